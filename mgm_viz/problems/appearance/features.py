"""The features whose inner product is K's node-to-node term, and how much that term counts.

A node's features have two halves: its chances of being each recurring part, and its plain look.
Each half counts only as far as it is borne out by where the points lie.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mgm_viz.parallel import one_blas_thread
from mgm_viz.problems import checks
from mgm_viz.problems.appearance.looks import (
    closed_triangles,
    look_odds,
    nearest_looks,
    principal_components,
    typical_graph,
)
from mgm_viz.problems.appearance.parts import Parts, parts_by_look, parts_by_shape
from mgm_viz.vision.grids import unit

Floats = NDArray[np.float32]
Points = NDArray[np.float64]

# In units of J, to which the edges of one node of a Delaunay graph add up to about 5.
_PART_WEIGHT, _LOOK_WEIGHT, _LOOK_ALONE_WEIGHT = 15.0, 5.0, 25.0
_CLEAR_SHAPE = 0.6  # nats a point, beyond what random points would give
_BLOCK = 16  # Kernels multiply this many features at once.


def learn_features(
    points: Points, descriptors: Floats, report: Callable[[float], None]
) -> tuple[Floats, float]:
    """Features ``(N, n, k)`` no longer than 1, and their weight w: 0 where looks are no help.

    A graph that has no descriptors gets zeros, and so is compared by shape alone.
    """
    graphs, nodes, _ = descriptors.shape
    need = 64.0 * graphs * nodes**2 + descriptors.nbytes
    checks.fits_in_memory(f"Appearance for {graphs} graphs of {nodes} nodes", need)
    nothing = np.zeros((graphs, nodes, 1), dtype=np.float32), 0.0
    if not descriptors.any():
        return nothing
    with one_blas_thread():
        looks = unit(principal_components(descriptors))
        seen = looks.any(axis=(1, 2))
        if seen.sum() < 2:
            return nothing
        chances, by_part, by_look = _halves(points[seen], looks[seen], report)
    weight = by_part + by_look
    share = by_part / weight if weight else 0.0
    if share:
        plain = unit(looks[seen, :, : _BLOCK + -chances.shape[2] % _BLOCK])
        own = np.concatenate([chances * share**0.5, plain * (1 - share) ** 0.5], axis=2)
    else:
        own = unit(looks[seen, :, : 4 * _BLOCK])
    features = np.zeros((graphs, *own.shape[1:]), dtype=np.float32)
    features[seen] = np.where(abs(own) > 1e-6, own, 0)
    return features, round(weight, 1)


def _halves(
    points: Points, looks: Floats, report: Callable[[float], None]
) -> tuple[Floats, float, float]:
    """The chances of the parts, their weight, and the weight of the plain looks."""
    reference, count = typical_graph(looks), np.count_nonzero(~np.isnan(points[..., 0]))
    clear, kept = _ramp(closed_triangles(looks), 0.35, 0.55), _shape_kept(points, looks)
    by_look = parts_by_look(points, looks, reference, clear < 1, report)
    by_shape = parts_by_shape(points, reference)
    if by_look.evidence.sum() < 0.9 * by_shape.evidence.sum():
        if clear == 1 and kept > 0.8:  # A symmetric shape fits in several ways, and looks choose.
            return by_look.chances, 0.0, _LOOK_ALONE_WEIGHT
        surplus = (by_shape.evidence.sum() - _evidence_by_chance(points, reference)) / count
        if surplus > _CLEAR_SHAPE:
            # Shape alone tells the parts, so it can test whether looks tell them too.
            agreed = by_shape.chances * np.log(look_odds(looks, by_shape.chances))
            trust = _ramp(agreed.sum() / by_shape.chances.sum(), 0.2, 1.2)
            sure = _ramp(surplus, 1.5, 3)
            return _well_fitted(by_shape), _PART_WEIGHT * trust * sure, _LOOK_WEIGHT * trust
    # A fit that has found nothing still collects about 10 nats a graph.
    sure = _ramp(by_look.evidence.mean(), 12, 24)
    plain = _LOOK_WEIGHT * max(sure, _ramp(kept, 0.1, 0.25))
    # Looks that agree all round are worth following even where the shapes have nothing in common.
    alone = _LOOK_ALONE_WEIGHT * (1 - sure) * clear
    return _well_fitted(by_look), _PART_WEIGHT * sure, max(plain, alone)


def _evidence_by_chance(points: Points, reference: int) -> float:
    """What a fit by shape finds in as many points that are scattered at random."""
    scattered = np.random.default_rng(0).random(points.shape) + 0 * points
    return float(parts_by_shape(scattered, reference).evidence.sum())


def _shape_kept(points: Points, looks: Floats) -> float:
    """The correlation of the distances between points with those between their nearest looks."""
    step = len(looks) // 2
    partners = nearest_looks(looks, step)
    places = points @ np.array([1, 1j])
    radius = np.nanstd(places, axis=1, keepdims=True)
    places /= np.where(radius > 0, radius, 1)
    reached = np.take_along_axis(np.roll(places, -step, axis=0), partners, axis=1)
    both = np.triu((partners >= 0)[:, :, None] & (partners >= 0)[:, None], 1)
    here, there = (abs(own[:, :, None] - own[:, None])[both] for own in (places, reached))
    if len(here) < 2 or min(here.std(), there.std()) < 1e-9:
        return 0.0
    return float(np.corrcoef(here, there)[0, 1])


def _well_fitted(parts: Parts) -> Floats:
    """The chances, less those of a graph that fits far worse than most, as a mirrored one does."""
    fit = parts.evidence / max(np.median(parts.evidence), 1e-9)
    return np.asarray(parts.chances * np.interp(fit, (0.3, 0.6), (0, 1))[:, None, None], np.float32)


def _ramp(value: float, low: float, high: float) -> float:
    """0 up to ``low``, rising evenly to 1 at ``high``."""
    return float(np.interp(value, (low, high), (0, 1)))
