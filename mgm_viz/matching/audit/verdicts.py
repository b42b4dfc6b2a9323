"""For each image: how much likelier is its best hypothesis than the one that its labels give?"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mgm_viz.matching.solvers.consensus import priors
from mgm_viz.matching.solvers.consensus.beam import MOST_ANCHORS, SearchPlan
from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.hypotheses import (
    IMAGES,
    Clouds,
    Hypotheses,
    Moments,
    blank_hypotheses,
)
from mgm_viz.matching.solvers.consensus.looks import LookRegression, Looks
from mgm_viz.matching.solvers.consensus.model import ShapeModel, as_given, refit
from mgm_viz.matching.solvers.consensus.sweep import sweep

ENOUGH = 6.0
"""A hypothesis must be this many nats likelier than the labels' own to count against them."""
PRESENCE = 0.99
CLUTTER = 0.02
RARELY_MIRRORED = 0.15
"""Below this share of the images, a mirror image is not expected, and is listed."""
OFTEN_MIRRORED = 1 / 3
"""Below this share, one that is beyond doubt is still listed. Above, it is the other side."""
_ROUNDS = 3
_WIDTH, _KEPT = 64, 4
_WIDTH_UNLABELLED = 1024
"""Where points have no labels, the right hypothesis is only a candidate if the search finds it."""


@dataclass(frozen=True)
class Verdict:
    """The best hypothesis of one image."""

    chosen: Array
    """The point that each landmark is, or -1."""
    places: Array
    """Where each landmark is, or should be, in the frame of the image's cloud."""
    gain: float
    """The log likelihood ratio of this hypothesis to the labels' own."""
    oddly_mirrored: bool
    mirrored: bool
    strain: float
    """The mean squared distance of its landmarks from the mean shape."""


def judge(
    clouds: Clouds,
    labelled: Array,
    regression: LookRegression | None,
    report: Callable[[float], None],
) -> list[Verdict]:
    """``labelled[i, s]`` is the point that image i calls landmark s, or -1.

    Faults blur the shape and so hide one another. Each round therefore learns the shape from the
    labels as the round before corrected them.
    """
    believed = labelled
    mean, mirrored = _rough_shape(clouds, labelled)
    for number in range(_ROUNDS):
        model = _fitted(clouds, believed, mirrored, mean, regression)
        plan = model.plan(_WIDTH)._replace(anchors=MOST_ANCHORS)
        verdicts = []
        for image, own in enumerate(labelled):
            report((number + image / len(labelled)) / _ROUNDS)
            verdicts.append(_verdict(model, plan, image, own))
        corrected = np.array([verdict.chosen for verdict in verdicts])
        sides = np.array([verdict.mirrored for verdict in verdicts])
        if np.array_equal(corrected, believed) and np.array_equal(sides, mirrored):
            break
        believed, mirrored, mean = corrected, sides, model.mean
    return verdicts


def _rough_shape(clouds: Clouds, labelled: Array) -> tuple[Array, Array]:
    """A Procrustes mean that allows for gaps and mirror images, and which images are mirrored."""
    known = labelled >= 0
    points = np.take_along_axis(clouds.points, labelled, 1)
    counts = np.maximum(known.sum(1, keepdims=True), 1)
    points = known * (points - (known * points).sum(1, keepdims=True) / counts)
    sides = np.array([points, -points.conj()])
    mean = points[known.sum(1).argmax()]
    for _ in range(8):
        centres = (known * mean).sum(1, keepdims=True) / counts
        arms = known * (mean - centres)
        overlap = (arms * sides.conj()).sum(2)
        mirrored = np.abs(overlap[1]) > 1.05 * np.abs(overlap[0])
        zoom = overlap / ((np.abs(points) ** 2).sum(1) + 1e-12)
        aligned = np.where(mirrored[:, None], *(zoom[..., None] * sides)[::-1]) + centres
        mean = (known * aligned).sum(0) / known.sum(0)
        mean = mean - mean.mean()
        mean = mean / max(np.sqrt(np.mean(np.abs(mean) ** 2)), 1e-6)
        if mirrored.mean() > 0.5:
            mean, mirrored = -mean.conj(), ~mirrored
    return mean, mirrored & known.any(1)


