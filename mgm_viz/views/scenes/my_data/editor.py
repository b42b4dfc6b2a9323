"""One image, large, with points that can be added and dragged."""

from mgm_viz.data import Collection, LandmarkImage
from mgm_viz.data.labels import label_texts
from mgm_viz.views.parts.tiles import positions
from mgm_viz.views.scene import Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.my_data.viewport import (
    Fetch,
    Viewport,
    covering,
    dot_size,
    frame_of,
    photo_layers,
    placement_keys,
    point_layers,
    shortened,
)

_SIDE = 1600
_MARGIN = 10


def editor_viewport(image: LandmarkImage, original: LandmarkImage, size: Size) -> Viewport:
    """A blank canvas is sized by the ``original`` points, so that it holds still under edits."""
    frame = frame_of(original)
    room = _MARGIN, _MARGIN, size.width - 2 * _MARGIN, size.height - 2 * _MARGIN
    return Viewport.fit(frame, room, covering(frame, image.points))


def point_numbers(collection: Collection, image: LandmarkImage) -> list[str]:
    """What the dots say. A placed landmark keeps its number where one before it is missing."""
    names = label_texts(collection, image)
    is_numbered = all(name.isdecimal() and len(name) < 4 for name in names)
    if is_numbered and any(one.placed is not None for one in collection):
        return names
    return [str(point) for point in range(len(names))]


def editor_scene(
    collection: Collection,
    index: int,
    point: int | None,
    viewport: Viewport,
    size: Size,
    fetch: Fetch,
    next_name: str = "",
) -> Scene:
    """Picks and drags are `Viewport.token` of ``add`` and ``point``.

    ``next_name`` is what a new point will be called.
    """
    image = collection[index]
    numbers = point_numbers(collection, image)
    tokens = [viewport.token("point", index, k) for k in range(len(image.points))]
    chosen = viewport.to_screen(image.points[[] if point is None else [point]])
    rings = [
        Layer(
            f"chosen-{color}",
            "dot",
            **positions(chosen),
            key=f"{index} {point} {image.points[point or 0 :][:1].tolist()}",
            size=dot_size(image, viewport, 19) + 11,
            color="none",
            outline=color,
            width=width,
        )
        for color, width in (("white", 5), ("accent", 2.5))
    ]
    layers = [
        *photo_layers([image], [viewport], _SIDE, fetch, pick=viewport.token("add", index)),
        *rings,
        *point_layers("handles", collection, image, viewport, numbers, pick=tokens, drag=tokens),
    ]
    wanted = f"the missing “{shortened(next_name, 30)}”" if next_name else "a point"
    return screen_scene(
        shortened(image.name, 40),
        f"Click to add {wanted}, drag to move it, Delete to remove it. Scroll to zoom.",
        size,
        layers,
        legend=placement_keys([image]),
    )
