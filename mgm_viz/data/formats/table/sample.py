"""A table's first rows, and what their values say about each column."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence, Set
from itertools import groupby, islice

from mgm_viz.data.formats.table.header import TableHeader, is_comment
from mgm_viz.data.formats.table.headings import SUMMARIES, image_file
from mgm_viz.data.names import fold
from mgm_viz.data.parsing.coordinates import is_absent, is_coordinate, is_written_number
from mgm_viz.data.parsing.tables import Table

_MOST_CELLS = 40_000
_MOST_ROWS = 1_000


class RowSample:
    """Enough rows to hold several images. Units, comments and summaries are not among them."""

    def __init__(self, table: Table, header: TableHeader, stems: Callable[[], Set[str]]) -> None:
        most = max(60, min(_MOST_ROWS, _MOST_CELLS // len(header.names)))
        rows = table.head if table.is_short else islice(table.rows(), most)
        self.rows = [
            row
            for row in rows
            if row.line >= header.start
            and not is_comment(row)
            and any(map(is_written_number, row.cells))
        ]
        while len(self.rows) > 1 and SUMMARIES & {c.lower() for c in self.rows[-1].cells[:2]}:
            self.rows.pop()
        self.stems = stems

    def values(self, column: int) -> list[str]:
        """A column's cell on each row."""
        return [row.cell(column) for row in self.rows]

    def filled(self, column: int) -> list[str]:
        """Its cells but for the blank ones and the NAs."""
        return [cell for cell in self.values(column) if not is_absent(cell)]

    def distinct(self, *columns: int) -> int:
        """How many different values, or combinations of them, there are."""
        return len({tuple(map(row.cell, columns)) for row in self.rows})

    def is_numeric(self, column: int) -> bool:
        """Whether most cells could be coordinates, and some are."""
        cells = self.values(column)
        return any(cells) and 2 * sum(map(is_coordinate, cells)) > len(cells)

    def has_words(self, column: int) -> bool:
        """Whether any cell is no number."""
        return not all(map(is_written_number, self.filled(column)))

    def is_whole(self, column: int) -> bool:
        """Whether it holds whole numbers alone."""
        cells = self.filled(column)
        return bool(cells) and all(whole_number(cell) is not None for cell in cells)

    def is_name(self, column: int) -> bool:
        """Whether every row has a word or a whole number in it."""
        return all(self.values(column)) and (self.has_words(column) or self.is_whole(column))

    def is_unique(self, *columns: int) -> bool:
        """Whether no two rows agree in all of these."""
        return self.distinct(*columns) == len(self.rows)

    def counts_rows(
        self, column: int, within: Sequence[int] = (), first: Set[int] = {0, 1}
    ) -> bool:
        """Whether it goes up by one from row to row, starting again where ``within`` changes."""
        groups: dict[Hashable, list[int | None]] = {}
        for row in self.rows:
            key = tuple(map(row.cell, within))
            groups.setdefault(key, []).append(whole_number(row.cell(column)))
        return bool(groups) and any(
            all(own == list(range(start, start + len(own))) for own in groups.values())
            for start in first
        )

    def starts_again(self, column: int) -> bool:
        """Whether it counts 1, 2, 3 or further, and then does so once more."""
        numbers = [whole_number(cell) for cell in self.values(column)]
        return sum(numbers[at : at + 3] == [1, 2, 3] for at in range(len(numbers))) > 1

    def blocks(self, column: int) -> list[int]:
        """The lengths of its runs, if each value has one run and most have several rows."""
        runs = [len(list(run)) for _, run in groupby(self.values(column))]
        is_grouped = len(runs) == self.distinct(column) and 2 * len(runs) <= len(self.rows)
        return runs if is_grouped else []

    def has_even_blocks(self, column: int) -> bool:
        """Whether it runs in several blocks, most of one length, as a list of images does."""
        if len(runs := self.blocks(column)) < 2:
            return False
        length, times = Counter(runs).most_common(1)[0]
        return length > 2 and 2 * times > len(runs)

    def names_files(self, column: int) -> bool:
        """Whether most cells end like an image file."""
        return 2 * sum(image_file(cell) is not None for cell in self.values(column)) > len(
            self.rows
        )

    def share_found(self, column: int) -> float:
        """The share of its values that are the stems of images at hand."""
        names = {fold(cell).rpartition("/")[2] for cell in self.filled(column)}
        return len(names & self.stems()) / len(names) if names else 0


def whole_number(cell: str) -> int | None:
    """Also as NumPy and pandas write one: ``3.0``, ``3.000e+00``."""
    if not re.fullmatch(r"-?[0-9]{1,18}([.,][0-9]*)?([eE]\+?0?[0-9])?", cell):
        return None
    value = float(cell.replace(",", "."))
    return int(value) if value.is_integer() else None
