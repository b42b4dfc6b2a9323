"""From a table's rows to entries, once its columns are known."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data import limits
from mgm_viz.data.columns import SAY_WHICH, NoSuchColumn
from mgm_viz.data.formats.table import headings as words
from mgm_viz.data.formats.table.layout import TableLayout
from mgm_viz.data.formats.table.points import PointColumns
from mgm_viz.data.formats.table.roles import decide, header_for
from mgm_viz.data.formats.table.rows import value_rows
from mgm_viz.data.formats.table.sample import whole_number
from mgm_viz.data.names import counted, listed, quoted, tidy, with_position
from mgm_viz.data.parsing.coordinates import (
    Pair,
    absence_codes,
    is_absent,
    is_number,
    parse_points,
    three_dimensional,
)
from mgm_viz.data.parsing.document import Document, Entry, NotLandmarks
from mgm_viz.data.parsing.tables import Row, Table
from mgm_viz.errors import InputError

#: Ends the x of a point that really lies at -1, -1, so that it is not read as absent.
EXACTLY = "e0"


@dataclass
class _Object:
    image: str | None
    position: dict[str, int]
    slots: list[tuple[Row, PointColumns]] = field(default_factory=list)


def read(document: Document) -> list[Entry] | None:
    """The entries of a file's table, or of each of its sheets; None if it has none."""
    tables = _tables_of_points(document)
    entries = []
    for table, layout in tables:
        own = _read_table(document, table, layout)
        if len(tables) > 1 and len(own) == 1 and own[0].image is None:
            own[0].image = table.sheet
        entries += own
    return entries if tables else None


def _tables_of_points(document: Document) -> list[tuple[Table, TableLayout]]:
    """Beside a sheet whose header names x and y, other sheets of numbers are something else."""
    headers = [(table, header_for(table, document.choices)) for table in document.tables]
    has_axes = any(header and header.names_axes for _, header in headers)
    found, refusals = [], []
    for table, header in headers:
        if header is not None and (header.names_axes or not has_axes):
            try:
                found.append((table, decide(document, table, header, document.choices)))
            except (NotLandmarks, NoSuchColumn) as refusal:
                refusals.append(refusal)
    if refusals and not found:
        raise refusals[0]
    used = {table.place for table, _ in found}
    document.columns = [own for own in document.columns if own.files[0] in used]
    for table in document.tables:
        if found and table.place not in used:
            document.warn(f"the sheet {table.sheet} has no such table of points and is left out.")
            document.extras.append(f"the sheet {table.sheet}")
    return found


def _read_table(document: Document, table: Table, layout: TableLayout) -> list[Entry]:
    objects = _objects(table, layout, value_rows(document, table, layout))
    slots = [slot for one in objects for slot in one.slots]
    points = _points(document, table, layout, slots)
    labels = [_label(row, columns, layout) for row, columns in slots]
    # Among numbered landmarks, R's NA is none.
    others = {label for label in labels if not label.isdecimal()} - {""}
    if others in ({"NA"}, {"nan"}, {"NaN"}) and any(label.isdecimal() for label in labels):
        labels = [label if label.isdecimal() else "" for label in labels]
    marks = np.array([_mark(row, columns, table) for row, columns in slots], np.float64)
    _warn_of_the_rest(document, layout, objects)
    # With these given, a second look at the file finds the same layout with no image at hand.
    settled: dict[str, Sequence[int | None]]
    settled = {"image": layout.image, "label": [layout.label], "object": [layout.object]}
    choices = document.choices | {
        role: [column + 1 for column in own if column is not None] for role, own in settled.items()
    }
    entries, start = [], 0
    for one in objects:
        own = slice(start, start := start + len(one.slots))
        entry = Entry(points[own], one.image, position=one.position, is_output=layout.is_tracks)
        entry.labels = labels[own] if any(labels) else None
        entry.marks = marks[own] if not np.isnan(marks[own]).all() else None
        entry.frame = "stored" if layout.is_imagej or "axis0" in layout.header.keys else "upright"
        entry.ordered = document.file.suffix == ".pts" and entry.labels is None
        entry.where = {
            "sheet": table.sheet,
            "lines": list(dict.fromkeys(row.line for row, _ in one.slots)),
            "individual": one.slots[0][1].individual,
            "choices": choices,
        }
        entries.append(entry)
    _name_frames(document, layout, entries)
    if titles := _extra_columns(document, table, layout):
        document.extras.append(f"the column{'s' * (len(titles) > 1)} {listed(titles, 12)}")
    return entries


