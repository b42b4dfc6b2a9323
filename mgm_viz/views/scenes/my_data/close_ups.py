"""One landmark in every image, as close-ups that are turned alike, so that an error stands out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from mgm_viz.data import Collection, LandmarkImage, Picture
from mgm_viz.data.collection import placement_marks
from mgm_viz.landmarking import UNSURE
from mgm_viz.views.parts.run_values import placement_text
from mgm_viz.views.parts.tiles import Box, positions
from mgm_viz.views.scene import Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.my_data.contact_sheet import PAGE, name_layer, page_switch, sheet_cells
from mgm_viz.views.scenes.my_data.viewport import (
    Fetch,
    edit_token,
    labels_of,
    placement_keys,
    point_looks,
    shortened,
)

_SIDE = 240
_REACH = 0.24  # A close-up's side, as a share of the shape's longer side.
_SMALLEST = 24


@dataclass(frozen=True)
class CloseUp:
    """A square of a picture, which is a picture itself.

    Parameters
    ----------
    picture : Picture
    centre : (float, float)
        In the picture's pixels.
    across, down : (float, float)
        Its top and left edge, as vectors in the picture's pixels.
    """

    picture: Picture
    centre: tuple[float, float]
    across: tuple[float, float]
    down: tuple[float, float]

    size = (_SIDE, _SIDE)

    def to_image(self, box: Box) -> NDArray[np.float64]:
        """The affine map, shape (2, 3), from its ``box`` on the screen to the picture."""
        linear = np.column_stack([self.across, self.down]) / box[2]
        return np.column_stack([linear, self.centre - linear @ np.add(box[:2], box[2] / 2)])

    def read(self, longest_side: int | None = None) -> NDArray[np.uint8]:
        """RGB pixels, ``longest_side`` square."""
        side = longest_side or _SIDE
        shrink = min(1.0, side / float(np.hypot(*self.across)))
        whole = Image.fromarray(self.picture.read(ceil(shrink * max(self.picture.size))))
        affine = self.to_image((0, 0, side, side))
        affine[:, 2] += 0.5  # Pillow counts from a pixel's corner.
        affine *= np.divide(whole.size, self.picture.size)[:, None]
        how = Image.Transform.AFFINE, affine.ravel().tolist(), Image.Resampling.BICUBIC
        return np.asarray(whole.transform((side, side), *how, fillcolor="#888"))


Reuse = Callable[[CloseUp], CloseUp]
"""Gives the equal close-up of an earlier scene, whose pixels are already encoded."""


def reference_of(images: Iterable[LandmarkImage], label: int) -> LandmarkImage | None:
    """The image that shows best where a landmark belongs: a person's if possible, and complete."""

    def merit(image: LandmarkImage) -> tuple[bool, int, float]:
        marks = placement_marks(image)
        is_own = np.isnan(marks[labels_of(image).index(label)])
        return bool(is_own), len(marks), float(np.nan_to_num(marks, nan=1).mean())

    having = (image for image in images if image.picture and label in labels_of(image))
    return max(having, key=merit, default=None)


def close_up(image: LandmarkImage, label: int, reference: LandmarkImage) -> CloseUp | None:
    """Round a landmark, turned, scaled and if need be mirrored to look like ``reference``."""
    labels, known = labels_of(image), labels_of(reference)
    if image.picture is None or label not in labels:
        return None
    shared = [own for own in labels if own >= 0 and own in known]
    target = image.points[[labels.index(own) for own in shared]] @ (1, 1j)
    source = reference.points[[known.index(own) for own in shared]] @ (1, 1j)
    target, source = target - target.mean(), source - source.mean()
    turn, mirrored = np.vdot(source, target), np.vdot(source.conj(), target)
    flip = -1 if abs(mirrored) > 1.05 * abs(turn) else 1
    side = 0.15 * max(image.picture.size)
    if abs(turn) + abs(mirrored) > 0:
        growth = np.linalg.norm(target) / np.linalg.norm(source)
        side = _REACH * np.ptp(reference.points, axis=0).max() * growth
    # In steps, so that moving another point a little needs no new picture.
    side = 2 ** (round(8 * np.log2(max(side, _SMALLEST))) / 8)
    angle = np.radians(3 * round(np.angle(turn if flip > 0 else mirrored, deg=True) / 3))
    cos, sin = float(side * np.cos(angle)), float(side * np.sin(angle))
    x, y = image.points[labels.index(label)].tolist()
    return CloseUp(image.picture, (x, y), (cos, sin), (-flip * sin, flip * cos))


