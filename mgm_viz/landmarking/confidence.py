"""How sure a placed point is, and what to tell a person about an image."""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.landmarking.sighting import Sighting

UNSURE = 0.5
"""A placed point with less confidence than this should be looked at."""

_ABSENT = 0.25


def shows_object(sighting: Sighting) -> bool:
    """Whether the best fit is better than an unrelated photo would give."""
    return sighting.score > _ABSENT


def confidence_of(sighting: Sighting, count: int) -> NDArray[np.float64]:
    """For each of the first ``count`` points, from 0 to 1."""
    strain = np.abs(sighting.points - sighting.smooth) / abs(sighting.pose.turn)
    odds = 6 * sighting.cosines + 6 * sighting.score - 20 * strain - 4
    return 1 / (1 + np.exp(-odds[:count]))
