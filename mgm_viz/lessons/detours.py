"""Lesson 3. A detour through a third image can beat the direct match."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.typing import NDArray

from mgm_viz.lessons.drawing import RIGHT_AND_WRONG, corner_names
from mgm_viz.lessons.lesson import Answer, Drawing, Knob, Lesson, Moment, Quiz, examples
from mgm_viz.matching import Step
from mgm_viz.matching.definitions import path_matching, path_score
from mgm_viz.matching.representations import pair_list
from mgm_viz.problems import Problem
from mgm_viz.views.parts import mathml
from mgm_viz.views.parts.bitmaps import THUMBNAIL, Bitmap
from mgm_viz.views.parts.run_values import node_name
from mgm_viz.views.parts.tiles import backdrop, figure_of, positions, segments
from mgm_viz.views.scene import Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.triangle import three_corners
from mgm_viz.views.selection import Selection


@dataclass(frozen=True, eq=False)
class Route:
    """A way from i to j, its score, and for each node of i whether it ends on its true partner."""

    path: tuple[int, ...]
    score: float
    right: NDArray[np.bool_]

    @property
    def anchor(self) -> int | None:
        """The image k, or None for the direct match."""
        return self.path[1] if len(self.path) > 2 else None

    @property
    def count(self) -> int:
        """How many nodes end right."""
        return int(self.right.sum())


class DetoursLesson(Lesson):
    """One update of ISB in slow motion: one pair tries every anchor."""

    title = "Detours"
    claim = "A detour through a third image can beat the direct match."
    knobs = (
        Knob("pair", "Pair", {"weakest": "Weakest", "strongest": "Strongest"}, "weakest"),
        examples(13, 5, 10),
    )
    layout = "beside"

    def __init__(self, pair: str, seed: int) -> None:
        self.draw_problem(graphs=8, sigma2=0.02, seed=seed, solver="isb")
        self.run = self.solve()
        pairs = pair_list(len(self.problem))
        order = np.argsort(self.run[0].pair_score[tuple(pairs.T)], kind="stable")
        self.i, self.j = i, j = pairs[order[0 if pair == "weakest" else -1]].tolist()
        anchors = [k for k in range(len(self.problem)) if k not in (i, j)]
        self.routes = [self._route(i, j), *(self._route(i, k, j) for k in anchors)]
        assert self.run[1].anchors is not None
        chosen = int(self.run[1].anchors[i, j])
        self.direct = self.routes[0]
        self.winner = self.direct if chosen < 0 else self.routes[1 + anchors.index(chosen)]
        self.selection = Selection(pair=(i, j), anchor=self.winner.anchor, layout="triangle")

    def _route(self, *path: int) -> Route:
        matching, labels = self.run[0].matching, self.problem.labels
        assert labels is not None
        right = labels[self.j, path_matching(matching, path)] == labels[self.i]
        return Route(path, path_score(self.problem, matching, path), right)

    def story(self) -> tuple[str, str, str]:
        i, k, j = (mathml.inline(name) for name in "ikj")
        return (
            f"With {self.problem.nodes} landmarks a pair has {factorial(self.problem.nodes):,} "
            "matchings, so a <dfn>pairwise solver</dfn> searches only some, and can get stuck. "
            "But every "
            f"other image {k} is an <dfn>anchor</dfn>: its detour is a ready-made candidate for "
            f"matching {i} to {j}.",
            mathml.display(
                mathml.words("best anchor"),
                "=",
                mathml.ranging("arg max", "k"),
                mathml.tinted("affinity", "J ( X_ik X_kj )"),
            ),
            "<dfn>Iterative score boosting</dfn> (ISB) gives every pair its best-scoring "
            "candidate, and repeats. The direct match competes too, so no score ever falls.",
        )

    def question(self) -> Quiz:
        before, after, nodes = self.direct.count, self.winner.count, self.problem.nodes
        better = sum(route.score > self.direct.score for route in self.routes)
        return Quiz(
            f"In this example the direct match has {before} of {nodes} right. How many will the "
            "best-scoring detour have?",
            [
                Answer("No more", after <= before, "Most detours are no better, but one will do."),
                Answer("A few more", before < after < nodes, "A detour brings a whole matching."),
                Answer(f"All {nodes}", after == nodes, "The best detour has errors of its own."),
            ],
            f"The direct match loses to {better} of the {len(self.routes) - 1} detours. The "
            f"winner scores {self.winner.score:.1f} against {self.direct.score:.1f}, and has "
            f"{after} right: two easy matchings can add up to a hard one.",
        )

    def task(self) -> str:
        return "In which example does the score pick badly? Does the strongest pair need a detour?"

    def outcome(self, moment: Moment) -> str:
        most = max(route.count for route in self.routes)
        here = f"This pair: {self.direct.count} → {self.winner.count} right"
        if most > self.winner.count:
            here += f", though a detour had {most}"
        return (
            f"{here}. All pairs: accuracy {self.run[0].accuracy:.2f} → {self.run[-1].accuracy:.2f}."
        )

    def narration(self, moment: Moment) -> list[str]:
        def result(route: Route) -> str:
            return f"scores {route.score:.1f}, with {route.count} of {len(route.right)} right."

        verdict = f"The detour through image {self.winner.anchor} replaces the direct match."
        return [
            f"The direct match {result(self.direct)}",
            *(f"Through image {route.anchor}, it {result(route)}" for route in self.routes[1:]),
            "No detour scores more: the match stays." if self.winner is self.direct else verdict,
        ]

    def figures(self) -> dict[str, Drawing]:
        def shown(moment: Moment) -> Route:
            return [*self.routes, self.winner][moment.step]

        def decided(moment: Moment) -> bool:
            return moment.step == len(self.routes)

        return {
            "route": lambda moment, size: route_scene(
                self.run[0], shown(moment), decided(moment), size
            ),
            "routes": lambda moment, size: routes_scene(
                self.problem,
                self.routes,
                len(self.routes) if moment.revealed else moment.step + 1,
                shown(moment),
                size,
            ),
        }


def route_scene(start: Step, route: Route, adopted: bool, size: Size) -> Scene:
    """A route's matches. Once it is ``adopted`` they run straight from i to j."""
    problem, i, j, k = start.problem, route.path[0], route.path[-1], route.anchor
    home, third, goal = three_corners([figure_of(problem, g) for g in (i, k or 0, j)], size)
    if k is None:
        ends = goal.xy[start.between(i, j)]
        x, y, w, h = third.box
        layers = [
            Layer("vacancy", "box", x=x, y=y, w=w, h=h, color="none", outline="faint",
                  dashed=True, radius=8),
            Layer("no anchor", "text", x=x + w / 2, y=y + h / 2, text="no third image",
                  color="muted", size=13),
        ]  # fmt: skip
        tiles, names = [home, goal], [f"i = {i}", f"j = {j}"]
    else:
        ends, layers = goal.xy[start.between(k, j)[start.between(i, k)]], []
        tiles, names = [home, third, goal], [f"i = {i}", f"k = {k}", f"j = {j}"]
    bends = (home.xy + ends) / 2 if k is None or adopted else third.xy[start.between(i, k)]
    nodes = range(problem.nodes)
    style = {
        "color": np.where(route.right, "right", "wrong"),
        "dashed": ~route.right,
        "width": 2,
        "halo": "surface",
        "group": [f"route{node}" for node in nodes],
        "tip": [f"From the {node_name(problem, i, node)}" for node in nodes],
    }
    dots = np.concatenate([tile.xy for tile in tiles])
    layers += [
        *backdrop(tiles, [""] * len(tiles)),
        Layer("leaving", "line", **segments(home.xy, bends), **style),
        Layer("arriving", "line", **segments(bends, ends), **style),
        Layer("landmarks", "dot", **positions(dots), color="white", outline="black", width=1,
              key=[f"{name}.{node}" for name in names for node in nodes]),
        corner_names(tiles, names),
    ]  # fmt: skip
    title = "The direct match" if k is None else f"The detour through image {k}"
    return screen_scene(
        f"The new match, found through image {k}" if adopted and k is not None else title,
        "A line is right if it ends on the landmark that it set out from.",
        size,
        layers,
        legend=RIGHT_AND_WRONG,
    )