def close_up_layers(
    collection: Collection, label: int, cells: dict[int, Box], fetch: Fetch, reuse: Reuse
) -> list[Layer]:
    """The close-ups of these images in their square cells, each with its point to drag."""
    reference = reference_of(collection, label)
    found = {k: close_up(collection[k], label, reference) for k in cells} if reference else {}
    shown = {k: reuse(one) for k, one in found.items() if one is not None}
    bitmaps = {k: bitmap for k, one in shown.items() if (bitmap := fetch(one, _SIDE))}
    points = {k: labels_of(collection[k]).index(label) for k in shown}
    marks = np.array([placement_marks(collection[k])[point] for k, point in points.items()])
    unsure = [k for k, mark in zip(shown, marks, strict=True) if mark < UNSURE]
    tips = {
        k: f"{collection[k].name}\n{placement_text(mark) or 'placed by a person'}"
        for k, mark in zip(shown, marks, strict=True)
    }

    def boxes(indices: Iterable[int]) -> dict[str, object]:
        chosen = list(indices)
        x, y, w, h = np.reshape([cells[k] for k in chosen], (-1, 4)).T
        return {"x": x, "y": y, "w": w, "h": h, "radius": 6, "key": chosen}

    def middles(indices: Iterable[int]) -> dict[str, NDArray[np.float64]]:
        rooms = np.reshape([cells[k] for k in indices], (-1, 4))
        return positions(rooms[:, :2] + rooms[:, 2:] / 2)

    lacking = [k for k in cells if k not in shown]
    return [
        Layer(
            "tiles",
            "box",
            **boxes(cells),
            pick=[f"image:{k}" for k in cells],
            tip=[tips.get(k, collection[k].name) for k in cells],
        ),
        Layer("close-ups", "picture", **boxes(bitmaps), bitmap=list(bitmaps.values())),
        Layer("unsure tiles", "box", **boxes(unsure), color="none", outline="wrong", width=3),
        Layer(
            "lacking",
            "text",
            **middles(lacking),
            text=["no point" if collection[k].picture else "no image" for k in lacking],
            color="muted",
        ),
        Layer(
            "centres",
            "dot",
            **middles(shown),
            key=[f"{k} {one.centre}" for k, one in shown.items()],
            size=9,
            width=1.1,
            **point_looks([label] * len(marks), marks),
            tip=list(tips.values()),
            drag=[
                edit_token("point", k, points[k], one.to_image(cells[k]))
                for k, one in shown.items()
            ],
        ),
    ]


def comparison_scene(
    collection: Collection, index: int, label: int, size: Size, fetch: Fetch, reuse: Reuse
) -> Scene:
    """One landmark of an image close up, beside the same of an example."""
    others = (image for image in collection if image is not collection[index])
    if (reference := reference_of(others, label) if label >= 0 else None) is None:
        return Scene("", "", notice="Choose a point to see it close up, beside an example.")
    example = collection.images.index(reference)
    is_own = np.isnan(placement_marks(reference)[labels_of(reference).index(label)])
    name = shortened(collection.label_names[label], 12)
    titles = {example: "Your example" if is_own else "The surest image", index: f"“{name}” here"}
    side = max(1, min(size.width / 2 - 6, size.height - 22))
    cells = {k: (2 + n * (side + 8), 20.0, side, side) for n, k in enumerate(titles)}
    headings = Layer(
        "comparison",
        "text",
        x=[cell[0] for cell in cells.values()],
        y=8,
        text=list(titles.values()),
        align="start",
        color="muted",
        size=11.5,
    )
    layers = close_up_layers(collection, label, cells, fetch, reuse)
    return screen_scene("", "", size, [*layers, headings])


def close_ups_scene(
    collection: Collection, label: int | None, page: int, size: Size, fetch: Fetch, reuse: Reuse
) -> Scene:
    """Picks are ``image:INDEX`` and ``page:NUMBER``, and a drag is an `edit_token`."""
    if label is None:
        notice = "Once points have names, each landmark is shown here in every image."
        return Scene("Close-ups", "", notice=notice)
    indices = range(len(collection))[page * PAGE :][:PAGE]
    rooms = sheet_cells(min(PAGE, len(collection)), 1, size, widest=_SIDE)
    cells = dict(zip(indices, rooms, strict=False))
    images = [collection[index] for index in indices]
    return screen_scene(
        f"“{shortened(collection.label_names[label], 30)}” in every image",
        "All should look alike. Drag a point to correct it, or click a close-up to open its image.",
        size,
        [
            *close_up_layers(collection, label, cells, fetch, reuse),
            name_layer(images, list(cells.values()), [""] * len(images)),
        ],
        legend=placement_keys(images, unsure_shape="box"),
        switches=page_switch(collection, page),
    )
