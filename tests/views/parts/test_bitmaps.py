import base64
import io

import numpy as np
from PIL import Image

from mgm_viz.views.painters.placed_marks import cut_out
from mgm_viz.views.parts.bitmaps import Bitmap, Raster


def quadrants():
    rgba = np.zeros((200, 400, 4), np.uint8)
    rgba[100:, 200:] = 255, 0, 0, 255
    return Raster(rgba)


def test_a_window_shows_only_its_part_at_the_size_asked_for():
    pixels = Bitmap(quadrants(), 80, (220, 110, 160, 80)).pixels()
    assert pixels.shape == (40, 80, 4)
    assert (pixels == (255, 0, 0, 255)).all()


def test_a_raster_stays_transparent_in_the_browser_and_in_stills():
    bitmap = Bitmap(quadrants(), 40)
    sent = Image.open(io.BytesIO(base64.b64decode(bitmap.encoded()[1].partition(",")[2])))
    for pixels in (np.asarray(sent), cut_out(bitmap, 40, 20, 0, enlarge=True)):
        assert (pixels[5, 5, 3], pixels[15, 30, 3]) == (0, 255)
