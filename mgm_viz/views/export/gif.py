"""An animation as a looping GIF."""

import io
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mgm_viz.views.export.animation import TICK, Animation, Frame
from mgm_viz.views.export.request import ExportRequest
from mgm_viz.views.theme import RAMP_LEVELS, resolve

_FLAT_COLORS = (
    "page", "surface", "canvas", "rule", "ink", "muted", "faint", "accent", "right", "wrong",
    "consistency", "affinity", "changed", "white", "black",
)  # fmt: skip
_UNCHANGED = 255


def write(request: ExportRequest) -> bytes:
    """The GIF's file."""
    animation = Animation(request, scale=1)
    ramp = [f"{request.shown.node_measure}-{level}" for level in range(RAMP_LEVELS)]
    colors = "".join(resolve(role, request.theme or "light")[1:] for role in (*_FLAT_COLORS, *ramp))
    flat = np.frombuffer(bytes.fromhex(colors), np.uint8).reshape(-1, 3)
    images = _indexed(animation.frames(ticks_each=2), _palette(animation.ends(), flat), len(flat))
    buffer = io.BytesIO()
    next(images).save(
        buffer, "GIF", save_all=True, append_images=images, loop=0, optimize=False, disposal=1
    )
    return buffer.getvalue()


def _codes(pixels: NDArray[np.uint8]) -> NDArray[np.uint32]:
    """One number for each opaque colour."""
    if pixels.shape[-1] == 3:
        pixels = np.insert(pixels, 3, 255, axis=-1)
    return pixels.view(np.uint32)[..., 0]


def _palette(samples: list[NDArray[np.uint8]], flat: NDArray[np.uint8]) -> NDArray[np.uint8]:
    pixels = np.concatenate([sample[::3, ::3, :3].reshape(-1, 3) for sample in samples])
    varied = pixels[~np.isin(_codes(pixels), _codes(flat))]
    chosen = Image.fromarray(varied[None]).quantize(_UNCHANGED - len(flat)).getpalette()
    return np.vstack([flat, np.reshape(chosen or [], (-1, 3))]).astype(np.uint8)


def _indexed(
    frames: Iterable[Frame], palette: NDArray[np.uint8], flat: int
) -> Iterator[Image.Image]:
    """Dithered frames, in which whatever has not changed is transparent and costs nothing."""
    target = Image.new("P", (1, 1))
    target.putpalette(palette.tobytes())
    flat_codes = _codes(palette[:flat]).tolist()
    previous = None
    for pixels, ticks in frames:
        codes = _codes(pixels)
        changed = np.ones(codes.shape, bool) if previous is None else codes != previous
        dithered = np.asarray(Image.fromarray(pixels).convert("RGB").quantize(palette=target))
        fresh, fresh_codes = dithered[changed], codes[changed]
        # Dithering would speckle the flat areas.
        for index, code in enumerate(flat_codes):
            fresh[fresh_codes == code] = index
        indices = np.full(codes.shape, _UNCHANGED, np.uint8)
        indices[changed] = fresh
        image = Image.fromarray(indices)
        image.putpalette(palette.tobytes().ljust(768, b"\0"))
        image.info["duration"] = round(1000 * TICK * ticks)
        if previous is not None:
            image.info["transparency"] = _UNCHANGED
        previous = codes
        yield image
