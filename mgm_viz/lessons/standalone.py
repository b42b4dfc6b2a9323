"""All the lessons as one HTML file, which needs no server and no network.

It holds every text and scene that a student can reach, as the lessons' own code draws them. The
one exception is lesson 2 with a student's own matches: those are too many, so ``web/cycles.js``
adapts a recorded scene.
"""

import json
from collections.abc import Callable, Sequence
from itertools import permutations, product
from threading import Event
from typing import Any

from mgm_viz.errors import Cancelled
from mgm_viz.lessons import prose
from mgm_viz.lessons.course import LESSONS, opening_choices, scenario
from mgm_viz.lessons.cycles import CyclesLesson
from mgm_viz.lessons.layout import page_css, source, stage_css
from mgm_viz.lessons.lesson import HandsOnLesson, Lesson, Moment
from mgm_viz.lessons.place import Place
from mgm_viz.lessons.wiring import REACH, Point, written
from mgm_viz.views.painters.web.packing import compressed, painter_script, plain, web_source
from mgm_viz.views.painters.web.recording import SceneRecording, standalone_page
from mgm_viz.views.scene import Size
from mgm_viz.views.theme import css_variables

# By layout and number of figures: the room of the large figure, and of each small one, in a window
# of 1440×900, 1024×768 and 1366×660, and on a phone. The page takes the nearest, and scales it.
_ROOMS = {
    ("above", 2): ([(920, 325), (625, 245), (870, 180), (350, 415)],
                   [(920, 190), (625, 145), (870, 105), (350, 170)]),
    ("above", 4): ([(920, 345), (625, 265), (870, 195), (350, 305)],
                   [(285, 170), (185, 125), (270, 85), (350, 155)]),
    ("beside", 2): ([(645, 570), (410, 445), (610, 335), (350, 315)],
                    [(240, 590), (180, 465), (225, 355), (350, 350)]),
    ("beside", 3): ([(645, 570), (410, 430), (610, 335), (350, 415)],
                    [(240, 255), (180, 195), (225, 140), (350, 155)]),
    ("halves", 2): ([(390, 590), (260, 465), (370, 355), (350, 315)],
                    [(495, 570), (330, 430), (465, 335), (350, 350)]),
}  # fmt: skip


def lessons_page(
    progress: Callable[[float, str], object] = lambda fraction, text: None,
    cancel: Event | None = None,
) -> bytes:
    """Make the file.

    Parameters
    ----------
    progress : callable
        Called as ``progress(fraction, text)``.
    cancel : threading.Event, optional
        Once it is set, ``Cancelled`` is raised.

    Returns
    -------
    bytes
        The HTML, in UTF-8.
    """
    recording = SceneRecording()
    lessons: dict[str, Any] = {}
    for number, kind in LESSONS.items():
        settings = list(product(*(knob.labels for knob in kind.knobs)))
        scenarios = {}
        for index, values in enumerate(settings):
            if cancel is not None and cancel.is_set():
                raise Cancelled("The export was cancelled.")
            done = (number - 1 + index / len(settings)) / len(LESSONS)
            progress(done, f"Recording lesson {number} of {len(LESSONS)}")
            choices = {knob.name: value for knob, value in zip(kind.knobs, values, strict=True)}
            scenarios[",".join(map(str, values))] = _scenario(number, choices, recording)
        lessons[str(number)] = _outline(number) | {"scenarios": scenarios}
    base = web_source("base.css")
    content = {
        "values": recording.values,
        "lessons": lessons,
        "reach": REACH,
        "paneStyle": base + source("pane.css"),
    }
    stages = (stage_css(scenario(n), f'.stage[data-lesson="{n}"]') for n in LESSONS)
    style = css_variables(":root") + base + web_source("card.css", "transport.css")
    script = painter_script() + web_source("transport.js", "recording.js")
    script += source("pane.js", "cycles.js", "place.js", "course.js", "page.js")
    pictures = f"{json.dumps(recording.pictures)}, {json.dumps(recording.details())}"
    script += f'\nopenLessons("{compressed(content)}", {pictures})'
    style += page_css("main") + "".join(stages) + source("page.css")
    return standalone_page("Multi-graph matching in six lessons", style, script)


