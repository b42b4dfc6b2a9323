"""Match images one by one: search, score the shortlist in full, and keep the likeliest of it."""

import math
from typing import NamedTuple

from mgm_viz.matching.numerics.jit import kernel, kernel_part
from mgm_viz.matching.solvers.consensus.beam import Beam, SearchPlan
from mgm_viz.matching.solvers.consensus.density import (
    IMPOSSIBLE,
    TAILS,
    Array,
    Fit,
    PosePrior,
    Prediction,
    Residual,
    explain,
    pose_constant,
    pose_free_precision,
)
from mgm_viz.matching.solvers.consensus.hypotheses import (
    IMAGES,
    WEIGHT,
    Clouds,
    Hypotheses,
    Moments,
    Shape,
    tally,
)
from mgm_viz.matching.solvers.consensus.search import search
from mgm_viz.matching.solvers.consensus.support import landmark_support

KEPT_MARGIN = 8.0
"""A hypothesis this many nats behind an image's best is not kept."""


class Shortlist(NamedTuple):
    """The hypotheses about one image that are scored in full."""

    chosen: Array
    scores: Array
    sides: Array
    """1 for a hypothesis about the mirror image."""
    views: Array
    """(2, n): the image's points, and their mirror image."""
    owner: Array


@kernel
def match_in_turn(
    clouds: Clouds,
    visits: Array,
    shape: Shape,
    plan: SearchPlan,
    moments: Moments,
    hypotheses: Hypotheses,
    learn: bool,
    log_odds: Array,
    expected: Prediction,
    normaliser: float,
    beam: Beam,
    shortlist: Shortlist,
    residual: Residual,
) -> None:
    """Renew the hypotheses of the images in ``visits``. ``log_odds`` has a table for each.

    With ``learn``, each is predicted afresh from ``moments``, which it leaves meanwhile. Otherwise
    ``expected`` and its ``normaliser`` hold for all.
    """
    for visit in range(len(visits)):
        image = visits[visit]
        n = clouds.sizes[image]
        if learn:
            tally(moments, hypotheses, image, shape.mean, -1.0)
            _predict_shape(shape, moments, expected)
            normaliser = pose_free_precision(expected, residual.column)
        all_clutter = _predict_counts(clouds, image, shape, log_odds[visit], expected)
        constant = normaliser + pose_constant(shape.pose)

        count, tried = 0, 2 * hypotheses.chosen.shape[1]
        hypotheses.mirror_odds[image] = 0.0
        for side in range(2 if shape.pose.mirrored > 0 else 1):
            points, found = shortlist.views[side, :n], shortlist.chosen[count:]
            for a in range(n):
                points[a] = (
                    -clouds.points[image, a].conjugate() if side else clouds.points[image, a]
                )
            new = search(points, expected, plan, beam, found[:tried])
            if hypotheses.probability[image, 0] > 0 and hypotheses.mirrored[image, 0] == side:
                new = _with_last_best(found, new, hypotheses.chosen[image, 0])
            odds = math.log(shape.pose.mirrored if side else 1 - shape.pose.mirrored)
            best = IMPOSSIBLE
            for at in range(new):
                fit = explain(points, found[at], expected, shape.pose, residual)
                shortlist.scores[count + at], shortlist.sides[count + at] = fit.score + odds, side
                best = max(best, fit.score)
            hypotheses.mirror_odds[image] += best if side else -best
            count += new

        ratio = _keep_best(shortlist, count, n, expected, shape.pose, residual, hypotheses, image)
        hypotheses.evidence[image] = all_clutter + (ratio + constant if ratio > IMPOSSIBLE else 0.0)
        if learn:
            tally(moments, hypotheses, image, shape.mean, 1.0)


@kernel_part
def _predict_shape(shape: Shape, moments: Moments, expected: Prediction) -> None:
    """The posterior predictive of a normal-inverse-Wishart model."""
    weight, images = moments.totals[WEIGHT] + 0.01, max(moments.totals[IMAGES], 1.0)
    share = (1 + 1 / images) / (shape.prior_images + images - 1)
    first = moments.first
    for s in range(len(shape.mean)):
        expected.mean[s] = shape.mean[s] + complex(first[2 * s] / weight, first[2 * s + 1] / weight)
    for i in range(len(first)):
        for j in range(len(first)):
            scatter = moments.second[i, j] - first[i] * first[j] / weight
            prior = shape.prior_images * shape.prior_covariance[i, j]
            expected.covariance[i, j] = share * (prior + scatter)