def _extra_columns(document: Document, table: Table, layout: TableLayout) -> list[str]:
    report = next(own for own in document.columns if own.files == (table.place,))
    scores = [one.title for one in report.columns if one.role == "score"]
    is_kept = "placed" in layout.roles
    return report.unused + ([] if is_kept else scores)


def _objects(table: Table, layout: TableLayout, rows: Iterable[Row]) -> list[_Object]:
    """Groups the points, in file order."""
    animals: dict[str, list[PointColumns]] = {}
    for columns in layout.points:
        animals.setdefault(columns.individual, []).append(columns)
    least = 1 + max(max(columns[:2]) for columns in layout.points)
    objects: dict[object, _Object] = {}
    for row in rows:
        place = f"{table.place}, line {row.line}"
        _check_width(row, table, least, len(layout.header.names))
        image = _image_name(row, layout, place)
        position = {axis: _frame(row, column, place) for axis, column in layout.frames.items()}
        present = [own for own in animals.values() if any(row.cell(one.x) for one in own)]
        for own in present or list(animals.values())[:1]:
            which = (row.line, own[0].individual) if layout.is_wide else row.cell(layout.object)
            one = objects.setdefault((image, *position.values(), which), _Object(image, position))
            one.slots += [(row, columns) for columns in own]
            limits.check_points(len(one.slots), place)
        limits.check_images(len(objects), place)
    for one in objects.values():
        _check_flat(one, table)
    lone = sum(len(one.slots) == 1 for one in objects.values())
    if "slice" in layout.frames and lone > max(1, len(objects) / 2):
        # A point or so on each slice is one shape in depth, and not a shape on each slice.
        second = list(objects.values())[1].slots[0][0]
        raise three_dimensional(f"{table.place}, line {second.line}")
    return list(objects.values())


def _check_flat(one: _Object, table: Table) -> None:
    depths = set()
    for row, columns in one.slots:
        if is_number(depth := row.cell(columns.z)):
            depths.add(_number(depth))
            if len(depths) > 1:
                raise three_dimensional(f"{table.place}, line {row.line}")


def _check_width(row: Row, table: Table, least: int, most: int) -> None:
    """A sheet omits empty cells, but in text a short or long row has slipped."""
    if table.sheet is not None:
        return
    if any(row.cells[most:]):
        raise InputError(
            f"{table.place}, line {row.line}: {len(row.cells)} values, where {most} are expected. "
            "Write decimals with a dot, and put quotes around a name that holds the separator."
        )
    if len(row.cells) < least:
        raise InputError(
            f"{table.place}, line {row.line}: {counted(len(row.cells), 'value')}, where {most} are "
            "expected. Complete the row or remove it."
        )


def _image_name(row: Row, layout: TableLayout, place: str) -> str | None:
    name = tidy("/".join(filter(None, map(row.text, layout.image)))).replace("\xa0", " ")
    if not name:
        if layout.image and layout.header.path is None:
            raise InputError(f"{place}: the image is not named. Name it on every row.")
        return None
    if ":" not in name:
        return name
    if layout.is_imagej and words.LABEL.fullmatch(layout.header.keys[layout.image[-1]]):
        # The title, the ROI and the slice's own label, of which the last is a file in a sequence.
        parts = name.split(":")
        return next(filter(words.names_an_image, parts[::-1]), parts[0])
    return words.image_file(name) or name


def _frame(row: Row, column: int, place: str) -> int:
    number = whole_number(row.cell(column))
    if number is None or number < 0:
        raise InputError(
            f"{place}: the frame is {quoted(row.cell(column))}. Give a whole number, or "
            f"{SAY_WHICH}."
        )
    return number


