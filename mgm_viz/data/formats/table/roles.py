"""Decides what every column of a table is. The user's word comes first, then the heading, then
the values. A guess from the values alone is said in a warning.
"""

from mgm_viz.data.columns import SAY_WHICH, CheckedChoices, Column, TableColumns, chosen_columns
from mgm_viz.data.formats.table import headings as words
from mgm_viz.data.formats.table.header import TableHeader, find_header
from mgm_viz.data.formats.table.layout import RoleAssignment, TableLayout
from mgm_viz.data.formats.table.naming import NameSearch
from mgm_viz.data.formats.table.points import PointColumns, PointSearch
from mgm_viz.data.formats.table.sample import RowSample, whole_number
from mgm_viz.data.parsing.coordinates import three_dimensional
from mgm_viz.data.parsing.document import Document
from mgm_viz.data.parsing.tables import Table
from mgm_viz.errors import InputError


def header_for(table: Table, choices: CheckedChoices) -> TableHeader | None:
    """The row with the x and y that the user names, if any. None for no table of numbers."""
    named = [name for role in ("x", "y") for name in choices.get(role, ()) if isinstance(name, str)]
    return find_header(table, [name for name in named if not name.isdecimal()])


def decide(
    document: Document, table: Table, header: TableHeader, choices: CheckedChoices
) -> TableLayout:
    """The role of each column. Also where that fails, an account joins ``document.columns``."""
    decision = _Decision(document, table, header)
    try:
        decision.make(chosen_columns(choices, header.names, table.place))
    finally:
        document.columns.append(decision.report())
    return decision.layout


