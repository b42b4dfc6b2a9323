"""Landmarks that swing too freely to be part of the shape, like the tip of a tail.

Such a point may cover as much ground as clutter does. But every image has it, and it keeps its
distance from the landmark that it hangs on, or its side of it. So its log distance from a pivot is
taken to be normal, and its direction von Mises. Clutter is a Gaussian round the shape's centre.
"""

import numpy as np

from mgm_viz.matching.solvers.consensus.density import Array

_MOST_SPARE = 3
"""Among more unmatched points an image, some would pass for a loose landmark by chance."""
_ABSENT = 0.02
_PRICE, _FITTING = 0.55, 6.0
"""It must add the first to the log likelihood of each image, and the second to their sum."""
_MOST_PIVOTS = 32


def with_loose_landmarks(
    mean: Array, marginals: Array, aligned: Array, sizes: Array
) -> tuple[Array, Array]:
    """The ``mean`` shape and its ``(N, k, n)`` marginals, with any loose landmarks after them.

    ``aligned`` has every image's points in the shape's frame.
    """
    pivots = mean[:: 1 + len(mean) // _MOST_PIVOTS]
    real = np.arange(aligned.shape[1]) < sizes[:, None]
    for _ in range(_MOST_SPARE):
        spare = real & (marginals.sum(1) < 0.5)
        if spare.any(1).mean() < 0.9 or np.median(spare.sum(1)) > _MOST_SPARE:
            break
        columns = np.argsort(~spare, axis=1, kind="stable")[:, : 2 * _MOST_SPARE]
        places, spare = (np.take_along_axis(table, columns, 1) for table in (aligned, spare))
        gain, shares = _likeliest(places, spare, pivots)
        if gain < _PRICE * len(sizes) + _FITTING:
            break
        own = np.zeros(aligned.shape, marginals.dtype)
        np.put_along_axis(own, columns, shares, 1)
        mean = np.append(mean, (shares * places).sum() / shares.sum())
        marginals = np.concatenate([marginals, own[:, None]], 1)
    return mean, marginals


def _log_clutter(places: Array, spare: Array) -> Array:
    """The log density of a Gaussian with centre 0, and the spare points' second moments."""
    size = np.mean(np.abs(places[spare]) ** 2) + 1e-9
    elongation = 0.9 * np.mean(places[spare] ** 2) / size  # stays below 1 for points on a line
    volume = 1 - abs(elongation) ** 2
    squares = (np.abs(places) ** 2 - (elongation.conj() * places**2).real) / (size * volume)
    return -squares - np.log(np.pi * size * np.sqrt(volume))


def _likeliest(places: Array, spare: Array, pivots: Array) -> tuple[float, Array]:
    """The best log likelihood ratio that EM reaches from any start, and its points' shares."""
    arms = places - pivots[:, None, None, None] + 1e-9  # (pivot, start, image, point)
    reach, heading = np.log(np.abs(arms)), arms / np.abs(arms)
    clutter = _log_clutter(places, spare) + 2 * reach + 1.5 * np.log(2 * np.pi)

    def average(values: Array, shares: Array) -> Array:
        total = shares.sum((2, 3), keepdims=True) + 1e-12
        return (shares * values).sum((2, 3), keepdims=True) / total

    centre, side = (
        table[:, 0, spare][:, : 2 * _MOST_SPARE, None, None] for table in (reach, heading)
    )
    spread, focus = np.array(0.3), np.array(1.0)
    prior = spare * (1 - _ABSENT) / np.maximum(spare.sum(1, keepdims=True), 1)
    for _ in range(8):
        loose = -0.5 * ((reach - centre) / spread) ** 2 - np.log(spread * np.i0(focus))
        odds = prior * np.exp(np.minimum(loose + focus * (heading * side.conj()).real - clutter, 8))
        totals = _ABSENT + odds.sum(3, keepdims=True)
        shares = odds / totals
        centre, resultant = average(reach, shares), average(heading, shares)
        spread = np.sqrt(average((reach - centre) ** 2, shares) + 0.05**2)
        length = np.clip(np.abs(resultant), 1e-9, 0.99)
        side, focus = (
            resultant / (np.abs(resultant) + 1e-9),
            length * (2 - length**2) / (1 - length**2),
        )
    gains = np.log(totals).sum((2, 3))
    best = np.unravel_index(gains.argmax(), gains.shape)
    return float(gains[best]), shares[best]
