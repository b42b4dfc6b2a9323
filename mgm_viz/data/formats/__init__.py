"""The registry of annotation formats. A new format is one module and one line here.

A reader takes a `Document` and returns its entries, or None if the file is not of its format.
They are tried in order, so the plainest come last.
"""

from collections.abc import Callable
from typing import NamedTuple

from mgm_viz.data.changes import Changes
from mgm_viz.data.collection import Collection
from mgm_viz.data.formats import (
    arrays,
    coco,
    cvat,
    dlib,
    labelme,
    pts,
    stereomorph,
    table,
    tps,
    unread,
    via,
    voc,
    yolo,
)
from mgm_viz.data.formats.slots import BOXES, OCCLUSION
from mgm_viz.data.names import quoted
from mgm_viz.data.parsing.document import Document, Entry, NotLandmarks
from mgm_viz.data.sources.files import File, is_marked_as_output

#: One file, or those of a data set, of which the first describes the others.
Written = bytes | list[File]


class Format(NamedTuple):
    """``suffixes`` say which files of a folder are opened.

    The first is the one written, unless ``written_as`` names others.
    ``write`` makes a new file. ``patch`` is tried first for a collection that was read in this
    format, and changes only what differs; it returns None if it can't. ``remarks`` gives sentences
    on what of a collection the format can't hold, whether patched or new. ``carries`` are the
    extras of other formats that ``write`` takes over.
    """

    title: str
    suffixes: tuple[str, ...]
    read: Callable[[Document], list[Entry] | None]
    write: Callable[[Collection], Written] | None = None
    patch: Callable[[Changes], Written | None] | None = None
    remarks: Callable[[Collection, bool], list[str]] | None = None
    carries: tuple[str, ...] = ()
    written_as: tuple[str, ...] = ()
    #: In place of ``write``, where the suffix changes what is written.
    write_as: Callable[[Collection, str], Written] | None = None


FORMATS = (
    Format("MATLAB", (".mat",), arrays.read_mat),
    Format("NumPy", (".npy", ".npz"), arrays.read_numpy),
    Format("COCO", (".json",), coco.read, coco.write, coco.patch, coco.remarks, (BOXES, OCCLUSION)),
    Format("LabelMe", (".json",), labelme.read),
    Format("VIA", (".json", ".csv"), via.read),
    Format("StereoMorph", (".txt",), stereomorph.read),
    Format("CVAT", (".xml",), cvat.read),
    Format("dlib", (".xml",), dlib.read),
    Format("PascalVOC", (".xml",), voc.read),
    Format("unread", (), unread.refuse),
    Format("TPS", (".tps",), tps.read, tps.write, tps.patch, tps.remarks),
    Format(
        "YOLO pose",
        (".txt",),
        yolo.read,
        yolo.write,
        yolo.patch,
        yolo.remarks,
        (BOXES, OCCLUSION),
        written_as=(".yaml", ".yml", ".zip"),
    ),
    Format(".pts", (".pts",), pts.read),
    Format(
        "a table",
        table.SUFFIXES,
        table.read,
        table.write,
        table.patch,
        table.remarks,
        written_as=table.SUFFIXES,
        write_as=table.write,
    ),
)
SUFFIXES = frozenset(suffix for format in FORMATS for suffix in format.suffixes)


def read_document(document: Document) -> list[Entry]:
    if advice := unread.advice_by_name(document.file.path):
        raise NotLandmarks(f"{document.place}: {advice}")
    for format in FORMATS:
        if (entries := format.read(document)) is not None:
            if not entries and not document.bare_images:
                raise NotLandmarks(f"{document.place}: it lists no points. Add some, and save it.")
            document.format, document.can_patch = format.title, format.patch is not None
            if document.can_patch and is_marked_as_output(document.file, document.data):
                for entry in entries:
                    entry.is_output = True
            return entries
    raise NotLandmarks(f"{document.place}: {_why_not(document)}")


def _why_not(document: Document) -> str:
    if document.json is not None:
        return "this JSON is neither COCO keypoints, LabelMe nor VIA. Export it as one of them."
    if document.tables:
        first = document.tables[0].head[0]
        return (
            f"found no columns named x and y; line {first.line} reads "
            f"{quoted(', '.join(first.cells))}. Start the table with the header image,x,y."
        )
    if not document.data.strip() or document.text:
        return "the file is empty. Export the points again."
    return (
        "this is no kind of annotation that can be read. Save the points as CSV or xlsx with "
        "the columns image, x and y, or as COCO, TPS or YOLO pose."
    )
