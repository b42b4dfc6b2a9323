"""The last refinement: correlating the examples' own pixels around each landmark.

It serves specimens, whose details repeat from one to the next, and does little elsewhere.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Picture
from mgm_viz.landmarking.shape import MeanShape, Points, as_complex, as_pairs
from mgm_viz.landmarking.sighting import Sighting
from mgm_viz.vision.pixels import read_pixels, warped

# At the first level the shape is this many samples long; each further level doubles that.
_SAMPLES = 300
_HALF = 12
_REACH, _FINE_REACH = 24, 2
ALIKE = 0.67
"""Patches of one kind of specimen correlate better than this."""
_FAIRLY_ALIKE = 0.5
# Where they don't, a landmark moves only this share of the shape, and only to a good match.
_NEAR, _GOOD = 0.045, 0.62
_MOST_EXAMPLES = 8
_FLAT = 10
# Detail is what lies between two blurs, in samples. Contrast above a few grey levels is evened out.
_BLURS, _FAINT, _RIM = (0.8, 3), 8, 6
_TAPER = 0.45
# What a shift costs in correlation: a polynomial in its square, in units of the reach.
_PULL = (0.12, 0.02, 0)


class PixelRefiner:
    """Holds patches of the examples' pixels, from coarse to their full size.

    Parameters
    ----------
    shape : MeanShape
    examples : sequence of Sighting
    """

    def __init__(self, shape: MeanShape, examples: Sequence[Sighting]) -> None:
        self._shape, count = shape, shape.count
        self._patches: dict[tuple[int, int], list[NDArray[np.float32]]] = {}
        for example in examples[:_MOST_EXAMPLES]:
            frame, pyramid = self._frame(example), _Pyramid(example.crop.picture)
            for level in range(_levels(example)):
                for k in np.flatnonzero(example.cosines[:count]):
                    patch = pyramid.patch(example.points[k], frame / 2**level, _HALF)
                    self._patches.setdefault((level, int(k)), []).append(patch)
        # A landmark on a flat patch matches nothing even where it is in plain sight.
        self._distinct = np.array(
            [any(p.std() > _FLAT for p in self._patches.get((0, k), ())) for k in range(count)]
        )

    def likeness(self, sighting: Sighting) -> float:
        """The median correlation with the examples, over the landmarks."""
        return float(np.median(self._search(sighting, _Pyramid(sighting.crop.picture))[1]))

    def refine(self, sighting: Sighting) -> tuple[Points, NDArray[np.bool_]]:
        """The landmarks (k,), moved where patches are alike; and which alone matched nothing."""
        pyramid, start = _Pyramid(sighting.crop.picture), sighting.points[: self._shape.count]
        points, likeness = self._search(sighting, pyramid)
        is_specimen = np.median(likeness) > ALIKE
        alike = likeness > (_FAIRLY_ALIKE if is_specimen else _GOOD)
        alike &= is_specimen | (np.abs(points - start) < _NEAR * sighting.size)
        points = np.where(alike, points, start)
        for level in range(1, _levels(sighting)):
            frame = self._frame(sighting) / 2**level
            for k in np.flatnonzero(alike):
                if patches := self._patches.get((level, int(k))):
                    area = pyramid.patch(points[k], frame, _HALF + _FINE_REACH)
                    shift, found = _best_shift(area, patches)
                    if found > _FAIRLY_ALIKE:
                        points[k] += as_complex(frame @ shift)
        return points, ~alike & self._distinct & is_specimen

    def _search(self, sighting: Sighting, pyramid: "_Pyramid") -> tuple[Points, NDArray[Any]]:
        """Each landmark's best match at the first level, and its correlation."""
        points, frame = sighting.points[: self._shape.count].copy(), self._frame(sighting)
        likeness = np.zeros(len(points))
        for k in range(len(points)):
            if patches := self._patches.get((0, k)):
                area = pyramid.patch(points[k], frame, _HALF + _REACH)
                shift, likeness[k] = _best_shift(area, patches)
                points[k] += as_complex(frame @ shift)
        return points, likeness

    def _frame(self, sighting: Sighting) -> NDArray[np.float64]:
        """(2, 2): takes a step of one sample to the picture's pixels."""
        source = np.column_stack([as_pairs(self._shape.points), np.ones(len(self._shape.points))])
        return np.linalg.lstsq(source, as_pairs(sighting.smooth), rcond=None)[0][:2].T / _SAMPLES


