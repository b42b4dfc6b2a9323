"""Finding the shape in maps of cosines: first its pose, then its bends."""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.landmarking.looks import Looks
from mgm_viz.landmarking.shape import MeanShape, Points, Pose, as_complex, as_pairs

_PROPOSALS = 120
_CONTRAST = 0.7
# Log odds for each unit of cosine.
_SHARPNESS = 15.0
# A patch counts for less where another point of the shape likes it better.
_RIVALRY = 0.5
# Lengths are shares of the shape's size. A point looks for its match in a narrowing window.
_WINDOWS = (0.2, 0.2, 0.14, 0.14, 0.1, 0.1, 0.07, 0.07, 0.05, 0.05, 0.05)
# A match is taken to be off by this many windows.
_NOISE = 1.4
# A point with less of its likelihood than this nearby mostly stays where the shape puts it.
_INERTIA = 0.02


def propose_pose(
    maps: Looks, shape: MeanShape, angle: float, mirrored: bool, leeway: float
) -> tuple[float, Pose]:
    """The best pose within ``leeway`` of ``angle`` that two points' peaks propose, and its score.

    ``maps`` is (points, rows, columns), and the pose leads to (column, row).
    """
    count, rows, columns = maps.shape
    flat = maps.reshape(count, -1)
    best = flat.argmax(axis=1)
    peaks = best % columns + 1j * (best // columns)
    source = -shape.points.conj() if mirrored else shape.points
    # A fixed scatter of pairs, so that the result needs no seed.
    first = np.arange(_PROPOSALS) * 37 % count
    second = (first + 1 + np.arange(_PROPOSALS) * 101 % (count - 1)) % count
    turns = (peaks[first] - peaks[second]) / (source[first] - source[second] + 1e-9)
    tilts = np.angle(turns * np.exp(-1j * angle)).clip(-leeway, leeway)
    turns = np.abs(turns).clip(2, 1.5 * max(rows, columns)) * np.exp(1j * (angle + tilts))
    shifts = (peaks[first] + peaks[second] - turns * (source[first] + source[second])) / 2
    cells = turns[:, None] * source + shifts[:, None]
    # Less what suits all points alike, or else a tiny shape in the object's middle would win.
    winner = values_at(maps - _CONTRAST * maps.mean(axis=0), cells).mean(axis=1).argmax()
    return float(values_at(maps, cells[winner]).mean()), Pose(
        turns[winner], shifts[winner], mirrored
    )


def values_at(maps: Looks, cells: Points) -> Looks:
    """Each point's map at its nearest cell in ``cells`` (..., points); 0 off the map."""
    count, rows, columns = maps.shape
    x, y = np.rint(cells.real).astype(np.intp), np.rint(cells.imag).astype(np.intp)
    inside = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
    return maps.take((np.arange(count) * rows + y) * columns + x, mode="clip") * inside


def bend(
    maps: Looks, shape: MeanShape, start: Points, mirrored: bool = False
) -> tuple[Points, Points, Looks]:
    """Move the points from ``start`` to their best matches nearby, keeping the shape smooth.

    Returns the smooth shape and the best guess for each point, both as column + i row, and the
    share of each point's likelihood that lies near it.
    """
    odds = _SHARPNESS * (maps - _RIVALRY * maps.max(axis=0))
    likelihoods = np.exp(odds - odds.max(axis=(1, 2), keepdims=True))
    likelihoods /= likelihoods.sum(axis=(1, 2), keepdims=True)
    points = start
    pose = Pose.between(shape.points, points, mirrored)
    for window in _WINDOWS:
        matches = _matches(likelihoods, points, window * abs(pose.turn))[0]
        pose = Pose.between(shape.points, matches, mirrored)
        departures = shape.smoother(_NOISE * window) @ as_pairs(pose.undo(matches) - shape.points)
        points = pose(shape.points + as_complex(departures))
    return points, *_matches(likelihoods, points, _WINDOWS[-1] * abs(pose.turn))


def _matches(likelihoods: Looks, points: Points, reach: float) -> tuple[Points, Looks]:
    """Each map's centre of mass under a Gaussian window at its point, and that mass."""

    def moments(count: int, centres: NDArray[np.float64]) -> Looks:
        offsets = (np.arange(count) - centres[:, None]).astype(np.float32)
        window = np.exp(np.maximum(offsets**2 * np.float32(-0.5 / max(reach, 0.5) ** 2), -20))
        return np.stack([window, window * offsets], axis=1)

    _, rows, columns = likelihoods.shape
    sums = moments(rows, points.imag) @ likelihoods @ moments(columns, points.real).swapaxes(1, 2)
    mass = sums[:, 0, 0]
    return points + (sums[:, 0, 1] + 1j * sums[:, 1, 0]) / (mass + _INERTIA), mass
