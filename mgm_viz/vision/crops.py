"""The network's features of a part of a picture that is turned, scaled and perhaps mirrored."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Picture
from mgm_viz.vision.cache import recall, store
from mgm_viz.vision.dino import PatchFeatures, features_of, whole_features, whole_grid
from mgm_viz.vision.network import PATCH
from mgm_viz.vision.pixels import read_pixels, warped

_MOST_REMEMBERED = 32


@dataclass(frozen=True, eq=False)
class Crop:
    """A grid of patches laid over a picture.

    Attributes
    ----------
    picture : Picture
    matrix : (2, 3) float
        Takes a patch's (column, row, 1) to its centre ``(x, y)`` in the picture.
    shape : (rows, columns)
    is_whole : bool
        Whether it is the whole picture, as appearance sees it.
    """

    picture: Picture
    matrix: NDArray[np.float64]
    shape: tuple[int, int]
    is_whole: bool = False

    def to_picture(self, cells: NDArray[np.float64]) -> NDArray[np.float64]:
        """The picture's ``(x, y)`` for ``cells`` (n, 2) of (column, row)."""
        return cells @ self.matrix[:, :2].T + self.matrix[:, 2]

    def to_cells(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """The inverse of `to_picture`."""
        return (points - self.matrix[:, 2]) @ np.linalg.inv(self.matrix[:, :2]).T

    def features(self) -> PatchFeatures:
        """Its features: from the cache, or by one pass of the network."""
        if self.is_whole:
            return whole_features(self.picture)
        return features_of(self.picture, f"{self.shape} {self.matrix.tolist()}", self._pixels)

    def _pixels(self) -> NDArray[np.uint8]:
        linear = self.matrix[:, :2] / PATCH
        matrix = np.column_stack([linear, self.matrix[:, 2] - linear.sum(axis=1) * (PATCH - 1) / 2])
        shrink = max(1.0, abs(np.linalg.det(linear)) ** 0.5)
        pixels = read_pixels(self.picture, max(1, round(max(self.picture.size) / shrink)))
        rim = np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]])
        size = PATCH * self.shape[1], PATCH * self.shape[0]
        return warped(pixels, self.picture.size, matrix, size, np.median(rim, axis=0).tolist())


def whole_crop(picture: Picture) -> Crop:
    """The whole of ``picture``, as a `Crop`."""
    rows, columns = whole_grid(picture.size)
    steps = np.divide(picture.size, (columns, rows))
    return Crop(picture, np.column_stack([np.diag(steps), steps / 2 - 0.5]), (rows, columns), True)


def remembered_crops(picture: Picture) -> list[Crop]:
    """The crops of ``picture`` that `remember_crop` was given, in any process, oldest first."""
    listed = recall(picture, "crops") or {"matrices": np.empty(0), "shapes": np.empty(0)}
    return [
        Crop(picture, matrix, (int(rows), int(columns)))
        for matrix, (rows, columns) in zip(listed["matrices"], listed["shapes"], strict=True)
    ]


def remember_crop(crop: Crop) -> None:
    """List ``crop`` in the cache, so that whoever wants one much like it can save a pass."""
    crops = [*remembered_crops(crop.picture), crop][-_MOST_REMEMBERED:]
    matrices, shapes = np.array([c.matrix for c in crops]), np.array([c.shape for c in crops])
    store(crop.picture, "crops", {"matrices": matrices, "shapes": shapes})
