"""The trials on which tests and benchmark measure what appearance adds."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from mgm_viz.data import Collection, load
from mgm_viz.data.collection import LandmarkImage, Picture
from mgm_viz.problems import Problem

SPECIMENS = Path(__file__).resolve().parents[3] / "shared" / "specimens"
WILLOW = tuple(f"willow/{name}" for name in ("car", "duck", "face", "motorbike", "winebottle"))
IMAGES = 28
NEAREST = 3  # pixels from a landmark


@dataclass(frozen=True, eq=False)
class PixelsInMemory:
    pixels: NDArray[np.uint8]

    @property
    def size(self) -> tuple[int, int]:
        return self.pixels.shape[1], self.pixels.shape[0]

    def read(self, longest_side: int | None = None) -> NDArray[np.uint8]:
        scale = (longest_side or np.inf) / max(self.size)
        if scale >= 1:
            return self.pixels
        return cv2.resize(self.pixels, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


@cache
def collection(name: str) -> Collection:
    """A named data set, ``wings`` or ``mouse``; after ``turned``, each image at any angle."""
    if name.startswith("turned "):
        upright, random = collection(name.removeprefix("turned ")), np.random.default_rng(0)
        images = [_turned(image, random.uniform(0, 360)) for image in upright.images[:40]]
        return replace(upright, images=images)
    return load(name if "/" in name else SPECIMENS / name)


def _turned(image: LandmarkImage, degrees: float) -> LandmarkImage:
    assert image.picture is not None
    pixels, size = image.picture.read(), np.array(image.picture.size)
    move = cv2.getRotationMatrix2D(((size - 1) / 2).tolist(), degrees, 1)
    canvas = np.ceil(np.abs(move[:, :2]) @ size).astype(int)
    move[:, 2] += (canvas - size) / 2
    ground = np.median(pixels, axis=(0, 1)).tolist()
    picture = PixelsInMemory(cv2.warpAffine(pixels, move, canvas.tolist(), borderValue=ground))
    return replace(image, points=image.points @ move[:, :2].T + move[:, 2], picture=picture)


@cache
def _keypoints(picture: Picture) -> NDArray[np.float64]:
    pixels = picture.read(640)
    found = cv2.SIFT.create().detect(cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY), None)
    places = np.unique([keypoint.pt for keypoint in found], axis=0)
    return (places + 0.5) * (picture.size[0] / pixels.shape[1]) - 0.5


def with_near_outliers(name: str, outliers: int, seed: int, images: int = IMAGES) -> Collection:
    """Drawn images, with outliers from all their SIFT keypoints, however near to a landmark."""
    source, random = collection(name), np.random.default_rng([seed, 4])
    usable = [image for image in source if image.labels is not None]
    result = []
    for index in np.sort(random.permutation(len(usable))[:images]):
        image = usable[index]
        places = _keypoints(image.picture)
        apart = np.linalg.norm(places[:, None] - image.points, axis=2).min(axis=1)
        added = random.permutation(places[apart > NEAREST])[:outliers]
        labels = np.append(image.labels, np.full(len(added), -1))
        result.append(
            LandmarkImage(image.name, np.vstack([image.points, added]), labels, image.picture)
        )
    return replace(source, images=result)


def drawn(
    name: str, outliers: int, seed: int, near: bool = False, images: int = IMAGES, **compare: Any
) -> Problem:
    """A fresh draw. ``near`` takes `with_near_outliers`' in place of the library's own."""
    if near:
        source = with_near_outliers(name, outliers, seed, images)
        return Problem.from_collection(source, seed=seed, **compare)
    return Problem.from_collection(collection(name), images, outliers, seed=seed, **compare)
