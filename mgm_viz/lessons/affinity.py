"""Lesson 1. Two images: matching by affinity, and how the best score can be the wrong match."""

from functools import cache
from itertools import combinations, permutations

import numpy as np

from mgm_viz.app.state.library import open_shared
from mgm_viz.app.state.settings import build_problem
from mgm_viz.lessons.figures.scores import Ranking, Row, edges_scene, ranking_scene
from mgm_viz.lessons.lesson import KEYS, Answer, Drawing, HandsOnLesson, Moment, Question, examples
from mgm_viz.lessons.wiring import Wiring
from mgm_viz.problems import Problem
from mgm_viz.views.parts import mathml

DRAWS = 100
_SWAPS = 4


def every_matching(problem: Problem) -> Ranking:
    """All the n! matchings of two graphs, with J = vec(X)ᵀ K vec(X), best first."""
    nodes, labels = problem.nodes, problem.labels
    assert labels is not None
    matchings = np.array(list(permutations(range(nodes))))
    ones = matchings * nodes + np.arange(nodes)
    scores = problem.affinity_matrix(0, 1)[ones[:, :, None], ones[:, None]].sum(axis=(1, 2))
    right = (labels[1, matchings] == labels[0]).sum(axis=1)
    return {
        tuple(matchings[index].tolist()): Row(rank, float(scores[index]), int(right[index]))
        for rank, index in enumerate(np.argsort(-scores, kind="stable"), start=1)
    }


@cache
def _misled_draws(**settings: object) -> int:
    """In how many random draws of two images the best score is not the true matching."""
    source = open_shared(str(settings["source"]))
    problems = (build_problem(settings | {"seed": seed}, source) for seed in range(DRAWS))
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

    def question(self) -> Question:
        rank, count = self.truth.rank, len(self.ranking)
        return Question(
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
