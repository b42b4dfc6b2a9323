"""The one place where text and spreadsheets become rows of cells, and back."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from typing import Any, NamedTuple

from mgm_viz.data import limits
from mgm_viz.data.parsing.coordinates import Exact, is_number, is_written_number
from mgm_viz.data.parsing.decoding import lines
from mgm_viz.data.sources.files import File, damage_reported, zip_files
from mgm_viz.errors import InputError

_DELIMITERS = ("\t", ";", ",", "|", " ")
_HEAD_ROWS = 60
_SHEET_COLUMNS = 2_000
# A spreadsheet in another locale splits a cell at a semicolon, so a formula may start there too.
_FORMULA = r"(?='*\s*[=+\-@＝＋－＠])"
_CELL_START = r"(^|[;\t\r\n])"


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def text(self, column: int | None) -> str:
        """A name or label, without the apostrophe that kept it from being a formula."""
        cell = self.cell(column)
        return re.sub(f"{_CELL_START}'{_FORMULA}", r"\1", cell) if "'" in cell else str(cell)


@dataclass
class Table:
    """``rows()`` streams the rows that are not blank, with their cells trimmed."""

    place: str
    rows: Callable[[], Iterator[Row]]
    delimiter: str = ""
    sheet: str | None = None
    #: What the rows were split from, unless it is a sheet.
    text: str = ""

    @cached_property
    def head(self) -> list[Row]:
        return list(islice(self.rows(), _HEAD_ROWS))

    @property
    def is_short(self) -> bool:
        """Whether ``head`` has all its rows."""
        return len(self.head) < _HEAD_ROWS


class Verbatim(str):
    """A number as text, whose minus sign starts no formula."""


def heading(cell: str) -> str:
    """A column's name as it is compared: ``" Image_Name "`` is ``"image name"``."""
    without_unit = re.sub(r"[(\[].{0,20}[)\]]", "", cell[:200].casefold())
    return " ".join(re.findall(r"[^\W_]+", without_unit))


def text_table(text: str, place: str) -> Table:
    """Splits at the delimiter that the file declares, else at the one that makes most sense."""
    if declared := re.match(r'"?sep=([^\r\n"])"?(?=[\r\n])', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        start = text[:20_000]
        candidates = [mark for mark in _DELIMITERS if mark in start or mark in "\t "]
        delimiter = max(candidates, key=partial(_plausibility, start))
        if delimiter == " " and _is_tabbed(start):
            delimiter = "\t"
    return Table(place, partial(_text_rows, text, delimiter, place), delimiter, text=text)


def _is_tabbed(text: str) -> bool:
    """Whether tabs alone make even rows of numbers. A space then lies within a cell: "nose x"."""
    rows = [line.split("\t") for line in text.splitlines()[:3] if line.strip()]
    is_even = len({len(cells) for cells in rows}) == 1
    return is_even and any(sum(is_number(cell.strip()) for cell in own) > 1 for own in rows)


def _plausibility(text: str, delimiter: str) -> tuple[bool, int, int, float, int]:
    rows: list[list[str]] = []
    with suppress(InputError):
        rows.extend(row.cells for row in islice(_text_rows(text, delimiter, ""), _HEAD_ROWS))
    numbers = [sum(map(is_written_number, cells)) for cells in rows]
    headers = [
        cells
        for cells, count in zip(rows[:-1], numbers[1:], strict=True)
        if count >= 2 and {"x", "y"} <= {cell.lower() for cell in cells}
    ]
    if delimiter == " " and re.search(r'[;,|]"?[xX]\b|\b[xX]"?\s*[;,|]', text[:2_000]):
        headers = []
    share = sum(numbers) / max(1, sum(bool(cell) for cells in rows for cell in cells))
    return (
        bool(headers),
        sum(count >= 2 for count in numbers),
        sum(len(cells) == len(headers[0]) for cells in rows) if headers else 0,
        share,
        len(rows[0]) if rows and not share else 0,
    )


def _text_rows(text: str, delimiter: str, place: str) -> Iterator[Row]:
    source = (line.rstrip("\r\n") + "\n" for line in lines(text))
    if delimiter == " ":
        source = (re.sub(r"[\t\xa0]", " ", line).strip() + "\n" for line in source)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # An unclosed quote swallows the rows after it, which must not pass for one cell.
            if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
                raise csv.Error
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f'{place}, line {line}: a quote (") is not closed, or the line is no row of a table. '
            "Correct it, or save the table again as CSV."
        ) from error


def _holds_rows(cell: str, delimiter: str) -> bool:
    later_lines = cell.split("\n")[1:]
    return any(
        sum(is_number(part.strip()) for part in line.split(delimiter)) >= 2 for line in later_lines
    )


def sheet_tables(file: File) -> list[Table]:
    """The worksheets of an xlsx file."""
    import openpyxl

    place = str(file.path)
    parts = zip_files(file, lambda _: None)
    limits.check_annotation_bytes(sum(part.size for part in parts), place)
    sheets = (part for part in parts if "worksheets" in part.path.parts)
    has_formulas = any(re.search(rb"<f[ >]", sheet.read()) for sheet in sheets)
    with damage_reported(place, "workbook"), warnings.catch_warnings(action="ignore"):
        books = [
            openpyxl.load_workbook(io.BytesIO(file.read()), read_only=True, data_only=values)
            for values in ([True, False] if has_formulas else [True])
        ]
        tables = []
        for views in zip(*(book.worksheets for book in books), strict=True):
            where = f"{place}, sheet {views[0].title}"
            tables.append(Table(where, partial(_sheet_rows, views, where), sheet=views[0].title))
    return tables


def _sheet_rows(views: Sequence[Any], place: str) -> Iterator[Row]:
    """``views`` are a sheet's values and then its formulas, which stand in where never computed."""
    with damage_reported(place, "sheet"):
        for view in views:
            view.reset_dimensions()
        streams = (view.iter_rows(values_only=True) for view in views)
        for line, (values, *formulas) in enumerate(zip(*streams, strict=True), 1):
            fallbacks = formulas[0] if formulas else values
            cells = [
                _cell_text(fallback if value is None else value)
                for value, fallback in zip(values[:_SHEET_COLUMNS], fallbacks, strict=False)
            ]
            if any(cells):
                yield Row(line, cells)
            if line > 1 << 20:
                raise ValueError("more rows than a sheet can have")


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return Exact(int(value) if value.is_integer() else value)
    return "" if value is None else str(value).strip()


def csv_bytes(
    header: Sequence[str], rows: Iterable[Sequence[object]], delimiter: str = ","
) -> bytes:
    """UTF-8 CSV in which no text starts a formula. None is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(
        [inert(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    # Excel needs the mark to read other scripts; plain ASCII is left plain for other tools.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def inert(text: str) -> str:
    """``text`` with an apostrophe before anything that a spreadsheet would compute."""
    if isinstance(text, Verbatim):
        return text
    return re.sub(f"{_CELL_START}{_FORMULA}", r"\1'", text)
