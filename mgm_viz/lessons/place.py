"""A student's place in a lesson, and how it moves."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from mgm_viz.lessons.course import LESSONS, opening_choices
from mgm_viz.lessons.lesson import HandsOnLesson, Lesson, Moment
from mgm_viz.lessons.wiring import Point, Wiring, joined

T = TypeVar("T")


@dataclass(frozen=True)
class Place:
    """A lesson, the knobs that were moved, the prediction made and the moment on show."""

    number: int = 1
    choices: Mapping[str, Any] = field(default_factory=dict)
    guess: int | None = None
    moment: Moment = field(default_factory=Moment)

    def at(self, **changes: Any) -> Self:
        """This place with its moment changed."""
        return replace(self, moment=replace(self.moment, **changes))

    def seek(self, lesson: Lesson, step: int) -> Self:
        """Go to the nearest step. Reaching the last one reveals the answer."""
        step = min(max(step, 0), lesson.last_step)
        moved = self.at(step=step, revealed=self.moment.revealed or step == lesson.last_step)
        keeps = isinstance(lesson, HandsOnLesson) and lesson.plays_own_wiring
        return moved if keeps else moved.at(wiring=None, held=None)

    def choose(self, name: str, text: str) -> Self:
        """Move a knob to the value that is written ``text``."""
        chosen = {**self.choices, name: _knob_value(self.number, name, text)}
        opening = opening_choices(self.number)
        moved = {knob: value for knob, value in chosen.items() if value != opening[knob]}
        return replace(self, choices=moved).at(wiring=None, held=None)

    def touch(self, lesson: HandsOnLesson, point: Point) -> Self:
        """Pick a point up, put it down again, or match it with the one that is held."""
        held = self.moment.held
        if held is None or held.image == point.image:
            return self.at(held=None if held == point else point)
        return self.rewire(lesson, joined(lesson.wiring(self.moment), held, point))

    def rewire(self, lesson: Lesson, wiring: Wiring) -> Self:
        """Show the student's matches, at a step that singles out none of them."""
        step = lesson.last_step if self.moment.revealed else 0
        return self.at(wiring=wiring, held=None, step=step)


def one_of(options: Mapping[str, T], text: str) -> T:
    """The option that is written ``text``."""
    if text not in options:
        raise ValueError(f"it must be one of {', '.join(options)}.")
    return options[text]


def _knob_value(number: int, name: str, text: str) -> Any:
    for knob in LESSONS[number].knobs:
        if knob.name == name:
            return one_of({str(value): value for value in knob.labels}, text)
    raise ValueError(f"lesson {number} has no such setting.")
