"""What a lesson is: a claim, a solved scenario, and the words and figures that come of it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Literal, NamedTuple

from mgm_viz.data import Collection, load
from mgm_viz.lessons.wiring import Point, Wiring
from mgm_viz.matching import SOLVERS, Run, solve
from mgm_viz.problems import Problem
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.selection import Selection

KEYS = "<small>Or Tab to the picture, then <kbd>↑</kbd> <kbd>↓</kbd> <kbd>Enter</kbd>.</small>"
"""How to rewire without a mouse."""

_EVERY_SCENARIO = {
    "source": "sample/fish", "edges": "complete", "outliers": 0, "sigma2": 0.1,
    "length_weight": 1, "elicit": "none", "finalize": False,
}  # fmt: skip
_OF_THE_PROBLEM = (
    "graphs", "landmarks", "outliers", "edges", "sigma2", "length_weight", "coverage", "seed",
)  # fmt: skip


@dataclass(frozen=True)
class Moment:
    """Where a student is within a scenario."""

    step: int = 0
    revealed: bool = False
    """Whether Play has reached the end, so that the figures may give the answer away."""
    wiring: Wiring | None = None
    """The matches as the student has rewired them."""
    held: Point | None = None
    """The point that waits for its new partner."""


Drawing = Callable[[Moment, Size], Scene]


class Knob(NamedTuple):
    """A choice that changes the scenario."""

    name: str
    label: str
    labels: Mapping[Any, str]
    opening: Any


class Answer(NamedTuple):
    """A prediction that a student can make, and what to tell one who made it in error."""

    text: str
    holds: bool
    correction: str


class Quiz(NamedTuple):
    """The scenario decides which answer holds. ``finding`` says what happened, and why."""

    prompt: str
    answers: Sequence[Answer]
    finding: str


class Lesson(ABC):
    """One scenario of a lesson, solved. Visitors share it, so it never changes. Text is HTML."""

    title: ClassVar[str]
    claim: ClassVar[str]
    knobs: ClassVar[tuple[Knob, ...]]
    layout: ClassVar[Literal["above", "beside", "halves"]]
    """Where the first figure stands in relation to the others."""

    problem: Problem
    settings: dict[str, Any]
    """What decides this scenario, under the names that Explore's links use."""
    selection = Selection()
    """What Explore shows of it first."""

    def draw_problem(self, **settings: Any) -> None:
        """Set ``settings`` and ``problem``."""
        self.settings = _EVERY_SCENARIO | settings
        self.problem = problem_of(self.settings)

    def solve(self, **changes: Any) -> Run:
        """The run of ``settings``, with some of them changed."""
        values = self.settings | changes
        taken = {"seed", *SOLVERS[values["solver"]].options}
        if values["elicit"] == "none":
            taken -= {"elicit", "inliers"}
        return solve(self.problem, values["solver"], **{k: values[k] for k in taken & set(values)})

    @property
    def last_step(self) -> int:
        """The step at which Play stops."""
        return len(self.narration(Moment())) - 1

    @abstractmethod
    def story(self) -> tuple[str, str, str]:
        """A paragraph, a formula and the paragraph after it."""

    @abstractmethod
    def question(self) -> Quiz:
        """What to predict before pressing Play."""

    @abstractmethod
    def task(self) -> str:
        """A thing to try."""

    @abstractmethod
    def outcome(self, moment: Moment) -> str:
        """What has come of trying it."""

    @abstractmethod
    def narration(self, moment: Moment) -> list[str]:
        """A plain sentence for each step."""

    @abstractmethod
    def figures(self) -> dict[str, Drawing]:
        """The figures by name, the large one first."""


class HandsOnLesson(Lesson):
    """A lesson whose matches the student can rewire."""

    images: ClassVar[int]
    landmarks: ClassVar[int] = 5
    plays_own_wiring: ClassVar[bool]
    """Whether Play goes through the student's matches, as opposed to replacing them."""

    @abstractmethod
    def wiring(self, moment: Moment) -> Wiring:
        """The matches on show."""


def problem_of(settings: Mapping[str, Any]) -> Problem:
    """The problem that a scenario's settings draw."""
    drawn = {name: settings[name] for name in _OF_THE_PROBLEM if name in settings}
    return Problem.from_collection(_collection(settings["source"]), **drawn)


@cache
def _collection(name: str) -> Collection:
    return load(name)


def examples(*seeds: int) -> Knob:
    """A knob that draws other images."""
    return Knob("seed", "Example", dict(zip(seeds, "ABCDE", strict=False)), seeds[0])
