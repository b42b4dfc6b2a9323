"""Which rows of a table hold points."""

from collections.abc import Iterable, Iterator

from mgm_viz.data.formats.table import headings as words
from mgm_viz.data.formats.table.header import is_comment
from mgm_viz.data.formats.table.layout import TableLayout
from mgm_viz.data.parsing.coordinates import (
    is_number,
    is_written_number,
)
from mgm_viz.data.parsing.document import Document
from mgm_viz.data.parsing.tables import Row, Table


def value_rows(document: Document, table: Table, layout: TableLayout) -> Iterator[Row]:
    """The rows below the header, without comments, units and summaries."""
    return _without_summary(document, _body(document, table, layout), layout)


def _body(document: Document, table: Table, layout: TableLayout) -> Iterator[Row]:
    """No comments, no units, and no header of a file that was joined on."""
    header, x = layout.header, layout.points[0].x
    repeats = [[words.key(cell) for cell in row.cells] for row in header.rows]
    has_begun = False
    for row in table.rows():
        if row.line < header.start:
            continue
        if is_comment(row) and (header.is_comment or not header.rows or table.delimiter == " "):
            continue
        if not is_number(row.cell(x)):
            if is_comment(row) and len(row.cells) != len(header.names):
                continue
            if [words.key(cell) for cell in row.cells] in repeats:
                continue
            if words.is_unit(row.cell(x)) or (not has_begun and _is_second_header(row, layout)):
                if unit := words.length_unit(row.cell(x)):
                    document.warn(f"its coordinates are in {unit}, and are taken as pixels.")
                continue
        has_begun = True
        yield row


def _is_second_header(row: Row, layout: TableLayout) -> bool:
    """A row of dashes for no unit, of the headings in other words, or of the index's name."""
    if not layout.header.rows or any(map(is_written_number, row.cells)):
        return False
    point = layout.points[0]
    if [words.meaning(row.cell(column)).kind for column in point[:2]] == ["x", "y"]:
        return True
    if layout.is_wide and len(layout.header.rows) > 1 and not row.cell(point.x):
        return bool(words.IMAGE.fullmatch(words.key(row.cells[0])))
    cells = map(row.cell, (*layout.image, layout.label, *point[:2]))
    return all(not cell.strip("-–—=") or cell[0] + cell[-1] in ("()", "[]") for cell in cells)


def _without_summary(document: Document, rows: Iterable[Row], layout: TableLayout) -> Iterator[Row]:
    """Leaves out the Total under a spreadsheet, and ImageJ's Mean, SD, Min and Max."""
    held: list[tuple[Row, str]] = []
    for row in rows:
        cells = [row.cell(layout.image[-1]) or row.cells[0]] if layout.image else row.cells[:2]
        found = [word for cell in cells if (word := cell.lower().rstrip(":")) in words.SUMMARIES]
        if found and all(found[0] != word for _, word in held):
            held.append((row, found[0]))
            continue
        yield from (earlier for earlier, _ in held)
        yield row
        held = []
    # On their own, "min" and "max" are more likely the names of points.
    if any(word not in ("min", "max") for _, word in held):
        document.warn(f"from line {held[0][0].line} on, its rows are a summary and are left out.")
    else:
        yield from (earlier for earlier, _ in held)
