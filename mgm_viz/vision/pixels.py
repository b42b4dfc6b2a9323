"""Reading a picture for its features, and naming it by its content."""

import hashlib
import weakref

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
