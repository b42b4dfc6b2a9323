"""The trials on which tests and benchmark measure placing."""

import warnings
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from unittest import mock

import cv2
import numpy as np

import mgm_viz as mgm
from mgm_viz.vision.network import PATCH, Network

SPECIMENS = Path(__file__).resolve().parents[3] / "shared/specimens"
WILLOW = [f"willow/{name}" for name in ("car", "duck", "face", "motorbike", "winebottle")]


@dataclass(frozen=True, eq=False)
class Pixels:
    """A picture in memory."""

    pixels: np.ndarray

    @property
    def size(self):
        return self.pixels.shape[1::-1]

    def read(self, longest_side=None):
        scale = min(1, (longest_side or max(self.size)) / max(self.size))
        size = [max(1, round(side * scale)) for side in self.size]
        return cv2.resize(self.pixels, size, interpolation=cv2.INTER_AREA)


def turned(image, random, mirror=False):
    """The image at any angle and 0.5 to 1 times its size, on a canvas that holds all of it."""
    pixels, side = image.picture.read(), round(np.hypot(*image.picture.size))
    centre = np.divide(image.picture.size, 2)
    matrix = cv2.getRotationMatrix2D(centre, random.uniform(0, 360), random.uniform(0.5, 1))
    if mirror:
        matrix[0] *= -1
    matrix[:, 2] = side / 2 - matrix[:, :2] @ centre
    fill = np.median(pixels, axis=(0, 1)).tolist()
    pixels = cv2.warpAffine(pixels, matrix, (side, side), flags=cv2.INTER_CUBIC, borderValue=fill)
    points = image.points @ matrix[:, :2].T + matrix[:, 2]
    return replace(image, points=points, picture=Pixels(pixels))


@cache
def truth(name, count):
    """``count`` fully labelled images, evenly spread over a collection, points in label order.

    ``+turned`` after its name turns and shrinks each, and ``+mirrored`` also mirrors about half.
    """
    source, _, change = name.partition("+")
    with warnings.catch_warnings(action="ignore"):
        collection = mgm.load(source if "/" in source else SPECIMENS / source)
    images = [
        replace(image, points=image.points[np.argsort(image.labels)], labels=np.sort(image.labels))
        for image in collection
        if image.labels is not None and len(image.points) == len(collection.label_names)
    ]
    chosen = np.unique(np.linspace(0, len(images) - 1, count).round().astype(int))
    images = [
        turned(images[k], np.random.default_rng(k), change == "mirrored" and k % 2)
        if change
        else images[k]
        for k in chosen
    ]
    return replace(collection, images=images, warnings=())


def with_examples(collection, given):
    """The collection with points on the images ``given`` alone."""
    images = [
        image if k in given else replace(image, points=np.empty((0, 2)), labels=None)
        for k, image in enumerate(collection)
    ]
    return replace(collection, images=images, label_names=collection.label_names if given else ())


def shuffled(collection, draw):
    """In a random order, so that its first few images are a random choice of examples."""
    order = np.random.default_rng([draw, len(collection.name)]).permutation(len(collection))
    return replace(collection, images=[collection[k] for k in order.tolist()])


def size_of(image):
    return np.ptp(image.points, axis=0).max()


def filled(image, values, count, default):
    """``values`` by label."""
    table = np.full((count, *np.shape(values)[1:]), default, float)
    if len(image.points):
        table[image.labels] = values
    return table


def errors(collection, placed, given):
    """(images, landmarks) errors as shares of the size, infinite for no point; and confidence."""
    count, misses, confidences = len(collection.label_names), [], []
    for k, (true, image) in enumerate(zip(collection, placed, strict=True)):
        if k not in given:
            points = filled(image, image.points, count, np.inf)
            misses.append(np.linalg.norm(points - true.points, axis=1) / size_of(true))
            confidences.append(filled(image, image.confidence, count, 0))
    return np.array(misses), np.array(confidences)


def auc(confidences, right):
    """The chance that a right point has more confidence than a wrong one."""
    from scipy.stats import mannwhitneyu

    if right.all() or not right.any():
        return np.nan
    return mannwhitneyu(confidences[right], confidences[~right])[0] / right.sum() / (~right).sum()


def carried(collection, placed):
    """The share of true landmarks that splines between discovered points carry to within 10%."""
    from scipy.interpolate import RBFInterpolator

    count, shares = len(placed.label_names), []
    found = [filled(image, image.points, count, np.nan) for image in placed]
    for a, b in np.argwhere(~np.eye(len(found), dtype=bool)):
        both = np.isfinite(found[a] + found[b]).all(axis=1)
        if both.sum() < 4:
            shares.append(0)
            continue
        centre, size = found[a][both].mean(axis=0), np.ptp(found[a][both], axis=0).max()
        spline = RBFInterpolator((found[a][both] - centre) / size, found[b][both], smoothing=0.05)
        misses = spline((collection[a].points - centre) / size) - collection[b].points
        shares.append(np.mean(np.linalg.norm(misses, axis=1) < 0.1 * size_of(collection[b])))
    return np.mean(shares)


@contextmanager
def counted_passes():
    """A list that gets the number of patches of each pass of the real network."""
    patches, call = [], Network.__call__

    def counting(network, pixels, blocks):
        patches.append(pixels.shape[0] * pixels.shape[1] // PATCH**2)
        return call(network, pixels, blocks)

    with mock.patch.object(Network, "__call__", counting):
        yield patches
