"""What looks like the selected landmark, shown on the other photo of a pair."""

import numpy as np
from PIL import Image

from mgm_viz import vision
from mgm_viz.matching import Run
from mgm_viz.views.parts.bitmaps import Bitmap, Raster, Window
from mgm_viz.views.parts.landmarks import Tiles
from mgm_viz.views.parts.run_values import per_run
from mgm_viz.views.parts.tiles import positions
from mgm_viz.views.scene import Key, Layer
from mgm_viz.views.selection import Selection

_GLOW = "#ffd23f"
_SIDE = 240
# From unlike to most alike: the photo is dimmed, then clears, then glows.
_SHARES = (0, 0.45, 0.7, 0.88, 1)
_COLORS = (
    (8, 10, 30, 185), (60, 15, 100, 150), (200, 50, 90, 150),
    (255, 140, 30, 180), (255, 235, 110, 215),
)  # fmt: skip


def likeness_layers(run: Run, selection: Selection, tiles: Tiles) -> tuple[list[Layer], list[Key]]:
    """A heat map and its legend, if the run compares by appearance and a landmark is selected.

    Where the pixels can't be described here, as in a saved run without the model, each point
    glows by the descriptor that the run keeps.
    """
    descriptors = run.problem.descriptors
    if descriptors is None or selection.landmark is None or selection.landmark[0] not in tiles:
        return [], []
    home, node = selection.landmark
    other, tile = next((graph, tile) for graph, tile in tiles.items() if graph != home)
    key = Key("looks like the selected point", _GLOW, "dot")
    raster = _heat_map(run, home, node, other, tile.figure.window)
    if raster is not None:
        x, y, w, h = tile.box
        box = {"x": x, "y": y, "w": w, "h": h, "radius": float(np.clip(w / 28, 3, 9))}
        return [Layer("likeness", "picture", bitmap=Bitmap(raster, _SIDE), **box)], [key]
    cosines = (descriptors[other, : len(tile.xy)] @ descriptors[home, node]).clip(0, 1)
    glow = {"size": 10 + 36 * cosines, "alpha": cosines, "color": _GLOW}
    return [Layer("likeness", "dot", **positions(tile.xy), **glow)], [key]


@per_run
def _heat_map(run: Run, home: int, node: int, other: int, window: Window | None) -> Raster | None:
    problem = run.problem
    appearance, picture = problem.appearance, problem.pictures[other]
    if appearance not in vision.APPEARANCES or problem.points is None or picture is None:
        return None
    if appearance == "dinov2" and not vision.model_present():
        return None
    point = problem.points[home, node]
    cosines = vision.similarity_map(problem.pictures[home], point, picture, appearance)
    if cosines is None:
        return None
    left, top, width, height = window or (0, 0, *picture.size)
    corners = np.array([(left, top), (left + width, top + height)]) / picture.size
    box = tuple((corners.clip(0, 1) * cosines.shape[::-1]).ravel())
    size = [max(1, round(_SIDE * side / max(width, height))) for side in (width, height)]
    smooth = np.asarray(Image.fromarray(cosines).resize(size, Image.Resampling.BICUBIC, box))
    # A best match that is poor must not glow as if it were good.
    shares = smooth / max(float(cosines.max()), 0.5)
    channels = [np.interp(shares, _SHARES, channel) for channel in zip(*_COLORS, strict=True)]
    return Raster(np.dstack(channels).astype(np.uint8))