@kernel_part
def _predict_counts(
    clouds: Clouds, image: int, shape: Shape, log_odds: Array, expected: Prediction
) -> float:
    """How many landmarks and how much clutter to expect, given the image's number of points.

    Gives the log likelihood that all of its points are clutter.
    """
    n, usual = clouds.sizes[image], 0.0
    for s in range(len(shape.mean)):
        usual += shape.presence[s]
    clutter = (shape.clutter + max(n - usual, 0.0)) / 2
    room = min(n / usual, 1.0)  # the share of the usual landmarks that it has points enough for
    for s in range(len(shape.mean)):
        expected.log_seen[s] = math.log(room * shape.presence[s] / clutter)
        expected.log_missed[s] = math.log(1 - room * shape.presence[s])
        for a in range(n):
            expected.log_odds[s, a] = log_odds[s, a]
    all_clutter = n * math.log(clutter) - clutter
    for a in range(n):
        all_clutter -= clouds.rarity[image, a]
    return all_clutter


@kernel_part
def _with_last_best(found: Array, count: int, last: Array) -> int:
    """The last pass's best always competes, so that a narrow beam cannot lose it."""
    for at in range(count):
        same = True
        for s in range(len(last)):
            same &= found[at, s] == last[s]
        if same:
            return count
    for s in range(len(last)):
        found[count, s] = last[s]
    return count + 1


@kernel_part
def _keep_best(
    shortlist: Shortlist,
    count: int,
    n: int,
    expected: Prediction,
    pose: PosePrior,
    residual: Residual,
    hypotheses: Hypotheses,
    image: int,
) -> float:
    """Store an image's likeliest hypotheses, and give the log of their summed likelihoods."""
    _forget(hypotheses, image, expected.log_missed)
    scores, total, top = shortlist.scores, 0.0, 0.0
    for h in range(min(count, hypotheses.chosen.shape[1])):
        best = 0
        for at in range(count):
            if scores[at] > scores[best]:
                best = at
        if scores[best] < (top - KEPT_MARGIN if h else IMPOSSIBLE / 2):
            break
        top = top if h else scores[best]
        odds, scores[best] = math.exp(scores[best] - top), IMPOSSIBLE
        total += odds
        points, chosen = shortlist.views[shortlist.sides[best], :n], shortlist.chosen[best]
        fit = explain(points, chosen, expected, pose, residual)
        hypotheses.mirrored[image, h] = shortlist.sides[best]
        _store(chosen, odds, fit, expected.mean, residual, hypotheses, image, h)
        if h == 0:
            support = hypotheses.support[image]
            landmark_support(points, chosen, expected, fit, residual, shortlist.owner, support)
    if total == 0:
        return IMPOSSIBLE
    for h in range(hypotheses.chosen.shape[1]):
        hypotheses.probability[image, h] /= total
        hypotheses.weight[image, h] /= total
    for i in range(hypotheses.doubt.shape[1]):
        hypotheses.doubt[image, i] /= total
    return top + math.log(total)


@kernel_part
def _forget(hypotheses: Hypotheses, image: int, log_missed: Array) -> None:
    for h in range(hypotheses.chosen.shape[1]):
        hypotheses.probability[image, h] = hypotheses.weight[image, h] = 0.0
        for s in range(len(log_missed)):
            hypotheses.chosen[image, h, s] = -1
    for s in range(len(log_missed)):
        hypotheses.support[image, s] = log_missed[s]
        hypotheses.doubt[image, 2 * s] = hypotheses.doubt[image, 2 * s + 1] = 0.0


@kernel_part
def _store(
    chosen: Array,
    odds: float,
    fit: Fit,
    mean: Array,
    residual: Residual,
    hypotheses: Hypotheses,
    image: int,
    h: int,
) -> None:
    freedom = TAILS + 2 * len(mean) - fit.missing - 4
    hypotheses.probability[image, h] = odds
    hypotheses.weight[image, h] = odds * freedom / (TAILS + fit.distance)
    hypotheses.zoom[image, h], hypotheses.shift[image, h] = fit.zoom, fit.shift
    for s in range(len(mean)):
        hypotheses.chosen[image, h, s] = chosen[s]
        hypotheses.shapes[image, h, 2 * s] = mean[s].real + residual.deformation[2 * s]
        hypotheses.shapes[image, h, 2 * s + 1] = mean[s].imag + residual.deformation[2 * s + 1]
    for a in range(fit.missing):
        hypotheses.doubt[image, residual.gaps[a]] += odds * residual.gap_covariance[a, a]
