"""Pictures as the views need them: cropped, shrunk, compressed and encoded once."""

import base64
import hashlib
import io
from dataclasses import dataclass
from math import ceil
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mgm_viz.data.collection import Picture

THUMBNAIL = 200
PHOTO = 720
_MOST_KEPT = 12

Window = tuple[int, int, int, int]
"""Left, top, width and height, in a picture's own pixels."""

_encoded: WeakKeyDictionary[Picture, dict[tuple[int, Window | None], tuple[str, str]]]
_encoded = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Raster:
    """A picture that a view computes, in RGBA, so that it suits either theme or lies on a photo."""

    rgba: NDArray[np.uint8]

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self.rgba.shape[1], self.rgba.shape[0]

    def read(self, longest_side: int | None = None) -> NDArray[np.uint8]:
        """The pixels, shrunk to ``longest_side`` if larger."""
        image = Image.fromarray(self.rgba)
        image.thumbnail((longest_side or max(self.size),) * 2, Image.Resampling.BOX)
        return np.asarray(image)


@dataclass(frozen=True)
class Bitmap:
    """A picture, or a window of it, at a display size."""

    picture: Picture
    longest_side: int = PHOTO
    window: Window | None = None

    @property
    def full_size(self) -> tuple[int, int]:
        """The width and height of what is shown, before it is shrunk."""
        return self.window[2:] if self.window else self.picture.size

    def pixels(self) -> NDArray[np.uint8]:
        """Shape (height, width, 3), or 4 for a ``Raster``."""
        if self.window is None:
            return self.picture.read(self.longest_side)
        left, top, width, height = self.window
        scale = min(1, self.longest_side / max(width, height))
        whole = Image.fromarray(self.picture.read(ceil(scale * max(self.picture.size))))
        corners = np.array([(left, top), (left + width, top + height)])
        box = np.minimum(corners * whole.size / self.picture.size, whole.size)
        size = max(1, round(scale * width)), max(1, round(scale * height))
        return np.asarray(whole.resize(size, Image.Resampling.BICUBIC, tuple(box.ravel())))

    def encoded(self) -> tuple[str, str]:
        """A short name that depends on the content alone, and a data URL."""
        known, key = _encoded.setdefault(self.picture, {}), (self.longest_side, self.window)
        if (found := known.get(key)) is None:
            image, buffer = Image.fromarray(self.pixels()), io.BytesIO()
            kind = "png" if image.mode == "RGBA" else "jpeg"
            image.save(buffer, kind, quality=82, compress_level=3)
            name = hashlib.blake2s(buffer.getvalue(), digest_size=6).hexdigest()
            url = f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
            # Every draw frames a photo anew, and a shared photo lives as long as the server.
            for stale in [other for other in list(known) if other[1]][:-_MOST_KEPT]:
                known.pop(stale, None)
            found = known[key] = name, url
        return found
