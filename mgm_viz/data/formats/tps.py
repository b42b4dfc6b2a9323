"""TPS, the format of tpsDig and geomorph. Its y points up, and ``-1 -1`` is absent."""

import math
import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.changes import Changes, ImageChange, as_new
from mgm_viz.data.collection import Collection, LandmarkImage
from mgm_viz.data.formats import slots
from mgm_viz.data.formats.table.headings import names_an_image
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
_MARKS_NOTE = re.compile(r" ?\[model-placed ([-0-9.e ]*)\]")
_ABSENT = "-1 -1"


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
    entries: list[Entry] = []
    for specimen, shape in zip(specimens, shapes, strict=True):
        fields = specimen.fields
        image, identifier = fields.pop("IMAGE", None), fields.get("ID")
        entry = Entry(shape, image or identifier, ordered=True, frame="stored", y_up=True)
        if note := _OWN_NOTE.search(fields.get("COMMENT", "")):
            fields |= {"HEIGHT": note[1], "COMMENT": fields["COMMENT"][: note.start()]}
            entry.frame = "upright" if note[2] == "upright" else "stored"
            entry.is_output = entry.frame_is_known = True
            names = (image, image and image.rpartition(".")[0])
            if identifier and without_object_number(identifier) in names:
                entry.name = identifier
        if marks := _MARKS_NOTE.search(fields.get("COMMENT", "")):
            entry.marks = slots.read_marks(marks[1], len(shape))
            fields["COMMENT"] = _MARKS_NOTE.sub("", fields["COMMENT"]).strip()
        entry.tps_fields, entry.where = fields, len(entries)
        document.extras += ["ID lines"] * bool(image and identifier and not entry.name)
        document.extras += [f"{key} lines" for key in ("SCALE", "COMMENT") if fields.get(key)]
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
                document.extras.append("curves and outlines")
                document.warn("curves and outlines are left out; only the landmarks are read.")
        elif key:
            in_block = False
            if key in ("IMAGE", "ID") and key in specimens[-1].fields:
                raise InputError(f"{place}: a second {key}= for one specimen. Add its LM= line.")
            if value and key in ("IMAGE", "ID", "SCALE", "COMMENT"):
                specimens[-1].fields[key] = value
            elif value:
                document.extras.append(f"{key} lines")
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
    changes = as_new(collection)
    names = slots.new_slot_names(collection, changes, "TPS")
    lowest = max((y for image in collection for y in image.points[:, 1]), default=0)
    text = []
    for change in sorted(changes, key=_place_in_file):
        image, shape = change.image, change.image.points
        picture, fields = image.picture, image.tps_fields
        frame, height = "upright", change.size[1] if change.size else max(1, math.ceil(lowest) + 1)
        if isinstance(picture, FilePicture) and fields.get("FRAME") != "upright":
            frame, height, shape = "stored", picture.stored_size[1], picture.to_stored(shape)
        if fields.get("FRAME") == frame or picture is None:
            height = int(fields.get("HEIGHT", height))
        order = slots.points_by_slot(change, names, "TPS")
        text.append(f"LM={len(order)}")
        text += [
            _ABSENT if p is None else _row(shape[p, 0], height - 1 - shape[p, 1]) for p in order
        ]
        notes = f"{_marks_note(change, order)} [mgm-viz height {height} {frame}]"
        text += _field_lines(image, notes)
    return ("\n".join(text) + "\n").encode()


def _place_in_file(change: ImageChange) -> tuple[bool, str, int]:
    """Scripts tell specimens by their position, so those from a TPS file keep their order."""
    origin = change.image._origin
    return (
        (False, origin.file.path, origin.number) if origin and origin.file.y_up else (True, "", 0)
    )


def remarks(collection: Collection, patched: bool) -> list[str]:
    used = {label for change in as_new(collection) for label in change.labels}
    if all(re.fullmatch("(track )?[0-9]*", label) for label in used):
        return []
    return ["TPS has no place for the names of the points; their order tells them."]


def patch(changes: Changes) -> bytes:
    """Each file's own lines, one file after another, and then the specimens that are new."""
    every = list(changes)
    old = [label for label in slots.longest_labels(every) if label]
    names = slots.slot_names(changes.collection, every, old, "TPS")
    documents = [file.open() for file in changes.files]
    end = slots.line_end(documents[0].text)
    text: list[str] = []
    known: list[_Specimen] = []
    for file, document in zip(changes.files, documents, strict=True):
        own = [line.rstrip("\r\n") for line in lines(document.text)]
        specimens = _specimens(document)
        known += specimens
        kept = {change.record.where: change for change in file.kept}
        gone = {record.where for record in file.dropped}
        starts = [specimen.line - 1 for specimen in specimens]
        text += own[: starts[0]]
        for number, (start, stop) in enumerate(pairwise([*starts, len(own)])):
            block, change = own[start:stop], kept.get(number)
            if change and (len(names) > len(old) or not change.is_unchanged):
                block = _patched(block, specimens[number], change, names)
            text += [] if number in gone else block
    for change in changes.added:
        text += _added(change, names, known, changes.files[-1].file.stored_frame)
    return documents[0].encode(end.join(text) + end * documents[-1].text.endswith(("\r", "\n")))