def routes_scene(
    problem: Problem, routes: Sequence[Route], tried: int, shown: Route, size: Size
) -> Scene:
    """A bar for each of the first ``tried`` routes. A click reports the route's step."""
    pitch = min(72, size.height / len(routes))
    side = min(44, pitch - 10)
    middle = pitch * (np.arange(len(routes)) + 0.5)
    left, top = side + 12, max(route.score for route in routes)
    room, seen = size.width - left - 6, routes[:tried]
    leader = max(seen, key=lambda route: route.score)
    pictures = [problem.pictures[route.path[1]] for route in routes[1:]]
    lengths = [room * route.score / top * (route in seen) for route in routes]
    mark = left + room * routes[0].score / top
    layers = [
        Layer("shown", "box", x=0, y=pitch * routes.index(shown) + 1, w=size.width, h=pitch - 2,
              radius=8),
        Layer("anchors", "picture", x=4, y=middle[1:] - side / 2, w=side, h=side, radius=6,
              bitmap=[Bitmap(picture, THUMBNAIL) for picture in pictures if picture]),
        Layer("anchor names", "text", x=4 + side / 2, y=middle, bold=True,
              text=["direct", *(f"k = {route.anchor}" for route in routes[1:])], size=9.5,
              dy=[0, *[side / 2 - 7] * len(pictures)], color=["ink", *["white"] * len(pictures)],
              halo=["none", *["black"] * len(pictures)]),
        Layer("bars", "box", x=left, y=middle + 2, w=lengths, h=10, radius=3,
              color=["affinity" if route is leader else "faint" for route in routes]),
        Layer("to beat", "line", x0=mark, x1=mark, y0=middle[:tried], y1=middle[:tried] + 14,
              color="ink", width=1.2),
        Layer("scores", "text", x=left, y=middle[:tried] - 9, align="start", size=12, bold=True,
              text=[f"{route.score:.1f}" for route in seen]),
        Layer("counts", "text", x=left + room, y=middle[:tried] - 9, align="end", color="muted",
              text=[f"{route.count} right" for route in seen]),
        Layer("rows", "box", x=0, y=middle - pitch / 2, w=size.width, h=pitch, alpha=0,
              pick=[f"step:{step}" for step in range(len(routes))]),
    ]  # fmt: skip
    return screen_scene("Scores", "The tick is the score to beat.", size, layers)
