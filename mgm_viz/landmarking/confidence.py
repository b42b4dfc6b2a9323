"""How sure a placed point is, and whether a picture shows the object at all."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.landmarking.shape import MeanShape
from mgm_viz.landmarking.sighting import Sighting

UNSURE = 0.5
"""A placed point with less confidence than this should be looked at."""

# In unrelated photos, this little of a point's likelihood lies where the shape puts it.
_CHANCE_MASS = 0.035
_LEAST_SHARE = 0.35
_NEIGHBOURHOOD = 0.12
# A hidden landmark has less than this share of its usual cosine.
_HIDDEN = 0.7
_SLID = 0.025


def shows_object(sighting: Sighting, peers: Sequence[Sighting] = ()) -> bool:
    """Whether the fit is better than an unrelated photo's, and not far below other images'."""
    if peers and sighting.score < _LEAST_SHARE * np.median([peer.score for peer in peers]):
        return False
    return bool(np.log(sighting.masses + 1e-3).mean() > np.log(_CHANCE_MASS))


def confidence_of(
    shape: MeanShape, direct: Sighting, final: Sighting, peers: Sequence[Sighting]
) -> NDArray[np.float64]:
    """(k,) roughly the chance that each landmark is within a tenth of the shape's size.

    ``direct`` is the fit to the examples alone, and ``final`` the one after detours. ``peers``
    are other images' final fits. The weights are a logistic regression's.
    """
    k = shape.count
    usual = np.median([peer.cosines for peer in peers or [final]], axis=0)
    near = np.exp(-0.5 * (np.abs(shape.points[:k, None] - shape.points) / _NEIGHBOURHOOD) ** 2)
    odds = (
        np.log(direct.masses[:k] + 0.01)
        + 0.5 * np.log(final.masses[:k] + 0.01)
        + 11 * (final.score - usual.mean())
        + 2.2 * near @ final.cosines / near.sum(axis=1)
        + 2.4
    )
    chances = 1 / (1 + np.exp(-odds))
    hidden = _shares(final, usual if len(peers) > 2 else 1)[:k] < _HIDDEN
    # A point slides to the edge of what hides it, where the examples' own look tells more.
    slid = np.abs(final.points - final.smooth)[:k] > _SLID * final.size
    hidden |= slid & (_shares(direct, usual if len(peers) > 2 else 1)[:k] < _HIDDEN)
    return np.where(hidden, UNSURE * chances, chances)


def _shares(sighting: Sighting, usual: ArrayLike) -> NDArray[np.float64]:
    """Each point's cosine over its usual one, scaled to a median of 1."""
    shares = sighting.cosines / np.maximum(usual, 0.05)
    return shares / max(np.median(shares), 1e-6)


def rounded(confidence: NDArray[np.float64]) -> NDArray[np.float64]:
    """Down to three digits, so that an unsure point stays unsure and only a person's has 1."""
    return np.floor(1000 * confidence).clip(0, 999) / 1000
