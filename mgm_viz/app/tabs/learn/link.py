"""How a link holds a student's place in a lesson."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from mgm_viz.app.state.url import UrlState
from mgm_viz.lessons.course import LESSONS
from mgm_viz.lessons.lesson import HandsOnLesson, Lesson, Moment
from mgm_viz.lessons.place import Place, one_of
from mgm_viz.lessons.wiring import Wiring, written

T = TypeVar("T")

PREFIX = "learn."
ANSWER_LETTERS = "abc"
_KNOB_NAMES = sorted({knob.name for lesson in LESSONS.values() for knob in lesson.knobs})


def write_place(place: Place, url: UrlState) -> None:
    """Record a place in the URL."""
    wiring = place.moment.wiring
    values = dict.fromkeys(_KNOB_NAMES) | {
        "lesson": place.number,
        **place.choices,
        "step": place.moment.step or None,
        "guess": None if place.guess is None else ANSWER_LETTERS[place.guess],
        "revealed": place.moment.revealed or None,
        "wiring": wiring and written(wiring),
    }
    url.write({PREFIX + key: value for key, value in values.items()})


def read_place(url: UrlState) -> Place:
    """The place that a link names. What is wrong in it is reported and left out."""

    def read(key: str, options: Mapping[str, T]) -> T | None:
        return url.read(PREFIX + key, partial(one_of, options))

    place = Place(read("lesson", {str(number): number for number in LESSONS}) or 1)
    for name in _KNOB_NAMES:
        place = url.read(PREFIX + name, partial(place.choose, name)) or place
    moment = Moment(
        step=url.read(PREFIX + "step", _step) or 0,
        revealed=bool(read("revealed", {"true": True, "false": False})),
        wiring=url.read(PREFIX + "wiring", partial(_wiring, LESSONS[place.number])),
    )
    guess = read("guess", {letter: index for index, letter in enumerate(ANSWER_LETTERS)})
    return replace(place, guess=guess, moment=moment)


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
