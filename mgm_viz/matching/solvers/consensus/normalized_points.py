"""The images' points as the solver sees them: complex numbers, with centre 0 and radius 1."""

from dataclasses import dataclass

import numpy as np

from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.hypotheses import Clouds

_CLUTTER_SLOPE = 0.35
_CLUTTER_REACH = 6.0


@dataclass(frozen=True)
class NormalizedPoints:
    """``centres + radii * points`` gives the original coordinates back."""

    points: Array
    """(N, n), NaN for dummies."""
    centres: Array
    radii: Array
    usable: Array
    """The images with at least two distinct points, in the order of ``clouds``."""
    clouds: Clouds
    flipped: Array
    """For each cloud, whether it is the mirror image of its image's points."""

    @classmethod
    def of(cls, coordinates: Array, real: Array, order: Array) -> "NormalizedPoints":
        """Lay out ``(N, n, 2)`` coordinates, with the clouds in the given order of images."""
        points = np.where(real, coordinates[..., 0] + 1j * coordinates[..., 1], 0)
        sizes = real.sum(1).astype(np.int64)
        shares = real / np.maximum(sizes, 1)[:, None]
        extended = (real & (points != points[:, :1])).any(1)
        centres = (shares * points).sum(1)
        points = real * (points - centres[:, None])
        radii = np.where(extended, np.hypot.reduce(np.sqrt(shares) * np.abs(points), axis=1), 1)
        points = points / radii[:, None]
        usable = order[extended[order]]
        clouds = Clouds(points[usable], sizes[usable], _rarity(points, shares)[usable])
        points = np.where(real, points, complex(np.nan, np.nan))
        return cls(points, centres, radii, usable, clouds, np.zeros(len(usable), bool))


def _rarity(points: Array, shares: Array) -> Array:
    """Clutter thins out from the middle of its cloud, like a wide Gaussian with a floor.

    Were it taken to be even, any shape that shrank into the crowded middle would look likely.
    """
    elongation = (shares * points**2).sum(1, keepdims=True)
    volume = 1.05 - np.abs(elongation) ** 2  # stays above 0 for points on a line
    squared_distance = 2 * (np.abs(points) ** 2 - (elongation.conj() * points**2).real) / volume
    # The area of a rectangle with the cloud's second moments, where the mean squared distance is 2.
    area = 6 * np.sqrt(volume)
    return np.log(area) + _CLUTTER_SLOPE * (np.minimum(squared_distance, _CLUTTER_REACH) - 2)
