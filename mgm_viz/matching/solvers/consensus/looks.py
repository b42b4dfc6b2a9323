"""What each landmark looks like, and what that adds to the odds that a point is that landmark.

Kernel ridge regression predicts from a point's descriptor how probably it is each landmark, always
by the *other* images. Within an image, a softmax of the predictions is the likelihood ratio of
each point to one drawn at random. Its sharpness is fitted to the present matches, so looks that
disagree with the shape lose their say.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mgm_viz.matching.solvers.consensus.density import Array

_ODD_LOOK = 0.02
"""The share of points that look nothing like their landmark. It bounds what a look can cost."""
_TAUGHT_POINTS = 800
"""The regression is cubic in its points, so it takes whole images up to about this many."""
BANDWIDTH, RIDGE = 2.0, 0.8
"""The kernel is exp(BANDWIDTH · (cosine − 1))."""
_SHARED = 0.25
"""Being any landmark counts this much towards being each, so all learn what clutter looks like."""
_EXAMPLE_SHARPNESS, _ODD_EXAMPLE = 6.0, 0.1
_SHARPEST = 30.0


@dataclass(frozen=True, eq=False)
class LookRegression:
    """All of the regression that does not depend on the matches. M images teach it."""

    descriptors: Array
    """(N, n, d): of length 1 once their image's mean is taken away, or 0 where unknown."""
    known: Array
    teachers: Array
    similarity: Array
    """(N, n, M·n): the kernel between each point and the teachers' points."""
    inverse: Array
    """(M·n, M·n): of the teachers' kernel, with the ridge."""
    leverage: Array
    """(M, n, n): from a teacher's coefficients to its residuals, had it been left out."""

    @classmethod
    def of(cls, descriptors: Array, candidates: Array) -> "LookRegression | None":
        """Choose the teachers from the front of ``candidates``. None if under two have looks."""
        known: Array = np.asarray(descriptors.any(2))
        shares = known / np.maximum(known.sum(1, keepdims=True), 1).astype(np.float32)
        centred = descriptors - shares[:, None] @ descriptors
        lengths = np.sqrt(np.einsum("ind,ind->in", centred, centred))
        centred *= (known / np.maximum(lengths, 1e-3))[..., None]
        known &= known.sum(1, keepdims=True) > 1
        images, nodes, length = centred.shape
        teachers = candidates[known[candidates].any(1)][: max(_TAUGHT_POINTS // nodes, 4)]
        if len(teachers) < 2:
            return None
        rows = centred.reshape(-1, length)
        # An array's product with its own transpose takes half the time.
        everyone = np.array_equal(teachers, np.arange(images))
        similarity = rows @ (rows if everyone else centred[teachers].reshape(-1, length)).T
        similarity -= 1
        similarity *= BANDWIDTH
        np.exp(similarity, out=similarity)
        similarity = similarity.reshape(images, nodes, -1)
        similarity[~known], similarity[..., ~known[teachers].ravel()] = 0, 0
        kernel = similarity[teachers].reshape(len(teachers) * nodes, -1)
        kernel[np.diag_indices_from(kernel)] += RIDGE
        inverse, each = np.linalg.inv(kernel), np.arange(len(teachers))
        leverage = np.linalg.inv(inverse.reshape(len(each), nodes, -1, nodes)[each, :, each])
        return cls(centred, known, teachers, similarity, inverse, leverage)

    def recurrence(self, image: int) -> Array:
        """``(n,)``, standardised: how alike, and how singularly, the teachers show each point."""
        others = self.teachers != image
        nodes = self.known.shape[1]
        similarity = self.similarity[image].reshape(nodes, -1, nodes)[:, others]
        best = similarity.max(2)
        mutual = (similarity == best[..., None]) & (similarity == similarity.max(0))
        votes, known = (best * mutual.any(2)).mean(1), self.known[image]
        if not known.any():
            return np.zeros(nodes)
        return known * (votes - votes[known].mean()) / (votes[known].std() + 1e-6)

    def likeness(self, owners: Array, points: Array, images: int) -> Array:
        """``(images, len(points), n)``: likelihood ratios of being the same as these points.

        They are read off the kernel, so a point of an image that does not teach gives 1.
        """
        rows, teachers = np.nonzero(owners[:, None] == self.teachers)
        kernel = self.similarity[:images, :, teachers * self.known.shape[1] + points[rows]]
        cosines = np.zeros((images, len(points), kernel.shape[1]), np.float32)
        cosines[:, rows] = (1 + np.log(kernel + 1e-9) / BANDWIDTH).transpose(0, 2, 1)
        return _example_ratios(cosines, self.known[:images])


@dataclass(eq=False)
class Looks:
    """The looks of k landmarks: those of one ``example`` each, until there are ``targets``."""

    regression: LookRegression
    examples: Array | None = None
    """(k, d)"""
    targets: Array | None = None
    """(M, k, n): the probability that each landmark is each of a teacher's points."""
    sharpness: float = 4.0
    say: float = 0.7
    """Below 1 where points crowd: neighbours look alike, so a look repeats what a place says."""

    def log_odds(self, images: Array) -> Array:
        """``(len(images), k, n)``: what its look adds to the log odds of each match."""
        known = self.regression.known[images]
        if self.examples is not None:
            descriptors = self.regression.descriptors
            cosines = np.array([self.examples @ descriptors[image].T for image in images])
            return np.log(_example_ratios(cosines, known))
        ratios = _softmax_ratios(self.sharpness * self.scores(images), known)
        return self.say * np.log(_ODD_LOOK + (1 - _ODD_LOOK) * ratios)

    def scores(self, images: Array) -> Array:
        """``(len(images), k, n)``: the regression's predictions, each by the other teachers."""
        regression, (coefficients, left_out) = self.regression, self._fit
        if len(left_out) == len(regression.known):  # Every image teaches.
            return left_out[np.argsort(regression.teachers)[images]]
        scores = np.empty((len(images), *left_out.shape[1:]), np.float32)
        rows, teachers = np.nonzero(images[:, None] == regression.teachers)
        others = np.bincount(rows, minlength=len(images)) == 0
        scores[rows] = left_out[teachers]
        scores[others] = (regression.similarity[images[others]] @ coefficients).transpose(0, 2, 1)
        return scores

    def refitted(self, marginals: Array) -> "Looks":
        """Learn from the ``(N, k, n)`` probabilities of the matches."""
        regression = self.regression
        known = regression.known[regression.teachers]
        targets = marginals[regression.teachers] * known[:, None]
        looks = replace(self, examples=None, targets=targets)
        steps = 1 if self.examples is None and self.targets is not None else 3
        looks.sharpness = _likeliest_sharpness(looks._fit[1], targets, known, self.sharpness, steps)
        return looks

    def only(self, kept: Array) -> "Looks":
        """Those of some of the landmarks."""
        if self.examples is not None:
            return replace(self, examples=self.examples[kept])
        assert self.targets is not None
        return replace(self, targets=self.targets[:, kept])

    def extended(self, marginals: Array) -> "Looks":
        """With further landmarks, whose points have these probabilities."""
        assert self.targets is not None
        new = marginals[self.regression.teachers].astype(np.float32)
        return replace(self, targets=np.concatenate([self.targets, new], 1))

    @property
    def centred_targets(self) -> Array:
        """``(M, n, k)``: what the regression is fitted to."""
        assert self.targets is not None
        known = self.regression.known[self.regression.teachers, :, None]
        targets = self.targets.transpose(0, 2, 1) * known
        targets += _SHARED * targets.sum(2, keepdims=True)
        return (targets - targets.sum((0, 1)) / np.float32(known.sum())) * known

    @cached_property
    def _fit(self) -> tuple[Array, Array]:
        """The coefficients ``(M·n, k)``, and each teacher's predictions by the others."""
        regression, targets = self.regression, self.centred_targets
        coefficients = regression.inverse @ targets.reshape(-1, targets.shape[2])
        left_out = targets - regression.leverage @ coefficients.reshape(targets.shape)
        return coefficients, np.ascontiguousarray(left_out.transpose(0, 2, 1))


def _example_ratios(cosines: Array, known: Array) -> Array:
    """Likelihood ratios, when a landmark has just one example."""
    return _ODD_EXAMPLE + (1 - _ODD_EXAMPLE) * _softmax_ratios(_EXAMPLE_SHARPNESS * cosines, known)


def _softmax_ratios(scores: Array, known: Array) -> Array:
    """exp(scores), scaled to a mean of 1 over each image's known points; 1 at the others."""
    known = known[:, None]
    ratios = np.exp(np.clip(scores, -40, 40)) * known
    ratios *= known.sum(2, keepdims=True, dtype=np.float32) / (ratios.sum(2, keepdims=True) + 1e-30)
    return ratios + ~known


def _likeliest_sharpness(
    scores: Array, targets: Array, known: Array, sharpness: float, steps: int
) -> float:
    """Newton's method on the softmax's log likelihood, which is concave."""
    seen, observed = targets.sum(2), float((targets * scores).sum())
    share = known[:, None] / known.sum(1, dtype=np.float32)[:, None, None]
    for _ in range(steps):
        weighted = share * _softmax_ratios(sharpness * scores, known) * scores
        mean = weighted.sum(2)
        variance = (weighted * scores).sum(2) - mean**2
        step = (observed - float((seen * mean).sum())) / (float((seen * variance).sum()) + 1e-6)
        sharpness = min(max(sharpness + min(max(step, -4.0), 4.0), 0.0), _SHARPEST)
    return sharpness
