"""Image files as upright 8-bit RGB, decoded only when their pixels are wanted."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from mgm_viz.data import limits
from mgm_viz.data.deep_pixels import decode_deep, deep_tiff_header, is_deep, stretched
from mgm_viz.data.sources.files import File, damage_reported
from mgm_viz.errors import InputError

IMAGE_SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".bmp", ".gif", ".webp"}
    | {".ppm", ".pgm", ".pbm", ".pnm"}
)
_DECODERS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM")
_END_MARKS = {"PNG": b"IEND", "JPEG": b"\xff\xd9", "MPO": b"\xff\xd9"}
_ORIENTATION_TAG = 0x0112
# EXIF orientation: (swap the axes, then mirror x, then mirror y) turns stored pixels upright.
_TURNS = {
    1: (False, False, False),
    2: (False, True, False),
    3: (False, True, True),
    4: (False, False, True),
    5: (True, False, False),
    6: (True, True, False),
    7: (True, True, True),
    8: (True, False, True),
}
_WARNING_FILTERS = threading.Lock()


@dataclass(frozen=True, eq=False)
class FilePicture:
    """A picture in a file. It holds no pixels and no open file, so threads may share it."""

    file: File
    size: tuple[int, int]
    orientation: int = 1
    #: Of a multi-page TIFF, from 0.
    page: int = 0

    @property
    def stored_size(self) -> tuple[int, int]:
        """Width and height before the EXIF orientation is applied."""
        return self.size[::-1] if _TURNS[self.orientation][0] else self.size

    def to_upright(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """Where points on the stored pixels lie in the upright picture."""
        swap, *mirror = _TURNS[self.orientation]
        points = points[:, ::-1] if swap else points
        return np.where(mirror, np.subtract(self.size, 1) - points, points)

    def to_stored(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """The inverse of `to_upright`."""
        swap, *mirror = _TURNS[self.orientation]
        points = np.where(mirror, np.subtract(self.size, 1) - points, points)
        return points[:, ::-1] if swap else points

    def read(self, longest_side: int | None = None) -> NDArray[np.uint8]:
        """RGB pixels; a plain grey canvas if the file has gone or proves damaged."""
        scale = min(1.0, (longest_side or max(self.size)) / max(self.size))
        width, height = (max(1, round(side * scale)) for side in self.size)
        try:
            return self._decode(width, height)
        except InputError as error:
            logging.getLogger("mgm_viz").warning("%s", error)
            return np.full((height, width, 3), 224, np.uint8)

    def _decode(self, width: int, height: int) -> NDArray[np.uint8]:
        with _opened(self.file, self.page) as image:
            # Both decoders turn a TIFF upright by themselves.
            is_tiff = isinstance(image, _DeepTiff) or image.format == "TIFF"
            if isinstance(image, _DeepTiff) or is_deep(image):
                image = decode_deep(self.file.read(), self.page)
            swap, mirror_x, mirror_y = _TURNS[1 if is_tiff else self.orientation]
            wanted = (height, width) if swap else (width, height)
            draft = image.draft(None, wanted)
            small = _as_rgb(image).resize(
                wanted, Image.Resampling.LANCZOS, draft[1] if draft else None, reducing_gap=3
            )
        pixels = np.asarray(small).swapaxes(0, 1) if swap else np.asarray(small)
        return pixels[:: -1 if mirror_y else 1, :: -1 if mirror_x else 1].copy()


class _DeepTiff(NamedTuple):
    """The header of a TIFF that Pillow can't open."""

    size: tuple[int, int]
    orientation: int


def open_picture(file: File, page: int = 0) -> FilePicture:
    """Reads the header, and decodes the pixels only if the file seems cut short."""
    with _opened(file, page) as image:
        if isinstance(image, _DeepTiff):
            turn = image.orientation if image.orientation in _TURNS else 1
            return FilePicture(
                file, image.size[::-1] if _TURNS[turn][0] else image.size, turn, page
            )
        # A PNG with no EXIF in its header would be decoded in the search for some.
        has_exif = image.format == "TIFF" or "exif" in image.info
        orientation = image.getexif().get(_ORIENTATION_TAG) if has_exif else 1
        orientation = orientation if orientation in _TURNS else 1
        swap = _TURNS[orientation][0] and image.format != "TIFF"
        picture = FilePicture(file, image.size[::-1] if swap else image.size, orientation, page)
        if end_mark := _END_MARKS.get(image.format or ""):
            with file.open() as stream:
                stream.seek(max(0, file.size - 64))
                if end_mark not in stream.read(64):
                    picture._decode(1, 1)
    return picture


@contextmanager
def _opened(file: File, page: int) -> Iterator[Image.Image | _DeepTiff]:
    too_large = limits.LimitError(
        f"{file.path}: the image is larger than the limit of {limits.MAX_PIXELS / 1e6:.0f} "
        "megapixels. Scale it down, and its points with it."
    )
    with damage_reported(file.path, "image"), file.open() as stream:
        try:
            with _WARNING_FILTERS, warnings.catch_warnings(action="ignore"):
                image = _header(stream, page)
        except Image.DecompressionBombError as error:
            raise too_large from error
        except EOFError as error:
            raise InputError(f"{file.path} has no page {page + 1}. Check the numbers.") from error
        if image.size[0] * image.size[1] > limits.MAX_PIXELS:
            raise too_large
        yield image


def _header(stream: IO[bytes], page: int) -> Image.Image | _DeepTiff:
    try:
        image = Image.open(stream, formats=_DECODERS)
    except UnidentifiedImageError:
        if header := deep_tiff_header(stream, page):
            return _DeepTiff(*header)
        raise
    if page:
        image.seek(page)
    return image


def _as_rgb(image: Image.Image) -> Image.Image:
    image.load()
    if image.mode.startswith(("I", "F")):
        image = Image.fromarray(stretched(np.asarray(image)))
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return image if image.mode == "RGB" else image.convert("RGB")
