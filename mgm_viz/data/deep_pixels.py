"""Images of more than 8 bits a channel, brought to 8.

Pillow keeps only the high byte of 16-bit colour, which leaves a 12-bit photo almost black, and
misreads or refuses many TIFFs of floats. tifffile decodes those TIFFs, and OpenCV the rest.
"""

import io
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, TiffImagePlugin

_BITS, _PHOTOMETRIC, _ORIENTATION = 258, 262, 274
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = range(3)
_SENSOR_BITS = (8, 10, 12, 14, 16)
_MOST_CHANNELS = 4


def is_deep(image: Image.Image) -> bool:
    """Whether to pass this image to `decode_deep`. Ask before loading it."""
    if isinstance(image, TiffImagePlugin.TiffImageFile):
        is_plain = image.tag_v2.get(_PHOTOMETRIC) in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB)
        return is_plain and max(image.tag_v2.get(_BITS, (1,))) > 8
    if image.mode not in ("RGB", "RGBA") or not (tiles := getattr(image, "tile", None)):
        return False
    arguments = tiles[0][3]
    if image.format == "PPM":
        return isinstance(arguments, tuple) and arguments[-1] == 65535
    return ";16" in str(arguments) and image.format == "PNG"


def deep_tiff_header(stream: IO[bytes], page: int) -> tuple[tuple[int, int], int] | None:
    """The stored size and the orientation of a TIFF's page, if it has more than 8 bits."""
    stream.seek(0)
    if stream.read(4) not in TiffImagePlugin.PREFIXES:
        return None
    stream.seek(0)
    own = _tiff_page(stream, page)
    if own.bitspersample <= 8 or own.samplesperpixel > _MOST_CHANNELS or own.imagedepth > 1:
        return None
    return (own.imagewidth, own.imagelength), int(own.tags.valueof(_ORIENTATION, 1))


def decode_deep(data: bytes, page: int) -> Image.Image:
    """As 8-bit grey, RGB or RGBA. Like Pillow, it turns a TIFF upright, and nothing else."""
    if data[:4] not in TiffImagePlugin.PREFIXES:
        return _as_image(_by_opencv(data, page))
    own = _tiff_page(io.BytesIO(data), page)
    try:
        pixels, orientation = own.asarray(), own.tags.valueof(_ORIENTATION, 1)
    except (ValueError, NotImplementedError, ImportError):
        # tifffile alone lacks some codecs, such as LZW. OpenCV scrambles separate planes.
        if own.axes.startswith("S"):
            raise
        pixels, orientation = _by_opencv(data, page), 1
    image = _as_image(np.moveaxis(pixels, 0, -1) if own.axes.startswith("S") else pixels)
    if own.photometric == _WHITE_IS_ZERO:
        image = ImageOps.invert(image)
    image.getexif()[_ORIENTATION] = int(orientation)
    return ImageOps.exif_transpose(image)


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


def _tiff_page(stream: IO[bytes], page: int) -> Any:
    import tifffile

    pages = tifffile.TiffFile(stream, name="image.tif").pages
    try:
        return pages[page]
    except IndexError as error:
        raise (EOFError() if page else error) from None


def _by_opencv(data: bytes, page: int) -> NDArray[Any]:
    import cv2

    buffer = np.frombuffer(data, np.uint8)
    _, (pixels,) = cv2.imdecodemulti(buffer, cv2.IMREAD_UNCHANGED, None, (page, page + 1))
    return pixels if pixels.ndim == 2 else pixels[..., [2, 1, 0, 3][: pixels.shape[2]]]


def _as_image(pixels: NDArray[Any]) -> Image.Image:
    if pixels.ndim == 2 or pixels.shape[2] < 3:
        return Image.fromarray(stretched(pixels if pixels.ndim == 2 else pixels[..., 0]))
    colour = _colour_to_bytes(pixels[..., :3])
    if pixels.shape[2] == 4 and pixels.dtype == np.uint16:
        colour = np.dstack([colour, _colour_to_bytes(pixels[..., 3])])
    return Image.fromarray(colour)


def _colour_to_bytes(colour: NDArray[Any]) -> NDArray[np.uint8]:
    """White is the top of the fewest bits that hold the image, so the colours stay true."""
    if colour.dtype == np.uint16:
        bits = next(bits for bits in _SENSOR_BITS if int(colour.max()) < 2**bits)
        return (colour >> (bits - 8)).astype(np.uint8)
    if colour.dtype.kind == "f" and colour.min() >= 0 and 0.1 < colour.max() <= 1:
        return np.asarray((colour * 255).round(), np.uint8)
    return stretched(colour)
