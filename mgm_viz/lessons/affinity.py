"""Lesson 1. Two images: matching by affinity, and how the best score can be the wrong match."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from mgm_viz.lessons.drawing import RIGHT_AND_WRONG
from mgm_viz.lessons.lesson import (
    KEYS,
    Answer,
    Drawing,
    HandsOnLesson,
    Moment,
    Quiz,
    examples,
    problem_of,
)
from mgm_viz.lessons.wiring import Point, Wiring, holding_caption, point_layers
from mgm_viz.problems import Problem
from mgm_viz.views.parts import mathml
from mgm_viz.views.parts.charts import round_ticks
from mgm_viz.views.parts.tiles import backdrop, figure_of, segments
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.pair import side_by_side

DRAWS = 100
_SWAPS = 4
Matching = tuple[int, ...]

_EDGE = "#ffd45e"  # The affinity's hue, light enough for a photo in either theme.


class RankedMatching(NamedTuple):
    """A matching's place by score, counted from 1, its score, and how many matches are right."""

    rank: int
    score: float
    right: int


Ranking = Mapping[Matching, RankedMatching]
"""Every matching, best first."""


def every_matching(problem: Problem) -> Ranking:
    """All the n! matchings of two graphs, with J = vec(X)ᵀ K vec(X), best first."""
    nodes, labels = problem.nodes, problem.labels
    assert labels is not None
    matchings = np.array(list(permutations(range(nodes))))
    ones = matchings * nodes + np.arange(nodes)
    scores = problem.affinity_matrix(0, 1)[ones[:, :, None], ones[:, None]].sum(axis=(1, 2))
    right = (labels[1, matchings] == labels[0]).sum(axis=1)
    return {
        tuple(matchings[index].tolist()): RankedMatching(
            rank, float(scores[index]), int(right[index])
        )
        for rank, index in enumerate(np.argsort(-scores, kind="stable"), start=1)
    }


@cache
def _misled_draws(**settings: object) -> int:
    """In how many random draws of two images the best score is not the true matching."""
    problems = (problem_of(settings | {"seed": seed}) for seed in range(DRAWS))
    return sum(next(iter(every_matching(p).values())).right < p.nodes for p in problems)


class AffinityLesson(HandsOnLesson):
    """So few landmarks that every matching can be scored, and no solver is to blame."""

    title = "Two images"
    claim = "The best score can be the wrong match."
    knobs = (examples(38, 118, 1),)
    layout = "above"
    images = 2
    plays_own_wiring = False

    def __init__(self, seed: int) -> None:
        self.draw_problem(graphs=self.images, landmarks=self.landmarks, seed=seed, solver="rrwm")
        self.ranking = every_matching(self.problem)
        self.best = next(iter(self.ranking.values()))
        self.truth = next(row for row in self.ranking.values() if row.right == self.landmarks)
        self.misled_draws = _misled_draws(**self.settings | {"seed": 0})
        self.climb = self._climb()

    def _climb(self) -> list[tuple[int, ...]]:
        """Matchings one swap apart whose scores rise to the best, found from the top down."""
        path = [next(iter(self.ranking))]
        while len(path) <= _SWAPS:
            here, lower = path[-1], []
            for a, b in combinations(here, 2):
                swapped = tuple({a: b, b: a}.get(partner, partner) for partner in here)
                row = self.ranking[swapped]
                if row.rank > self.ranking[here].rank and row != self.truth:
                    lower.append(swapped)
            if not lower:
                break
            path.append(sorted(lower, key=self.ranking.__getitem__)[len(lower) // 4])
        return path[::-1]

    def wiring(self, moment: Moment) -> Wiring:
        return moment.wiring or (self.climb[min(moment.step, len(self.climb) - 1)],)

    def story(self) -> tuple[str, str, str]:
        gap = mathml.fraction(mathml.raised("( d − e )", "2"), mathml.raised("σ", "2"))
        return (
            f"Which point on one fish is which on the other? Each has {self.landmarks} marked "
            "points, its <dfn>landmarks</dfn>. Joined by lines, or <dfn>edges</dfn>, they make "
            f"a <dfn>graph</dfn>. A <dfn>matching</dfn> {mathml.inline('X')} gives each landmark "
            "one partner on the other fish, and so pairs up the edges too. The computer sees "
            "neither names nor colours, only the edges' lengths.",
            mathml.display(
                mathml.tinted("affinity", "J ( X )"),
                "=",
                mathml.ranging("∑", mathml.words("edges")),
                "exp",
                mathml.bracketed("−", gap),
            ),
            f"Two edges with lengths {mathml.inline('d')} and {mathml.inline('e')} have an "
            "<dfn>affinity</dfn> of 1 if they are equal, fading to 0 as they differ by more than "
            f"a tolerance {mathml.inline('σ')}. The <dfn>score</dfn> {mathml.inline('J')} "
            "adds these up, each edge in both directions.",
        )

    def question(self) -> Quiz:
        rank, count = self.truth.rank, len(self.ranking)
        return Quiz(
            f"There are {count} possible matchings. Ranked by score, where will the true one come?",
            [
                Answer("First", rank == 1, "That is sure only for identical fish."),
                Answer("Close behind", 1 < rank <= count / 10, "Not on these two fish."),
                Answer("Far down", rank > count / 10, "The score is a good guide, if not perfect."),
            ],
            f"The true matching is number {rank}, with {self.truth.score:.2f}. The best scores "
            f"{self.best.score:.2f} with {self.best.right} of {self.landmarks} right, so no better "
            f"search would help. This is a picked example: it happens in {self.misled_draws} of "
            f"{DRAWS} random draws.",
        )

    def task(self) -> str:
        return (
            "Wire the true matching, and watch the score: click a landmark, then its partner on "
            f"the other fish. {KEYS}"
        )

    def outcome(self, moment: Moment) -> str:
        if moment.wiring is None:
            return ""
        row = self.ranking[moment.wiring[0]]
        if row != self.truth:
            return f"{row.right} of {self.landmarks} right, with a score of {row.score:.2f}."
        if row == self.best:
            return "All right, and on these fish that is the best score too."
        return f"All right, yet it scores {self.best.score - row.score:.2f} below the best."

    def narration(self, moment: Moment) -> list[str]:
        scores = [self.ranking[matching].score for matching in self.climb]
        sentences = [
            f"A poor matching, with a score of {scores[0]:.2f}.",
            *(f"Two partners swap, and the score rises to {score:.2f}." for score in scores[1:]),
            f"All {len(self.ranking)} matchings are scored, and none beats this one.",
        ]
        return sentences if moment.wiring is None else ["Your own matching."] * len(sentences)

    def figures(self) -> dict[str, Drawing]:
        return {
            "edges": lambda moment, size: edges_scene(
                self.problem, self.ranking, self.wiring(moment)[0], moment.held, size
            ),
            "ranking": lambda moment, size: ranking_scene(
                self.ranking,
                self.climb[: moment.step + 1],
                self.wiring(moment)[0],
                moment.revealed,
                size,
            ),
        }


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
