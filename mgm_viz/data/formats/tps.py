"""TPS, the format of tpsDig and geomorph. Its y points up, and ``-1 -1`` is absent."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.collection import Collection, LandmarkImage
from mgm_viz.data.formats.columns import names_an_image
from mgm_viz.data.labels import in_common_order
from mgm_viz.data.names import quoted, tidy, without_object_number
from mgm_viz.data.parsing.coordinates import Pair, pair_on_line, parse_points, three_dimensional
from mgm_viz.data.parsing.decoding import lines
from mgm_viz.data.parsing.document import Document, Entry
from mgm_viz.data.pictures import FilePicture
from mgm_viz.errors import InputError

_FIELD = re.compile(r"\s*([A-Za-z][A-Za-z0-9]*)\s*=(.*)", re.DOTALL)
_BLOCKS = ("CURVES", "OUTLINES", "POINTS", "CHAIN", "RADII", "RADIIXY")
# What undoes the flip exactly when the file is read with no image beside it.
_OWN_NOTE = re.compile(r" ?\[mgm-viz height ([0-9]{1,10}) (upright|stored)\]$")


@dataclass
class _Specimen:
    line: int
    count: int
    pairs: list[Pair] = field(default_factory=list)
    fields: dict[str, str] = field(default_factory=dict)


def read(document: Document) -> list[Entry] | None:
    if not re.search(r"(?i)(?:^|[\r\n])[ \t]*LM3?[ \t]*=", document.text[:2_000]):
        return None
    specimens = _specimens(document)
    points = parse_points([pair for one in specimens for pair in one.pairs], document.place)
    points[(points == -1).all(axis=1)] = np.nan
    shapes = np.split(points, np.cumsum([one.count for one in specimens])[:-1])
    entries = []
    for specimen, shape in zip(specimens, shapes, strict=True):
        fields = specimen.fields
        image, identifier = fields.pop("IMAGE", None), fields.get("ID")
        entry = Entry(shape, image or identifier, ordered=True, frame="stored", y_up=True)
        if note := _OWN_NOTE.search(fields.get("COMMENT", "")):
            fields |= {"HEIGHT": note[1], "COMMENT": fields["COMMENT"][: note.start()]}
            entry.frame = "upright" if note[2] == "upright" else "stored"
            entry.is_output = entry.frame_is_known = True
            if identifier and without_object_number(identifier) == image:
                entry.name = identifier
        entry.tps_fields = fields
        entries.append(entry)
    return entries


def _specimens(document: Document) -> list[_Specimen]:
    specimens: list[_Specimen] = []
    in_block = False
    for number, line in enumerate(lines(document.text), 1):
        place, match = f"{document.place}, line {number}", _FIELD.match(line)
        key, value = (match[1].upper(), match[2].strip()) if match else ("", line.strip())
        if key == "LM3":
            raise three_dimensional(place)
        if key == "LM":
            if not re.fullmatch("[0-9]{1,12}", value):
                raise InputError(f"{place}: LM= is {quoted(value)}. Give the number of points.")
            limits.check_points(int(value), place)
            limits.check_images(len(specimens) + 1, place)
            specimens.append(_Specimen(number, int(value)))
            in_block = False
        elif not specimens:
            if key or re.fullmatch(r"[-\d.,\s]+", value):
                raise InputError(f"{place}: this comes before the first LM= line. Add that line.")
        elif key in _BLOCKS:
            in_block = True
            if value != "0":
                document.warn("curves and outlines are left out; only the landmarks are read.")
        elif key:
            in_block = False
            if key in ("IMAGE", "ID") and key in specimens[-1].fields:
                raise InputError(f"{place}: a second {key}= for one specimen. Add its LM= line.")
            if value and key in ("IMAGE", "ID", "SCALE", "COMMENT"):
                specimens[-1].fields[key] = value
        elif value and not in_block:
            specimens[-1].pairs.append(pair_on_line(number, value, document.place))
            limits.check_points(len(specimens[-1].pairs), place)
    for specimen in specimens:
        if len(specimen.pairs) != specimen.count:
            raise InputError(
                f"{document.place}, line {specimen.line}: LM={specimen.count}, and "
                f"{len(specimen.pairs)} points follow. Correct the count; write -1 -1 for an "
                "absent point."
            )
    return specimens


def write(collection: Collection) -> bytes:
    _, shapes = in_common_order(collection, "TPS")
    lowest = max((y for image in collection for y in image.points[:, 1]), default=0)
    text = []
    for image, shape in zip(collection, shapes, strict=True):
        picture, fields = image.picture, image.tps_fields
        frame, height = "upright", picture.size[1] if picture else max(1, math.ceil(lowest) + 1)
        if isinstance(picture, FilePicture) and fields.get("FRAME") != "upright":
            frame, height, shape = "stored", picture.stored_size[1], picture.to_stored(shape)
        if fields.get("FRAME") == frame or picture is None:
            height = int(fields.get("HEIGHT", height))
        text.append(f"LM={len(shape)}")
        text += [_row(x, height - 1 - y) for x, y in shape]
        text += _field_lines(image, f"[mgm-viz height {height} {frame}]")
    return ("\n".join(text) + "\n").encode()


def _row(x: float, y: float) -> str:
    if math.isnan(x):
        return "-1 -1"
    x_text, y_text = (np.format_float_positional(round(v, 9) + 0.0, trim="-") for v in (x, y))
    # A real point must not read as absent.
    return "-1.000000001 -1" if x_text == y_text == "-1" else f"{x_text} {y_text}"


def _field_lines(image: LandmarkImage, note: str) -> list[str]:
    file_name, kept = without_object_number(image.name), image.tps_fields
    has_file = image.picture is not None or names_an_image(file_name)
    fields = {
        "IMAGE": file_name if has_file else None,
        "ID": kept.get("ID", image.name) if has_file and file_name == image.name else image.name,
        "SCALE": kept.get("SCALE", "").replace(",", "."),
        "COMMENT": f"{kept.get('COMMENT', '')} {note}",
    }
    return [f"{key}={tidy(value)}" for key, value in fields.items() if value]
