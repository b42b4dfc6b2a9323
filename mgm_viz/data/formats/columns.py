"""Tables with a row per point and named columns: plain ones, ImageJ's and napari's."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.collection import Collection
from mgm_viz.data.names import counted, quoted, tidy
from mgm_viz.data.parsing.coordinates import (
    Pair,
    is_absent,
    is_number,
    parse_points,
    three_dimensional,
)
from mgm_viz.data.parsing.document import Document, Entry
from mgm_viz.data.parsing.tables import Row, Table, csv_bytes, heading
from mgm_viz.data.pictures import IMAGE_SUFFIXES
from mgm_viz.errors import InputError

_AXIS_SPELLINGS = (
    *("{}", "{} px", "{} pixel", "{} pixels", "{} coord", "{} coordinate", "{} pos", "{} position"),
    *("coord {}", "pos {}", "position {}", "pixel {}"),
)
_AXES = (
    *((spelling.format("x"), spelling.format("y")) for spelling in _AXIS_SPELLINGS),
    *(("axis 1", "axis 0"), ("col", "row"), ("column", "row"), ("xm", "ym")),
)
IMAGE_HEADINGS = (
    *("image", "image name", "imagename", "image file", "image filename", "image path", "file"),
    *("filename", "file name", "path", "file path", "img", "photo", "picture", "images"),
    *("specimen", "image id", "frame"),
)
_LABEL_HEADINGS = ("label", "labels", "landmark", "landmark name", "keypoint", "bodypart")
_SUMMARIES = frozenset({"total", "sum", "mean", "average", "median", "sd", "min", "max"})
# ImageJ writes a point's image as "title.tif", or "title.tif:roi".
_IMAGE_NAME = re.compile(rf"(?i)(.+(?:{'|'.join(map(re.escape, IMAGE_SUFFIXES))}))(?::.*)?")


@dataclass
class Columns:
    """Which column holds what."""

    x: int
    y: int
    width: int
    image: int | None = None
    label: int | None = None


def read(document: Document) -> list[Entry] | None:
    return document.from_tables(partial(_read_table, document))


def names_an_image(cell: str) -> bool:
    return bool(_IMAGE_NAME.fullmatch(cell))


def _read_table(document: Document, table: Table) -> list[Entry] | None:
    for header in table.head:
        names = [heading(cell) for cell in header.cells]
        if axes := next((pair for pair in _AXES if set(pair) <= set(names)), None):
            break
    else:
        return None
    place = f"{table.place}, line {header.line}"
    if "axis 2" in names:
        raise three_dimensional(table.place)
    if "shape type" in names and "axis 0" in names:
        raise InputError(f"{place}: this is a napari shapes layer. Save a points layer.")
    columns = Columns(names.index(axes[0]), names.index(axes[1]), len(names))
    for row in table.head:
        if row.line < header.line and all(is_number(row.cell(c)) for c in (columns.x, columns.y)):
            raise InputError(f"{place}: the header stands below a point. Move it to the top.")
    sample = [row for row in table.head if row.line > header.line and row.cell(columns.x)]
    _find_image_and_label(columns, names, sample)
    for column in (columns.x, columns.y, columns.image, columns.label):
        if column is not None and names[column] and names.count(names[column]) > 1:
            raise InputError(
                f"{place}: two columns are named {names[column]}. Rename or remove one."
            )
    if columns.label is not None and names[columns.label] == "track":
        document.warn("it has no label column, so its tracks are the labels.")
    _warn_of_grouping(document, columns, names, sample)

    entries = read_rows(document, table, _body(table, header, names, columns), columns)
    from_imagej = not names[0] and not set(names) & set(IMAGE_HEADINGS)
    for entry in entries:
        entry.frame = "stored" if from_imagej or "axis 0" in names else "upright"
        entry.is_output = {"image", "point", "track"} <= set(names)
    return entries


def _find_image_and_label(columns: Columns, names: list[str], sample: list[Row]) -> None:
    def named(headings: Iterable[str]) -> Iterator[int]:
        return (names.index(name) for name in headings if name in names)

    def holds_images(column: int) -> bool:
        return 2 * sum(names_an_image(row.cell(column)) for row in sample) > len(sample)

    def holds_words(column: int) -> bool:
        return any(row.cell(column) and not is_number(row.cell(column)) for row in sample)

    candidates = [*named(IMAGE_HEADINGS[:-3]), *filter(holds_images, range(len(names)))]
    columns.image = next(iter([*candidates, *named(IMAGE_HEADINGS[-3:])]), None)
    labels = [*named(_LABEL_HEADINGS), *filter(holds_words, named(("name", "point")))]
    if "point" in names:
        labels += named(("track",))
    columns.label = next((column for column in labels if column != columns.image), None)


def _warn_of_grouping(
    document: Document, columns: Columns, names: list[str], sample: list[Row]
) -> None:
    """With no image column, one that runs in blocks may be telling images apart."""
    for column, name in enumerate(names if columns.image is None else ()):
        blocks = [len(list(rows)) for _, rows in groupby(row.cell(column) for row in sample)]
        if column not in (columns.x, columns.y) and len(blocks) > 1 and min(blocks[:-1]) > 2:
            document.warn(
                f"all its rows were read as one image. If the column {quoted(name)} tells "
                "images apart, name it image."
            )


def _body(table: Table, header: Row, names: list[str], columns: Columns) -> Iterator[Row]:
    depth = next((names.index(name) for name in ("z", "slice") if name in names), None)
    depths: dict[str, str] = {}
    for row in table.rows():
        if row.line <= header.line:
            continue
        x = row.cell(columns.x)
        if not is_number(x):
            is_comment = row.cells[0].startswith("#") and len(row.cells) != columns.width
            is_units = heading(x.strip("()[]")) in ("px", "pixel", "pixels")
            if is_comment or is_units or [heading(cell) for cell in row.cells] == names:
                continue
        elif is_number(row.cell(depth)):
            image = "" if columns.image is None else image_name(row, columns.image, table)
            if depths.setdefault(image, row.cell(depth)) != row.cell(depth):
                raise three_dimensional(f"{table.place}, line {row.line}")
        yield row


def read_rows(
    document: Document, table: Table, rows: Iterable[Row], columns: Columns
) -> list[Entry]:
    """Groups rows by image, in file order."""
    pairs: list[Pair] = []
    labels: list[str] = []
    members: dict[str | None, list[int]] = {}
    for row in without_summary(document, rows, columns.image):
        place = f"{table.place}, line {row.line}"
        check_width(row, table, max(columns.x, columns.y) + 1, columns.width)
        image = None if columns.image is None else image_name(row, columns.image, table)
        members.setdefault(image, []).append(len(pairs))
        limits.check_images(len(members), place)
        limits.check_points(len(members[image]), place)
        pairs.append(Pair(row.line, row.cell(columns.x), row.cell(columns.y)))
        labels.append("" if row.cell(columns.label) == "-1" else row.text(columns.label))
    points = parse_points(pairs, table.place, table.delimiter)
    # An image's only row may be empty: that is how an image with no points is listed.
    empty = [
        pairs[index].line
        for own in members.values()
        for index in own
        if len(own) > 1 and not labels[index] and is_absent(pairs[index].x)
    ]
    if empty:
        document.warn(f"left out {counted(len(empty), 'row')} with no x and y (line {empty[0]}).")
    return [
        Entry(points[own], image, labels=[labels[i] for i in own] if any(labels) else None)
        for image, own in members.items()
    ]


def image_name(row: Row, column: int, table: Table) -> str:
    name = tidy(row.text(column)).replace("\xa0", " ")
    if not name:
        raise InputError(
            f"{table.place}, line {row.line}: the image is not named. Name it on every row."
        )
    return title[1] if ":" in name and (title := _IMAGE_NAME.fullmatch(name)) else name


def without_summary(document: Document, rows: Iterable[Row], image: int | None) -> Iterator[Row]:
    """Leaves out the Total under a spreadsheet, and ImageJ's Mean, SD, Min and Max."""
    held: list[tuple[Row, str]] = []
    for row in rows:
        cells = row.cells[:2] if image is None else [row.cell(image) or row.cells[0]]
        words = [word for cell in cells if (word := cell.lower().rstrip(":")) in _SUMMARIES]
        if words and all(words[0] != word for _, word in held):
            held.append((row, words[0]))
            continue
        yield from (earlier for earlier, _ in held)
        yield row
        held = []
    # On their own, "min" and "max" are more likely the names of points.
    if any(word not in ("min", "max") for _, word in held):
        document.warn(f"from line {held[0][0].line} on, its rows are a summary and are left out.")
    else:
        yield from (earlier for earlier, _ in held)


def check_width(row: Row, table: Table, least: int, most: int) -> None:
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


def write(collection: Collection) -> bytes:
    labelled = any(image.labels is not None for image in collection)
    rows: list[tuple[object, ...]] = []
    for image in collection:
        labels = np.full(len(image.points), -1) if image.labels is None else image.labels
        own: list[tuple[object, ...]] = [
            (image.name, x, y, collection.label_names[label] if label >= 0 else None)
            for (x, y), label in zip(image.points.tolist(), labels, strict=True)
        ]
        own += [(image.name, None, None, collection.label_names[label]) for label in image.absent]
        rows += own or [(image.name, None, None, None)]
    width = 4 if labelled else 3
    return csv_bytes(("image", "x", "y", "label")[:width], (row[:width] for row in rows))
