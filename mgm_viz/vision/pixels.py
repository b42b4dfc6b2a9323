"""Reading a picture for its features, and naming it by its content."""

import hashlib
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Picture
from mgm_viz.data.pictures import FilePicture
from mgm_viz.errors import InputError

# By identity, for as long as the picture lives.
_keys: dict[int, str] = {}


class NoPixels(Exception):
    """A picture has gone, is damaged, or is all of one colour."""


def read_pixels(picture: Picture, longest_side: int | None = None) -> NDArray[np.uint8]:
    """The picture's RGB pixels, shrunk to ``longest_side`` if larger, or `NoPixels`."""
    try:
        pixels = picture.read(longest_side)
    except (OSError, InputError) as error:
        raise NoPixels from error
    # A file that proves damaged is read as a plain canvas.
    if not np.ptp(pixels, axis=0).any() and not np.ptp(pixels[0], axis=0).any():
        raise NoPixels
    return pixels


def content_key(picture: Picture) -> str:
    """A name that depends on the picture's content alone, or `NoPixels`."""
    if key := _keys.get(id(picture)):
        return key
    if isinstance(picture, FilePicture):
        # Hashing the file is far quicker than decoding it.
        digest = hashlib.sha256()
        try:
            with picture.file.open() as stream:
                while block := stream.read(1 << 20):
                    digest.update(block)
        except Exception as error:  # A file in a damaged archive raises errors of many kinds.
            raise NoPixels from error
        digest.update(f" page {picture.page}".encode() if picture.page else b"")
    else:
        digest = hashlib.sha256(np.ascontiguousarray(read_pixels(picture)).data)
    key = "{} {}x{}".format(digest.hexdigest(), *picture.size)
    try:
        weakref.finalize(picture, _keys.pop, id(picture), None)
    except TypeError:
        return key
    _keys[id(picture)] = key
    return key


def resized(picture: Picture, width: int, height: int) -> NDArray[np.uint8]:
    """The whole picture at exactly this size, larger or smaller than its own."""
    import cv2

    pixels = read_pixels(picture, max(width, height))
    return np.asarray(cv2.resize(pixels, (width, height), interpolation=cv2.INTER_CUBIC))


def warped(
    pixels: NDArray[Any],
    picture_size: tuple[int, int],
    matrix: NDArray[np.float64],
    size: tuple[int, int],
    outside: list[float] | None = None,
) -> NDArray[Any]:
    """An image of ``size`` (width, height), whose ``(x, y, 1)`` ``matrix`` takes into a picture.

    ``pixels`` may be a shrunken copy of that picture. Beyond it lies the colour ``outside``, or
    else its edge, repeated.
    """
    import cv2

    scale = np.divide(pixels.shape[1::-1], picture_size)
    matrix = matrix * scale[:, None]
    matrix[:, 2] += scale / 2 - 0.5
    return cv2.warpAffine(
        pixels,
        matrix,
        size,
        flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE if outside is None else cv2.BORDER_CONSTANT,
        borderValue=outside or [0],
    )


def has_pixels(picture: Picture) -> bool:
    """Whether the picture can be read, and is not blank."""
    try:
        read_pixels(picture, 256)
    except NoPixels:
        return False
    return True
