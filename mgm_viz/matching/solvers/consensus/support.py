"""How much better each landmark explains the points near it than clutter does.

Its place is forecast from all the other landmarks, and any point that they leave may fill it.
"""

import math
from typing import NamedTuple

from mgm_viz.matching.numerics.jit import kernel_part
from mgm_viz.matching.solvers.consensus.density import (
    TAILS,
    Array,
    Fit,
    Prediction,
    Residual,
)

_NEGLIGIBLE = 30.0
"""A point that is this many nats from a landmark's peak adds nothing to its support."""


class _Ellipse(NamedTuple):
    """A 2 × 2 precision, and its determinant."""

    xx: float
    xy: float
    yy: float
    sharpness: float


@kernel_part
def _of_missing(inner: Array, gap: int) -> _Ellipse:
    volume = inner[gap, gap] * inner[gap + 1, gap + 1] - inner[gap, gap + 1] ** 2
    xx, xy, yy = inner[gap + 1, gap + 1], -inner[gap, gap + 1], inner[gap, gap]
    return _Ellipse(xx / volume, xy / volume, yy / volume, 1 / volume)


@kernel_part
def _of_seen(precision: Array, gaps: Array, inner: Array, missing: int, s: int) -> _Ellipse:
    x, y = 2 * s, 2 * s + 1
    xx, xy, yy = precision[x, x], precision[x, y], precision[y, y]
    for a in range(missing):
        u = v = 0.0
        for b in range(missing):
            u += inner[a, b] * precision[x, gaps[b]]
            v += inner[a, b] * precision[y, gaps[b]]
        xx -= u * precision[x, gaps[a]]
        xy -= u * precision[y, gaps[a]]
        yy -= v * precision[y, gaps[a]]
    return _Ellipse(xx, xy, yy, max(xx * yy - xy * xy, 1e-12))


@kernel_part
def landmark_support(
    points: Array,
    chosen: Array,
    expected: Prediction,
    fit: Fit,
    residual: Residual,
    owner: Array,
    out: Array,
) -> None:
    """Write each landmark's log likelihood ratio, given what ``explain`` found of ``chosen``."""
    for a in range(len(points)):
        owner[a] = -1
    for s in range(len(chosen)):
        if chosen[s] >= 0:
            owner[chosen[s]] = s
    area = fit.zoom.real**2 + fit.zoom.imag**2
    shrink = fit.zoom.conjugate() * (1 / area)
    gaps, inner, deformation, pull, _ = residual
    gap = 0
    for s in range(len(chosen)):
        x, y = 2 * s, 2 * s + 1
        place = expected.mean[s] + complex(deformation[x], deformation[y])
        reach, freedom = TAILS + fit.distance, TAILS + len(pull) - fit.missing - 4
        if chosen[s] < 0:
            xx, xy, yy, sharpness = _of_missing(inner, gap)
            gap += 2
        else:
            xx, xy, yy, sharpness = _of_seen(expected.precision, gaps, inner, fit.missing, s)
            dx = (yy * pull[x] - xy * pull[y]) / sharpness
            dy = (xx * pull[y] - xy * pull[x]) / sharpness
            place -= complex(dx, dy)
            reach = max(reach - dx * pull[x] - dy * pull[y], TAILS)
            freedom -= 2
        total, power = 0.0, freedom / 2 + 1
        negligible = math.exp(_NEGLIGIBLE / power) - 1
        for a in range(len(points)):
            if owner[a] < 0 or owner[a] == s:
                offset = (points[a] - fit.shift) * shrink - place
                dx, dy = offset.real, offset.imag
                away = max(xx * dx * dx + 2 * xy * dx * dy + yy * dy * dy, 0.0) / reach
                if away < negligible:
                    total += math.exp(expected.log_odds[s, a] - power * math.log(1 + away))
        total *= freedom / reach * math.sqrt(max(sharpness, 0.0)) / (2 * math.pi * area)
        out[s] = math.log(math.exp(expected.log_missed[s]) + math.exp(expected.log_seen[s]) * total)