def _fitted(
    clouds: Clouds, chosen: Array, mirrored: Array, mean: Array, regression: LookRegression | None
) -> ShapeModel:
    images, count = chosen.shape
    hypotheses = blank_hypotheses(images, 1, count)
    share = mirrored.sum() / (chosen >= 0).any(1).sum()
    # Any pose will do: a photo that is upside down is no fault.
    poses = priors.Poses(
        upright=1e-9,
        mirrored=min(share, 0.5) if share >= RARELY_MIRRORED else np.exp(-2 * ENOUGH),
        scale_variance=1,
        shift_variance=1,
    )
    presence, variances = np.full(count, PRESENCE), priors.first_variances(count)
    looks = None if regression is None else Looks(regression, say=1.0)
    model = ShapeModel(
        clouds,
        hypotheses,
        mean,
        np.arange(count),
        variances,
        presence,
        CLUTTER,
        poses,
        looks,
    )
    for _ in range(4):
        model = refit(as_given(model, chosen, mirrored), insist=False)
        model = replace(model, presence=presence, clutter=CLUTTER, poses=poses)
    return model


def _verdict(model: ShapeModel, plan: SearchPlan, image: int, labelled: Array) -> Verdict:
    no_search = plan._replace(anchors=0, width=1)
    sides = [_match(model, no_search, image, labelled, side) for side in (False, True)]
    given = max(sides, key=_score)
    side = bool(given.mirrored[0, 0])
    but_worst = labelled.copy()
    but_worst[np.where(labelled >= 0, given.support[0], np.inf).argmin()] = -1
    if (labelled >= 0).sum() < model.clouds.sizes[image]:
        plan = plan._replace(width=_WIDTH_UNLABELLED)
    rivals = [
        _match(model, plan, image, labelled, side),
        _match(model, no_search, image, but_worst, side),
    ]
    gains = [_gain(model, image, labelled, given, rival) for rival in rivals]
    best, gain = rivals[int(np.argmax(gains))], max(gains)
    if gain < ENOUGH:
        best, gain = given, 0.0
    mirrored = bool(best.mirrored[0, 0])
    is_clear = _score(sides[1]) - _score(sides[0]) > 2 * ENOUGH
    odd = mirrored and model.poses.mirrored < (OFTEN_MIRRORED if is_clear else RARELY_MIRRORED)
    shape = best.shapes[0, 0].view(complex)
    places = best.shift[0, 0] + best.zoom[0, 0] * shape
    if odd and not gain:
        gain = 2 * ENOUGH
    return Verdict(
        chosen=best.chosen[0, 0] if best.probability[0, 0] else labelled,
        places=-places.conj() if mirrored else places,
        gain=gain,
        oddly_mirrored=odd,
        mirrored=mirrored,
        strain=float(np.mean(np.abs(shape - model.mean) ** 2)),
    )


def _gain(
    model: ShapeModel, image: int, labelled: Array, given: Hypotheses, rival: Hypotheses
) -> float:
    """The log odds of a rival hypothesis to the labels' own, if each wrong point costs log k.

    The search prices a stray point as a missing landmark plus clutter, and a wrong label at
    nothing. Left so, a misplaced point would be blamed on a swap with its neighbour.
    """
    chosen, count, size = rival.chosen[0, 0], len(labelled), model.clouds.sizes[image]
    own = labelled[labelled >= 0]
    wrong = ((chosen != labelled) & (labelled >= 0)).sum()
    strays = min(np.isin(own, chosen, invert=True).sum(), len(own) - (chosen >= 0).sum())
    presence = min(PRESENCE, size / count)
    stray_odds = (1 - presence) / presence * (CLUTTER + max(size - PRESENCE * count, 0)) / 2
    refund = -max(strays, 0) * np.log(stray_odds)
    return _score(rival) - _score(given) + refund - wrong * np.log(count)


def _match(
    model: ShapeModel, plan: SearchPlan, image: int, labelled: Array, mirrored: bool
) -> Hypotheses:
    """Match one image, left out of the shape, with the labels' hypothesis among the candidates."""
    hypotheses = blank_hypotheses(1, _KEPT, len(labelled))
    hypotheses.weight[0, 0] = model.hypotheses.weight[image, 0]
    hypotheses.shapes[0, 0] = model.hypotheses.shapes[image, 0]
    hypotheses.doubt[0] = model.hypotheses.doubt[image]
    hypotheses.chosen[0, 0], hypotheses.mirrored[0, 0] = labelled, mirrored
    hypotheses.probability[0, 0] = 1
    moments = Moments(*(part.copy() for part in model.moments))
    moments.totals[IMAGES] += (
        1 - model.hypotheses.probability[image, 0]
    )  # the sweep takes out a whole 1
    cloud = Clouds(*(part[image : image + 1] for part in model.clouds))
    looks = model.look_odds(np.array([image]))
    sweep(cloud, np.arange(1), model.shape, plan, moments, hypotheses, True, looks)
    return hypotheses


def _score(hypotheses: Hypotheses) -> float:
    """The log likelihood of the best hypothesis; with none, that of pure clutter."""
    return float(hypotheses.evidence[0] + np.log(hypotheses.probability[0, 0] or 1))