def _levels(sighting: Sighting) -> int:
    """Enough for the last level's samples to be about as fine as the picture's pixels."""
    return 1 + max(0, int(np.ceil(np.log2(sighting.size / _SAMPLES) - 0.25)))


class _Pyramid:
    """A picture in grey, at each power of two that is asked for."""

    def __init__(self, picture: Picture) -> None:
        self._picture = picture
        self._greys: dict[int, NDArray[Any]] = {}

    def patch(self, centre: complex, frame: NDArray[np.float64], half: int) -> NDArray[np.float32]:
        """The detail of ``2 * half + 1`` samples squared, a ``frame`` apart, around ``centre``."""
        import cv2

        halvings = int(np.log2(max(1, abs(np.linalg.det(frame)) ** 0.5)) + 0.25)
        if halvings not in self._greys:
            pixels = read_pixels(self._picture, max(1, max(self._picture.size) >> halvings))
            self._greys[halvings] = cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
        half += _RIM
        corner = np.array([centre.real, centre.imag]) - half * frame.sum(axis=1)
        matrix, size = np.column_stack([frame, corner]), (2 * half + 1, 2 * half + 1)
        grey = warped(self._greys[halvings], self._picture.size, matrix, size).astype(np.float32)
        # Shading alone would make any two faces correlate.
        smooth = cv2.GaussianBlur(grey, (0, 0), _BLURS[0])
        detail = smooth - cv2.GaussianBlur(smooth, (0, 0), _BLURS[1])
        contrast = np.sqrt(cv2.GaussianBlur(detail * detail, (0, 0), _BLURS[1]) + _FAINT**2)
        return np.asarray(30 * detail / contrast, np.float32)[_RIM:-_RIM, _RIM:-_RIM]


def _best_shift(
    area: NDArray[np.float32], patches: Sequence[NDArray[np.float32]]
) -> tuple[NDArray[np.float64], float]:
    """Where, from the middle of ``area``, the patches fit best, and their correlation there."""
    import cv2

    taper = cv2.getGaussianKernel(2 * _HALF + 1, _TAPER * 2 * _HALF, cv2.CV_32F)
    weights = taper * taper.T
    area = area - area.mean()
    inner = np.s_[_HALF:-_HALF, _HALF:-_HALF]
    mean = cv2.sepFilter2D(area, -1, taper, taper)[inner]
    variance = cv2.sepFilter2D(area * area, -1, taper, taper)[inner] - mean * mean
    maps = []
    for patch in patches:
        patch = patch - (weights * patch).sum()
        # A little noise is added to each, so that flat patches match nothing.
        spread = np.sqrt((variance.clip(0) + 1) * ((weights * patch * patch).sum() + 1))
        maps.append(cv2.matchTemplate(area, weights * patch, cv2.TM_CCORR) / spread)
    stack = np.array(maps)
    shares = np.exp(10 * stack.max(axis=(1, 2)))
    fit = np.tensordot(shares / shares.sum(), stack, 1)
    reach = len(fit) // 2
    away = (np.arange(-reach, reach + 1) / _REACH) ** 2
    cost = np.polyval(_PULL, away + away[:, None])
    y, x = np.unravel_index((fit - cost).argmax(), fit.shape)
    shift = np.array([_vertex(fit[y], int(x)), _vertex(fit[:, x], int(y))]) - reach
    return shift, float(stack[:, y, x].max())


def _vertex(values: NDArray[Any], index: int) -> float:
    """The top of the parabola through a peak and its two neighbours."""
    if not 0 < index < len(values) - 1:
        return index
    before, peak, after = values[index - 1 : index + 2]
    return index + min(
        max((after - before) / max(2 * (2 * peak - before - after), 1e-9), -0.5), 0.5
    )
