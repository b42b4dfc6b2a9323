"""Drawing images, landmarks and outliers from a collection."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Collection, LandmarkImage
from mgm_viz.errors import InputError
from mgm_viz.problems import checks
from mgm_viz.problems.outliers import detect_keypoints, draw_outliers

SEQUENCE_LANDMARKS = 10

# Each kind of draw has its own random stream, so that changing one setting leaves the rest alone.
_IMAGES, _LANDMARKS, _NODES = 101, 102, 103


class Sample(NamedTuple):
    """The chosen images, and for each its nodes in shuffled order."""

    image_index: list[int]
    points: list[NDArray[np.float64]]
    labels: list[NDArray[np.int64]]
    point_index: list[NDArray[np.int64]]
    landmarks: int | None


def select(
    collection: Collection,
    graphs: int | Sequence[int] | None,
    outliers: int,
    landmarks: int | None,
    seed: int,
    keep_unlabelled: bool,
) -> Sample:
    """Make the draws that ``Problem.from_collection`` describes."""
    chosen = _choose_images(collection, graphs, seed, keep_unlabelled)
    images = [collection[index] for index in chosen]
    kept = _choose_landmarks(collection, images, outliers, landmarks, seed)
    spares_first = collection.kind == "sequence"
    if outliers and not spares_first:
        detect_keypoints([image.picture for image in images if image.picture is not None])
    selection = Sample(chosen, [], [], [], None if kept is None else len(kept))
    for index, image in zip(chosen, images, strict=True):
        random = np.random.default_rng([seed, _NODES, index])
        labels = _usable_labels(image)
        own = np.arange(len(labels))
        if kept is not None and image.labels is not None:
            inlier = np.isin(labels, kept)
            labels = np.where(inlier, labels, -1)
            spares = random.permutation(own[~inlier])[: outliers if spares_first else 0]
            own, wanted = np.concatenate([own[inlier], spares]), outliers - len(spares)
        else:
            wanted = outliers
        added = np.full(wanted, -1)
        points = np.concatenate([image.points[own], draw_outliers(image, wanted, random)])
        order = random.permutation(len(points))
        selection.points.append(points[order])
        selection.labels.append(np.concatenate([labels[own], added])[order])
        selection.point_index.append(np.concatenate([own, added])[order])
    return selection


def _usable_labels(image: LandmarkImage) -> NDArray[np.int64]:
    """The image's labels, with -1 for one that it uses twice: that one cannot be scored."""
    if image.labels is None:
        return np.full(len(image.points), -1)
    _, which, counts = np.unique(image.labels, return_inverse=True, return_counts=True)
    return np.where(counts[which] == 1, image.labels, -1)


def _choose_images(
    collection: Collection, graphs: Any, seed: int, keep_unlabelled: bool
) -> list[int]:
    if np.ndim(graphs):
        last = len(collection) - 1
        chosen = [checks.whole("Each image in graphs", index, 0, last) for index in graphs]
        checks.graph_count(len(chosen))
        return chosen
    usable = [index for index, image in enumerate(collection) if len(image.points)]
    labelled = [index for index in usable if collection[index].labels is not None]
    if not keep_unlabelled and len(labelled) >= max(2, len(usable) / 2):
        usable = labelled
    if len(usable) < 2:
        raise InputError(
            f"Matching needs at least two images with points, and {collection.name} has "
            f"{len(usable)}. Add more."
        )
    if graphs is None:
        return usable
    count = checks.graph_count(checks.whole("graphs", graphs))
    if count > len(usable):
        raise InputError(
            f"graphs is {count}, but {collection.name} has only {len(usable)} usable images. "
            f"Ask for {len(usable)} or fewer."
        )
    return sorted(np.random.default_rng([seed, _IMAGES]).permutation(usable)[:count].tolist())


def _choose_landmarks(
    collection: Collection,
    images: Sequence[LandmarkImage],
    outliers: int,
    landmarks: int | None,
    seed: int,
) -> NDArray[np.int64] | None:
    """The labels that stay inliers, or None for all."""
    given = [image.labels for image in images if image.labels is not None]
    known = np.setdiff1d(np.concatenate([[-1], *given]), [-1])
    if landmarks is None:
        if collection.kind != "sequence" or not outliers or len(known) <= SEQUENCE_LANDMARKS:
            return None
        landmarks = SEQUENCE_LANDMARKS
    count = checks.whole("landmarks", landmarks, 1)
    if count > len(known):
        raise InputError(
            f"landmarks is {count}, but {collection.name} has {len(known)} labelled landmarks. "
            "Ask for fewer, or leave landmarks out to keep every point."
        )
    return np.random.default_rng([seed, _LANDMARKS]).permutation(known)[:count]
