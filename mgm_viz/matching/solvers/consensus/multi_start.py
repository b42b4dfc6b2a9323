"""Many first guesses at the shape, improved side by side; the likeliest go on."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from mgm_viz.matching.job import Job
from mgm_viz.matching.solvers.consensus import landmarks
from mgm_viz.matching.solvers.consensus.beam import LARGE
from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.hypotheses import Clouds
from mgm_viz.matching.solvers.consensus.looks import LookRegression, Looks
from mgm_viz.matching.solvers.consensus.meter import Meter
from mgm_viz.matching.solvers.consensus.model import ShapeModel, from_template, refit, rematch
from mgm_viz.matching.solvers.consensus.priors import Poses
from mgm_viz.matching.solvers.consensus.reassignment import best_assignment

WIDTH = 16
KEPT = 6
PRICE = 0.3
"""A landmark must add this much to the log likelihood of an average image."""
_STARTS = 16
_SCOUTS = 4
_ENOUGH_AGREEMENT = 0.9
"""If the two best scouts share this much of their matches, the other starts are not needed."""
_AGREEMENT_IF_LARGE = 0.5
"""Two large shapes never share this much by chance, so the better of them is simply refined."""
_MOST_REVISIONS = 6
_SETBACK = 1.0
"""Dropping landmarks is undone if it costs an average image this much log likelihood."""
_HEATS = ((8, 1), (5, 2), (3, 3))
"""How many starts go on, and how often each is revised."""

Span = tuple[float, float]


@dataclass(eq=False)
class Start:
    """One guess and what became of it. It has its own random numbers, so threads cannot matter."""

    number: int
    template: int
    inliers: int | None
    random: np.random.Generator
    tick: Callable[[int], None]
    history: list[ShapeModel] = field(default_factory=list)

    @property
    def model(self) -> ShapeModel:
        """The shape as it now stands."""
        return self.history[-1]

    def begin(self, clouds: Clouds, regression: LookRegression | None, reflection: bool) -> None:
        """Take the template's points, or some, as the shape, and shed those that others lack."""
        size, whole = clouds.sizes[self.template], self.number < 2
        if self.inliers is not None:
            count = round(1.2 * self.inliers)
        elif whole:
            count = size
        else:
            count = max(min(size, 4), round(size * self.random.uniform(0.6, 1.1)))
        # Clutter lies all over an image, and the object mostly in its middle. Its looks recur.
        remoteness = np.abs(clouds.points[self.template, :size]) + self.random.normal(0, 0.5, size)
        if regression is not None:
            remoteness -= 0.5 * regression.recurrence(self.template)[:size]
        points = np.argsort(remoteness)[:count]
        present = min(0.9, (self.inliers or count) / len(points))
        poses = Poses(upright=0.9, mirrored=0.5 * reflection)
        guess = from_template(clouds, self.template, points, present, poses)
        if regression is not None:
            # Looks may mislead, so some starts learn them only from what geometry has matched.
            examples = regression.descriptors[self.template, points] * (self.number % 4 != 1)
            guess = replace(guess, looks=Looks(regression, examples))
        self.history.append(guess)
        self.history.append(self._pass(self.model))
        # After one pass the shape is too vague to show what a loose landmark is worth.
        if whole and self.inliers is None:
            self.history.append(self._pass(self.model))
        self.history.append(self._pruned(self.model))

    def revise(self) -> None:
        """Try new landmarks, and keep the best of old and new."""
        model = self.model
        count = len(model.mean)
        births = max(2, count // 5, (self.inliers or 0) - count)
        first_name = 1 + max(past.names.max() for past in self.history)
        model = self._pass(landmarks.grow(model, births, first_name, self.random))
        self.history.append(self._pruned(model))

    def settle(self) -> None:
        """Revise until that hardly helps."""
        for _ in range(_MOST_REVISIONS):
            before = self.model
            if before.clutter < 0.5 and (self.inliers or 0) <= len(before.mean):
                return  # No point is left to become a landmark.
            self.revise()
            if merit(self.model) - merit(before) < 0.02 * len(before.mean):
                return

    def _pruned(self, model: ShapeModel) -> ShapeModel:
        """The next pass, without the landmarks that seem worthless, unless they prove not to be.

        ``worth`` takes the pose as given. A far, loose landmark seems worthless although it is
        what fixes the pose.
        """
        worthy = int((landmarks.worth(model) > PRICE).sum())
        count = len(model.mean)
        fewer = landmarks.keep_best(model, self.inliers or max(worthy, count * 3 // 4, 3))
        pruned = self._pass(fewer)
        if fewer is not model and self.inliers is None and merit(pruned) < merit(model) - _SETBACK:
            return self._pass(model)
        return pruned

    def _pass(self, model: ShapeModel) -> ShapeModel:
        visits = self.random.permutation(len(model.clouds.sizes))
        return refit(rematch(model, visits, WIDTH, KEPT, self.tick), insist=True)


def merit(model: ShapeModel) -> float:
    """The log likelihood of an average image, each predicted from the others, less the price."""
    return model.hypotheses.evidence.mean() - PRICE * len(model.mean)


def race(
    job: Job, clouds: Clouds, regression: LookRegression | None, meter: Meter, span: Span
) -> list[Start]:
    """The starts that lasted, best first. The progress bar covers ``span`` meanwhile."""
    sizes, inliers = clouds.sizes, job.settings["inliers"]
    large = (inliers or np.median(sizes)) > LARGE
    # A template must hold the whole shape, or most of it.
    shuffled = job.random(0).permutation(len(sizes))
    templates = shuffled[np.argsort(sizes[shuffled] < np.median(sizes), kind="stable")]
    starts = [
        Start(
            number, int(templates[number % len(sizes)]), inliers, job.random(1, number), meter.tick
        )
        for number in range(_STARTS)
    ]

    def stage(text: str, end: float, passes: int) -> None:
        meter.stage(text, span[0] + end * (span[1] - span[0]), passes * len(sizes))

    def advance(runners: list[Start], revisions: int, text: str, end: float) -> list[Start]:
        def work(first: int, stop: int) -> None:
            for start in runners[first:stop]:
                if not start.history:
                    start.begin(clouds, regression, job.settings["reflection"])
                for _ in range(revisions):
                    start.revise()

        stage(text, end, 2 * sum(revisions + (not start.history) for start in runners))
        job.spread(work, len(runners), 1)
        return _best_first(runners)

    if large:
        runners: list[Start] = []
        for pair in range(_STARTS // 2):
            end = 0.35 + 0.02 * pair
            runners += advance(starts[2 * pair : 2 * pair + 2], 0, "Trying first shapes", end)
            best, second = _best_first(runners)[:2]
            if _agreement(best.model, second.model) > _AGREEMENT_IF_LARGE:
                stage("Improving the best shape", 1, 2 * _MOST_REVISIONS)
                best.settle()
                return [best]
    else:
        runners = advance(starts[:_SCOUTS], 1, "Trying first shapes", 0.2)
        if _agreement(runners[0].model, runners[1].model) > _ENOUGH_AGREEMENT:
            return advance(runners[:2], 2, "Improving the best shapes", 1)
        runners += advance(starts[_SCOUTS:], 0, "Trying more shapes", 0.5)
    runners = _best_first(runners)
    for heat, (places, revisions) in enumerate(_HEATS, 1):
        end = 0.5 + 0.5 * heat / len(_HEATS)
        runners = advance(runners[:places], revisions, "Improving the best shapes", end)
    return runners


def _best_first(starts: list[Start]) -> list[Start]:
    return sorted(starts, key=lambda start: -merit(start.model))


def in_terms_of(marginals: Array, other: Array) -> Array:
    """The ``other`` shape's marginals, with its landmarks put in the order of the first's."""
    partners = best_assignment(np.tensordot(marginals, other, ([0, 2], [0, 2])))
    return other[:, partners] * (partners >= 0)[:, None]


def _agreement(one: ShapeModel, other: ShapeModel) -> float:
    """The share of their matches that two shapes have in common."""
    first, second = one.marginals(), other.marginals()
    return np.minimum(first, in_terms_of(first, second)).sum() / max(first.sum(), second.sum(), 1)
