"""One image, large, with points that can be added and dragged."""

from dataclasses import dataclass

import numpy as np

from mgm_viz.data import Collection, LandmarkImage
from mgm_viz.views.parts.tiles import positions
from mgm_viz.views.scene import Layer, Scene, Size, Switch, screen_scene
from mgm_viz.views.scenes.my_data.viewport import (
    Fetch,
    Viewport,
    covering,
    dot_size,
    frame_of,
    photo_layers,
    point_layers,
    shortened,
)

ZOOMS = (1, 2, 4, 8)
_SIDE = 1600
_MARGIN = 10


@dataclass(frozen=True)
class Magnification:
    """A magnification, and the place in the image that is in the middle of the screen."""

    zoom: int = 1
    centre: tuple[float, float] = (0, 0)


def editor_viewport(
    image: LandmarkImage, original: LandmarkImage, magnification: Magnification, size: Size
) -> Viewport:
    """A blank canvas is sized by the ``original`` points, so that it holds still under edits."""
    frame = frame_of(original)
    whole = covering(frame, image.points)
    room = size.width - 2 * _MARGIN, size.height - 2 * _MARGIN
    fitted = Viewport.fit(frame, (_MARGIN, _MARGIN, *room), whole)
    scale = magnification.zoom * fitted.scale
    middle = fitted.to_image(size.width / 2, size.height / 2)
    slack = np.maximum(0, (np.array(whole[2:]) - np.divide(room, scale)) / 2)
    centre = np.clip(magnification.centre, middle - slack, middle + slack)
    return Viewport(frame, scale, np.divide(size, 2) - scale * centre)


def editor_scene(
    collection: Collection,
    index: int,
    point: int | None,
    viewport: Viewport,
    zoom: int,
    size: Size,
    fetch: Fetch,
) -> Scene:
    """Picks are ``zoom:FACTOR``, and `Viewport.token` of ``add`` and ``point`` (a drag's too)."""
    image = collection[index]
    tokens = [viewport.token("point", index, k) for k in range(len(image.points))]
    chosen = viewport.to_screen(image.points[[] if point is None else [point]])
    rings = [
        Layer(
            f"chosen-{color}",
            "dot",
            **positions(chosen),
            key=f"{index} {point} {image.points[point or 0 :][:1].tolist()}",
            size=dot_size(image, viewport, 19) + 9,
            color="none",
            outline=color,
            width=width,
        )
        for color, width in (("white", 5), ("accent", 2.5))
    ]
    layers = [
        *photo_layers([image], [viewport], _SIDE, fetch, pick=viewport.token("add", index)),
        *rings,
        *point_layers("handles", collection, image, viewport, pick=tokens, drag=tokens),
    ]
    zooms = {str(factor): f"{factor}×" if factor > 1 else "Fit" for factor in ZOOMS}
    return screen_scene(
        shortened(image.name, 40),
        "Click to add a point, drag to move it, Delete to remove it. Scroll to zoom.",
        size,
        layers,
        switches=[Switch("zoom", zooms, str(zoom), "Zoom")],
    )