def _patched(
    block: list[str], specimen: _Specimen, change: ImageChange, names: list[str]
) -> list[str]:
    """A specimen's lines. A point that has not moved keeps its line, wherever that goes."""
    order: list[int | None] = list(range(len(change.labels)))
    # With too few or too many points, a specimen has no labels, and its order stays its own.
    if any(change.labels) or any(change.record.labels) or not specimen.count:
        order = slots.points_by_slot(change, names, "TPS")
    elif change.is_unchanged:
        return block
    at = [pair.line - specimen.line for pair in specimen.pairs]
    numbers = "".join(pair.x + pair.y for pair in specimen.pairs)
    mark = "," if "," in numbers and "." not in numbers else "."
    places, moved, rows = change.points, change.moved, []
    for slot, point in enumerate(order):
        if point is None:
            was_absent = slot < len(at) and np.isnan(change.record.points[slot, 0])
            rows.append(block[at[slot]] if was_absent else _ABSENT)
        else:
            new = _row(*places[point]).replace(".", mark)
            rows.append(new if moved[point] else block[at[change.slots[point]]])
    count = block[0] if len(rows) == len(at) else re.sub(r"[0-9]+", str(len(rows)), block[0])
    rest = [line for number, line in enumerate(block) if number and number not in at]
    return [count, *rows, *_with_marks(rest, _marks_note(change, order))]


def _with_marks(fields: list[str], note: str) -> list[str]:
    """The lines after a specimen's points, with this note in the last comment."""
    comments = [n for n, line in enumerate(fields) if re.match(r"(?i)\s*COMMENT\s*=", line)]
    if not comments:
        last = max((n + 1 for n, line in enumerate(fields) if line.strip()), default=0)
        return [*fields[:last], *[f"COMMENT={note}"] * bool(note), *fields[last:]]
    old = fields[at := comments[-1]]
    line = _MARKS_NOTE.sub("", old)
    if note:
        line = line.rstrip()
        cut = own.start() if (own := _OWN_NOTE.search(line)) else len(line)
        before = line[:cut] if line[:cut].endswith("=") else f"{line[:cut]} "
        line = f"{before}{note} {line[cut:].strip()}".rstrip()
    is_spent = line != old and line.rstrip().endswith("=")
    return [*fields[:at], *[line] * (not is_spent), *fields[at + 1 :]]


def _added(
    change: ImageChange, names: list[str], known: list[_Specimen], stored: bool
) -> list[str]:
    """A further specimen, with the kinds of line that the file's own have. It joins ``known``."""
    order, places = slots.points_by_slot(change, names, "TPS"), change.points
    name, picture = tidy(change.image.name), change.image.picture
    ids = [one.fields["ID"] for one in known if "ID" in one.fields]
    fields = {"ID": name} if ids else {}
    if not ids or any("IMAGE" in one.fields for one in known):
        fields = {"IMAGE": tidy(slots.image_file_name(change.image))} | fields
        if ids and all(re.fullmatch("[0-9]{1,18}", one) for one in ids):
            fields["ID"] = str(max(map(int, ids)) + 1)
    notes = _marks_note(change, order)
    if any(_OWN_NOTE.search(one.fields.get("COMMENT", "")) for one in known):
        height = picture.size[1] if picture else int(change.record.to_file[1, 2]) + 1
        height = picture.stored_size[1] if stored and isinstance(picture, FilePicture) else height
        notes += f" [mgm-viz height {height} {'stored' if stored else 'upright'}]"
    fields |= {"COMMENT": notes.strip()} if notes else {}
    known.append(_Specimen(0, len(order), fields=fields))
    rows = [_ABSENT if point is None else _row(*places[point]) for point in order]
    return [f"LM={len(order)}", *rows, *(f"{key}={value}" for key, value in fields.items())]


def _marks_note(change: ImageChange, order: list[int | None]) -> str:
    marks = slots.marks_by_slot(change, order)
    return f"[model-placed {slots.marks_text(marks)}]" if marks else ""


def _row(x: float, y: float) -> str:
    row = f"{slots.number_text(x)} {slots.number_text(y)}"
    # A real point must not read as absent.
    return "-1.000000001 -1" if row == _ABSENT else row


def _field_lines(image: LandmarkImage, note: str) -> list[str]:
    file_name, kept = slots.image_file_name(image), image.tps_fields
    has_file = image.picture is not None or names_an_image(file_name)
    fields = {
        "IMAGE": file_name if has_file else None,
        "ID": kept.get("ID", image.name) if has_file and file_name == image.name else image.name,
        "SCALE": kept.get("SCALE", "").replace(",", "."),
        "COMMENT": f"{kept.get('COMMENT', '')} {note.strip()}",
    }
    return [f"{key}={tidy(value)}" for key, value in fields.items() if value]
