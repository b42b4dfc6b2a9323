"""Which cells of a table change when its points do."""

import math
from collections.abc import Sequence

import numpy as np

from mgm_viz.data.changes import ImageChange
from mgm_viz.data.formats.table import headings as words
from mgm_viz.data.formats.table.cells import CellEdits, Cells
from mgm_viz.data.formats.table.layout import TableLayout
from mgm_viz.data.formats.table.new_columns import ColumnAdder, NoRoom
from mgm_viz.data.formats.table.sample import whole_number
from mgm_viz.data.formats.table.spelling import CellSpelling, Slot
from mgm_viz.data.names import split_position, without_object_number
from mgm_viz.data.origin import FileRecord
from mgm_viz.data.parsing.tables import Row, Table, Verbatim, inert


class TableEditor:
    """Gathers the ``edits`` for the images that came from one table."""

    def __init__(
        self, table: Table, layout: TableLayout, changes: Sequence[ImageChange], in_place: bool
    ) -> None:
        self.edits, self.layout = CellEdits(table), layout
        self._rows = {row.line: row for row in table.rows()}
        self._records = [change.record for change in changes if change.record.where]
        self._slots = [slot for record in self._records for slot in self._slots_of(record)]
        self._in_place = in_place
        was_absent = [bool(np.isnan(x)) for record in self._records for x in record.points[:, 0]]
        self._spelling = CellSpelling(table, layout, self._slots, was_absent, in_place)
        self._last_number = 0
        self._is_ordered = self._lists_labels_in_one_order()
        rows = [row for row, _ in self._slots]
        ColumnAdder(self.edits, layout, rows, self._spelling.blank).make_room(changes)

    def change(self, change: ImageChange) -> None:
        """Brings the rows of one of the table's own images up to date."""
        slots, record = self._slots_of(change.record), change.record
        targets = self._targets(change, slots)
        last = slots[-1][0]
        moved, points, marks = change.moved, change.points, change.marks
        for point, (origin, target) in enumerate(zip(change.slots, targets, strict=True)):
            row, columns = slots[target] if target >= 0 else (last, self.layout.points[0])
            cells = self.edits.at(row.line) if target >= 0 else self._new_row(last, slots)
            has_commas = not self._in_place and "," in row.cell(columns.x) + row.cell(columns.y)
            if moved[point] or has_commas or (origin != target and not self._in_place):
                self._spelling.put_point(cells, row, columns, points[point])
            elif origin != target:
                self._spelling.copy_point(cells, columns, slots[origin])
            was = record.marks[target] if 0 <= target < len(record.marks) else -1
            if columns.placed is not None and (
                not np.array_equal(was, marks[point], equal_nan=True)
                or not row.cell(columns.placed)
            ):
                self._spelling.put_mark(cells, columns, marks[point])
            if self.layout.label is not None and (
                target < 0 or change.labels[point] != record.labels[target]
            ):
                cells[self.layout.label] = self._spelling.label(change.labels[point])
        self._clear_the_rest(change, slots, targets)

    def add(self, change: ImageChange) -> None:
        """Rows for an image that the table lacks, after its last row."""
        layout, name = self.layout, without_object_number(change.image.name)
        name, position = split_position(name) if layout.frames else (change.image.name, {})
        if not layout.image or set(position) != set(layout.frames):
            raise NoRoom
        last = max((row for row, _ in self._slots), key=lambda row: row.line)
        parts = self._path_cells(name, last)
        naming = dict(zip(layout.image, map(inert, parts), strict=True))
        naming |= {layout.frames[axis]: Verbatim(number) for axis, number in position.items()}
        own = [one for one in layout.points if one.individual == layout.points[0].individual]
        by_landmark = {one.landmark: one for one in own}
        if layout.is_wide:
            cells = self._new_row(last, []) | naming
            self.edits.inserted[last.line][-1] = cells
            for columns in layout.points:
                self._spelling.put_absent(cells, columns)
        for label, point, mark in zip(change.labels, change.points, change.marks, strict=True):
            if not layout.is_wide:
                (cells := self._new_row(last, [])).update(naming)
            columns = by_landmark[label] if layout.is_wide else own[0]
            self._spelling.put_point(cells, Row(0, []), columns, point)
            if columns.placed is not None:
                self._spelling.put_mark(cells, columns, mark)
            if layout.label is not None:
                cells[layout.label] = self._spelling.label(label)
        if layout.label is not None:
            for label in change.absent:
                cells = self._new_row(last, [])
                cells |= naming | {layout.label: self._spelling.label(label)}
                self._spelling.put_absent(cells, own[0])

    def drop(self, record: FileRecord) -> None:
        """Removes an image's rows; on a row that other animals share, its own cells."""
        others = {line for own in self._records for line in own.where["lines"]}
        for row, columns in self._slots_of(record):
            if row.line in others:
                self._spelling.put_absent(self.edits.at(row.line), columns)
            else:
                self.edits.deleted.add(row.line)

    def _slots_of(self, record: FileRecord) -> list[Slot]:
        own = [one for one in self.layout.points if one.individual == record.where["individual"]]
        return [(self._rows[line], columns) for line in record.where["lines"] for columns in own]

    def _path_cells(self, name: str, model: Row) -> list[str]:
        """An image's name, in the columns and with the folder and suffix that the others have."""
        count = len(self.layout.image)
        usual = model.cell(self.layout.image[-1])
        if usual and words.names_an_image(name) and not words.names_an_image(usual):
            name = name.rpartition(".")[0]
        parts = name.rsplit("/", count - 1)
        return [*map(model.text, self.layout.image[: count - len(parts)]), *parts]

    # Where each point goes.

    def _lists_labels_in_one_order(self) -> bool:
        """A script may then take a landmark by its position, so the labels must stay put."""
        lists = [[label for label in record.labels if label] for record in self._records]
        longest = max(lists, key=len)
        order = {label: place for place, label in enumerate(longest)}
        places = ([order[label] for label in own if label in order] for own in lists)
        return all(own == sorted(own) for own in places)

    def _targets(self, change: ImageChange, slots: list[Slot]) -> list[int]:
        """For each point its slot, or -1 for a new row."""
        record = change.record
        if self.layout.is_wide:
            places = {columns.landmark: slot for slot, (_, columns) in enumerate(slots)}
            return [places[label] for label in change.labels]
        is_empty = np.isnan(record.points[:, 0])
        places = {
            label: slot
            for slot, label in enumerate(record.labels)
            if label and (self._is_ordered or is_empty[slot])
        }
        targets = [places.pop(label, -1) for label in change.labels]
        # An image with no points is listed by one empty row.
        spare = [slot for slot, label in enumerate(record.labels) if is_empty[slot] and not label]
        for point, origin in enumerate(change.slots.tolist()):
            if targets[point] < 0 and origin >= 0 and origin not in targets:
                targets[point] = origin
            elif targets[point] < 0 and len(slots) == 1 and spare:
                targets[point] = spare.pop()
        return targets

    def _clear_the_rest(self, change: ImageChange, slots: list[Slot], targets: list[int]) -> None:
        record, listed = change.record, set()
        for slot, (row, columns) in enumerate(slots):
            if slot in targets:
                continue
            is_new = slot >= len(record.labels)
            label = "" if is_new else record.labels[slot]
            listed.add(label)
            if not is_new and math.isnan(record.points[slot, 0]):
                continue
            if self.layout.is_wide or label in change.absent or (not targets and slot == 0):
                self._spelling.put_absent(self.edits.at(row.line), columns)
            else:
                self.edits.deleted.add(row.line)
        for label in change.absent if self.layout.label is not None else ():
            if label not in listed and not change.is_unchanged:
                cells = self._new_row(slots[-1][0], slots)
                cells[self.layout.label or 0] = self._spelling.label(label)
                self._spelling.put_absent(cells, self.layout.points[0])

    def _new_row(self, after: Row, siblings: list[Slot]) -> Cells:
        """It keeps what all the image's other rows agree on, such as the species."""
        layout, cells = self.layout, self.edits.after(after.line)
        for column in range(len(layout.roles)):
            role = layout.roles[column]
            if role == "row number" and layout.is_tracks:
                cells[column] = Verbatim(len(siblings) + len(self.edits.inserted[after.line]) - 1)
            elif role == "row number":
                taken = (whole_number(row.cell(column)) or 0 for row, _ in self._slots)
                self._last_number = (self._last_number or max(taken)) + 1
                cells[column] = Verbatim(self._last_number)
            elif siblings and role in ("image", "frame", "object"):
                continue
            elif (
                role not in ("unused", "box")
                or len(siblings) < 2
                or len({row.cell(column) for row, _ in siblings}) > 1
            ):
                cells[column] = self._spelling.blank
        return cells
