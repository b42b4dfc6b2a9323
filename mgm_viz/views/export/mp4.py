"""An animation as an MP4 that browsers and slide programs play: H.264 in yuv420p."""

import subprocess
import tempfile
from contextlib import suppress
from itertools import chain
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from mgm_viz.errors import InputError
from mgm_viz.views.export.animation import TICK, Animation
from mgm_viz.views.export.request import ExportRequest

_LONGEST_SIDE = 1920
_ENCODING = (
    "-c:v libx264 -preset veryfast -crf 20 -pix_fmt yuv420p -movflags +faststart "
    # OpenCV converts by BT.601, and a player would assume BT.709 at this size.
    "-colorspace smpte170m -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv"
)


def write(request: ExportRequest) -> bytes:
    """The MP4's file."""
    program = _ffmpeg()
    frames = Animation(request, scale=min(2, _LONGEST_SIDE / max(request.whole_size))).frames()
    first = next(frames)
    height, width = _even(first.pixels).shape[:2]
    source = f"-f rawvideo -pix_fmt yuv420p -s {width}x{height} -r {1 / TICK:g} -i -"
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+") as log:
        video = Path(folder, "animation.mp4")
        command = [program, "-v", "error", *source.split(), *_ENCODING.split(), str(video)]
        # An encoder that stops early breaks the pipe, and its log says why.
        with (
            suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder,
        ):
            assert encoder.stdin is not None
            for pixels, ticks in chain([first], frames):
                planes = cv2.cvtColor(_even(pixels), cv2.COLOR_RGBA2YUV_I420).tobytes()
                encoder.stdin.writelines([planes] * ticks)
        if encoder.returncode:
            log.seek(0)
            raise InputError(f"ffmpeg could not write the MP4: {log.read()[-400:]} Export a GIF.")
        return video.read_bytes()


def _even(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """yuv420p shares a colour among 2×2 pixels, so both sides must be even."""
    return pixels[: len(pixels) // 2 * 2, : pixels.shape[1] // 2 * 2]


def _ffmpeg() -> str:
    try:
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except (ImportError, RuntimeError) as error:
        raise InputError(
            'An MP4 needs the video extra. Install it with pip install "mgm-viz[video]", '
            "or export a GIF."
        ) from error
