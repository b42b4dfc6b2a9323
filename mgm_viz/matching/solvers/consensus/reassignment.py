"""Match a large shape again by linear assignment, starting from an image's last hypothesis.

The rest of a large shape fixes where each landmark should be, whatever becomes of its neighbours.
The landmarks are then nearly independent, and crowded ones are better shared out all at once than
one by one.
"""

import numpy as np

from mgm_viz.matching.solvers.consensus.density import Array, Prediction
from mgm_viz.matching.solvers.consensus.hypotheses import Clouds, Hypotheses, Shape

_TAILS = 30.0
"""Nearly Gaussian, but a point that is far from its forecast is not ruled out."""


def placement_odds(
    clouds: Clouds,
    image: int,
    shape: Shape,
    expected: Prediction,
    hypotheses: Hypotheses,
    log_odds: Array,
) -> Array:
    """``(k, n_i)``: the log odds that a landmark is a point rather than missing, given the rest."""
    n, precision = clouds.sizes[image], expected.precision
    zoom, places = hypotheses.zoom[image, 0], hypotheses.shapes[image, 0]
    points = clouds.points[image, :n]
    points = -points.conj() if hypotheses.mirrored[image, 0] else points
    points = (points - hypotheses.shift[image, 0]) / zoom

    xx, yy, xy = precision.diagonal()[::2], precision.diagonal()[1::2], precision.diagonal(1)[::2]
    sharpness = xx * yy - xy**2
    pull = (precision @ (places - expected.mean.view(float))).view(complex)
    forecast = places.view(complex) - (
        (yy * pull.real - xy * pull.imag + 1j * (xx * pull.imag - xy * pull.real)) / sharpness
    )
    # The squared Mahalanobis distance is a quadratic in each point, so one product gives them all.
    x, y, u, v = points.real, points.imag, forecast.real, forecast.imag
    along, across = xx * u + xy * v, xy * u + yy * v
    terms = np.column_stack([xx, yy, 2 * xy, -2 * along, -2 * across, u * along + v * across])
    tightness = min(hypotheses.weight[image, 0] / hypotheses.probability[image, 0], 1.0)
    squares = terms * (tightness / _TAILS) @ np.array([x * x, y * y, x * y, x, y, np.ones(n)])

    usual = shape.presence.sum()
    presence, clutter = shape.presence * min(n / usual, 1), (shape.clutter + max(n - usual, 0)) / 2
    peak = tightness * np.sqrt(sharpness) / (2 * np.pi * abs(zoom) ** 2)
    peak = np.log(peak * presence / ((1 - presence) * clutter))
    odds = np.log(np.add(squares, 1, dtype=np.float32))
    odds *= -(_TAILS / 2 + 1)
    odds += peak[:, None].astype(np.float32)
    return odds + log_odds[:, :n].astype(np.float32)


def best_assignment(odds: Array) -> Array:
    """Each row's own column, or -1 where none adds to the greatest sum of ``odds``."""
    from scipy.optimize import linear_sum_assignment

    landmarks, points = linear_sum_assignment(np.maximum(odds, 0), maximize=True)
    chosen = np.full(len(odds), -1)
    chosen[landmarks] = np.where(odds[landmarks, points] > 0, points, -1)
    return chosen


def exchange_probabilities(odds: Array) -> Array:
    """``(k, n_i)``: how probably each landmark is each point, if one exchange is made at most.

    A landmark may keep its best point, go missing, or take another, whose owner gets its own.
    """
    chosen = best_assignment(odds)
    seen = np.flatnonzero(chosen >= 0)
    held = np.zeros(len(odds), odds.dtype)
    held[seen] = odds[seen, chosen[seen]]
    gain = odds - held[:, None]
    gain[:, chosen[seen]] -= held[seen]
    gain[np.ix_(seen, chosen[seen])] += np.maximum(odds[np.ix_(seen, chosen[seen])], 0).T
    weights = np.exp(np.minimum(gain, 0))
    return weights / (weights.sum(1) + (chosen < 0) + (chosen >= 0) * np.exp(-held))[:, None]
