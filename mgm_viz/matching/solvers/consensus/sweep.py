"""One pass over some images, each matched to the shape that the *other* images show."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mgm_viz.matching.solvers.consensus.beam import LARGE, SearchPlan, make_beam
from mgm_viz.matching.solvers.consensus.density import FREE_POSE, Array, Prediction, Residual
from mgm_viz.matching.solvers.consensus.hypotheses import (
    IMAGES,
    WEIGHT,
    Clouds,
    Hypotheses,
    Moments,
    Shape,
)
from mgm_viz.matching.solvers.consensus.priors import free_pose
from mgm_viz.matching.solvers.consensus.reassignment import (
    best_assignment,
    exchange_probabilities,
    placement_odds,
)
from mgm_viz.matching.solvers.consensus.shortlist import Shortlist, match_in_turn


def sweep(
    clouds: Clouds,
    visits: Array,
    shape: Shape,
    plan: SearchPlan,
    moments: Moments,
    hypotheses: Hypotheses,
    learn: bool,
    looks: Array | None = None,
) -> None:
    """Renew the hypotheses of the images in ``visits``, by a search for each.

    With ``learn``, an image's old hypotheses leave ``moments`` before it is matched, so that it
    cannot vouch for itself, and its new ones join them for the images that follow.
    ``looks[v, s, a]`` is what appearance adds to the log odds that point a of the v-th image
    visited is landmark s.
    """
    log_odds = _log_odds(clouds, visits, len(shape.mean), looks)
    if learn and len(shape.mean) <= LARGE:
        _match(clouds, visits, shape, plan, moments, hypotheses, log_odds, None)
        return
    with _left_out(moments, hypotheses, visits[: learn * len(visits)], shape.mean):
        shared = _predict(clouds, shape, moments, plan.order)
        _match(clouds, visits, shape, plan, moments, hypotheses, log_odds, shared)


def sweep_large(
    clouds: Clouds,
    visits: Array,
    shape: Shape,
    plan: SearchPlan,
    moments: Moments,
    hypotheses: Hypotheses,
    looks: Array | None,
    settled: Array,
    marginals: Array | None,
) -> None:
    """A ``sweep`` that learns, in which the visits leave together and share one prediction.

    Each image's last hypothesis is reassigned, and those that are ``settled`` are spared the
    search. ``marginals``, if given, is filled in for the visits.
    """
    log_odds = _log_odds(clouds, visits, len(shape.mean), looks)
    with _left_out(moments, hypotheses, visits, shape.mean):
        shared = _predict(clouds, shape, moments, plan.order)

        def odds_of_each() -> Iterator[tuple[int, Array]]:
            for image, own in zip(visits, log_odds, strict=True):
                if hypotheses.probability[image, 0] > 0:
                    yield image, placement_odds(clouds, image, shape, shared[0], hypotheses, own)

        for image, odds in odds_of_each():
            hypotheses.chosen[image, 0] = best_assignment(odds)
        for some, how in ((settled, plan._replace(anchors=0)), (~settled, plan)):
            if some.any():
                _match(
                    clouds, visits[some], shape, how, moments, hypotheses, log_odds[some], shared
                )
        if marginals is not None:
            for image, odds in odds_of_each():
                marginals[image, :, : clouds.sizes[image]] = exchange_probabilities(odds)


def _log_odds(clouds: Clouds, visits: Array, count: int, looks: Array | None) -> Array:
    log_odds = np.repeat(clouds.rarity[visits, None], count, 1)
    return log_odds if looks is None else log_odds + looks


def _blank_prediction(count: int, nodes: int) -> Prediction:
    covariance, precision, factor = np.empty((3, 2 * count, 2 * count))
    log_seen, log_missed = np.empty((2, count))
    mean, log_odds = np.empty(count, complex), np.empty((count, nodes))
    return Prediction(mean, covariance, precision, factor, log_seen, log_missed, log_odds)


def _match(
    clouds: Clouds,
    visits: Array,
    shape: Shape,
    plan: SearchPlan,
    moments: Moments,
    hypotheses: Hypotheses,
    log_odds: Array,
    shared: tuple[Prediction, float] | None,
) -> None:
    """Give the kernel room to work in. Without a ``shared`` prediction, it makes one an image."""
    count, nodes = log_odds.shape[1:]
    size, rows = 2 * count, 4 * hypotheses.chosen.shape[1] + 2
    expected, normaliser = shared or (_blank_prediction(count, nodes), 0.0)
    residual = Residual(np.empty(size, np.int64), np.empty((size, size)), *np.empty((3, size)))
    shortlist = Shortlist(
        np.empty((rows, count), np.int32),
        np.empty(rows),
        np.empty(rows, np.int64),
        np.empty((2, nodes), complex),
        np.empty(nodes, np.int64),
    )
    match_in_turn(
        clouds, visits, shape, plan, moments, hypotheses, shared is None, log_odds, expected,
        normaliser, make_beam(count, nodes, plan.width), shortlist, residual,
    )  # fmt: skip


@contextmanager
def _left_out(
    moments: Moments, hypotheses: Hypotheses, images: Array, mean: Array
) -> Iterator[None]:
    if len(images):
        tally_together(moments, hypotheses, images, mean, -1)
    yield
    if len(images):
        tally_together(moments, hypotheses, images, mean, 1)


def tally_together(
    moments: Moments, hypotheses: Hypotheses, images: Array, mean: Array, sign: int
) -> None:
    """Add the hypotheses of ``images`` to the sums, or with ``sign`` -1 take them out."""
    weights = sign * hypotheses.weight[images]
    offsets = hypotheses.shapes[images][weights != 0] - mean.view(float)
    weighted = offsets * weights[weights != 0, None]
    totals, first, second = moments
    totals += weights.sum(), sign * hypotheses.probability[images].sum()
    first += weighted.sum(0)
    second += weighted.T @ offsets
    second[np.diag_indices_from(second)] += sign * hypotheses.doubt[images].sum(0)


def _predict(
    clouds: Clouds, shape: Shape, moments: Moments, order: Array
) -> tuple[Prediction, float]:
    """The prediction that the kernel makes for each image, by NumPy, and its log normaliser."""
    expected = _blank_prediction(len(order), clouds.points.shape[1])
    weight, images = moments.totals[WEIGHT] + 0.01, max(moments.totals[IMAGES], 1.0)
    expected.mean[:] = shape.mean + (moments.first / weight).view(complex)
    total = shape.prior_images * shape.prior_covariance + moments.second
    total -= np.outer(moments.first / weight, moments.first)
    share = (1 + 1 / images) / (shape.prior_images + images - 1)
    np.multiply(total, share, out=expected.covariance)

    free = expected.covariance + free_pose(expected.mean)
    rows = (2 * order[:, None] + [0, 1]).ravel()
    lower = np.linalg.cholesky(free.take(rows, 0).take(rows, 1))
    expected.factor[:] = lower.T
    whitening = _triangular_inverse(lower).take(np.argsort(rows), 1)
    np.matmul(whitening.T, whitening, out=expected.precision)
    return expected, float(2 * np.log(FREE_POSE) - np.log(lower.diagonal()).sum())


def _triangular_inverse(lower: Array) -> Array:
    """By halves. NumPy has no such routine, and SciPy's brings a second pool of BLAS threads."""
    if len(lower) <= 64:
        return np.linalg.inv(lower)
    half, inverse = len(lower) // 2, np.zeros_like(lower)
    first = inverse[:half, :half] = _triangular_inverse(lower[:half, :half])
    second = inverse[half:, half:] = _triangular_inverse(lower[half:, half:])
    inverse[half:, :half] = -second @ (lower[half:, :half] @ first)
    return inverse
