"""Lesson 3. A detour through a third image can beat the direct match."""

from math import factorial

import numpy as np

from mgm_viz.lessons.figures.detours import Route, route_scene, routes_scene
from mgm_viz.lessons.lesson import Answer, Drawing, Knob, Lesson, Moment, Question, examples
from mgm_viz.matching.definitions import path_matching, path_score
from mgm_viz.matching.representations import pair_list
from mgm_viz.views.parts import mathml
from mgm_viz.views.selection import Selection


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

    def question(self) -> Question:
        before, after, nodes = self.direct.count, self.winner.count, self.problem.nodes
        better = sum(route.count > before for route in self.routes)
        return Question(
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