class _Decision:
    def __init__(self, document: Document, table: Table, header: TableHeader) -> None:
        self._document, self._table, self._header = document, table, header
        self._sample = RowSample(table, header, document.image_names)
        self._place = f"{table.place}, line {header.rows[-1].line if header.rows else header.start}"
        self.layout = TableLayout(header, ["unused"] * len(header.names))
        self._roles = RoleAssignment(self.layout)
        self._names = NameSearch(document, table, self._sample, self._roles)

    def make(self, chosen: dict[str, list[int]]) -> None:
        layout, self._roles.chosen = self.layout, chosen
        if run := chosen.pop("xy", None):
            chosen |= {"x": run[::2], "y": run[1::2]}
        for role, columns in chosen.items():
            self._roles.assign(role, columns)
        self._find_points()
        layout.frames = self._names.frames()
        self._roles.assign("frame", layout.frames.values())
        if layout.is_wide and chosen.get("label"):
            raise InputError(
                f"{self._place}: a row holds several landmarks, so their labels are the headings. "
                "Give no label column."
            )
        layout.label = self._roles.one(
            "label", [] if layout.is_wide else self._names.label_by_heading()
        )
        layout.image = chosen["image"] if "image" in chosen else self._names.image()
        self._roles.assign("image", layout.image)
        if not layout.is_wide and "label" not in chosen:
            layout.label = self._roles.one("label", self._names.label_by_values())
        layout.object = self._roles.one("object", self._names.object())
        self._check_unique()
        self._name_the_rest()

    def report(self) -> TableColumns:
        header, sample = self._header, self._sample
        columns = [
            Column(index + 1, name, role, tuple(row.cell(index)[:60] for row in sample.rows[:3]))
            for index, (name, role) in enumerate(zip(header.names, self.layout.roles, strict=True))
        ]
        # A margin, or a delimiter at the end of each line, makes no column.
        shown = [one for one in columns if one.heading or any(sample.values(one.number - 1))]
        return TableColumns((self._table.place,), tuple(shown))

    # The points, and what goes with each of them.

    def _find_points(self) -> None:
        layout, header, chosen = self.layout, self._header, self._roles.chosen
        search = PointSearch(
            header, self._sample, self._roles.free(), self._place, self._document.warn
        )
        if chosen.get("x"):
            points = search.given(chosen["x"], chosen["y"])
        else:
            if "axis2" in header.keys:
                raise three_dimensional(self._table.place)
            if "shapetype" in header.keys and "axis0" in header.keys:
                raise InputError(
                    f"{self._place}: this is a napari shapes layer. Save a points layer."
                )
            points = search.guess()
        self._roles.assign("box", search.boxes)
        # "single" holds the scene's own points, such as a corner of the cage; it is no animal.
        if not chosen.get("x") and {point.individual for point in points} > {"single"}:
            points = [point for point in points if point.individual != "single"]
            self._document.warn(
                "its unique body parts (“single”) belong to no animal and are left out."
            )
        layout.is_wide = len(points) > 1 or header.path is not None
        for axis in ("x", "y"):
            self._roles.assign(axis, (getattr(point, axis) for point in points))
        layout.points = self._with_companions(points)
        if unit := words.length_unit(header.names[points[0].x]):
            self._document.warn(f"its coordinates are in {unit}, and are taken as pixels.")

    def _with_companions(self, points: list[PointColumns]) -> list[PointColumns]:
        """Adds each point's depth, visibility, score and placed columns."""
        header, layout = self._header, self.layout
        owners = {(p.individual, header.meanings[p.x].landmark): n for n, p in enumerate(points)}
        if not layout.is_wide:
            owners["", ""] = 0
        given = {
            c: role for role in ("visibility", "score") for c in self._roles.chosen.get(role, ())
        }
        # In a tracks table, the plain confidence is the solver's.
        if "score" not in self._roles.chosen:
            given |= {
                c: "score" for c in self._roles.free() if header.keys[c] == "placedconfidence"
            }
        for column in [*given, *(own for own in self._roles.free() if own not in given)]:
            landmark, kind, _ = header.meanings[column]
            owner = owners.get((header.individuals[column] if header.individuals else "", landmark))
            if (column in given and owner is None) or (kind and owner is not None and not landmark):
                # With no landmark in its heading, it goes with the point to its left.
                owner = max((n for n, point in enumerate(points) if point.x < column), default=0)
            kind = given.get(column) or self._companion(column, kind)
            if owner is not None and kind and getattr(points[owner], kind) is None:
                points[owner] = points[owner]._replace(**{kind: column})  # type: ignore[arg-type]
                self._roles.assign("unused" if kind == "z" else kind, [column])
        return points

    def _companion(self, column: int, kind: str) -> str:
        """What the heading says, if the values agree; otherwise ""."""
        if kind in ("", "x", "y") or (kind == "z" and self._roles.chosen.get("x")):
            return ""
        cells = set(self._sample.filled(column))
        if kind == "visibility":
            flags = {whole_number(cell) for cell in cells if not cell.isalpha()}
            if None in flags and not self._sample.has_words(column):
                kind = "score"
            elif not flags <= {-1, 0, 1, 2, 3} or any(words.flag(cell) is None for cell in cells):
                if self._header.keys[column] != "v":
                    self._document.warn(
                        f"{self._roles.title(column)} is no yes or no, and is not used."
                    )
                return ""
        elif (kind == "placed" and any(words.flag(cell) is None for cell in cells)) or (
            kind == "score" and self._sample.has_words(column)
        ):
            return ""
        return "" if kind in self._roles.chosen else kind

    # What is left.

    def _check_unique(self) -> None:
        keys, layout = self._header.keys, self.layout
        for role, column in (("label", layout.label), *(("image", own) for own in layout.image)):
            is_guess = role not in self._roles.chosen
            if column is not None and is_guess and keys[column] and keys.count(keys[column]) > 1:
                raise InputError(
                    f"{self._place}: two columns are named {keys[column]}. Rename or remove "
                    f"one, or {SAY_WHICH}."
                )

    def _name_the_rest(self) -> None:
        layout, sample, groups = self.layout, self._sample, self._roles.groups
        edges = self._roles.free(words.BOX)
        if len(edges) > 1 or "box" in layout.roles:
            self._roles.assign("box", edges + self._roles.free(words.BOX_SIZE))
        sizes = self._roles.free(words.BOX_SIZE)
        has_size = not layout.is_wide and not layout.is_imagej and len(sizes) > 1
        if has_size and sample.distinct(*groups, *sizes) > sample.distinct(*groups):
            self._document.warn("each row has a width and a height, so x and y may be a box's.")
        for column in self._roles.free():
            title = self._roles.title(column)
            is_point = layout.is_tracks and self._header.keys[column] == "point"
            is_index = self._header.keys[column] in ("", "index", "unnamed0") and (
                sample.counts_rows(column) or sample.counts_rows(column, groups)
            )
            if is_point or is_index:
                self._roles.assign("row number", [column])
            elif layout.is_wide or layout.is_tracks or not sample.is_name(column):
                continue
            elif (
                not groups and "image" not in self._roles.chosen and len(sample.blocks(column)) > 1
            ):
                if min(sample.blocks(column)[:-1]) > 2:
                    self._document.warn(
                        f"all its rows were read as one image. If {title} tells images apart, "
                        f"{SAY_WHICH}."
                    )
            elif not groups and layout.label is None and sample.starts_again(column):
                self._document.warn(
                    f"all its rows were read as one image, though {title} starts "
                    "counting again. If they are several, add a column named image."
                )
            elif layout.label is None and "label" not in self._roles.chosen:
                is_repeated = 1 < sample.distinct(*groups) <= len(sample.rows) / 2
                if is_repeated and self._names.could_be_labels(column):
                    self._document.warn(
                        f"its points have no labels. If {title} holds them, {SAY_WHICH}."
                    )
