"""Two images: one matching with the affinity of each edge, and all the matchings by score."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mgm_viz.lessons.drawing import RIGHT_AND_WRONG
from mgm_viz.lessons.wiring import Point, holding_caption, point_layers
from mgm_viz.problems import Problem
from mgm_viz.views.parts.charts import round_ticks
from mgm_viz.views.parts.tiles import backdrop, figure_of, segments
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.pair import side_by_side

Matching = tuple[int, ...]

_EDGE = "#ffd45e"  # The affinity's hue, light enough for a photo in either theme.


class Row(NamedTuple):
    """A matching's place by score, counted from 1, its score, and how many matches are right."""

    rank: int
    score: float
    right: int


Ranking = Mapping[Matching, Row]
"""Every matching, best first."""


def edges_scene(
    problem: Problem, ranking: Ranking, matching: Matching, held: Point | None, size: Size
) -> Scene:
    """The matches as lines, and each edge as bold as its affinity with its partner edge."""
    assert problem.labels is not None
    left, right = side_by_side(figure_of(problem, 0), figure_of(problem, 1), size)
    partners, nodes = np.array(matching), problem.nodes
    a, b = np.triu_indices(nodes, 1)
    ones = partners * nodes + np.arange(nodes)
    affinity = problem.affinity_matrix(0, 1)[ones[a], ones[b]]
    lengths = problem.affinity.tables.weights
    tips = [
        f"Lengths {d:.2f} and {e:.2f}, as shares of the longest edge\naffinity {value:.2f}"
        for d, e, value in zip(
            lengths[0, a, b], lengths[1, partners[a], partners[b]], affinity, strict=True
        )
    ]
    style = {"color": _EDGE, "width": 0.6 + 2.6 * affinity**2, "alpha": 0.3 + 0.65 * affinity,
             "tip": tips, "group": [f"edge{edge}" for edge in range(len(a))]}  # fmt: skip
    wrong = problem.labels[1, partners] != problem.labels[0]
    row = ranking[matching]
    caption = "Point at an edge to see its partner edge and their affinity."
    return screen_scene(
        f"Score {row.score:.2f}, with {row.right} of {nodes} right",
        holding_caption(problem, held) if held else caption,
        size,
        [
            *backdrop([left, right], ["", ""]),
            Layer("edges", "line", **segments(left.xy[a], left.xy[b]), **style),
            Layer("partner edges", "line", **style,
                  **segments(right.xy[partners[a]], right.xy[partners[b]])),
            Layer("matches", "line", **segments(left.xy, right.xy[partners]), width=2.6,
                  color=np.where(wrong, "wrong", "right"), dashed=wrong, halo="surface"),
            *point_layers(problem, {0: left, 1: right}, held, ["the first fish", "the second"]),
        ],
        legend=[*RIGHT_AND_WRONG, Key("edge: the bolder, the higher its affinity", "affinity")],
    )  # fmt: skip


def ranking_scene(
    ranking: Ranking, visited: Sequence[Matching], shown: Matching, revealed: bool, size: Size
) -> Scene:
    """Matchings by score and by how many matches are right; at first only those visited."""
    rows = list(ranking.values())
    best, truth = rows[0], max(rows, key=lambda row: row.right)
    margin = 0.04 * (best.score - rows[-1].score)
    low, high = rows[-1].score - margin, best.score + margin
    known = list(ranking) if revealed else list(visited)
    dots = [ranking[matching] for matching in known]
    named = {"true matching": truth, "best score": best} if revealed else {}
    if revealed and truth == best:
        named = {"true matching, and best score": best}
    layers = [
        Layer("climb", "path", xs=[[ranking[m].score for m in visited]],
              ys=[[ranking[m].right for m in visited]], color="faint"),
        Layer("matchings", "dot", x=[row.score for row in dots], y=[row.right for row in dots],
              key=[row.rank for row in dots], size=[11 if r in (best, truth) else 8 for r in dots],
              color=["right" if r == truth else "affinity" if r == best else "muted" for r in dots],
              alpha=[1 if row in (best, truth) else 0.45 for row in dots],
              tip=[f"Number {r.rank}: score {r.score:.2f}, {r.right} right" for r in dots],
              pick=[":".join(map(str, ("matching", *matching))) for matching in known]),
        Layer("named", "text", x=[row.score for row in named.values()],
              y=[row.right for row in named.values()], text=list(named), align="end", dx=-14,
              color=["right" if row == truth else "affinity" for row in named.values()],
              dy=[0 if row == truth else -10 for row in named.values()],
              bold=True, halo="surface"),
        Layer("shown", "dot", x=ranking[shown].score, y=ranking[shown].right, size=18,
              color="none", outline="ink", width=2),
    ]  # fmt: skip
    every = 1 if size.height > 110 else truth.right
    axes = Axes(
        round_ticks(low, high, size.width / 90),
        {count: str(count) for count in range(0, truth.right + 1, every)},
        x_label="score J",
        y_label="right",
    )
    title = f"All {len(rows)} matchings: click one to see it" if revealed else "Matchings so far"
    return Scene(title, "", layers, (low, high), (-0.4, truth.right + 0.4), axes)
