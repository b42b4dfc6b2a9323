"""Notice the images that show the shape's mirror image, without being told to expect any.

A symmetric object fits as well either way, give or take its pose, and must never be flipped. So
the shape must have a clear handedness, each flipped image must fit far better for it, and the
shape that is then learned must be far likelier than the one before.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.model import ShapeModel, refit, rematch
from mgm_viz.matching.solvers.consensus.multi_start import KEPT, WIDTH, merit

_DECISIVE = 8.0
"""The least log likelihood ratio between an image and its mirror image that tells them apart."""
PASSES = 8
_FEWEST_IMAGES = 4
_FIRST_SHARE = 0.1
_MANY = 0.2
_PRICE = 15.0
"""What each flipped image must add to the log likelihood of the whole collection, at the least."""


def either_way(model: ShapeModel) -> ShapeModel:
    """The same shape, to be searched for in the images and in their mirror images."""
    return replace(model, poses=replace(model.poses, mirrored=_FIRST_SHARE))


def probe(model: ShapeModel, random: np.random.Generator, tick: Callable[[int], None]) -> Array:
    """``(N,)``: the log odds that each image is mirrored.

    Mirror images that were matched the wrong way vouch for each other, so this takes a few passes.
    """
    images = len(model.clouds.sizes)
    if images < _FEWEST_IMAGES:
        return np.zeros(images)
    model = either_way(model)
    for number in range(PASSES):
        model = rematch(model, random.permutation(images), WIDTH, KEPT, tick, thorough=True)
        odds = model.hypotheses.mirror_odds
        # Many may be mirrored only where many lean that way; a few show themselves soon.
        if odds.max() <= 0 or (number >= 2 and (odds > 0).mean() < _MANY):
            break
        model = refit(model, insist=True)
    return odds


def threshold(odds: Array, landmarks: int) -> float:
    """The odds above which an image is taken to be mirrored; infinite for a symmetric shape.

    Handedness shows in every landmark and in nearly every image. A symmetric object that turns
    aside has some too, but little for its size, and none in the images that face the front.
    """
    least, usual = np.quantile(np.abs(odds), [0.1, 0.5])
    if usual < max(_DECISIVE, landmarks) or least < usual / 4:
        return np.inf
    return max(_DECISIVE, usual / 2)


def is_folded(flipped: Array, odds: Array) -> bool:
    """Whether many flips only folded a symmetric object's turns to one side over the other's.

    ``odds`` are under the shape learned after them. Some images then still lie near the fold.
    """
    least, usual = np.quantile(np.abs(odds), [0.04, 0.5])
    return bool(_MANY <= flipped.mean() <= 1 - _MANY and least < 0.6 * usual)


def pays(flipped: Array, before: ShapeModel, after: ShapeModel) -> bool:
    """Whether flipping these images gave a shape that is likelier by more than chance gives."""
    fewer = min(flipped.sum(), (~flipped).sum())
    return bool(
        len(flipped) * (merit(after) - merit(before)) > max(_PRICE, len(after.mean)) * fewer
    )
