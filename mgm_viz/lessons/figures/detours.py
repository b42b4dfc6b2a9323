"""One pair's candidates: a route on the photos, and every route's score."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mgm_viz.lessons.drawing import RIGHT_AND_WRONG, corner_names
from mgm_viz.matching import Step
from mgm_viz.problems import Problem
from mgm_viz.views.parts.bitmaps import THUMBNAIL, Bitmap
from mgm_viz.views.parts.run_values import node_name
from mgm_viz.views.parts.tiles import backdrop, figure_of, positions, segments
from mgm_viz.views.scene import Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.triangle import three_corners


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
