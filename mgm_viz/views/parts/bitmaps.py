"""Pictures as the views need them: shrunk, compressed and encoded once."""

import base64
import hashlib
import io
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mgm_viz.data.collection import Picture

THUMBNAIL = 200
PHOTO = 720

_encoded: WeakKeyDictionary[Picture, dict[int, tuple[str, str]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Bitmap:
    """A picture at a display size."""

    picture: Picture
    longest_side: int = PHOTO

    def pixels(self) -> NDArray[np.uint8]:
        """RGB pixels, shape (height, width, 3)."""
        return self.picture.read(self.longest_side)

    def encoded(self) -> tuple[str, str]:
        """A short name that depends on the content alone, and a JPEG data URL."""
        sizes = _encoded.setdefault(self.picture, {})
        if self.longest_side not in sizes:
            buffer = io.BytesIO()
            Image.fromarray(self.pixels()).save(buffer, "JPEG", quality=82)
            name = hashlib.blake2s(buffer.getvalue(), digest_size=6).hexdigest()
            url = "data:image/jpeg;base64," + base64.b64encode(buffer.getvalue()).decode()
            sizes[self.longest_side] = name, url
        return sizes[self.longest_side]
