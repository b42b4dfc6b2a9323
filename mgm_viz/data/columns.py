"""What each column of a table was taken for, and how the user says otherwise."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from mgm_viz.data.names import listed, quoted
from mgm_viz.errors import InputError

#: The roles that a user may give. ``xy`` is a run of columns that hold x and y by turns.
ROLES = ("image", "x", "y", "xy", "label", "frame", "object", "visibility", "score")
#: The roles of columns from which nothing is taken.
IDLE_ROLES = ("box", "unused")
#: Ends a message about a guess. The app offers its menu in place of the flag.
SAY_WHICH = "say which column is which (--columns)"

#: For a role, a heading or a column's number from 1; several of them; or None for no column.
ColumnChoices = Mapping[str, str | int | Sequence[str | int] | None]
CheckedChoices = dict[str, list[str | int]]


class Column(NamedTuple):
    """One column of a table, or one array of a NumPy or MATLAB file.

    Attributes
    ----------
    number : int
        Its place, from 1.
    heading : str
        As the file has it; empty if it has none.
    role : str
        ``image``, ``frame``, ``object``, ``label``, ``x``, ``y``, ``xy``, ``visibility``,
        ``score``, ``placed``, ``row number``, ``box`` or ``unused``.
    examples : tuple of str
        Its first few values.
    """

    number: int
    heading: str
    role: str
    examples: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """The heading, or else the number."""
        return self.heading or f"column {self.number}"


@dataclass(frozen=True)
class TableColumns:
    """The columns of one table, or of several that are alike.

    Attributes
    ----------
    files : tuple of str
        The files, with the sheet if they are workbooks.
    columns : tuple of Column
        From left to right.
    are_arrays : bool
        Whether these are the named arrays of a NumPy or MATLAB file.
    """

    files: tuple[str, ...]
    columns: tuple[Column, ...]
    are_arrays: bool = False

    @property
    def unused(self) -> list[str]:
        """The titles of the columns from which nothing was taken."""
        return [column.title for column in self.columns if column.role in IDLE_ROLES]

    def by_role(self) -> dict[str, str]:
        """The columns of each role, in words.

        Returns
        -------
        dict of str to str
            Such as ``{"x": "nose_x, eye_x", ...}``. Long lists are cut short, but every unused
            column is named, and those come last.
        """
        titles: dict[str, list[str]] = {}
        for column in sorted(self.columns, key=lambda column: column.role in IDLE_ROLES):
            role = "box, unused" if column.role == "box" else column.role
            titles.setdefault(role, []).append(column.title)
        return {
            role: ", ".join(own) if role.endswith("unused") else listed(own, 4)
            for role, own in titles.items()
        }


class NoSuchColumn(InputError):
    """A table lacks a column that the user has named. It may be a table of something else."""


class UnreadTables(InputError):
    """An error in reading ``tables``, which another choice of their columns may cure."""

    def __init__(self, message: str, tables: Sequence[TableColumns] = ()) -> None:
        super().__init__(message)
        self.tables = tuple(tables)


def merged_tables(tables: Iterable[TableColumns]) -> tuple[TableColumns, ...]:
    """One report for all the tables whose columns have the same headings and roles."""
    alike: dict[object, list[TableColumns]] = {}
    for table in tables:
        alike.setdefault(tuple(column[:3] for column in table.columns), []).append(table)
    return tuple(
        replace(own[0], files=tuple(file for table in own for file in table.files))
        for own in alike.values()
    )


def checked_choices(columns: Any) -> CheckedChoices:
    """`load`'s ``columns`` as a list for each role."""
    if columns is None:
        return {}
    if not isinstance(columns, Mapping):
        raise InputError(
            f"columns is {quoted(columns)}. Give a heading for each role, such as "
            "{'image': 'file', 'x': 'u', 'y': 'v'}."
        )
    choices: CheckedChoices = {}
    for role, given in columns.items():
        if role not in ROLES:
            raise InputError(f"A column can't be {quoted(role)}. The roles are {', '.join(ROLES)}.")
        own = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
        for one in own:
            if isinstance(one, bool) or not isinstance(one, str | int) or one == 0:
                raise InputError(
                    f"The {role} column is {quoted(one)}. Give its heading, or its number from 1."
                )
        choices[role] = [one for one in own if one != ""]
    if len(choices.get("x", ())) != len(choices.get("y", ())):
        raise InputError("x and y go together. Name as many y columns as x columns.")
    if choices.get("xy") and choices.get("x"):
        raise InputError("xy stands for x and y. Give one or the other.")
    for role in ("label", "object"):
        if len(choices.get(role, ())) > 1:
            raise InputError(f"Only one column can be the {role}. Choose one.")
    return choices


def parse_choices(texts: Iterable[str]) -> CheckedChoices:
    """The choices in flags such as ``image=file,x=u,y=v``."""
    choices: dict[str, list[str]] = {}
    for text in texts:
        for part in re.split(r",(?=\s*\w+\s*=)", text):
            role, equals, name = part.partition("=")
            if not equals:
                raise InputError(
                    f"--columns is {quoted(text)}. Give each role with its column, such as "
                    "image=file,x=u,y=v."
                )
            choices.setdefault(role.strip().lower(), []).append(name.strip())
    return checked_choices(choices)


def chosen_columns(
    choices: CheckedChoices, headings: Sequence[str], place: str
) -> dict[str, list[int]]:
    """The choices as indices from 0. ``first..last`` is a run of columns."""
    chosen = {
        role: [index for name in names for index in _indices(name, headings, place)]
        for role, names in choices.items()
    }
    taken = [index for own in chosen.values() for index in own]
    if twice := [index for index in taken if taken.count(index) > 1]:
        title = headings[twice[0]] or f"column {twice[0] + 1}"
        raise InputError(f"{place}: {title} is given two roles. Give it one.")
    return chosen


def _indices(name: str | int, headings: Sequence[str], place: str) -> list[int]:
    if isinstance(name, str):
        exact = [index for index, own in enumerate(headings) if own == name]
        found = exact or [i for i, own in enumerate(headings) if own.casefold() == name.casefold()]
        if len(found) > 1:
            raise InputError(f"{place}: two columns are named {name}. Give the number of one.")
        if found:
            return found
        first, dots, last = name.partition("..")
        if dots and ".." not in last:
            (start,), (stop,) = (_indices(end, headings, place) for end in (first, last))
            return list(range(min(start, stop), max(start, stop) + 1))
    if re.fullmatch("[0-9]{1,6}", str(name)) and 0 < int(name) <= len(headings):
        return [int(name) - 1]
    named = [own for own in headings if own]
    choice = f"one of {listed(named, 12)}, or " if named else ""
    raise NoSuchColumn(
        f"{place}: it has no column {quoted(name)}. Give {choice}a number from 1 to "
        f"{len(headings)}."
    )
