"""Tables with no header: rows of ``x y``, perhaps after a name or a row number."""

import re
from functools import partial

from mgm_viz.data.formats.columns import Columns, names_an_image, read_rows
from mgm_viz.data.names import quoted
from mgm_viz.data.parsing.coordinates import is_coordinate, is_written_number
from mgm_viz.data.parsing.document import Document, Entry
from mgm_viz.data.parsing.tables import Row, Table
from mgm_viz.errors import InputError


def read(document: Document) -> list[Entry] | None:
    return document.from_tables(partial(_read_table, document))


def _read_table(document: Document, table: Table) -> list[Entry] | None:
    head = [row for row in table.head if not _is_comment(row)]
    sample = [row for row in head if sum(map(is_written_number, row.cells)) >= 2]
    if not sample or 2 * len(sample) < len(head):
        return None
    width = max(index for index, cell in enumerate(sample[0].cells) if cell) + 1
    # A first row with a slip in it is still a point, and must not pass for a title.
    start = next(row for row in head if row is sample[0] or _could_be_a_point(row, sample[0]))
    above = [row for row in head if row.line < start.line]
    if any(sum(map(bool, row.cells)) == sum(map(bool, sample[0].cells)) for row in above):
        return None  # A header whose names are unknown.
    columns = _guess_columns(table, sample, width)
    body = (row for row in table.rows() if row.line >= start.line and not _is_comment(row))
    entries = read_rows(document, table, body, columns)
    count = sum(len(entry.points) for entry in entries)
    for row in above:
        if row.cells != [str(count)]:
            document.warn(f"line {row.line}, {quoted(' '.join(row.cells))}, is taken as a title.")
    for entry in entries:
        entry.ordered = document.file.suffix == ".pts" and entry.labels is None
    return entries


def _could_be_a_point(row: Row, typical: Row) -> bool:
    return len(row.cells) == len(typical.cells) and any(map(is_coordinate, filter(None, row.cells)))


def _is_comment(row: Row) -> bool:
    first = row.cells[0]
    is_value = names_an_image(first) or re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", first)
    return first.startswith(("#", "%", "//")) and not is_value


def _guess_columns(table: Table, sample: list[Row], width: int) -> Columns:
    used = [column for column in range(width) if any(row.cell(column) for row in sample)]
    numeric = [
        column
        for column in used
        if 2 * sum(is_coordinate(row.cell(column)) for row in sample) > len(sample)
    ]
    words = [column for column in used if column not in numeric]
    image = next((column for column in words if names_an_image(sample[0].cell(column))), None)
    words = [column for column in words if column != image]
    if len(numeric) == 3 and len(sample) > 2:
        numbers = [row.cell(numeric[0]) for row in sample]
        if any(numbers == [str(n + first) for n in range(len(sample))] for first in (0, 1)):
            numeric = numeric[1:]
    names = [row.cell(column) for row in sample for column in words]
    if len(numeric) != 2 or len(words) > 1 or (image is None and len(set(names)) < len(names)):
        raise InputError(
            f"{table.place}, line {sample[0].line}: with no header, it is unclear what the "
            f"{len(used)} columns hold. Add a header that names x and y, and image or label if "
            "there is one. 3-D points can't be matched."
        )
    return Columns(numeric[0], numeric[1], width, image, words[0] if words else None)