def _points(
    document: Document, table: Table, layout: TableLayout, slots: list[tuple[Row, PointColumns]]
) -> NDArray[np.float64]:
    """With NaN for a point that is blank, not visible, or given a number that stands for none."""
    pairs = [
        Pair(row.line, row.cell(columns.x), row.cell(columns.y))
        if _is_shown(row, columns, layout, table)
        else Pair(row.line, "", "")
        for row, columns in slots
    ]
    points = parse_points(pairs, table.place, table.delimiter)
    # A table of tracks lists every point that was matched, wherever it lay.
    coded = absence_codes(points) & (not layout.is_tracks)
    coded &= np.array([not pair.x.endswith(EXACTLY) for pair in pairs], bool)
    if coded.any():
        first = pairs[int(coded.argmax())]
        document.warn(f"points at {first.x}, {first.y} are read as absent.")
    points[coded] = np.nan
    at_origin = np.flatnonzero((points == 0).all(axis=1))
    for index in at_origin:
        row, columns = slots[index]
        if is_number(row.cell(columns.score)) and _number(row.cell(columns.score)) == 0:
            points[index] = points[index] if columns.placed is not None else np.nan
        elif columns.visibility is None and (layout.is_wide or layout.label is not None):
            document.warn("points at 0, 0 are kept. If they are absent, leave their cells empty.")
    return points


def _is_shown(row: Row, columns: PointColumns, layout: TableLayout, table: Table) -> bool:
    if columns.visibility is None or is_absent(cell := row.cell(columns.visibility)):
        return True
    name = layout.header.names[columns.visibility]
    return _flag(row, cell, name, table) != (
        words.means_hidden(name) and not words.means_hidden(cell)
    )


def _flag(row: Row, cell: str, name: str, table: Table) -> bool:
    if (value := words.flag(cell)) is None:
        raise InputError(
            f"{table.place}, line {row.line}: {name or 'a flag'} is {quoted(cell)}. Write 1 or 0, "
            "or true or false."
        )
    return value


def _label(row: Row, columns: PointColumns, layout: TableLayout) -> str:
    if layout.is_wide:
        return columns.landmark
    label = row.text(layout.label)
    # NumPy writes the label 3 as 3.000000000000000000e+00.
    if len(label) > 8 and "e+" in label and (number := whole_number(label)) is not None:
        label = str(number)
    return "" if label == "-1" else label


def _mark(row: Row, columns: PointColumns, table: Table) -> float:
    """The confidence of a model-placed point, and NaN for a person's."""
    placed, score = row.cell(columns.placed), row.cell(columns.score)
    if is_absent(placed) or not _flag(row, placed, "placed", table):
        return math.nan
    if is_absent(score):
        return 0.0
    if not is_number(score) or not 0 <= _number(score) <= 1:
        raise InputError(
            f"{table.place}, line {row.line}: the confidence is {quoted(score)}. Give a number "
            "from 0 to 1."
        )
    return _number(score)


def _number(cell: str) -> float:
    return float(cell.replace(",", ".").replace("−", "-"))


def _warn_of_the_rest(document: Document, layout: TableLayout, objects: list[_Object]) -> None:
    # An image's only row may be empty: that is how an image with no points is listed.
    empty = [
        row.line
        for one in objects
        for row, columns in one.slots
        if len(one.slots) > 1
        and is_absent(row.cell(columns.x))
        and not _label(row, columns, layout)
    ]
    if empty:
        document.warn(f"left out {counted(len(empty), 'row')} with no x and y (line {empty[0]}).")
    count = sum(len(one.slots) for one in objects)
    for row in layout.header.titles:
        if row.cells != [str(count)]:
            document.warn(f"line {row.line}, {quoted(' '.join(row.cells))}, is taken as a title.")
    flags = (
        layout.header.keys[own.visibility] for own in layout.points if own.visibility is not None
    )
    if any("occluded" in key for key in flags):
        document.warn(f"occluded points are read as absent. To keep them, {SAY_WHICH}.")
    if layout.header.names == ["0", "1"]:
        document.warn("its first row, 0 and 1, is taken as a header that numbers the columns.")
    if layout.is_wide and "score" in layout.roles and "placed" not in layout.roles:
        document.warn("these are predictions, and all are kept, whatever their likelihood.")


def _name_frames(document: Document, layout: TableLayout, entries: list[Entry]) -> None:
    """Where one file holds several frames, each frame's name says which it is."""
    frames = Counter(image for image, _ in {(e.image, tuple(e.position.values())) for e in entries})
    for entry in entries if layout.frames else ():
        if entry.image is not None:
            if frames[entry.image] > 1:
                entry.image = with_position(entry.image, entry.position)
        elif layout.is_imagej or "slice" in layout.frames:
            if frames[None] > 1:
                entry.name = with_position(PurePosixPath(document.place).stem, entry.position)
        else:
            entry.name = "-".join(map(str, entry.position.values()))
