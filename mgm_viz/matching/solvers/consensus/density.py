"""How likely one image's points are under the shape, against their all being clutter.

Points are complex numbers. A shape of k landmarks is a vector of 2k reals, x and y by turns. An
image shows landmark s, with probability ``presence[s]``, at ``shift + zoom * (mean[s] + d[s])``,
where the deformation d is a multivariate Student-t and ``zoom`` is complex: a scale and a turn.
Every other point is Poisson clutter.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from mgm_viz.matching.numerics.jit import kernel_part

Array = NDArray[Any]

TAILS = 8.0
"""Degrees of freedom of the deformation (ν): a few images may be far more deformed than most."""
POSE_TAILS = 6.0
FREE_POSE = 10.0
"""A variance so large that moving, turning or scaling the whole shape costs nothing."""
IMPOSSIBLE = -1e30


class PosePrior(NamedTuple):
    """Where the shape tends to lie in an image whose points have centre 0 and radius 1."""

    log_scale: float
    scale_variance: float
    shift: complex
    shift_variance: float
    log_turn: Array
    """Log density of the rotation, in equal bins that start at 0."""
    mirrored: float
    """The share of images that show the shape's mirror image."""


class Prediction(NamedTuple):
    """What the other images say about this one."""

    mean: Array
    covariance: Array
    precision: Array
    """The inverse of the covariance, once the pose is left free."""
    factor: Array
    """For a large shape: the upper Cholesky factor of that covariance, in the search's order."""
    log_seen: Array
    """Per landmark: log of its presence over the clutter's intensity."""
    log_missed: Array
    log_odds: Array
    """(k, n): what point a adds by being landmark s rather than clutter, its place apart."""


@kernel_part
def pose_density(prior: PosePrior, log_scale: float, turn: float, shift: complex) -> float:
    """Log density of a pose, but for the constant ``pose_constant``."""
    away = shift - prior.shift
    distance = (log_scale - prior.log_scale) ** 2 / prior.scale_variance
    distance += (away.real**2 + away.imag**2) / prior.shift_variance
    bins = len(prior.log_turn)
    place = int((turn / (2 * math.pi) + 2) * bins + 0.5) % bins
    return prior.log_turn[place] - (POSE_TAILS + 3) / 2 * math.log(1 + distance / POSE_TAILS)


@kernel_part
def pose_constant(prior: PosePrior) -> float:
    """Log normaliser of the three-dimensional Student-t over scale and shift."""
    volume = 0.5 * math.log(prior.scale_variance) + math.log(prior.shift_variance)
    gammas = math.lgamma((POSE_TAILS + 3) / 2) - math.lgamma(POSE_TAILS / 2)
    return gammas - 1.5 * math.log(POSE_TAILS * math.pi) - volume


@kernel_part
def invert(matrix: Array, size: int, column: Array) -> float:
    """Invert the leading block of a positive definite matrix in place; give its log determinant."""
    log_determinant = 0.0
    for pivot in range(size):
        value = max(matrix[pivot, pivot], 1e-12)
        log_determinant += math.log(value)
        matrix[pivot, pivot] = 1.0
        for j in range(size):
            column[j] = matrix[pivot, j] / value
        for i in range(size):
            factor = matrix[i, pivot]
            matrix[i, pivot] = 0.0
            for j in range(size):
                matrix[i, j] -= factor * column[j]
        for j in range(size):
            matrix[pivot, j] = column[j]
    return log_determinant


@kernel_part
def pose_free_precision(expected: Prediction, column: Array) -> float:
    """Fill in the precision of the shape with its pose left free; give the log normaliser."""
    mean, precision = expected.mean, expected.precision
    for s in range(len(mean)):
        for r in range(len(mean)):
            link = FREE_POSE * (1 + mean[s] * mean[r].conjugate())
            for u in range(2):
                for v in range(2):
                    free = link.real if u == v else link.imag * (u - v)
                    precision[2 * s + u, 2 * r + v] = (
                        expected.covariance[2 * s + u, 2 * r + v] + free
                    )
    size = len(precision)
    return 2 * math.log(FREE_POSE) - 0.5 * invert(precision, size, column)


