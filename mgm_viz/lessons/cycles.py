"""Lesson 2. Three images: a cycle that does not close."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mgm_viz.lessons.drawing import corner_names
from mgm_viz.lessons.lesson import KEYS, Answer, Drawing, HandsOnLesson, Moment, Quiz, examples
from mgm_viz.lessons.wiring import (
    Point,
    Wiring,
    holding_caption,
    point_layers,
    reading_order,
    step_of,
    wiring_of,
)
from mgm_viz.matching import Step
from mgm_viz.views.parts import mathml
from mgm_viz.views.parts.run_values import detour, node_name
from mgm_viz.views.parts.tiles import backdrop, figure_of, positions, segments
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.triangle import three_corners
from mgm_viz.views.selection import Selection

I, K, J = 0, 1, 2  # noqa: E741

# The words that depend on the student's matches. ``web/cycles.js`` fills them in too.
WORDS = {
    "some broken": "{broken} cycles are broken: consistency {consistency}.",
    "all right": "Consistent and right: the truth always closes every cycle.",
    "agreeing": "Consistent, yet accuracy is {accuracy}: agreeing is not being right.",
    "closed": "The {start} ends on one point both ways: closed.",
    "broken": "The {start} goes to the {direct}, but by k to the {landing}: broken.",
    "total": "In all, {closed} of the {landmarks} cycles close.",
    "direct": "direct: {direct}",
    "landing": "by k: {landing}",
}
MARKS = {"consistency": "✓", "wrong": "✗", "muted": "?"}


def broken_cycles(step: Step) -> int:
    """How many landmarks of image i land elsewhere in j by way of k than directly."""
    return int((detour(step, I, K, J) != step.between(I, J)).sum())


class CyclesLesson(HandsOnLesson):
    """Three pairs, each matched on its own, which the student mends by hand."""

    title = "Three images"
    claim = "Matches made pair by pair can contradict each other."
    knobs = (examples(114, 21, 271),)
    layout = "beside"
    images = 3
    plays_own_wiring = True
    selection = Selection(pair=(I, J), anchor=K, layout="triangle")

    def __init__(self, seed: int) -> None:
        self.draw_problem(graphs=self.images, landmarks=self.landmarks, seed=seed, solver="rrwm")
        self.start = self.solve()[0]
        self._order = reading_order(self.problem, I)

    def wiring(self, moment: Moment) -> Wiring:
        return moment.wiring or wiring_of(self.start)

    def state(self, moment: Moment) -> Step:
        """The matches on show, with their consistency and accuracy."""
        return self.start if moment.wiring is None else step_of(self.problem, moment.wiring)

    def story(self) -> tuple[str, str, str]:
        i, k, j = (mathml.inline(name) for name in "ikj")
        return (
            f"With a third image there are two ways from {i} to {j}: the direct matching "
            f"{mathml.inline('X_ij')}, and the <dfn>detour</dfn> {mathml.inline('X_ik X_kj')} "
            f"through {k}. Follow a landmark along both. If they end on the same point, its "
            "<dfn>cycle</dfn> closes. If not, at least one of its matches is wrong.",
            mathml.display(
                mathml.tinted("consistency", "C"),
                "= 1 −",
                mathml.fraction(mathml.words("broken cycles"), "n N"),
            ),
            f"That is the <dfn>consistency</dfn> of {mathml.inline(f'N = {self.images}')} images "
            f"with {mathml.inline(f'n = {self.landmarks}')} landmarks. <dfn>Accuracy</dfn>, the "
            "share of matches that are right, needs the true answer. Consistency does not, so a "
            "solver can use it.",
        )

    def question(self) -> Quiz:
        broken, matches = broken_cycles(self.start), self.images * self.landmarks
        right = round(matches * (self.start.accuracy or 0))
        return Quiz(
            f"In this example each pair has its best-scoring matching. How many of the "
            f"{self.landmarks} cycles will break?",
            [
                Answer("None", broken == 0, "No pair knew of the third image."),
                Answer("Just one", broken == 1, "A cycle never breaks alone."),
                Answer("Two or more", broken > 1, "These pairs happen to agree."),
            ],
            f"Here {broken} break, though {right} of the {matches} matches are right: a "
            "landmark that goes astray takes another's partner. The broken cycles expose an error, "
            "but do not say which pair made it.",
        )

    def task(self) -> str:
        return (
            "Close every cycle: click a landmark, then its new partner in another image. "
            f"Can you do it with wrong matches too? {KEYS}"
        )

    def outcome(self, moment: Moment) -> str:
        if moment.wiring is None:
            return ""
        state = self.state(moment)
        broken = broken_cycles(state)
        verdict = "some broken" if broken else "all right" if state.accuracy == 1 else "agreeing"
        return WORDS[verdict].format(
            broken=broken, consistency=f"{state.consistency:.2f}", accuracy=f"{state.accuracy:.2f}"
        )

    def narration(self, moment: Moment) -> list[str]:
        state = self.state(moment)
        direct, landing = state.between(I, J), detour(state, I, K, J)
        sentences = ["Your own matches." if moment.wiring else "Each pair is matched on its own."]
        for node in self._order:
            verdict = "closed" if direct[node] == landing[node] else "broken"
            sentences.append(WORDS[verdict].format(**_cycle_names(state, node)))
        closed = self.landmarks - broken_cycles(state)
        return [*sentences, WORDS["total"].format(closed=closed, landmarks=self.landmarks)]

    def figures(self) -> dict[str, Drawing]:
        def cycles(moment: Moment, size: Size) -> Scene:
            focus = self._order[moment.step - 1] if 0 < moment.step <= self.landmarks else None
            return cycles_scene(self.state(moment), self._traced(moment), focus, moment.held, size)

        return {
            "cycles": cycles,
            "landings": lambda moment, size: landings_scene(
                self.state(moment), self._traced(moment), size
            ),
        }

    def rewiring_facts(self) -> dict[str, Any]:
        """What ``web/cycles.js`` needs to follow any of the 120³ wirings with no server."""
        assert self.problem.labels is not None
        nodes = range(self.landmarks)
        return {
            "words": WORDS,
            "marks": MARKS,
            "order": self._order,
            "labels": self.problem.labels.tolist(),
            "names": [[node_name(self.problem, g, node) for node in nodes] for g in (I, K, J)],
        }

    def _traced(self, moment: Moment) -> list[int]:
        """The landmarks whose cycles have been followed."""
        return self._order if moment.wiring else self._order[: moment.step]


def _cycle_names(step: Step, node: int) -> dict[str, str]:
    """The landmark of i on which a cycle starts, and those of j on which its two ways end."""
    return {
        "start": node_name(step.problem, I, node),
        "direct": node_name(step.problem, J, step.between(I, J)[node]),
        "landing": node_name(step.problem, J, detour(step, I, K, J)[node]),
    }


def _colors(step: Step, traced: Sequence[int]) -> np.ndarray:
    """For each node of image i: whether its cycle closes, if it has been followed."""
    closed = detour(step, I, K, J) == step.between(I, J)
    followed = np.isin(np.arange(len(closed)), traced)
    return np.where(followed, np.where(closed, "consistency", "wrong"), "muted")


def cycles_scene(
    step: Step, traced: Sequence[int], focus: int | None, held: Point | None, size: Size
) -> Scene:
    """All the matches. The ``traced`` cycles are coloured, and that of ``focus`` stands out."""
    problem = step.problem
    home, third, goal = tiles = three_corners([figure_of(problem, g) for g in (I, K, J)], size)
    middle, direct, landing = step.between(I, K), step.between(I, J), detour(step, I, K, J)
    colors, nodes = _colors(step, traced), np.arange(problem.nodes)
    bold = nodes == focus
    style = {
        "color": colors,
        "dashed": colors == "wrong",
        "width": np.where(bold, 3.6, 2),
        "alpha": np.where(bold | (focus is None), 1, 0.3),
        "halo": "surface",
        "arrow": bold,
        "group": [f"cycle{node}" for node in nodes],
        "tip": [f"The cycle of the {node_name(problem, I, node)}" for node in nodes.tolist()],
    }
    layers = [
        *backdrop(tiles, [""] * 3),
        Layer("i to j", "line", **segments(home.xy, goal.xy[direct]), **style),
        Layer("i to k", "line", **segments(home.xy, third.xy[middle]), **style),
        Layer("k to j", "line", **segments(third.xy[middle], goal.xy[landing]), **style),
    ]
    if focus is not None:
        ends = goal.xy[[direct[focus], landing[focus]]]
        layers.append(Layer("ends", "dot", **positions(ends), size=30, color=colors[focus]))
    layers += point_layers(problem, dict(zip((I, K, J), tiles, strict=True)), held, "ikj")
    caption = "Point at a line to light up its cycle."
    return screen_scene(
        "From i to j: directly, and by way of k",
        holding_caption(problem, held) if held else caption,
        size,
        [*layers, corner_names(tiles, "ikj")],
        legend=[Key("cycle closes", "consistency"), Key("cycle is broken", "wrong", "dash")],
    )


def landings_scene(step: Step, traced: Sequence[int], size: Size) -> Scene:
    """Where each landmark of i ends in j, both ways; and consistency beside accuracy."""
    problem = step.problem
    order, colors = reading_order(problem, I), _colors(step, traced)
    meters = 92
    pitch = min(72, (size.height - meters) / len(order))
    layers = []
    for place, node in enumerate(order):
        top, color, group = meters + place * pitch, str(colors[node]), f"cycle{node}"
        names = _cycle_names(step, node)
        lines = [names["start"], *(WORDS[way].format(**names) for way in ("direct", "landing"))]
        lines = lines if node in traced else lines[:1]
        gap = min(16, (pitch - 9) / 3)
        mark = MARKS[color]
        layers += [
            Layer(f"verdict {place}", "dot", x=9, y=top + 8, size=17, text=mark, group=group,
                  color=color if node in traced else "faint", tip=f"The cycle of the {lines[0]}"),
            Layer(f"ends {place}", "text", x=25, y=top + 8 + gap * np.arange(len(lines)),
                  text=lines, align="start", size=min(11.5, gap), group=group,
                  bold=[True, False, False][: len(lines)],
                  color=["ink", "muted", "muted"][: len(lines)]),
        ]  # fmt: skip
    known = len(traced) == len(order)
    values = np.array([step.consistency, step.accuracy]) * known
    y = np.array([8, 48])
    layers += [
        Layer("measures", "text", x=0, y=y, text=["Consistency", "Accuracy"], align="start",
              size=12),
        Layer("values", "text", x=size.width, y=y, align="end", size=16, bold=True,
              text=[f"{value:.2f}" if known else "?" for value in values]),
        Layer("troughs", "box", x=0, y=y + 12, w=size.width, h=8, radius=4),
        Layer("meters", "box", x=0, y=y + 12, w=size.width * values, h=8, radius=4,
              color=["consistency", "right"]),
    ]  # fmt: skip
    return screen_scene("The cycles", "", size, layers)
