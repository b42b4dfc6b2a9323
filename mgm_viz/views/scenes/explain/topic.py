"""What is asked, and the parts that every answer has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from mgm_viz.matching import Run
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.selection import Selection


@dataclass(frozen=True)
class WhyQuery:
    """A step and a selection, and what the viewer is trying out on them."""

    run: Run
    step: int
    selection: Selection
    """Not resolved: with no anchor chosen, the topic shows the most telling one."""
    hover: str = ""
    """The token of the mark under the pointer."""
    weight: float | None = None
    """A what-if λ."""
    edges: int | None = None
    """How many of the post-step's tree edges have spread; None for all."""

    def hovered(self, name: str) -> list[int]:
        """The numbers of a hover token such as ``"anchor:7"``, if it is of that name."""
        kind, *values = self.hover.split(":")
        return [int(value) for value in values if value.isdecimal()] if kind == name else []


@dataclass(frozen=True)
class Dial:
    """A slider from 0 to ``end``, for the field of ``WhyQuery`` called ``name``."""

    name: str
    label: str
    value: float
    end: float
    stride: float
    text: str
    usual: float
    """The solver's own value, at which nothing is being tried out."""
    plays: bool = False


class Topic(ABC):
    """One kind of answer: a figure, words, and what the two large views show meanwhile."""

    def __init__(self, query: WhyQuery) -> None:
        self.query = query
        self.run, self.now = query.run, query.run[query.step]
        self.selection = query.selection.resolved(query.run)
        self.i, self.j = self.selection.ends()

    @abstractmethod
    def figure(self, size: Size) -> Scene:
        """The answer as a picture."""

    @abstractmethod
    def words(self) -> str:
        """The answer as HTML, with the formula and its live numbers."""

    def dial(self) -> Dial | None:
        """What can be tried out."""
        return None

    def stand_in(self, view: str, size: Size) -> Scene | None:
        """What is shown in place of the view of this name, if anything."""
        draw = {"correspondences": self.photos, "super-graph": self.super_graph}.get(view)
        return draw(size) if draw else None

    def photos(self, size: Size) -> Scene | None:
        """What stands in for the correspondences, if anything."""
        return None

    def super_graph(self, size: Size) -> Scene | None:
        """What stands in for the super graph, if anything."""
        return None
