"""The trials on which tests and benchmark measure the consensus solver and the audit."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data import Collection, load
from mgm_viz.matching import solve
from mgm_viz.problems import Problem

SHARED = Path(__file__).resolve().parents[3] / "shared"
WILLOW = ("car", "duck", "face", "motorbike", "winebottle")
IMAGES = 28


@cache
def collection(name: str) -> Collection:
    """A named data set, or the fly wings."""
    return load(SHARED / "formats/tps/tps-example.tps" if name == "wings" else name)


def frozen(case: str) -> list[Problem]:
    """The ten fixed trials of a case such as ``willow-car-2``."""
    with np.load(SHARED / "cases" / f"{case}.npz") as arrays:
        trials = zip(arrays["points"], arrays["labels"], strict=True)
        return [Problem.from_points(points, labels) for points, labels in trials]


def drawn(name: str, outliers: int, seed: int, images: int | None = IMAGES) -> Problem:
    """A fresh draw of images and outliers."""
    return Problem.from_collection(collection(name), images, outliers, seed=seed)


def random_shape(outliers: int, seed: int, images: int = IMAGES, landmarks: int = 10) -> Problem:
    """Uniform points in a unit square, stretched, bent and jittered, among uniform clutter."""
    random = np.random.default_rng([seed, 1])
    shape = random.uniform(-0.5, 0.5, (landmarks, 2))
    x, y = shape.T
    points = shape + shape @ random.normal(0, 0.08, (images, 2, 2))
    points += np.column_stack([x * x, x * y, y * y]) @ random.normal(0, 0.1, (images, 3, 2))
    points += random.normal(0, 0.01, points.shape)
    points = np.hstack([points, random.uniform(-0.6, 0.6, (images, outliers, 2))])
    order = random.permuted(np.tile(np.arange(landmarks + outliers), (images, 1)), axis=1)
    points = np.take_along_axis(points, order[..., None], 1)
    return Problem.from_points(points, np.where(order < landmarks, order, -1))


def crowded_shape(landmarks: int, seed: int, images: int = IMAGES) -> Problem:
    """Many uniform points in a unit square, stretched a little and jittered by 0.003."""
    random = np.random.default_rng(seed)
    shape = random.random((landmarks, 2))
    order = random.permuted(np.tile(np.arange(landmarks), (images, 1)), axis=1)
    points = shape + shape @ random.normal(0, 0.03, (images, 2, 2))
    points += random.normal(0, 0.003, points.shape)
    return Problem.from_points(np.take_along_axis(points, order[..., None], 1), order)


def with_mirror_images(problem: Problem, images: Sequence[int]) -> Problem:
    """A copy in which these images are flipped from left to right."""
    points = np.array(problem.points)
    points[list(images), :, 0] *= -1
    return Problem.from_points(points, problem.labels)


def disturbed(
    problem: Problem,
    seed: int,
    rotate: bool = False,
    scale: bool = False,
    drop: bool = False,
    mirror: bool = False,
) -> Problem:
    """Turn each image any way, scale it by ¼ to 4, drop a tenth of the landmarks, mirror half."""
    assert problem.points is not None and problem.labels is not None
    random = np.random.default_rng([seed, 2])
    inliers = np.flatnonzero(problem.labels >= 0)
    kept = problem.real.copy()
    kept.flat[random.permutation(inliers)[: round(drop * len(inliers) / 10)]] = False
    each = (len(problem), 1)
    points = problem.points @ [1, 1j]
    points = np.where(mirror & (random.random(each) < 0.5), points.conj(), points)
    points *= np.exp(2j * np.pi * rotate * random.random(each))
    points *= 4 ** (scale * random.uniform(-1, 1, each))
    pairs = np.stack([points.real, points.imag], -1)
    return Problem.from_points(
        [own[keep] for own, keep in zip(pairs, kept, strict=True)],
        [own[keep] for own, keep in zip(problem.labels, kept, strict=True)],
    )


def with_swaps(
    original: Collection, count: int, seed: int
) -> tuple[Collection, dict[int, tuple[int, ...]]]:
    """A copy in which ``count`` images have two random labels swapped, and which points."""
    random = np.random.default_rng([seed, 3])
    images, planted = list(original), {}
    for index in random.permutation(len(images))[:count].tolist():
        labels = np.array(images[index].labels)
        pair = np.sort(random.permutation(len(labels))[:2])
        labels[pair] = labels[pair[::-1]]
        images[index], planted[index] = replace(images[index], labels=labels), tuple(pair.tolist())
    return replace(original, images=images), planted


@dataclass(frozen=True)
class Scores:
    """One entry for each trial; the last two, one for each matched point."""

    accuracy: NDArray[np.float64]
    precision: NDArray[np.float64]
    landmarks: NDArray[np.int64]
    seconds: NDArray[np.float64]
    confidence: NDArray[np.float64]
    right: NDArray[np.bool_]


def score(problems: Iterable[Problem], **options: Any) -> Scores:
    """Solve each problem without its labels, on one thread, and only then compare with them."""
    rows, confidence, right = [], [], []
    for problem in problems:
        began = time.process_time()
        blind = solve(replace(problem, labels=None), "consensus", threads=1, **options)[-1]
        seconds = time.process_time() - began
        last = replace(blind, problem=problem)
        rows.append((last.accuracy, last.precision, len(last.extras["shape"]), seconds))
        assert last.confidence is not None and problem.labels is not None
        for track in np.unique(last.tracks[last.tracks >= 0]):
            labels = problem.labels[last.tracks == track]
            confidence.extend(last.confidence[last.tracks == track])
            right.extend(labels == np.bincount(labels[labels >= 0], minlength=1).argmax())
    return Scores(*map(np.array, (*zip(*rows, strict=True), confidence, right)))
