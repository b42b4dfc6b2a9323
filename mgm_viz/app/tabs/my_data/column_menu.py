"""What each column of a table was taken for, and the menus that say otherwise."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from mgm_viz.app.tabs.my_data.importer import Importer
from mgm_viz.app.tabs.my_data.state import MyDataState
from mgm_viz.data.columns import IDLE_ROLES, ROLES, CheckedChoices, TableColumns
from mgm_viz.data.names import listed

_TITLES = {"xy": "x, y by turns from here", "unused": "not used", "box": "box, not used"}
_ARRAY_TITLES = _TITLES | {"xy": "points"}
_ARRAY_ROLES = ("image", "xy", "x", "y", "label", "visibility")
# These follow from one another, so where one is given, a new guess at the rest might surprise.
_NAMING_ROLES = ("image", "label", "frame", "object")
_MOST_TABLES = 3


class ColumnMenu:
    """Of the table that could not be read, if there is one, and else of the open collection's."""

    def __init__(self, state: MyDataState, importer: Importer) -> None:
        self._state, self._importer = state, importer
        self.actions: dict[str, Callable[..., object]] = {"read": self.read, "guess": self.guess}

    def shown(self) -> dict[str, Any]:
        """The element's state; empty where there is no table."""
        opened = self._state.opened
        if not (tables := self._tables[:_MOST_TABLES]):
            return {}
        return {
            "tables": [_shown(table, self._is_refused) for table in tables],
            "refused": self._is_refused,
            "changeable": self._is_refused or (opened is not None and opened.can_reread),
            "chosen": bool(self._chosen),
        }

    def read(self, table: int, roles: list[str]) -> None:
        """Read the files again, with a role for each column of one of the tables on show."""
        if table < len(self._tables) and len(roles) == len(self._tables[table].columns):
            self._read_with(_choices(self._tables[table], roles, self._chosen, self._is_refused))

    def guess(self) -> None:
        """Forget the visitor's choice."""
        if self._tables:
            self._read_with(None)

    @property
    def _is_refused(self) -> bool:
        return self._state.trouble is not None and bool(self._state.trouble.tables)

    @property
    def _tables(self) -> Sequence[TableColumns]:
        state = self._state
        if state.trouble is not None and state.trouble.tables:
            return state.trouble.tables
        return state.collection.tables if state.opened and state.view == "images" else ()

    @property
    def _chosen(self) -> CheckedChoices:
        opened = self._state.opened
        return (opened.reading.get("columns") if opened else None) or {}

    def _read_with(self, choices: CheckedChoices | None) -> None:
        trouble, opened = self._state.trouble, self._state.opened
        if trouble is not None and trouble.with_columns is not None:
            trouble.with_columns(choices)
        elif opened is not None and opened.can_reread:
            self._importer.reread(columns=choices)


def _shown(table: TableColumns, is_refused: bool) -> dict[str, Any]:
    titles = _ARRAY_TITLES if table.are_arrays else _TITLES
    # The guessing stopped at the fault, and goes on once that is cured.
    titles = titles | {"unused": "detect"} if is_refused else titles
    offered = (*(_ARRAY_ROLES if table.are_arrays else ROLES), "unused")
    used = {role: own for role, own in table.by_role().items() if not role.endswith("unused")}
    summary = [[titles.get(role, role), own] for role, own in used.items()]
    return {
        "title": listed(table.files, 1),
        "summary": summary,
        "unused": ", ".join(table.unused),
        "arrays": table.are_arrays,
        "roles": [[role, titles.get(role, role)] for role in offered],
        "columns": [
            [column.title, column.role, titles.get(column.role, column.role), [*column.examples]]
            for column in table.columns
        ],
    }


def _choices(
    table: TableColumns, roles: Sequence[str], before: CheckedChoices, is_refused: bool
) -> CheckedChoices:
    """A role that the visitor has left alone stays a guess."""
    times = Counter(column.heading for column in table.columns)
    choices: CheckedChoices = {role: [] for role in ROLES}
    changed = set(before)
    for column, role in zip(table.columns, roles, strict=True):
        if role in ROLES:
            is_known = column.heading and times[column.heading] == 1
            choices[role].append(column.heading if is_known else column.number)
        if role != column.role:
            changed |= {role, column.role}
        elif role in _NAMING_ROLES or (is_refused and role not in IDLE_ROLES):
            changed.add(role)
    if changed & {"x", "y", "xy"}:
        changed |= {"x", "y", "xy"}
    return {role: own for role, own in choices.items() if role in changed}
