"""Lesson 6. Outliers give themselves away: node consistency, eliciting and the hitting rate."""

import numpy as np

from mgm_viz.lessons.drawing import so_far
from mgm_viz.lessons.lesson import Answer, Drawing, Knob, Lesson, Moment, Quiz
from mgm_viz.matching import Run
from mgm_viz.matching.measures.accuracy import top_nodes
from mgm_viz.views.parts import mathml
from mgm_viz.views.parts.charts import Series, round_ticks, step_chart
from mgm_viz.views.parts.run_values import node_name
from mgm_viz.views.parts.tiles import backdrop, figure_of, grid, positions
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.curves import chance_hit_rate
from mgm_viz.views.selection import Selection

_IMAGES = 6


class OutliersLesson(Lesson):
    """ISB-GC among clutter, with and without eliciting by node consistency."""

    title = "Outliers"
    claim = "Outliers give themselves away."
    knobs = (
        Knob("elicit", "Eliciting", {"consistency": "On", "none": "Off"}, "consistency"),
        Knob("outliers", "Outliers", {2: "2", 4: "4", 8: "8"}, 4),
    )
    layout = "beside"
    selection = Selection(layout="inliers")

    def __init__(self, elicit: str, outliers: int, seed: int = 0) -> None:
        self.inliers = 10
        self.draw_problem(
            graphs=24,
            landmarks=self.inliers,
            outliers=outliers,
            length_weight=0.8,
            seed=seed,
            solver="isb-gc",
            elicit=elicit,
            inliers=self.inliers,
        )
        self.run = self.solve()
        self.hit_rates = self.run.metrics["hit_rate_consistency"].tolist()
        self.chance = chance_hit_rate(self.run)

    def story(self) -> tuple[str, str, str]:
        return (
            f"Each image now has {self.inliers} <dfn>inliers</dfn>, the landmarks that all share, "
            f"and {self.problem.nodes - self.inliers} <dfn>outliers</dfn>, stray points with no "
            "true partner. An outlier is matched to whatever is left over, so its cycles tend to "
            f"break. <dfn>Node consistency</dfn> measures that for a point {mathml.inline('u')}.",
            mathml.display(
                mathml.tinted("consistency", "C_n ( u )"),
                "=",
                mathml.fraction(
                    mathml.words("its cycles that close"), mathml.words("all its cycles")
                ),
            ),
            "A trip to one image and back counts as a closed cycle. "
            f"<dfn>Eliciting</dfn> picks each image's top {self.inliers} points, and the next step "
            "takes the score and the consistency of their matches alone. The <dfn>hitting "
            "rate</dfn> is the share of those picks that really are inliers.",
        )

    def question(self) -> Quiz:
        first, last = self.hit_rates[0], self.hit_rates[-1]
        return Quiz(
            f"The hitting rate starts at {first:.0%}, where blind picks get {self.chance:.0%}. "
            "Boosting closes ever more cycles. Where will the rate end?",
            [
                Answer("Lower", last <= first, "The inliers' cycles close much sooner."),
                Answer("Higher", first < last < 1, "Not with this much clutter."),
                Answer("At 100%", last == 1, "Some outliers lie where a landmark could."),
            ],
            f"The rate rises to {last:.0%}, though the solver never sees the truth. Better "
            "matches expose more outliers, and ignoring those gives better matches: accuracy goes "
            f"from {self.run[0].accuracy:.2f} to {self.run[-1].accuracy:.2f}.",
        )

    def task(self) -> str:
        return "Turn eliciting off and compare the accuracy. Then add clutter until it struggles."

    def outcome(self, moment: Moment) -> str:
        return (
            f"Hitting rate {self.hit_rates[-1]:.0%} (chance {self.chance:.0%}), "
            f"accuracy {self.run[0].accuracy:.2f} → {self.run[-1].accuracy:.2f}."
        )

    def narration(self, moment: Moment) -> list[str]:
        counted = "only the top points" if self.run[0].elicit else "all points"
        return [
            f"{f'Counting {counted}' if step else 'Each pair is matched on its own'}. "
            f"Hitting rate {rate:.0%}."
            for step, rate in enumerate(self.hit_rates)
        ]

    def figures(self) -> dict[str, Drawing]:
        run, top = self.run, self.inliers
        return {
            "suspects": lambda moment, size: suspects_scene(run, moment.step, top, size),
            "spread": lambda moment, size: spread_scene(run, moment.step, size),
            "hits": lambda moment, size: hits_scene(run, moment.step, size),
        }


