"""Images of more than 8 bits a channel, brought to 8.

Pillow keeps only the high byte of 16-bit colour, which leaves a 12-bit photo almost black, and
can't open TIFFs of 64-bit or coloured floats. OpenCV decodes those.
"""

from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, TiffImagePlugin

_WIDTH, _HEIGHT, _BITS, _ORIENTATION = 256, 257, 258, 274
_SENSOR_BITS = (8, 10, 12, 14, 16)


def is_deep_colour(image: Image.Image) -> bool:
    """Whether Pillow would cut this image's colours to their high bytes. Ask before loading it."""
    if image.mode not in ("RGB", "RGBA") or not image.tile:
        return False
    arguments = image.tile[0][3]
    if image.format == "PPM":
        return isinstance(arguments, tuple) and arguments[-1] == 65535
    return ";16" in str(arguments) and image.format in ("PNG", "TIFF")


def deep_tiff_header(stream: IO[bytes], page: int) -> tuple[tuple[int, int], int] | None:
    """The stored size and the orientation of a TIFF's page, if it has more than 8 bits."""
    stream.seek(0)
    start = stream.read(8)
    if start[:4] not in TiffImagePlugin.PREFIXES:
        return None
    tags = TiffImagePlugin.ImageFileDirectory_v2(start + stream.read(8) * (start[2] == ord("+")))
    for _ in range(page + 1):
        if not tags.next:
            raise EOFError
        stream.seek(tags.next)
        tags.load(stream)
    if max(tags.get(_BITS, (1,))) <= 8:
        return None
    return (int(tags[_WIDTH]), int(tags[_HEIGHT])), tags.get(_ORIENTATION, 1)


def decode_deep(data: bytes, page: int) -> Image.Image:
    """As 8-bit grey, RGB or RGBA. Like Pillow, it turns a TIFF upright, and nothing else."""
    import cv2

    buffer = np.frombuffer(data, np.uint8)
    _, (pixels,) = cv2.imdecodemulti(buffer, cv2.IMREAD_UNCHANGED, None, (page, page + 1))
    if pixels.ndim == 2 or pixels.shape[2] < 3:
        return Image.fromarray(stretched(pixels if pixels.ndim == 2 else pixels[..., 0]))
    colour = _colour_to_bytes(pixels[..., 2::-1])
    if pixels.shape[2] == 4 and pixels.dtype == np.uint16:
        colour = np.dstack([colour, (pixels[..., 3] >> 8).astype(np.uint8)])
    return Image.fromarray(colour)


def stretched(values: NDArray[Any]) -> NDArray[np.uint8]:
    """The range in use as 0 to 255, since cameras seldom fill all 16 bits. NaN is black."""
    levels = values.astype(np.result_type(values.dtype, np.float32))
    known = np.isfinite(levels)
    low = levels.min(where=known, initial=np.inf) if known.any() else 0
    levels[~known] = low
    levels -= low
    levels /= levels.max() or 1
    levels *= 255
    return np.asarray(levels.round(), np.uint8)


def _colour_to_bytes(colour: NDArray[Any]) -> NDArray[np.uint8]:
    """White is the top of the fewest bits that hold the image, so the colours stay true."""
    if colour.dtype == np.uint16:
        bits = next(bits for bits in _SENSOR_BITS if int(colour.max()) < 2**bits)
        return (colour >> (bits - 8)).astype(np.uint8)
    if colour.dtype.kind == "f" and colour.min() >= 0 and 0.1 < colour.max() <= 1:
        return np.asarray((colour * 255).round(), np.uint8)
    return stretched(colour)
