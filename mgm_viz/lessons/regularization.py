"""Lesson 4. Score alone overfits, consistency alone agrees on nonsense; bring λ in gradually."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mgm_viz.lessons.drawing import so_far
from mgm_viz.lessons.lesson import Answer, Drawing, Knob, Lesson, Moment, Quiz
from mgm_viz.lessons.wiring import reading_order
from mgm_viz.matching import Step
from mgm_viz.matching.definitions import affinity_super_graph
from mgm_viz.matching.measures.accuracy import mean_over_pairs
from mgm_viz.views.parts import mathml
from mgm_viz.views.parts.charts import Series, step_chart
from mgm_viz.views.parts.tiles import backdrop, figure_of, positions
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.compare.comparison import Comparison, Contender

_MOST_IMAGES = 6
_GAP = 5
_NAME_WIDTH, _NAME_HEIGHT = 136, 20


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

    def question(self) -> Quiz:
        score, votes, both = (racer.at(self.last_step) for racer in self.racers)
        place = sum((other.accuracy or 0) > (votes.accuracy or 0) for other in (score, both))
        return Quiz(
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


def typical_images(ends: Sequence[Step]) -> list[int]:
    """Consecutive images, whose matches from the first are about as accurate as all the pairs."""
    graphs = len(ends[0].problem)

    def oddness(images: list[int]) -> float:
        total = 0.0
        for end in ends:
            assert end.pair_accuracy is not None and end.accuracy is not None
            # A narrow figure shows only the first few.
            means = end.pair_accuracy[images[0], images[1:]].cumsum() / np.arange(1, len(images))
            total += float(np.abs(means[2:] - end.accuracy).sum())
        return total

    runs = ([(first + k) % graphs for k in range(_MOST_IMAGES)] for first in range(graphs))
    return min(runs, key=oddness)


def outlines_scene(
    racers: Sequence[Contender], images: Sequence[int], step: int, size: Size
) -> Scene:
    """A row for each solver: the first image's outline, carried to the others by its matches."""
    problem, source = racers[0].at(0).problem, images[0]
    assert problem.labels is not None
    # A solver's name stands beside its row, or above it where the figure is narrow.
    indent, above = (0, _NAME_HEIGHT) if size.width < 3 * _NAME_WIDTH else (_NAME_WIDTH + _GAP, 0)
    aspect, room = figure_of(problem, source).aspect, size.width - indent + _GAP
    pitch = (size.height + _GAP) / len(racers)
    count = int(np.clip(round(room / ((pitch - above) * aspect)), 2, len(images)))
    height = pitch - above - _GAP
    width = min(room / count - _GAP, height * aspect)
    order = reading_order(problem, source)
    tiles, outlines, astray, keys = [], [], [], []
    for row, racer in enumerate(racers):
        for column, image in enumerate(images[:count]):
            box = (indent + column * (width + _GAP), row * pitch + above, width, height)
            tiles.append(figure_of(problem, image).place(box))
            partners = racer.at(step).between(source, image)[order]
            wrong = problem.labels[image, partners] != problem.labels[source, order]
            outlines.append(tiles[-1].xy[[*partners, partners[0]]])
            astray.append(tiles[-1].xy[partners[wrong]])
            keys += [f"{row}.{image}.{node}" for node in partners[wrong]]
    paths = {"xs": [xy[:, 0] for xy in outlines], "ys": [xy[:, 1] for xy in outlines]}
    line = pitch * np.arange(len(racers)) + (above / 2 if above else height / 2 - 9)
    layers = [
        *backdrop(tiles, [f"Image {image}" for _ in racers for image in images[:count]]),
        Layer("outline shadows", "path", **paths, color="black", width=4, alpha=0.55),
        Layer("outlines", "path", **paths, color="white", width=1.8),
        Layer("wrong", "dot", **positions(np.concatenate(astray)), key=keys, color="wrong",
              outline="white", width=1, size=float(np.clip(width / 18, 5, 8))),
        Layer("solvers", "text", x=0, y=line, text=[racer.name for racer in racers],
              color=[racer.color for racer in racers], align="start", size=12.5, bold=True),
        Layer("accuracies", "text", x=_NAME_WIDTH if above else 0, y=line if above else line + 18,
              align="start", color="muted", size=11.5,
              text=[f"{racer.at(step).accuracy:.0%} right" for racer in racers]),
    ]  # fmt: skip
    return screen_scene(
        "The first fish's outline, carried over by the matches",
        "",
        size,
        layers,
        legend=[Key("wrong match, which tangles the outline", "wrong", "dot")],
    )


def race_scene(race: Comparison, measure: str, true_score: float, step: int, size: Size) -> Scene:
    """One measure of every solver. The score is a share of the true matchings' score."""
    racers, steps = race.entries, range(len(race.longest or ()))
    scale = true_score if measure == "score" else 1
    curves = [[getattr(racer.at(t), measure) / scale for t in steps] for racer in racers]
    series = [Series(r.name, curve, r.color) for r, curve in zip(racers, curves, strict=True)]
    title = "Score ÷ true score" if measure == "score" else measure.capitalize()
    floor = np.floor(10 * np.min(curves)) / 10 if measure == "score" else 0
    chart = so_far(step_chart(title, "", series, step, size, floor))
    legend = [Key(f"{c[step]:.2f}", r.color) for r, c in zip(racers, curves, strict=True)]
    return replace(chart, legend=legend)
