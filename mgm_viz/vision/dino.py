"""DINOv2's features of a picture, patch by patch, computed once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Picture
from mgm_viz.vision import weights
from mgm_viz.vision.cache import Arrays, cached
from mgm_viz.vision.grids import bilinear, to_cells, unit
from mgm_viz.vision.network import PATCH
from mgm_viz.vision.pixels import resized

# Earlier blocks know better where a thing is, and later ones what it is.
BLOCKS = (6, 9, 12)
_PATCHES = 640


@dataclass(frozen=True, eq=False)
class PatchFeatures:
    """The network's output for one image.

    Attributes
    ----------
    tokens : (rows, columns, blocks, 384) int8
        Only a token's direction is used, so each is scaled to fill a byte.
    lengths : (rows, columns, blocks, 1) float32
        What the tokens must be divided by, to be of length 1.
    attention : (rows, columns) float32
        The class token's attention, which falls mostly on the main object.
    """

    tokens: NDArray[np.int8]
    lengths: NDArray[np.float32]
    attention: NDArray[np.float32]

    def at(self, cells: NDArray[np.float64]) -> NDArray[np.float32]:
        """(n, blocks, 384) unit tokens at ``cells`` (n, 2) of (column, row)."""
        return unit(bilinear(self.tokens, cells, 1 / self.lengths))


def features_of(
    picture: Picture, part: str, pixels: Callable[[], NDArray[np.uint8]]
) -> PatchFeatures:
    """The features of the named ``part`` of a picture; ``pixels`` is called unless cached."""

    def compute() -> Arrays:
        image = pixels()
        tokens, attention = weights.load_network()(image, BLOCKS)
        tokens = np.rint(tokens * (127 / np.abs(tokens).max(axis=-1, keepdims=True)))
        lengths = np.linalg.norm(tokens, axis=-1, keepdims=True)
        return {"tokens": tokens.astype(np.int8), "lengths": lengths, "attention": attention}

    return PatchFeatures(**cached(picture, f"dinov2 {weights.SHA256} {BLOCKS} {part}", compute))


def whole_grid(size: tuple[int, int]) -> tuple[int, int]:
    """The rows and columns of patches, about 640 in all, for a picture of (width, height)."""
    scale = (_PATCHES / (size[0] * size[1])) ** 0.5
    columns, rows = (min(max(round(side * scale), 2), _PATCHES // 2) for side in size)
    return rows, columns


def whole_features(picture: Picture) -> PatchFeatures:
    """The features of a whole picture."""
    rows, columns = whole_grid(picture.size)
    return features_of(
        picture,
        f"{columns}x{rows}",
        lambda: resized(picture, PATCH * columns, PATCH * rows),
    )


def dino_descriptors(picture: Picture, points: NDArray[np.float64]) -> NDArray[np.float32]:
    """(n, blocks, 384) unit tokens at ``points`` (n, 2) of a picture."""
    features = whole_features(picture)
    return features.at(to_cells(points, picture.size, features.tokens))


def dino_slopes(picture: Picture, points: NDArray[np.float64]) -> NDArray[np.float32]:
    """(n, 768) unit rows: how the last block's token changes across and down at each point."""
    features = whole_features(picture)
    steps = 0.7 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    cells = to_cells(points, picture.size, features.tokens)[:, None] + steps
    last = unit(
        bilinear(features.tokens[:, :, -1], cells.reshape(-1, 2), 1 / features.lengths[:, :, -1])
    )
    ahead, behind = last.reshape(len(points), 2, -1).transpose(1, 0, 2)
    return unit(ahead - behind)
