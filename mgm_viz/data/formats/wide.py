"""Tables with a row per image: ``image, nose_x, nose_y, …`` or ``image, x1, y1, …``."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

from mgm_viz.data import limits
from mgm_viz.data.formats.columns import (
    IMAGE_HEADINGS,
    check_width,
    image_name,
    names_an_image,
    without_summary,
)
from mgm_viz.data.parsing.coordinates import Pair, parse_points, three_dimensional
from mgm_viz.data.parsing.document import Document, Entry
from mgm_viz.data.parsing.tables import Row, Table, heading
from mgm_viz.errors import InputError

_AXIS_FIRST = re.compile(r"(?i)(?P<axis>[xyz])(?:[ _.-]+|(?=\d))(?P<label>.+)")
_AXIS_LAST = re.compile(r"(?i)(?P<label>.+?)(?:[ _.-]|(?<=\d))(?P<axis>[xyz])")


def read(document: Document) -> list[Entry] | None:
    return document.from_tables(partial(_read_table, document))


def _read_table(document: Document, table: Table) -> list[Entry] | None:
    for header in table.head:
        parts = [
            (match["label"], match["axis"].lower(), column)
            for column, cell in enumerate(header.cells)
            if (match := _AXIS_LAST.fullmatch(cell) or _AXIS_FIRST.fullmatch(cell))
        ]
        if len(parts) >= 6:
            break
    else:
        return None
    points = point_columns(parts, f"{table.place}, line {header.line}")
    names = [heading(cell) for cell in header.cells]
    candidates = [names.index(name) for name in (*IMAGE_HEADINGS, "name", "id") if name in names]
    for row in table.head[table.head.index(header) + 1 :][:1]:
        candidates += [column for column, cell in enumerate(row.cells) if names_an_image(cell)]
    image = candidates[0] if candidates else None
    rows = without_summary(document, (row for row in table.rows() if row.line > header.line), image)
    named = ((row, "" if image is None else image_name(row, image, table)) for row in rows)
    return read_wide(table, named, [points], len(names))


def point_columns(parts: Iterable[tuple[str, str, int]], place: str) -> dict[str, tuple[int, int]]:
    """Each label's x and y column, from ``(label, axis, column)``."""
    axes: dict[str, dict[str, int]] = {}
    for label, axis, column in parts:
        if axis == "z":
            raise three_dimensional(place)
        if axes.setdefault(label, {}).setdefault(axis, column) != column:
            raise InputError(f"{place}: {label} has two {axis} columns. Rename or remove one.")
    limits.check_points(len(axes), place)
    for label, own in axes.items():
        if len(own) < 2:
            raise InputError(f"{place}: {label} needs an x and a y column. Add the other one.")
    return {label: (own["x"], own["y"]) for label, own in axes.items()}


def read_wide(
    table: Table,
    rows: Iterator[tuple[Row, str]],
    objects: list[dict[str, tuple[int, int]]],
    width: int,
) -> list[Entry]:
    """An entry for each object on each row; ``rows`` come with their image's name."""
    least = max(column for own in objects for pair in own.values() for column in pair) + 1
    pairs: list[Pair] = []
    spans = []
    for row, image in rows:
        check_width(row, table, least, width)
        present = [own for own in objects if any(row.cell(x) for x, _ in own.values())]
        for own in present or objects[:1]:
            spans.append((slice(len(pairs), len(pairs) + len(own)), image or None, list(own)))
            pairs += [Pair(row.line, row.cell(x), row.cell(y)) for x, y in own.values()]
        limits.check_images(len(spans), f"{table.place}, line {row.line}")
    points = parse_points(pairs, table.place, table.delimiter)
    return [Entry(points[span], image, labels=labels) for span, image, labels in spans]