def rooms(lesson: Lesson) -> dict[str, list[Size]]:
    """The sizes at which each of a lesson's figures is recorded."""
    large, small = _ROOMS[lesson.layout, len(lesson.figures())]
    return {
        name: [Size(*room) for room in (small if index else large)]
        for index, name in enumerate(lesson.figures())
    }


def _outline(number: int) -> dict[str, Any]:
    """What all the scenarios of a lesson share."""
    lesson = scenario(number)
    wires = isinstance(lesson, HandsOnLesson) and {
        "images": lesson.images,
        "landmarks": lesson.landmarks,
        "playsOwn": lesson.plays_own_wiring,
    }
    return {
        "contents": prose.contents({}, number, in_app=False),
        "knobs": {knob.name: [str(value) for value in knob.labels] for knob in lesson.knobs},
        "opening": {name: str(value) for name, value in opening_choices(number).items()},
        "rooms": {name: [list(size) for size in sizes] for name, sizes in rooms(lesson).items()},
        "wires": wires,
    }


def _scenario(number: int, choices: dict[str, Any], recording: SceneRecording) -> dict[str, Any]:
    lesson, quiz = scenario(number, choices), scenario(number).question()
    steps = range(lesson.last_step + 1)

    def shown(moments: Sequence[Moment]) -> dict[str, Any]:
        """The words of the first moment, and by figure and room, a scene for each."""
        scenes = {
            name: [[recording.add(draw(m, size)) for m in moments] for size in rooms(lesson)[name]]
            for name, draw in lesson.figures().items()
        }
        words = {"narration": lesson.narration(moments[0]), "outcome": lesson.outcome(moments[0])}
        return words | {"scenes": scenes}

    articles = {}
    for guess, *flags in product((None, *range(len(quiz.answers))), *[(False, True)] * 3):
        revealed, moved, presenting = map(bool, flags)
        place = Place(number, choices if moved else {}, guess, Moment(revealed=revealed))
        key = json.dumps([guess, *flags], separators=(",", ":"))
        articles[key] = prose.article(lesson, quiz, place, presenting, in_app=False)
    recorded: dict[str, Any] = {
        "articles": articles,
        "exercise": prose.exercise(lesson, Place(number, choices)),
        "played": [shown([Moment(step, seen) for step in steps]) for seen in (False, True)],
    }
    if not isinstance(lesson, HandsOnLesson):
        return recorded
    start = Moment(wiring=lesson.wiring(Moment()))
    recorded |= {
        "rewiredExercise": prose.exercise(lesson, Place(number, choices, moment=start)),
        "wirings": [lesson.wiring(Moment(step)) for step in steps],
        "held": _held(lesson),
    }
    if isinstance(lesson, CyclesLesson):
        pattern = shown([Moment(step, wiring=start.wiring) for step in steps])
        return recorded | {"cycles": lesson.rewiring_facts() | {"pattern": pattern}}
    recorded["rewired"] = {
        written((pair,)): shown([Moment(0, False, (pair,)), Moment(steps[-1], True, (pair,))])
        for pair in permutations(range(lesson.landmarks))
    }
    return recorded


def _held(lesson: HandsOnLesson) -> dict[str, Any]:
    """By point and room, what holding it changes in the large figure: a ring, and the caption."""
    name, draw = next(iter(lesson.figures().items()))
    changes: dict[str, Any] = {}
    for point in map(Point._make, product(range(lesson.images), range(lesson.landmarks))):
        scenes = (plain(draw(Moment(held=point), size))[0] for size in rooms(lesson)[name])
        changes[f"{point.image},{point.node}"] = [
            {"caption": s["caption"], "ring": next(x for x in s["layers"] if x["name"] == "held")}
            for s in scenes
        ]
    return changes
