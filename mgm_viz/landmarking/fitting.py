"""Finding the shape in maps of cosines: first its pose, then its bends."""

import numpy as np

from mgm_viz.landmarking.looks import Looks
from mgm_viz.landmarking.shape import MeanShape, Points, Pose, as_complex, as_pairs

_PROPOSALS = 120
# Log odds for each unit of cosine.
_SHARPNESS = 15.0
# A patch counts for less where another point of the shape likes it better.
_RIVALRY = 0.5
# Lengths are shares of the shape's size. A point looks for its match in a narrowing window.
_WINDOWS = (0.2, 0.125, 0.08, 0.05)
_LAST_WINDOW = 0.04
_NOISE = 0.06
# How far a point finally goes from the smooth shape towards its own match.
_OWN_SHARE = 0.6
_NEIGHBOURS = np.arange(-1, 2)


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
    scores = values_at(maps, turns[:, None] * source + shifts[:, None]).mean(axis=1)
    winner = scores.argmax()
    return float(scores[winner]), Pose(turns[winner], shifts[winner], mirrored)


def values_at(maps: Looks, cells: Points) -> Looks:
    """Each point's map at its nearest cell in ``cells`` (..., points); 0 off the map."""
    count, rows, columns = maps.shape
    x, y = np.rint(cells.real).astype(np.intp), np.rint(cells.imag).astype(np.intp)
    inside = (x >= 0) & (x < columns) & (y >= 0) & (y < rows)
    return maps.take((np.arange(count) * rows + y) * columns + x, mode="clip") * inside


def bend(
    maps: Looks, shape: MeanShape, start: Points, mirrored: bool = False, rounds: int = 4
) -> tuple[Points, Points]:
    """Move the points from ``start`` to their best matches nearby, keeping the shape smooth.

    Returns the smooth shape, and the best guess for each point, both as column + i row.
    """
    odds = _SHARPNESS * (maps - _RIVALRY * maps.max(axis=0))
    points = start
    pose = Pose.between(shape.points, points, mirrored)
    for window in _WINDOWS[:rounds]:
        reach = window * abs(pose.turn)
        matches = _matches(odds, points, reach)
        weights = (1 + (np.abs(matches - points) / (1.5 * reach)) ** 2) ** -2 + 1e-3
        pose = Pose.between(shape.points, matches, mirrored, weights)
        departures = as_pairs(pose.undo(matches) - shape.points)
        pulls = np.linalg.solve(shape.covariance + np.diag(_NOISE**2 / weights), departures)
        points = pose(shape.points + as_complex(shape.covariance @ pulls))
    own = _matches(odds, points, _LAST_WINDOW * abs(pose.turn))
    return points, points + _OWN_SHARE * (own - points)


def _matches(odds: Looks, points: Points, reach: float) -> Points:
    """Each map's peak under a Student-t window at its point, to a fraction of a cell."""
    count, rows, columns = odds.shape
    width = 2 * max(reach, 0.5)
    across = (((np.arange(columns) - points.real[:, None]) / width) ** 2).astype(np.float32)
    down = (((np.arange(rows) - points.imag[:, None]) / width) ** 2 + 1).astype(np.float32)
    posterior = odds - 2 * np.log(across[:, None] + down[..., None])
    peaks = posterior.reshape(count, -1).argmax(axis=1)[:, None, None]
    y = (peaks // columns + _NEIGHBOURS[:, None]).clip(0, rows - 1)
    x = (peaks % columns + _NEIGHBOURS).clip(0, columns - 1)
    shares = np.exp(posterior[np.arange(count)[:, None, None], y, x])
    return (shares * (x + 1j * y)).sum(axis=(1, 2)) / shares.sum(axis=(1, 2))
