"""The container: its names, and reading from it with nothing taken on trust."""

import io
import json
import zipfile
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

FORMAT = "mgm-viz run"
VERSION = 2
DESCRIPTION = "run.json"
LONGEST_PICTURE_SIDE = 800


def require(condition: object, fault: str) -> None:
    """Raise the ``ValueError`` that ``load_run`` reports as damage."""
    if not condition:
        raise ValueError(fault)


def typed(value: Any, kind: Any) -> Any:
    """A value from the description, which must be of ``kind``."""
    require(isinstance(value, kind), f"{DESCRIPTION} holds {value!r:.40} in the wrong place")
    return value


def texts(value: Any) -> tuple[str, ...]:
    """A list of strings from the description."""
    return tuple(typed(item, str) for item in typed(value, list))


@dataclass(frozen=True, eq=False)
class StoredPicture:
    """A display copy, which keeps the ``size`` of the original that the points refer to."""

    jpeg: bytes
    size: tuple[int, int]

    def read(self, longest_side: int | None = None) -> NDArray[np.uint8]:
        """RGB pixels, no larger than those stored."""
        with Image.open(io.BytesIO(self.jpeg), formats=["JPEG"]) as image:
            require(max(image.size) <= LONGEST_PICTURE_SIDE, "a picture is too large")
            if longest_side:
                image.thumbnail((longest_side, longest_side), Image.Resampling.LANCZOS)
            return np.array(image.convert("RGB"))


class Archive:
    """An open ``.mgm`` file."""

    def __init__(self, file: zipfile.ZipFile) -> None:
        self.file = file
        self.names = set(file.namelist())
        self.unpacked_size = sum(entry.file_size for entry in file.infolist())

    def read(self, name: str) -> bytes:
        require(name in self.names, f"{name} is missing")
        entry = self.file.getinfo(name)
        known = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        require(known, f"{name} is packed in an unknown way")
        with self.file.open(entry) as stream:
            # Asking for a length bounds what is unpacked, even if the entry lies about its size.
            return stream.read(entry.file_size + 1)

    def description(self) -> Any:
        small = self.file.getinfo(DESCRIPTION).file_size < 2e7
        require(small, f"{DESCRIPTION} is too large")
        return json.loads(self.read(DESCRIPTION))

    def has(self, name: str) -> bool:
        return f"{name}.npy" in self.names

    def array(self, name: str) -> NDArray[Any]:
        """An array of numbers, whose shape the stored bytes must bear out."""
        stream = io.BytesIO(self.read(f"{name}.npy"))
        require(np.lib.format.read_magic(stream) == (1, 0), f"{name} is no plain array")
        shape, column_major, dtype = np.lib.format.read_array_header_1_0(stream)
        require(dtype.kind in "biuf" and not column_major, f"{name} is no plain array")
        return np.frombuffer(stream.getbuffer()[stream.tell() :], dtype).reshape(shape)

    def floats(self, name: str, shape: tuple[int, ...]) -> NDArray[np.float64]:
        array = self.array(name)
        require(array.shape == shape, f"{name} has shape {array.shape}, not {shape}")
        require(not (np.abs(array.astype(float)) > 1e100).any(), f"{name} holds an infinite value")
        return array.astype(np.float64)

    def unit_rows(self, name: str, real: NDArray[np.bool_]) -> NDArray[np.float32]:
        """A vector no longer than 1 for each node, which is zero for a dummy."""
        array = self.array(name)
        fits = array.ndim == 3 and array.shape[:2] == real.shape and array.size
        require(fits and array.dtype == np.float32, f"{name} does not fit the graphs")
        short = (np.einsum("iad,iad->ia", array, array) <= 1.001 * real).all()
        require(short, f"{name} holds a number out of range")
        return array.copy()

    def integers(self, name: str, shape: tuple[int, ...], low: int, high: int) -> NDArray[Any]:
        """An array of whole numbers from ``low`` up to, but not including, ``high``."""
        array = self.array(name)
        require(array.shape == shape, f"{name} has shape {array.shape}, not {shape}")
        inside = array.dtype.kind == "i" and ((array >= low) & (array < high)).all()
        require(inside, f"{name} holds a number out of range")
        return array.astype(np.int64)

    def picture(self, number: int, size: Any) -> StoredPicture:
        width, height = (typed(side, int) for side in size)
        require(min(size) > 0 and max(size) < 2**31, "a picture's size is out of range")
        picture = StoredPicture(self.read(f"pictures/{number}.jpg"), (width, height))
        picture.read(1)  # Damage shows now, not when it is drawn.
        return picture
