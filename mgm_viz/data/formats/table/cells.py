"""Changes to a table's cells, made in its text or its workbook so that all else stays as it is."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from mgm_viz.data.parsing.decoding import lines
from mgm_viz.data.parsing.tables import Row, Table, Verbatim

Cells = dict[int, str]

_QUOTED = r'"(?:[^"]|"")*"'


@dataclass
class CellEdits:
    """Lines count from 1 and columns from 0. A `Verbatim` text is a number."""

    table: Table
    changed: dict[int, Cells] = field(default_factory=dict)
    deleted: set[int] = field(default_factory=set)
    #: Rows to follow a line. Each is a copy of that line with some cells changed.
    inserted: dict[int, list[Cells]] = field(default_factory=dict)

    def at(self, line: int) -> Cells:
        """The changes to a line, to be added to."""
        return self.changed.setdefault(line, {})

    def after(self, line: int) -> Cells:
        """The changes to a new copy of a line, to be added to."""
        self.inserted.setdefault(line, []).append({})
        return self.inserted[line][-1]

    def versions(self, line: int) -> list[Cells]:
        """What a line becomes: nothing, itself, or several rows."""
        own = [] if line in self.deleted else [self.changed.get(line, {})]
        return own + self.inserted.get(line, [])

    def rows(self) -> Iterator[Row]:
        """The rows as changed. A new one has the line of the row that it follows."""
        for row in self.table.rows():
            for cells in self.versions(row.line):
                width = max(len(row.cells), 1 + max(cells, default=0))
                yield Row(
                    row.line, [cells.get(column, row.cell(column)) for column in range(width)]
                )

    def text(self) -> str:
        """The table's text, with its own spacing, quotes and line ends."""
        text = self.table.text
        starts = [0, *accumulate(map(len, lines(text)))]
        newline = match[0] if (match := re.search(r"\r{0,2}\n|\r", text)) else "\n"
        parts, position = [], 0
        for line in sorted({*self.changed, *self.deleted, *self.inserted}):
            spans, end = _spans(text, starts[line - 1], self.table.delimiter)
            versions = [
                _with_cells(text, starts[line - 1], spans, end, cells, self.table.delimiter)
                for cells in self.versions(line)
            ]
            parts += [text[position : starts[line - 1]], newline.join(versions)]
            position = end if versions else next(start for start in starts[line:] if start >= end)
        return "".join([*parts, text[position:]])


def _spans(text: str, start: int, delimiter: str) -> tuple[list[tuple[int, int]], int]:
    """Where each cell of the row at ``start`` lies, without its padding, and where the row ends."""
    if delimiter == " ":
        cell = re.compile(
            rf"[ \t\xa0]*((?:{_QUOTED})?[^ \t\xa0\r\n]*)[ \t\xa0]*(?P<more>(?=[^\r\n]))?"
        )
    else:
        mark = re.escape(delimiter)
        cell = re.compile(rf" *((?:{_QUOTED})?[^{mark}\r\n]*?) *(?:(?P<more>{mark})|(?![^\r\n]))")
    spans = []
    while match := cell.match(text, start):
        spans.append(match.span(1))
        start = match.end()
        if match["more"] is None:
            break
    return spans, start


def _with_cells(
    text: str, start: int, spans: list[tuple[int, int]], end: int, cells: Cells, delimiter: str
) -> str:
    parts = []
    for column, (left, right) in enumerate(spans):
        old = text[left:right]
        new = _quoted(cells[column], delimiter, old.startswith('"')) if column in cells else old
        parts += [text[start:left], new]
        start = right
    gap = text[spans[-2][1] : spans[-1][0]] if len(spans) > 1 else delimiter
    for column in range(len(spans), 1 + max(cells, default=0)):
        parts += [gap, _quoted(cells.get(column, ""), delimiter, False)]
    return "".join([*parts, text[start:end]])


def _quoted(cell: str, delimiter: str, was_quoted: bool) -> str:
    is_plain = not re.search(f'["{re.escape(delimiter)}]', cell) and (cell or delimiter != " ")
    return cell if is_plain and not was_quoted else '"' + cell.replace('"', '""') + '"'


def edited_workbook(data: bytes, sheets: Sequence[CellEdits], has_macros: bool) -> bytes:
    """The workbook with its other sheets, styles and formulas."""
    import openpyxl

    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), keep_vba=has_macros, rich_text=True)
    cells = (cell for sheet in book.worksheets for row in sheet.iter_rows() for cell in row)
    # Moving a row would leave formulas pointing at the wrong cells.
    can_move = not any(cell.data_type == "f" for cell in cells)
    for edits in sheets:
        sheet = book[edits.table.sheet]
        last = sheet.max_row
        for line in sorted({*edits.changed, *edits.deleted, *edits.inserted}, reverse=can_move):
            before = {column: cell.value for column, cell in enumerate(sheet[line])}
            for number, copy in enumerate(edits.inserted.get(line, []), 1):
                if can_move:
                    sheet.insert_rows(line + number)
                target = line + number if can_move else (last := last + 1)
                _set_cells(sheet, target, before)
                _set_cells(sheet, target, copy)
            _set_cells(sheet, line, edits.changed.get(line, {}))
            if line in edits.deleted and can_move:
                sheet.delete_rows(line)
            elif line in edits.deleted:
                _set_cells(sheet, line, dict.fromkeys(before))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def loses_when_edited(data: bytes) -> list[str]:
    """What `edited_workbook` can't keep of these bytes, in words. Nothing, if they are text."""
    if not zipfile.is_zipfile(io.BytesIO(data)):
        return []
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        parts = book.namelist()
        sheets = (book.read(part) for part in parts if part.startswith("xl/worksheets/"))
        found = {
            "formulas have no results until a spreadsheet program saves it again": any(
                re.search(rb"<f[ >]", sheet) for sheet in sheets
            ),
            "charts and drawings may change or go": any("/drawings/drawing" in p for p in parts),
        }
    return [loss for loss, is_there in found.items() if is_there]


def new_workbook(rows: Sequence[Sequence[object]]) -> bytes:
    """One sheet of these rows."""
    import openpyxl

    book = openpyxl.Workbook()
    for line, row in enumerate(rows, 1):
        _set_cells(book.worksheets[0], line, dict(enumerate(row)))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def _set_cells(sheet: Any, line: int, cells: Mapping[int, object]) -> None:
    for column, value in cells.items():
        if isinstance(value, Verbatim):
            value = _as_number(value)
        sheet.cell(line, column + 1).value = None if value == "" else value


def _as_number(text: str) -> float | str:
    # The spelling that keeps a real -1, -1 from being read as absent lasts only as text.
    return float(text) if re.fullmatch(r"-?[0-9.]+(e[-+][0-9]+)?", text) else str(text)