class Residual(NamedTuple):
    """What ``explain`` leaves behind about the hypothesis that it scored."""

    gaps: Array
    """The coordinates of the missing landmarks."""
    gap_covariance: Array
    deformation: Array
    """Missing landmarks stand at their likeliest places."""
    pull: Array
    """The precision times the deformation."""
    column: Array


class Fit(NamedTuple):
    """How well a hypothesis fits, and in which pose."""

    score: float
    """The log likelihood ratio to pure clutter, without the normalisers of precision and pose."""
    distance: float
    """The deformation's squared Mahalanobis length."""
    zoom: complex
    shift: complex
    missing: int
    """The number of missing coordinates."""


@kernel_part
def _procrustes(points: Array, chosen: Array, mean: Array, seen: int) -> tuple[complex, complex]:
    """The zoom and shift that take the landmarks nearest to their points."""
    centre, shape_centre = 0j, 0j
    for s in range(len(mean)):
        if chosen[s] >= 0:
            centre += points[chosen[s]]
            shape_centre += mean[s]
    centre, shape_centre = centre * (1 / seen), shape_centre * (1 / seen)
    zoom, extent = 0j, 1e-12
    for s in range(len(mean)):
        if chosen[s] >= 0:
            arm = mean[s] - shape_centre
            zoom += (points[chosen[s]] - centre) * arm.conjugate()
            extent += arm.real**2 + arm.imag**2
    zoom *= 1 / extent
    return zoom, centre - zoom * shape_centre


@kernel_part
def _fill_gaps(precision: Array, residual: Residual, missing: int) -> tuple[float, float]:
    """Integrate the missing landmarks out: give their log determinant, and the distance."""
    gaps, inner, deformation, pull, column = residual
    size = len(deformation)
    for a in range(missing):
        total = 0.0
        for j in range(size):
            total += precision[gaps[a], j] * deformation[j]
        pull[a] = total
        for b in range(missing):
            inner[a, b] = precision[gaps[a], gaps[b]]
    log_determinant = invert(inner, missing, column)
    for a in range(missing):
        for b in range(missing):
            deformation[gaps[a]] -= inner[a, b] * pull[b]
    distance = 0.0
    for i in range(size):
        total = 0.0
        for j in range(size):
            total += precision[i, j] * deformation[j]
        pull[i] = total
        distance += total * deformation[i]
    return log_determinant, max(distance, 0.0)


@kernel_part
def explain(
    points: Array, chosen: Array, expected: Prediction, prior: PosePrior, residual: Residual
) -> Fit:
    """Score the hypothesis in which landmark s is point ``chosen[s]``, or missing at -1."""
    mean, deformation, gaps = expected.mean, residual.deformation, residual.gaps
    score, missing = 0.0, 0
    for s in range(len(mean)):
        if chosen[s] < 0:
            score += expected.log_missed[s]
            gaps[missing], gaps[missing + 1] = 2 * s, 2 * s + 1
            missing += 2
        else:
            score += expected.log_seen[s] + expected.log_odds[s, chosen[s]]
    seen = len(mean) - missing // 2
    zoom, shift = _procrustes(points, chosen, mean, max(seen, 1))
    area = zoom.real**2 + zoom.imag**2
    if seen < 2 or area < 1e-12:
        return Fit(IMPOSSIBLE, 0.0, 1 + 0j, 0j, missing)
    shrink = zoom.conjugate() * (1 / area)
    for s in range(len(mean)):
        offset = (points[chosen[s]] - shift) * shrink - mean[s] if chosen[s] >= 0 else 0j
        deformation[2 * s], deformation[2 * s + 1] = offset.real, offset.imag
    log_determinant, distance = _fill_gaps(expected.precision, residual, missing)

    free = seen - 2
    score += math.lgamma(TAILS / 2 + free) - math.lgamma(TAILS / 2) - 0.5 * log_determinant
    score -= free * math.log(TAILS * math.pi) + (TAILS / 2 + free) * math.log(1 + distance / TAILS)
    log_scale = 0.5 * math.log(area)
    score += pose_density(prior, log_scale, math.atan2(zoom.imag, zoom.real), shift)
    return Fit(score - 2 * (seen - 1) * log_scale, distance, zoom, shift, missing)
