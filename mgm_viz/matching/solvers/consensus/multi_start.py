"""Many first guesses at the shape, improved side by side; the likeliest go on."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.assignment import best_permutations
from mgm_viz.matching.solvers.consensus import landmarks
from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.hypotheses import Clouds
from mgm_viz.matching.solvers.consensus.model import ShapeModel, from_template, refit, rematch
from mgm_viz.matching.solvers.consensus.priors import Poses

WIDTH = 16
KEPT = 6
PRICE = 0.3
"""A landmark must add this much to the log likelihood of an average image."""
_STARTS = 16
_SCOUTS = 4
_ENOUGH_AGREEMENT = 0.9
"""If the two best scouts share this much of their matches, the other starts are not needed."""
_HEATS = ((8, 1), (5, 2), (3, 3))
"""How many starts go on, and how often each is revised."""


@dataclass(eq=False)
class Start:
    """One guess and what became of it. It has its own random numbers, so threads cannot matter."""

    template: int
    inliers: int | None
    random: np.random.Generator
    check: Callable[[], None]
    history: list[ShapeModel] = field(default_factory=list)

    @property
    def model(self) -> ShapeModel:
        """The shape as it now stands."""
        return self.history[-1]

    def begin(self, clouds: Clouds, reflection: bool) -> None:
        """Take the template's points as the shape, and shed those that the others lack."""
        size = clouds.sizes[self.template]
        if self.inliers is None:
            count = max(min(size, 4), round(size * self.random.uniform(0.6, 1.1)))
        else:
            count = round(1.2 * self.inliers)
        # Clutter lies all over an image, and the object mostly in its middle.
        remoteness = np.abs(clouds.points[self.template, :size]) + self.random.normal(0, 0.5, size)
        points = np.argsort(remoteness)[:count]
        present = min(0.9, (self.inliers or count) / len(points))
        poses = Poses(upright=0.9, mirrored=0.5 * reflection)
        self.history.append(from_template(clouds, self.template, points, present, poses))
        self.history.append(self._pass(self.model))
        self.history.append(self._pass(self._pruned(self.model)))

    def revise(self) -> None:
        """Try new landmarks, and keep the best of old and new."""
        model = self.model
        count = len(model.mean)
        births = max(2, count // 5, (self.inliers or 0) - count)
        first_name = 1 + max(past.names.max() for past in self.history)
        model = self._pass(landmarks.grow(model, births, first_name, self.random))
        self.history.append(self._pass(self._pruned(model)))

    def _pruned(self, model: ShapeModel) -> ShapeModel:
        worthy = int((landmarks.worth(model) > PRICE).sum())
        count = len(model.mean)
        return landmarks.keep_best(model, self.inliers or max(worthy, count * 3 // 4, 3))

    def _pass(self, model: ShapeModel) -> ShapeModel:
        visits = self.random.permutation(len(model.clouds.sizes))
        return refit(rematch(model, visits, WIDTH, KEPT, self.check), insist=True)


def merit(model: ShapeModel) -> float:
    """The log likelihood of an average image, each predicted from the others, less the price."""
    return model.hypotheses.evidence.mean() - PRICE * len(model.mean)


def race(job: Job, clouds: Clouds, inliers: int | None) -> list[Start]:
    """The starts that lasted, best first."""
    sizes = clouds.sizes
    # A template must hold the whole shape, or most of it.
    shuffled = job.random(0).permutation(len(sizes))
    templates = shuffled[np.argsort(sizes[shuffled] < np.median(sizes), kind="stable")]
    starts = [
        Start(int(templates[number % len(sizes)]), inliers, job.random(1, number), job.check)
        for number in range(_STARTS)
    ]

    def advance(runners: list[Start], revisions: int) -> list[Start]:
        def work(first: int, stop: int) -> None:
            for start in runners[first:stop]:
                if not start.history:
                    start.begin(clouds, job.settings["reflection"])
                for _ in range(revisions):
                    start.revise()

        job.spread(work, len(runners), 1)
        return _best_first(runners)

    job.phase("Trying first shapes", 0, 0.15)
    scouts = advance(starts[:_SCOUTS], 1)
    if _agreement(scouts[0].model, scouts[1].model) > _ENOUGH_AGREEMENT:
        job.phase("Improving the best shapes", 0.15, 0.8)
        return advance(scouts[:2], 2)
    job.phase("Trying more shapes", 0.15, 0.35)
    runners = _best_first(scouts + advance(starts[_SCOUTS:], 0))
    for heat, (places, revisions) in enumerate(_HEATS):
        job.phase("Improving the best shapes", 0.35 + 0.15 * heat, 0.5 + 0.15 * heat)
        runners = advance(runners[:places], revisions)
    return runners


def _best_first(starts: list[Start]) -> list[Start]:
    return sorted(starts, key=lambda start: -merit(start.model))


def in_terms_of(marginals: Array, other: Array) -> Array:
    """The ``other`` shape's marginals, with its landmarks put in the order of the first's."""
    count = max(marginals.shape[1], other.shape[1])
    other = np.pad(other, ((0, 0), (0, count - other.shape[1]), (0, 0)))
    overlap = np.zeros((1, count, count))
    overlap[0, : marginals.shape[1]] = np.tensordot(marginals, other, ([0, 2], [0, 2]))
    return other[:, best_permutations(overlap)[0, : marginals.shape[1]]]


def _agreement(one: ShapeModel, other: ShapeModel) -> float:
    """The share of their matches that two shapes have in common."""
    first, second = one.marginals(), other.marginals()
    return np.minimum(first, in_terms_of(first, second)).sum() / max(first.sum(), second.sum(), 1)
