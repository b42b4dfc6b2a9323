"""What descriptors alone say: which points of different graphs look alike.

``looks`` is ``(N, n, k)``, with rows of length 1 or 0. ``chances`` is ``(N, n, L)``: the
probability that a point is each of L parts.
"""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.vision.grids import unit

Floats = NDArray[np.float32]

_COMPONENTS = 96
_MOST_ROWS = 1500
_SHARPNESS = 8.0  # κ
_UNLIKE = 0.02  # the chance that a part looks nothing like itself


def principal_components(descriptors: Floats) -> Floats:
    """The centred descriptors along their leading axes, the strongest first. Zeros stay zero."""
    known = descriptors.any(axis=2)
    rows = descriptors[known]
    rows -= rows.mean(axis=0)
    some = rows[:: len(rows) // _MOST_ROWS + 1]
    if rows.shape[1] > _COMPONENTS:
        # A randomised SVD (Halko, Martinsson and Tropp, 2011), sketched by evenly spaced rows.
        sketch = some[np.linspace(0, len(some) - 1, min(_COMPONENTS, len(some))).astype(int)]
        rows = rows @ _orthonormal(some.T @ _orthonormal(some @ sketch.T))
    short = rows @ np.linalg.eigh(rows.T @ rows)[1][:, ::-1]
    # What is left of a row that equals the mean is rounding, and no direction.
    short[np.linalg.norm(short, axis=1) < 1e-4] = 0
    components = np.zeros((*known.shape, short.shape[1]), dtype=np.float32)
    components[known] = short
    return components


def _orthonormal(columns: Floats) -> Floats:
    """A basis of the columns' span; several times as fast as QR."""
    exact = columns.astype(np.float64)
    values, axes = np.linalg.eigh(exact.T @ exact)
    return np.asarray(exact @ (axes / np.sqrt(values + 1e-10 * values[-1] + 1e-30)), np.float32)


def typical_graph(looks: Floats) -> int:
    """The graph whose points most often have a close likeness in other graphs."""
    known = looks.any(axis=2)
    others = looks[:: len(looks) // 12 + 1]
    total = np.zeros(known.shape)
    for graph, other in zip(range(0, len(looks), len(looks) // 12 + 1), others, strict=True):
        best = (looks @ other.T).max(axis=2)
        best[graph] = best[known].mean()  # Its likeness to itself says nothing.
        total += best
    return int(np.where(looks.any(axis=(1, 2)), (total * known).sum(axis=1), -np.inf).argmax())


def look_odds(looks: Floats, chances: Floats) -> Floats:
    """``(N, n, L)``: how much more a point looks like a part than the average point does.

    A part's look is its mean in the other graphs, so that no point vouches for itself.
    """
    own = chances.transpose(0, 2, 1) @ looks
    support = np.maximum(chances.sum(axis=(0, 1)) - chances.sum(axis=1), 0)
    means = unit(own.sum(axis=0) - own) * (_SHARPNESS * np.sqrt(support / (support + 2)))[..., None]
    ratio = np.exp(looks @ means.transpose(0, 2, 1))
    ratio /= ratio[looks.any(axis=2)].mean(axis=0)
    return np.asarray(_UNLIKE + (1 - _UNLIKE) * ratio)


def discriminant(looks: Floats, chances: Floats) -> Floats:
    """The looks, with less of whatever varies within a part: a regularised whitening."""
    rows, weights = looks.reshape(-1, looks.shape[2]), chances.reshape(-1, chances.shape[2])
    sums = weights.T @ rows
    scatter = (rows.T * weights.sum(axis=1)) @ rows - (sums.T / weights.sum(axis=0)) @ sums
    spread, axes = np.linalg.eigh(scatter)
    spread = np.maximum(spread, 0)
    return unit(looks @ (axes / np.sqrt(spread + spread.mean() + 1e-3)))


def nearest_looks(looks: Floats, step: int) -> NDArray[np.intp]:
    """``(N, n)``: each point's nearest look in the graph ``step`` further on; -1 unless mutual."""
    likeness = looks @ np.roll(looks, -step, axis=0).transpose(0, 2, 1)
    there = likeness.argmax(axis=2)
    mutual = np.take_along_axis(likeness.argmax(axis=1), there, axis=1) == np.arange(looks.shape[1])
    return np.where(mutual & (likeness.max(axis=2) > 0), there, -1)


def closed_triangles(looks: Floats) -> float:
    """The share of points that nearest looks take to one end, directly and by a third graph."""
    step = max(1, len(looks) // 3)
    first, direct = nearest_looks(looks, step), nearest_looks(looks, 2 * step)
    detour = np.take_along_axis(np.roll(first, -step, axis=0), first, axis=1)
    return float(
        ((first >= 0) & (direct >= 0) & (detour == direct)).sum() / looks.any(axis=2).sum()
    )
