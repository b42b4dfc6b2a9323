"""The examples' mean shape, how it lies in a picture, and how it may bend.

Points are complex numbers x + iy here, so that turning and scaling is one product.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]

# Lengths are shares of the shape's size, the longer side of its bounding box.
_CONTEXT_POINTS = 56
_CONTEXT_REACH = 0.1
_STRETCH, _BEND, _BEND_REACH = 0.3, 0.1, 0.35


def as_complex(points: NDArray[Any]) -> Points:
    """(..., 2) of ``(x, y)`` as x + iy."""
    return points[..., 0] + 1j * points[..., 1]


def as_pairs(points: Points) -> NDArray[np.float64]:
    """The inverse of `as_complex`."""
    return np.stack([points.real, points.imag], axis=-1)


def bounds(points: Points) -> tuple[complex, complex]:
    """The centre of the points' bounding box, and its width + i height."""
    low = complex(points.real.min(), points.imag.min())
    high = complex(points.real.max(), points.imag.max())
    return (low + high) / 2, high - low


@dataclass(frozen=True)
class Pose:
    """A similarity transform: mirror left to right or not, multiply by ``turn``, add ``shift``."""

    turn: complex
    shift: complex
    mirrored: bool = False

    @classmethod
    def between(
        cls, source: Points, target: Points, mirrored: bool = False, weights: Any = None
    ) -> "Pose":
        """The pose that takes ``source`` nearest to ``target``, by weighted least squares."""
        source = -source.conj() if mirrored else source
        weights = np.ones(len(source)) if weights is None else weights
        weights = weights / weights.sum()
        start, end = weights @ source, weights @ target
        spread = weights @ np.abs(source - start) ** 2
        turn = weights @ ((target - end) * (source - start).conj()) / max(spread, 1e-12) or 1
        return cls(turn, end - turn * start, mirrored)

    def __call__(self, points: Points) -> Points:
        """Where ``points`` go."""
        return self.turn * (-points.conj() if self.mirrored else points) + self.shift

    def undo(self, points: Points) -> Points:
        """Where ``points`` came from."""
        points = (points - self.shift) / self.turn
        return -points.conj() if self.mirrored else points

    def matrix(self, step: float, origin: complex) -> NDArray[np.float64]:
        """(2, 3): takes (column, row, 1) of a grid that starts at ``origin`` through the pose."""
        start, across, down = self(origin + step * np.array([0, 1, 1j]))
        return as_pairs(np.array([across - start, down - start, start])).T


class MeanShape:
    """The landmarks, followed by context points that cover the object between them.

    The context points are matched like landmarks, so a landmark with no look of its own is
    carried by its surroundings.

    Parameters
    ----------
    landmarks : (k,) complex
        Centred, and of size 1 at most.
    """

    def __init__(self, landmarks: Points) -> None:
        self.count = len(landmarks)
        self.points = np.concatenate([landmarks, _context(landmarks)])
        apart = np.abs(self.points[:, None] - self.points)
        # A Gaussian process over departures from a pose: affine maps, and smooth bends.
        self.covariance = (
            1
            + _STRETCH**2 * (self.points[:, None] * self.points.conj()).real
            + _BEND**2 * np.exp(-0.5 * (apart / _BEND_REACH) ** 2)
        )
        self._smoothers: dict[float, NDArray[np.float64]] = {}

    def smoother(self, noise: float) -> NDArray[np.float64]:
        """(points, points): takes departures that are off by ``noise`` to the likeliest bend."""
        if noise not in self._smoothers:
            noisy = self.covariance + noise**2 * np.eye(len(self.points))
            self._smoothers[noise] = np.linalg.solve(noisy, self.covariance).T
        return self._smoothers[noise]

    def through(self, landmarks: Points, pose: Pose) -> Points:
        """All the points, bent to pass through ``landmarks`` (k,), of which some may be NaN."""
        known = np.flatnonzero(np.isfinite(landmarks))
        among = self.covariance[np.ix_(known, known)] + 0.01**2 * np.eye(len(known))
        departures = pose.undo(landmarks[known]) - self.points[known]
        points = pose(self.points + self.covariance[:, known] @ np.linalg.solve(among, departures))
        points[known] = landmarks[known]
        return points


def align(examples: Points, fallback_sizes: NDArray[np.float64]) -> tuple[MeanShape, list[Pose]]:
    """The mean of ``examples`` (e, k; NaN where lacking), upright as the first, and their poses.

    An example with too few points to show its size gets ``fallback_sizes`` (e,), in pixels.
    """
    known = np.isfinite(examples)
    centre, box = bounds(examples[0, known[0]])
    mean = (examples[0] - centre) / (max(box.real, box.imag) or fallback_sizes[0])
    for _ in range(3):
        seen = np.full_like(examples, np.nan)
        for index, example in enumerate(examples):
            seen[index] = _pose_of(mean, example, fallback_sizes[index]).undo(example)
            # Until an example is tied to the others by two landmarks, its pose is a guess.
            if (known[index] & np.isfinite(mean)).sum() >= 2:
                mean = np.where(np.isfinite(mean), mean, seen[index])
        mean = np.nanmean(seen, axis=0)
        centre, box = bounds(mean)
        mean = (mean - centre) / (max(box.real, box.imag) or 1)
    poses = [_pose_of(mean, *pair) for pair in zip(examples, fallback_sizes, strict=True)]
    return MeanShape(mean), poses


def _pose_of(mean: Points, example: Points, fallback_size: float) -> Pose:
    both = np.isfinite(mean) & np.isfinite(example)
    source, target = mean[both], example[both]
    if not both.any():
        return Pose(fallback_size, complex(np.nanmean(example)))
    if len(np.unique(source)) < 2 or len(np.unique(target)) < 2:
        return Pose(fallback_size, target[0] - fallback_size * source[0])
    plain, mirrored = (Pose.between(source, target, flag) for flag in (False, True))
    misses = [np.abs(pose(source) - target).mean() for pose in (plain, mirrored)]
    return mirrored if misses[1] + 0.01 * abs(plain.turn) < 0.5 * misses[0] else plain


def _context(landmarks: Points) -> Points:
    """An even grid over the landmarks' convex hull, and a little beyond."""
    import cv2

    hull = cv2.convexHull(as_pairs(landmarks).astype(np.float32))
    reach = _CONTEXT_REACH if len(hull) > 1 else 0.4
    area = cv2.contourArea(hull) + cv2.arcLength(hull, True) * reach + np.pi * reach**2
    step = (area / _CONTEXT_POINTS) ** 0.5
    line = step * np.arange(-int(0.7 / step), int(0.7 / step) + 1)
    grid = (line + 1j * line[:, None]).ravel()
    depth = np.array([cv2.pointPolygonTest(hull, (z.real, z.imag), True) for z in grid])
    return grid[(depth > -reach) & (np.abs(grid[:, None] - landmarks).min(axis=1) > step / 2)]