def suspects_scene(run: Run, step: int, top: int, size: Size) -> Scene:
    """The first few photos: each one's ``top`` points large, and the true outliers ringed."""
    problem, now = run.problem, run[step]
    assert problem.labels is not None
    tiles = grid([figure_of(problem, image) for image in range(_IMAGES)], size)
    xy = np.concatenate([tile.xy for tile in tiles])
    values = now.node_consistency[:_IMAGES].ravel()
    kept = top_nodes(now.node_consistency, top)[:_IMAGES].ravel()
    outlier = problem.labels[:_IMAGES].ravel() < 0
    dot = float(np.clip(tiles[0].box[2] / 20, 7, 13))
    names = [node_name(problem, g, node) for g in range(_IMAGES) for node in range(problem.nodes)]
    groups = np.array([f"node{index}" for index in range(len(xy))])
    layers = [
        *backdrop(tiles, [""] * _IMAGES),
        Layer("outliers", "dot", **positions(xy[outlier]), size=1.7 * dot, color="none",
              outline="wrong", width=2, group=groups[outlier]),
        Layer("points", "dot", **positions(xy), size=np.where(kept, dot, 0.45 * dot), group=groups,
              color=np.where(kept, "consistency", "white"),
              outline=np.where(kept, "white", "black"), width=np.where(kept, 1.6, 0.8),
              tip=[f"{name}: node consistency {value:.2f}"
                   for name, value in zip(names, values, strict=True)]),
    ]  # fmt: skip
    return screen_scene(
        f"Each image's {top} most consistent points",
        f"These are {_IMAGES} of the {len(problem)} images. A large dot in a ring is an outlier "
        "that has not given itself away.",
        size,
        layers,
        legend=[
            Key(f"top {top} (large)", "consistency", "dot"),
            Key("the rest (small)", "faint", "dot"),
            Key("true outlier, unknown to the solver", "wrong", "ring"),
        ],
    )


def spread_scene(run: Run, step: int, size: Size) -> Scene:
    """Every point of every image by its node consistency, inliers above outliers."""
    assert run.problem.labels is not None
    inlier = run.problem.labels.ravel() >= 0
    values = run[step].node_consistency.ravel()
    jitter = np.random.default_rng(0).uniform(-0.33, 0.33, len(values))
    means = [values[~inlier].mean(), values[inlier].mean()]
    layers = [
        Layer("points", "dot", x=values, y=inlier + jitter, size=4.5, alpha=0.6,
              color=np.where(inlier, "consistency", "wrong")),
        Layer("means", "line", x0=means, x1=means, y0=[-0.42, 0.58], y1=[0.42, 1.42], width=2.2,
              halo="surface", tip=[f"mean {mean:.2f}" for mean in means]),
    ]  # fmt: skip
    axes = Axes(round_ticks(0, 1, size.width / 70), {0: "outliers", 1: "inliers"}, grid=False)
    legend = [Key(f"means {means[1]:.2f} and {means[0]:.2f}", "ink")]
    return Scene("Node consistency", "", layers, (0, 1), (-0.5, 1.5), axes, legend)


def hits_scene(run: Run, step: int, size: Size) -> Scene:
    """The hitting rate of node consistency so far, against that of chance."""
    chance = chance_hit_rate(run)
    series = [Series("hitting rate", run.metrics["hit_rate_consistency"], "consistency")]
    floor = float(np.floor(10 * chance - 0.3)) / 10
    return so_far(step_chart("Hitting rate", "", series, step, size, floor, {"chance": chance}))
