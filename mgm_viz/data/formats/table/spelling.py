"""Spells new cells as the table spells its own: decimal marks, flags and absent points."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

from mgm_viz.data.formats.table import headings as words
from mgm_viz.data.formats.table.cells import Cells
from mgm_viz.data.formats.table.layout import TableLayout
from mgm_viz.data.formats.table.points import PointColumns
from mgm_viz.data.formats.table.sample import whole_number
from mgm_viz.data.formats.table.writing import not_a_code, placement_cells
from mgm_viz.data.parsing.coordinates import ABSENCE_CODES, is_absent, is_number
from mgm_viz.data.parsing.tables import Row, Table, Verbatim, inert

Slot = tuple[Row, PointColumns]


class CellSpelling:
    """``was_absent`` has a flag for each slot. Unless ``in_place``, numbers are plain."""

    def __init__(
        self,
        table: Table,
        layout: TableLayout,
        slots: Sequence[Slot],
        was_absent: Sequence[bool],
        in_place: bool,
    ) -> None:
        self._layout, self._slots = layout, slots
        self.blank = "NA" if table.delimiter == " " and in_place else ""
        numbers = [row.cell(column) for row, own in self._slots for column in own[:2]]
        decimals = [cell for cell in numbers if is_number(cell) and not cell.isdigit()]
        has_commas = 2 * sum("," in cell for cell in decimals) > len(decimals)
        self._mark = "," if has_commas and in_place and table.sheet is None else "."
        cells = (row.cell(own.x) for row, own in compress(slots, was_absent))
        # What the table has for x where a point is absent: "", NA, -1.
        self._absence = next(
            (c for c in cells if is_absent(c) or whole_number(c) in ABSENCE_CODES), None
        )

    def put_point(
        self, cells: Cells, row: Row, columns: PointColumns, point: Sequence[float]
    ) -> None:
        """Leaves alone a coordinate that is the same number already."""
        x, y = map(float, point)
        spelled = not_a_code(x, y)
        for column, value in ((columns.x, x), (columns.y, y)):
            old = row.cell(column)
            if not (re.fullmatch(r"-?[0-9]+(\.[0-9]*)?", old) and float(old) == value):
                cells[column] = self._number(value)
            elif column in cells:
                cells[column] = Verbatim(old)
        if isinstance(spelled, Verbatim):
            cells[columns.x] = spelled
        if columns.visibility is not None:
            shown, old = self._flag(columns, True), row.cell(columns.visibility)
            if columns.visibility in cells or words.flag(old) != words.flag(shown):
                cells[columns.visibility] = shown

    def copy_point(self, cells: Cells, columns: PointColumns, origin: Slot) -> None:
        """Moves a point's text, with its flag and score, from one slot to another."""
        row, source = origin
        for kind in ("x", "y", "z", "visibility", "score", "placed"):
            if (column := getattr(columns, kind)) is not None:
                cell = row.cell(getattr(source, kind))
                cells[column] = Verbatim(cell) if is_number(cell) else cell or self.blank

    def put_absent(self, cells: Cells, columns: PointColumns) -> None:
        """Marks a point absent in the way that the table marks others."""
        is_flagged = columns.visibility is not None
        if is_flagged:
            cells[columns.visibility or 0] = self._flag(columns, False)
        # A flag is enough, unless the table's other absent points have no numbers.
        if not is_flagged or self._absence is not None or columns.x in cells:
            blank = self.blank if self._absence is None else self._absence
            cells[columns.x] = cells[columns.y] = Verbatim(blank) if is_number(blank) else blank
        if columns.placed is not None:
            cells[columns.placed] = self.blank
            if columns.score is not None:
                cells[columns.score] = self.blank

    def put_mark(self, cells: Cells, columns: PointColumns, mark: float) -> None:
        """``mark`` is the confidence of a model-placed point, and NaN for a person's."""
        confidence, placed = placement_cells(float(mark))
        if columns.score is not None:
            cells[columns.score] = self._number(confidence)
        cells[columns.placed or 0] = placed

    def _number(self, value: float) -> Verbatim:
        text = repr(float(value) + 0.0).removesuffix(".0")
        # With three decimals, it could be read as thousands.
        text += "0" * bool(re.fullmatch(r"-?[0-9]{1,3}\.[0-9]{3}", text))
        return Verbatim(text.replace(".", self._mark))

    def label(self, label: str) -> str:
        """A label's cell."""
        return Verbatim(label) if re.fullmatch("0|[1-9][0-9]{0,8}", label) else inert(label)

    def _flag(self, columns: PointColumns, is_shown: bool) -> str:
        """In the words that the table's visibility columns use."""
        name = self._layout.header.names[columns.visibility or 0]
        wanted = is_shown != words.means_hidden(name)
        used = Counter(row.cell(own.visibility) for row, own in self._slots).most_common()
        found = next((cell for cell, _ in used if words.flag(cell) == wanted), None)
        if found is None:
            other = next((cell for cell, _ in used if cell.isalpha()), "")
            pair = ("no", "yes") if other.lower() in ("yes", "no") else ("false", "true")
            case = str.upper if other.isupper() else str.title if other.istitle() else str.lower
            found = case(pair[wanted]) if other else str(int(wanted))
        return Verbatim(found) if is_number(found) else found
