"""Upright RootSIFT (Lowe, 2004; Arandjelović and Zisserman, 2012) at any point of a picture.

OpenCV starts from the pixels for each set of points. Here the histograms of gradients are pooled
once for the whole picture and cached, so that new points, or a dense map, cost almost nothing.
"""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Picture
from mgm_viz.vision.cache import Arrays, cached
from mgm_viz.vision.grids import bilinear, to_cells, unit
from mgm_viz.vision.pixels import resized

# A bin is a fortieth of the longer side, as for a keypoint whose size is a sixtieth of it.
_SIDE, _BIN, _STRIDE = 480, 12, 3
_DIRECTIONS = 8
_OFFSETS = np.stack(np.meshgrid(*[np.arange(4) - 1.5] * 2), axis=-1).reshape(16, 2)
_WINDOW = np.exp(-(_OFFSETS**2).sum(axis=1, keepdims=True) / 8).astype(np.float32)


def sift_descriptors(
    picture: Picture, points: NDArray[np.float64], wide: bool = False
) -> NDArray[np.float32]:
    """(n, 128) descriptors at ``points`` (n, 2): of length 1, or 0 where the picture is flat.

    ``wide`` ones see twice as far.
    """
    recipe = f"sift {_SIDE} {_BIN} {_STRIDE}"
    pooled = cached(picture, recipe, lambda: _pooled_gradients(picture))["pooled"]
    step = _BIN / _STRIDE
    if wide:
        import cv2

        pooled, step = cv2.GaussianBlur(pooled.astype(np.float32), (0, 0), 0.625 * step), 2 * step
    cells = to_cells(points, picture.size, pooled)[:, None] + _OFFSETS * step
    bins = bilinear(pooled, cells.reshape(-1, 2)).reshape(len(points), 16, _DIRECTIONS) * _WINDOW
    return unit(np.sqrt(np.minimum(unit(bins.reshape(len(points), 16 * _DIRECTIONS)), 0.2)))


def _pooled_gradients(picture: Picture) -> Arrays:
    import cv2

    scale = _SIDE / _STRIDE / max(picture.size)
    columns, rows = (max(1, round(side * scale)) for side in picture.size)
    pixels = resized(picture, _STRIDE * columns, _STRIDE * rows)
    grey = cv2.GaussianBlur(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY).astype(np.float32), (0, 0), 1)
    down, across = np.gradient(grey)
    strength, angle = cv2.cartToPolar(across, -down)
    direction = angle * (_DIRECTIONS / (2 * np.pi))
    reach = _BIN // _STRIDE
    tent = 1 - np.abs(np.arange(1 - reach, reach, dtype=np.float32)) / reach
    pooled = []
    for index in range(_DIRECTIONS):
        apart = np.abs(direction - index)
        share = np.maximum(1 - np.minimum(apart, _DIRECTIONS - apart), 0)
        small = cv2.resize(strength * share, (columns, rows), interpolation=cv2.INTER_AREA)
        pooled.append(cv2.sepFilter2D(small, -1, tent, tent, borderType=cv2.BORDER_CONSTANT))
    return {"pooled": np.stack(pooled, axis=-1).astype(np.float16)}
