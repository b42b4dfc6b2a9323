"""The tables that a pass over the images reads and writes, in the form that kernels take."""

from typing import NamedTuple

import numpy as np

from mgm_viz.matching.numerics.jit import kernel_part
from mgm_viz.matching.solvers.consensus.density import Array, PosePrior


class Clouds(NamedTuple):
    """Each image's points as complex numbers (N, n), with centre 0 and radius 1."""

    points: Array
    sizes: Array
    rarity: Array
    """(N, n): minus the log density of the image's clutter at each point."""

    def first(self, images: int) -> "Clouds":
        """Only the first few images."""
        return Clouds(*(part[:images] for part in self))

    def flipped(self, which: Array) -> "Clouds":
        """With the mirror images of those images where ``which`` is True."""
        return self._replace(points=np.where(which[:, None], -self.points.conj(), self.points))


class Hypotheses(NamedTuple):
    """The H likeliest hypotheses of each of N images as k landmarks, best first."""

    chosen: Array
    """(N, H, k): the point that each landmark is, or -1."""
    probability: Array
    """(N, H)"""
    weight: Array
    """(N, H): the say in the shape, which is the probability, less for a strained hypothesis."""
    shapes: Array
    """(N, H, 2k): the landmarks in the shape's frame, missing ones at their likeliest places."""
    zoom: Array
    shift: Array
    mirrored: Array
    doubt: Array
    """(N, 2k): the variance that filling in the missing landmarks hides."""
    support: Array
    """(N, k): the log likelihood ratio of the shape with this landmark to the shape without."""
    evidence: Array
    """(N,): the log likelihood of the image."""
    mirror_odds: Array
    """(N,): if both were searched, the log likelihood ratio of its mirror image to itself."""


class Shape(NamedTuple):
    """What a pass takes as given."""

    mean: Array
    prior_covariance: Array
    prior_images: float
    """The prior covariance counts as this many images."""
    presence: Array
    clutter: float
    """Clutter points in an average image."""
    pose: PosePrior


WEIGHT, IMAGES = 0, 1
"""The entries of ``Moments.totals``."""


class Moments(NamedTuple):
    """Sums over images of weight and count, of deformations from the mean, and of their squares."""

    totals: Array
    first: Array
    second: Array


def blank_hypotheses(images: int, kept: int, landmarks: int) -> Hypotheses:
    """Hypotheses of images that have not been matched yet."""
    each = (images, kept)
    return Hypotheses(
        chosen=np.full((*each, landmarks), -1, np.int32),
        probability=np.zeros(each),
        weight=np.zeros(each),
        shapes=np.zeros((*each, 2 * landmarks)),
        zoom=np.ones(each, complex),
        shift=np.zeros(each, complex),
        mirrored=np.zeros(each, np.int64),
        doubt=np.zeros((images, 2 * landmarks)),
        support=np.zeros((images, landmarks)),
        evidence=np.zeros(images),
        mirror_odds=np.zeros(images),
    )


@kernel_part
def tally(moments: Moments, hypotheses: Hypotheses, image: int, mean: Array, sign: float) -> None:
    """Add an image's hypotheses to the sums, or with ``sign`` -1 take them out."""
    centre = mean.view(np.float64)
    for h in range(hypotheses.weight.shape[1]):
        if hypotheses.weight[image, h] == 0:
            continue
        weight, places = sign * hypotheses.weight[image, h], hypotheses.shapes[image, h]
        moments.totals[WEIGHT] += weight
        moments.totals[IMAGES] += sign * hypotheses.probability[image, h]
        for i in range(len(centre)):
            scaled = weight * (places[i] - centre[i])
            moments.first[i] += scaled
            for j in range(len(centre)):
                moments.second[i, j] += scaled * (places[j] - centre[j])
    for i in range(len(centre)):
        moments.second[i, i] += sign * hypotheses.doubt[image, i]
