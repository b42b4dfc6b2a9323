"""A collection's examples as one table of landmarks, with names for those that lack them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import LandmarkImage
from mgm_viz.errors import InputError
from mgm_viz.landmarking.shape import Points, as_complex


def is_named(image: LandmarkImage) -> bool:
    """Whether any of its points has a label."""
    return image.labels is not None and bool((np.asarray(image.labels) >= 0).any())


def rank(image: LandmarkImage) -> tuple[int, bool]:
    """Sorts the fullest examples first, and among those the ones that a person placed whole."""
    count = (np.asarray(image.labels) >= 0).sum() if is_named(image) else len(image.points)
    return -int(count), image.placed is not None


def landmark_table(
    examples: Sequence[LandmarkImage], label_names: Sequence[str]
) -> tuple[NDArray[np.int64], Points]:
    """The labels (k,) that the examples use, and their places (examples, k), NaN where lacking."""
    table = np.full((len(examples), len(label_names)), np.nan, complex)
    for row, image in zip(table, examples, strict=True):
        named = np.asarray(image.labels) >= 0
        labels = np.asarray(image.labels)[named]
        if (uses := np.bincount(labels)).max() > 1:
            raise InputError(
                f"{image.name} has {uses.max()} points named {label_names[int(uses.argmax())]}. "
                "An example needs a different name for each landmark."
            )
        row[labels] = as_complex(np.asarray(image.points, float)[named])
    used = np.flatnonzero(np.isfinite(table).any(axis=0))
    return used, table[:, used]


def check_on_picture(image: LandmarkImage, size: tuple[int, int]) -> None:
    """Refuse an example whose points can't be in the pixels of its picture of ``size``."""
    points = np.asarray(image.points, float)
    inside = ((points > -1) & (points < size)).all(axis=1)
    span = np.ptp(points, axis=0).max()
    if not np.isfinite(points).all() or inside.mean() < 0.5 or (len(points) > 1 and span < 4):
        raise InputError(
            f"{image.name}: its points do not lie spread over its picture of {size[0]} by "
            f"{size[1]} pixels. An example's points must be in pixels."
        )


def named_after(image: LandmarkImage, found: Points, labels: NDArray[np.int64]) -> LandmarkImage:
    """The image with its points named after the nearest of the landmarks ``found`` in it."""
    from scipy.optimize import linear_sum_assignment

    own = as_complex(np.asarray(image.points, float))
    if len(own) == len(found):
        found = found + own.mean() - found.mean()
    points, landmarks = linear_sum_assignment(np.abs(own[:, None] - found) ** 2)
    names = np.full(len(own), -1)
    names[points] = labels[landmarks]
    return replace(image, labels=names)
