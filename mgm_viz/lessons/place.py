"""A student's place in a lesson: how it moves, and how a link holds it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self, TypeVar

from mgm_viz.app.state.url import UrlState
from mgm_viz.lessons.course import LESSONS, opening_choices
from mgm_viz.lessons.lesson import HandsOnLesson, Lesson, Moment
from mgm_viz.lessons.wiring import Point, Wiring, joined

T = TypeVar("T")

PREFIX = "learn."
ANSWER_LETTERS = "abc"
_KNOB_NAMES = sorted({knob.name for lesson in LESSONS.values() for knob in lesson.knobs})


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

    def write(self, url: UrlState) -> None:
        """Record this place in the URL."""
        wiring = self.moment.wiring
        values = dict.fromkeys(_KNOB_NAMES) | {
            "lesson": self.number,
            **self.choices,
            "step": self.moment.step or None,
            "guess": None if self.guess is None else ANSWER_LETTERS[self.guess],
            "revealed": self.moment.revealed or None,
            "wiring": wiring and "-".join("".join(map(str, pair)) for pair in wiring),
        }
        url.write({PREFIX + key: value for key, value in values.items()})


def read_place(url: UrlState) -> Place:
    """The place that a link names. What is wrong in it is reported and left out."""

    def one_of(key: str, options: Mapping[str, T]) -> T | None:
        return url.read(PREFIX + key, partial(_one_of, options))

    place = Place(one_of("lesson", {str(number): number for number in LESSONS}) or 1)
    for name in _KNOB_NAMES:
        place = url.read(PREFIX + name, partial(place.choose, name)) or place
    moment = Moment(
        step=url.read(PREFIX + "step", _step) or 0,
        revealed=bool(one_of("revealed", {"true": True, "false": False})),
        wiring=url.read(PREFIX + "wiring", partial(_wiring, LESSONS[place.number])),
    )
    guess = one_of("guess", {letter: index for index, letter in enumerate(ANSWER_LETTERS)})
    return replace(place, guess=guess, moment=moment)


def _one_of(options: Mapping[str, T], text: str) -> T:
    if text not in options:
        raise ValueError(f"it must be one of {', '.join(options)}.")
    return options[text]


def _knob_value(number: int, name: str, text: str) -> Any:
    for knob in LESSONS[number].knobs:
        if knob.name == name:
            return _one_of({str(value): value for value in knob.labels}, text)
    raise ValueError(f"lesson {number} has no such setting.")


def _step(text: str) -> int:
    if not (text.isdecimal() and len(text) < 4):
        raise ValueError("it must be a step's number.")
    return int(text)


def _wiring(lesson: type[Lesson], text: str) -> Wiring:
    if not issubclass(lesson, HandsOnLesson):
        raise ValueError("this lesson's matches cannot be rewired.")
    pairs, count = text.split("-"), lesson.images * (lesson.images - 1) // 2
    digits = [str(node) for node in range(lesson.landmarks)]
    if len(pairs) != count or any(sorted(pair) != digits for pair in pairs):
        raise ValueError(f"it must order the digits {''.join(digits)}, once for each pair.")
    return tuple(tuple(map(int, pair)) for pair in pairs)
