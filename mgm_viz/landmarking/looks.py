"""Comparing the patches of a crop with what the shape's points should look like."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mgm_viz.landmarking.shape import Points, as_pairs
from mgm_viz.vision.crops import Crop
from mgm_viz.vision.grids import bilinear, unit

Looks = NDArray[np.float32]


class LookSpace:
    """Turns the network's tokens into unit vectors, less what all patches have in common.

    Parameters
    ----------
    crops : sequence of Crop
        Their mean patch is what is taken away.
    """

    def __init__(self, crops: Sequence[Crop]) -> None:
        self._mean = np.mean([_tokens(crop).mean(axis=(0, 1)) for crop in crops], axis=0)

    def grid(self, crop: Crop) -> Looks:
        """(rows, columns, d): the look of each patch."""
        tokens = _tokens(crop)
        tokens -= self._mean
        tokens *= np.einsum("ijk,ijk->ij", tokens, tokens)[..., None].clip(1e-12) ** -0.5
        return tokens

    def at(self, crop: Crop, points: Points) -> Looks:
        """(n, d): the look at ``points`` of the picture."""
        features = crop.features()
        cells = crop.to_cells(as_pairs(points))
        tokens = bilinear(features.tokens[:, :, -1], cells, 1 / features.lengths[:, :, -1])
        return unit(tokens.reshape(len(points), -1) - self._mean)


def cosine_maps(looks: Looks, grid: Looks) -> Looks:
    """(n, rows, columns): the cosine of each of ``looks`` (n, d) with each patch of ``grid``."""
    return (looks @ grid.reshape(-1, grid.shape[2]).T).reshape(len(looks), *grid.shape[:2])


def _tokens(crop: Crop) -> Looks:
    features = crop.features()
    tokens = features.tokens[:, :, -1].astype(np.float32)
    tokens /= features.lengths[:, :, -1]
    return tokens.reshape(*crop.shape, -1)
