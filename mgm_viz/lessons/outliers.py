"""Lesson 6. Outliers give themselves away: node consistency, eliciting and the hitting rate."""

from mgm_viz.lessons.figures.suspects import hits_scene, spread_scene, suspects_scene
from mgm_viz.lessons.lesson import Answer, Drawing, Knob, Lesson, Moment, Question
from mgm_viz.views.parts import mathml
from mgm_viz.views.scenes.curves import chance_hit_rate
from mgm_viz.views.selection import Selection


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
            f"<dfn>Eliciting</dfn> lets only each image's top {self.inliers} points count in the "
            "next step. The <dfn>hitting rate</dfn> is the share of those that really are inliers.",
        )

    def question(self) -> Question:
        first, last = self.hit_rates[0], self.hit_rates[-1]
        return Question(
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
        counted = "the top points" if self.run[0].elicit else "all points"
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
