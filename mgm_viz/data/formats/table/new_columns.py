"""The columns that an edited table lacks: for labels, for a model's marks, for new landmarks."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mgm_viz.data.changes import ImageChange
from mgm_viz.data.formats.table.cells import CellEdits
from mgm_viz.data.formats.table.layout import TableLayout
from mgm_viz.data.formats.table.points import PointColumns
from mgm_viz.data.parsing.tables import Row, inert


class NoRoom(Exception):
    """The table's layout can't hold the points as they now are."""


class ColumnAdder:
    """New columns go last, and are ``blank`` on each of the table's ``rows`` of values."""

    def __init__(
        self, edits: CellEdits, layout: TableLayout, rows: Sequence[Row], blank: str
    ) -> None:
        self._edits, self._layout, self._rows, self._blank = edits, layout, rows, blank

    def make_room(self, changes: Sequence[ImageChange]) -> None:
        """Adds what these images need to the edits and to the layout, or raises `NoRoom`."""
        layout = self._layout
        is_modelled = any(not np.isnan(change.marks).all() for change in changes)
        if layout.is_wide:
            if is_modelled and any(one.placed is None for one in layout.points):
                raise NoRoom
            self._make_landmarks(changes)
            return
        is_named = any(any(own.labels) and not own.is_unchanged for own in changes)
        (point,) = layout.points
        needs_marks = is_modelled and point.placed is None
        if layout.label is None and (is_named or needs_marks):
            layout.label = self._append_column("label", "label", "")
        if needs_marks:
            # What `place` writes has these headings, whatever its examples had.
            names = [*layout.header.names, "label"]
            own = [names[column] for column in (*layout.image, *point[:2], layout.label or 0)]
            if own != ["image", "x", "y", "label"] or point.score is not None:
                raise NoRoom
            score = self._append_column("confidence", "score", self._blank)
            placed = self._append_column("placed", "placed", self._blank)
            layout.points = [point._replace(score=score, placed=placed)]

    def _append_column(self, name: str | Sequence[str], role: str, filler: str) -> int:
        """``name`` is a cell for each row of the header, or the same for all."""
        column = len(self._layout.roles)
        self._layout.roles.append(role)
        self._put_heading(column, name)
        for row in self._rows:
            self._edits.at(row.line)[column] = filler
        return column

    def _put_heading(self, column: int, name: str | Sequence[str]) -> None:
        header = self._layout.header
        cells = [name] * len(header.rows) if isinstance(name, str) else name
        for row, cell in zip(header.rows, cells, strict=True):
            # A comment mark is one cell more than the names, and R's header has one fewer.
            shift = len(row.cells) - len(header.names) if len(header.rows) == 1 else 0
            self._edits.at(row.line)[column + shift] = inert(cell)

    def _make_landmarks(self, changes: Sequence[ImageChange]) -> None:
        """A landmark with a new name keeps its columns, and a new landmark gets its own."""
        layout = self._layout
        origins: dict[tuple[str, str], set[str]] = defaultdict(set)
        for change in changes:
            where = change.record.where or {"individual": layout.points[0].individual}
            if "" in change.labels or len(set(change.labels)) < len(change.labels):
                raise NoRoom
            for label, slot in zip(change.labels, change.slots, strict=True):
                before = {change.record.labels[slot]} if slot >= 0 else set()
                origins[where["individual"], label] |= before
        models = {one.individual: one for one in layout.points}
        for (individual, label), before in origins.items():
            own = {one.landmark: one for one in layout.points if one.individual == individual}
            if label in own:
                continue
            if not layout.header.rows:
                raise NoRoom
            gone = [name for name in sorted(before) if (individual, name) not in origins]
            if len(before) == 1 and gone and gone[0] in own:
                old = own[gone[0]]
                for column in (old.x, old.y, old.z, old.visibility, old.score, old.placed):
                    if column is not None:
                        self._put_heading(column, self._headings(column, old.landmark, label))
                layout.points[layout.points.index(old)] = old._replace(landmark=label)
            else:
                model = models[individual]
                x, y = (
                    self._append_column(self._headings(c, model.landmark, label), axis, self._blank)
                    for c, axis in ((model.x, "x"), (model.y, "y"))
                )
                layout.points.append(PointColumns(x, y, label, individual))

    def _headings(self, column: int, old: str, new: str) -> list[str]:
        """A column's header cells, for another landmark."""
        header = self._layout.header
        if len(header.rows) > 1:
            cells = [row.text(column) for row in header.rows]
            return [*cells[:-2], new, cells[-1]]
        name = header.names[column]
        fits = header.meanings[column].landmark == old and (new.isdecimal() or not old.isdecimal())
        start = name.find(old) if name.startswith(old) else name.rfind(old)
        own = name[:start] + new + name[start + len(old) :]
        return [own if fits else f"{new}_{self._layout.roles[column]}"]
