"""dlib's XML, as imglab and ml-morph write it: each ``box`` of an image holds named ``part``s."""

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.formats.slots import BOXES
from mgm_viz.data.names import counted
from mgm_viz.data.parsing.document import Document, Entry
from mgm_viz.data.parsing.markup import xml_box, xml_point, xml_size
from mgm_viz.errors import InputError

# dlib's OBJECT_PART_NOT_PRESENT.
_NOT_PRESENT = str(0x7FFFFFFF)


def read(document: Document) -> list[Entry] | None:
    root = document.xml
    if root is None or root.tag != "dataset" or root.find("images") is None:
        return None
    entries, bare, skipped = [], [], 0
    for number, image in enumerate(root.iterfind("images/image"), 1):
        if not (name := image.get("file", "").strip()):
            raise InputError(f"{document.place}: image {number} has no file. Add its file name.")
        place, boxes = f"{document.place}, {name}", image.findall("box")
        used = [b for b in boxes if b.findall("part") and b.get("ignore") not in ("1", "true")]
        skipped += len(boxes) - len(used)
        bare += [] if used else [name]
        for box in used:
            parts = box.findall("part")
            limits.check_points(len(parts), place)
            cells = [(part.get("x"), part.get("y")) for part in parts]
            points = [
                xml_point(*(("", "") if _NOT_PRESENT in own else own), place) for own in cells
            ]
            entries.append(
                Entry(
                    np.array(points),
                    name,
                    labels=[part.get("name", "") for part in parts],
                    frame="stored",
                    size=xml_size(image.get("width"), image.get("height")),
                    box=xml_box(box, "left", "top", "width", "height"),
                )
            )
            limits.check_images(len(entries), document.place)
    if skipped:
        document.warn(f"left out {counted(skipped, 'object')} with no parts, or marked ignore.")
    document.list_bare(bare)
    document.extras += [BOXES] + ["box labels"] * (root.find("images/image/box/label") is not None)
    return entries
