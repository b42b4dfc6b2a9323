"""Which column of a table holds what, and the record of that while it is being decided."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from mgm_viz.data.formats.table.header import TableHeader
from mgm_viz.data.formats.table.points import PointColumns
from mgm_viz.data.names import quoted


@dataclass
class TableLayout:
    """Which columns hold what, by their index. ``roles`` has a word for each."""

    header: TableHeader
    roles: list[str]
    points: list[PointColumns] = field(default_factory=list)
    #: Whether a row is an object with all its landmarks, and not one point.
    is_wide: bool = False
    #: The parts of the image's path.
    image: list[int] = field(default_factory=list)
    #: By the axis of a stack that each counts along.
    frames: dict[str, int] = field(default_factory=dict)
    object: int | None = None
    label: int | None = None

    @property
    def is_tracks(self) -> bool:
        """Whether it is the table of tracks that `match` writes."""
        return {"image", "point", "track"} <= set(self.header.keys)

    @property
    def is_imagej(self) -> bool:
        """Whether it is ImageJ's table of results."""
        names = self.header.names
        return not names[0] and ({"X", "Y"} <= set(names) or {"XM", "YM"} <= set(names))


@dataclass
class RoleAssignment:
    """The roles given so far. ``chosen`` are the columns that the user has named for each."""

    layout: TableLayout
    chosen: dict[str, list[int]] = field(default_factory=dict)

    def assign(self, role: str, columns: Iterable[int | None]) -> None:
        """Gives each of the columns this role."""
        for column in columns:
            if column is not None:
                self.layout.roles[column] = role

    def one(self, role: str, guesses: Sequence[int]) -> int | None:
        """Gives the role to the column that the user has named, or else to the first guess."""
        column = next(iter(self.chosen.get(role, guesses)), None)
        self.assign(role, [column])
        return column

    def free(self, *patterns: re.Pattern[str]) -> list[int]:
        """The columns with no role yet; given ``patterns``, those so headed, in that order."""
        free = [column for column, role in enumerate(self.layout.roles) if role == "unused"]
        keys = self.layout.header.keys
        headed = (c for pattern in patterns for c in free if pattern.fullmatch(keys[c]))
        return list(dict.fromkeys(headed)) if patterns else free

    def title(self, column: int) -> str:
        """The column in words, for a message."""
        name = self.layout.header.names[column]
        return f"the column {quoted(name)}" if name else f"column {column + 1}"

    @property
    def groups(self) -> list[int]:
        """The columns that tell images apart."""
        return [*self.layout.image, *self.layout.frames.values()]
