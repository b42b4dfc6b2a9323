"""From a shape and its hypotheses to what a step stores: tracks, confidence and the picture."""

from typing import Any

import numpy as np

from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.model import ShapeModel
from mgm_viz.matching.solvers.consensus.normalized_points import NormalizedPoints
from mgm_viz.matching.solvers.consensus.reassignment import best_assignment

LEAST_PROBABILITY = 0.15
"""A point that is less likely than this to be its landmark is left unmatched."""


def decide(marginals: Array) -> tuple[Array, Array]:
    """Each point's landmark, or -1, and the probability of that choice, both ``(N, n)``."""
    images, count, nodes = marginals.shape
    by_point = marginals.transpose(0, 2, 1)
    landmark = np.array([best_assignment(table) for table in by_point]).reshape(images, nodes)
    probability = np.take_along_axis(by_point, landmark[..., None], 2)[..., 0] * (landmark >= 0)
    matched = probability > LEAST_PROBABILITY
    # A track of one point matches nothing.
    matched &= np.bincount(landmark[matched], minlength=count)[landmark] > 1
    confidence = np.where(matched, probability, 1 - marginals.sum(1))
    return np.where(matched, landmark, -1), confidence.clip(0, 1)


def track_numbers(models: list[ShapeModel]) -> list[Array]:
    """Number each model's landmarks from 0, keeping the next model's numbers where they fit."""
    numbers = [np.arange(len(models[-1].names))]
    for model, later in zip(models[-2::-1], models[:0:-1], strict=True):
        known = dict(zip(later.names, numbers[0], strict=True))
        count = len(model.names)
        own = np.array([known.get(name, count) for name in model.names])
        own[own >= count] = np.setdiff1d(np.arange(count), own)
        numbers.insert(0, own)
    return numbers


def step_record(
    layout: NormalizedPoints,
    model: ShapeModel,
    marginals: Array,
    numbers: Array,
    mean: Array | None = None,
) -> dict[str, Any]:
    """The arguments of ``Job.step``, with images in the problem's order.

    ``mean`` stands in for the model's own, where the ``marginals`` are of further landmarks.
    """
    rows = np.argsort(numbers)
    tracks = np.full(layout.points.shape, -1)
    confidence, aligned = np.zeros(tracks.shape), layout.points.copy()
    tracks[layout.usable], confidence[layout.usable] = decide(marginals[:, rows])
    aligned[layout.usable] = model.aligned()
    dummy = np.isnan(layout.points)
    confidence[dummy], aligned[dummy] = np.nan, complex(np.nan, np.nan)

    count = len(rows)
    mean = (model.mean if mean is None else mean)[rows]
    matched = tracks >= 0
    offsets = as_pairs(aligned[matched] - mean[tracks[matched]])
    # One imagined image of pure jitter keeps the ellipse of a rare landmark from being a line.
    spread = np.tile(model.variances[2] * np.eye(2), (count, 1, 1))
    np.add.at(spread, tracks[matched], offsets[:, :, None] * offsets[:, None, :])
    spread /= 1 + np.bincount(tracks[matched], minlength=count)[:, None, None]
    extras = {
        "aligned": as_pairs(aligned),
        "mirrored": _mirrored(layout, model),
        "shape": as_pairs(mean),
        "spread": spread,
        "log_likelihood": np.array(model.above_clutter.mean() if matched.any() else 0.0),
    }
    return {"given_tracks": tracks, "confidence": confidence, "extras": extras}


def _mirrored(layout: NormalizedPoints, model: ShapeModel) -> Array:
    """``(N,)``: the images that are matched as mirror images of the majority."""
    sides = layout.flipped ^ (model.hypotheses.mirrored[:, 0] > 0)
    mirrored = np.zeros(len(layout.points), bool)
    mirrored[layout.usable] = ~sides if sides.mean() > 0.5 else sides
    return mirrored


def shapeless_record(layout: NormalizedPoints) -> dict[str, Any]:
    """Where no two images have a shape, only lone points can be matched: with each other."""
    real = ~np.isnan(layout.points)
    lone = real & (real.sum(1, keepdims=True) == 1)
    lone &= lone.sum() > 1
    count = int(lone.any())
    extras = {
        "aligned": as_pairs(layout.points),
        "shape": np.zeros((count, 2)),
        "spread": np.zeros((count, 2, 2)),
        "log_likelihood": np.array(0.0),
    }
    confidence = np.where(real, lone, np.nan)
    return {"given_tracks": np.where(lone, 0, -1), "confidence": confidence, "extras": extras}


def as_pairs(points: Array) -> Array:
    """Complex numbers as ``(..., 2)`` coordinates."""
    return np.stack([points.real, points.imag], -1)
