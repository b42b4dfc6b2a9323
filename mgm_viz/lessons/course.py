"""The six lessons in order, and their scenarios, which are solved once for all visitors."""

from collections.abc import Mapping
from functools import lru_cache
from threading import Lock
from typing import Any

from mgm_viz.lessons.affinity import AffinityLesson
from mgm_viz.lessons.cycles import CyclesLesson
from mgm_viz.lessons.detours import DetoursLesson
from mgm_viz.lessons.lesson import Lesson, Moment
from mgm_viz.lessons.outliers import OutliersLesson
from mgm_viz.lessons.post_step import PostStepLesson
from mgm_viz.lessons.regularization import RegularizationLesson
from mgm_viz.views.painters.web.packing import pack
from mgm_viz.views.scene import Size

_ORDER: tuple[type[Lesson], ...] = (
    AffinityLesson,
    CyclesLesson,
    DetoursLesson,
    RegularizationLesson,
    PostStepLesson,
    OutliersLesson,
)
LESSONS = dict(enumerate(_ORDER, start=1))

# A class opens a lesson all at once: the first visitor solves it, and the rest wait for that.
_solving = Lock()


def opening_choices(number: int) -> dict[str, Any]:
    """The value on which each of a lesson's knobs starts."""
    return {knob.name: knob.opening for knob in LESSONS[number].knobs}


def scenario(number: int, choices: Mapping[str, Any] | None = None) -> Lesson:
    """A lesson, solved for some values of its knobs. Call it off the page's thread."""
    with _solving:
        return _solved(number, **opening_choices(number) | dict(choices or {}))


@lru_cache(maxsize=48)
def _solved(number: int, **choices: Any) -> Lesson:
    lesson = LESSONS[number](**choices)
    # This fills the caches of steps and pictures, so that the page's thread never has to.
    for step in range(lesson.last_step + 1):
        for draw in lesson.figures().values():
            pack(draw(Moment(step, revealed=True), Size()))
    return lesson
