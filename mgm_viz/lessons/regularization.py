"""Lesson 4. Score alone overfits, consistency alone agrees on nonsense; bring λ in gradually."""

from functools import partial

import numpy as np

from mgm_viz.lessons.figures.race import outlines_scene, race_scene, typical_images
from mgm_viz.lessons.lesson import Answer, Drawing, Knob, Lesson, Moment, Question
from mgm_viz.matching.definitions import affinity_super_graph
from mgm_viz.matching.measures.accuracy import mean_over_pairs
from mgm_viz.views.parts import mathml
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.scenes.compare.comparison import Comparison, Contender


class RegularizationLesson(Lesson):
    """Three criteria from one poor start, under an affinity that is too strict for fish."""

    title = "Score and consistency"
    claim = "Score alone overfits. Consistency alone agrees on nonsense."
    knobs = (
        Knob("warmup", "λ joins at step", {0: "1", 2: "3"}, 2),
        Knob("weight", "with λ =", {0.2: "0.2", 0.6: "0.6", 1: "1"}, 0.2),
    )
    layout = "above"

    def __init__(self, warmup: int, weight: float, seed: int = 0) -> None:
        self.draw_problem(
            graphs=24,
            sigma2=0.002,
            coverage=0.2,
            seed=seed,
            solver="isb-gc",
            iterations=8,
            warmup=warmup,
            consistency_weight=weight,
        )
        self.by_score = self.solve(solver="isb")
        self.by_consistency = self.solve(solver="isb-cst")
        self.graduated = self.solve()
        self.racers = [
            Contender("Score alone", "affinity", self.by_score),
            Contender("Consistency alone", "consistency", self.by_consistency),
            Contender("Both (ISB-GC)", "accent", self.graduated),
        ]
        labels = self.problem.labels
        assert labels is not None
        truth = np.argsort(labels)[:, labels].transpose(1, 0, 2)
        self.true_score = mean_over_pairs(affinity_super_graph(self.problem, truth))
        self._images = typical_images([self.by_score[-1], self.by_consistency[-1]])

    def story(self) -> tuple[str, str, str]:
        weight = mathml.inline("λ")
        return (
            f"Three solvers race on a hard example: {len(self.problem)} fish, a tight tolerance, "
            f"and {1 - self.problem.coverage:.0%} of the pairs matched at random. Each candidate "
            f"{mathml.inline('Y')} is now also rated by its <dfn>pairwise consistency</dfn> "
            f"{mathml.inline('C_p')}, the share of all detours that agree with it.",
            mathml.display(
                "( 1 − λ )",
                mathml.tinted("affinity", "J ( Y )"),
                "+ λ",
                mathml.tinted("consistency", "C_p ( Y )"),
            ),
            f"The score is scaled to about 1, and the <dfn>weight</dfn> {weight} sets the mix. "
            f"<dfn>Graduated consistency</dfn> (ISB-GC) starts at {mathml.inline('λ = 0')} and "
            "raises it step by step. Favouring agreement in this way is "
            "<dfn>consistency regularization</dfn>.",
        )

    def question(self) -> Question:
        score, votes, both = (racer.at(self.last_step) for racer in self.racers)
        place = sum((other.accuracy or 0) > (votes.accuracy or 0) for other in (score, both))
        return Question(
            f"Consistency alone will end at {mathml.inline(f'C = {votes.consistency:.2f}')}. "
            "Where will it rank among the three in accuracy?",
            [
                Answer("First", place == 0, "Agreeing is not being right."),
                Answer("Second", place == 1, "Not even second."),
                Answer("Last", place == 2, "It does better than that here."),
            ],
            f"Consistency alone trusts a wrong majority, and ends at accuracy "
            f"{votes.accuracy:.2f}. Score alone <dfn>overfits</dfn>: it outscores the truth, "
            f"{score.score:.1f} to {self.true_score:.1f}, at accuracy {score.accuracy:.2f}. Score "
            f"first, then both, reaches {both.accuracy:.2f}.",
        )

    def task(self) -> str:
        return "Bring λ in at once, and make it large. How much can ISB-GC take?"

    def outcome(self, moment: Moment) -> str:
        end, settings = self.graduated[-1], self.settings
        return (
            f"λ = {settings['consistency_weight']:g} from step {settings['warmup'] + 1}: "
            f"accuracy {end.accuracy:.2f}, consistency {end.consistency:.2f}."
        )

    def narration(self, moment: Moment) -> list[str]:
        sentences = [f"All three start alike, at accuracy {self.graduated[0].accuracy:.2f}."]
        for step in range(1, max(map(len, (self.by_score, self.by_consistency, self.graduated)))):
            if step >= len(self.graduated):
                sentences.append("ISB-GC has settled: no pair changes any more.")
            elif weight := self.graduated[step].weight:
                sentences.append(f"ISB-GC gives consistency the weight λ = {weight:.2f}.")
            else:
                sentences.append("ISB-GC still goes by the score alone: λ = 0.")
        return sentences

    def figures(self) -> dict[str, Drawing]:
        race = Comparison(self.problem, self.racers)

        def curves(measure: str, moment: Moment, size: Size) -> Scene:
            return race_scene(race, measure, self.true_score, moment.step, size)

        return {
            "outlines": lambda moment, size: outlines_scene(
                self.racers, self._images, moment.step, size
            ),
            **{name: partial(curves, name) for name in ("score", "consistency", "accuracy")},
        }
