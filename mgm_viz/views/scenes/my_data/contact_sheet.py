"""A contact sheet: every image with its points, a page at a time."""

from collections import Counter
from collections.abc import Sequence
from math import ceil

import numpy as np

from mgm_viz.data import Collection, LandmarkImage
from mgm_viz.data.collection import placement_marks
from mgm_viz.data.names import counted
from mgm_viz.data.sources.coordinate_frames import outside
from mgm_viz.landmarking import UNSURE
from mgm_viz.views.parts.bitmaps import PHOTO, THUMBNAIL
from mgm_viz.views.parts.tiles import Box, positions
from mgm_viz.views.scene import Key, Layer, Scene, Size, Switch, screen_scene
from mgm_viz.views.scenes.my_data.viewport import (
    Fetch,
    Viewport,
    frame_of,
    labels_of,
    photo_layers,
    placement_keys,
    point_looks,
    shortened,
)

PAGE = 60
_GAP, _NAME_HEIGHT, _WIDEST = 8, 18, 460


def page_count(collection: Collection) -> int:
    return ceil(len(collection) / PAGE)


def sheet_scene(collection: Collection, page: int, size: Size, fetch: Fetch) -> Scene:
    """Clicking an image picks ``image:INDEX``; the page switch picks ``page:NUMBER``."""
    indices = range(len(collection))[page * PAGE :][:PAGE]
    images = [collection[index] for index in indices]
    frames = [frame_of(image) for image in images]
    aspect = float(np.clip(np.median([w / h for _, _, w, h in frames]), 0.5, 2.5))
    cells = sheet_cells(min(PAGE, len(collection)), aspect, size)[: len(images)]
    viewports = [Viewport.fit(frame, cell) for frame, cell in zip(frames, cells, strict=True)]
    width = cells[0][2]
    counts = [len(image.points) for image in images]
    usual = _usual_count(collection)
    photos = photo_layers(
        images,
        viewports,
        THUMBNAIL if width < 150 else 2 * THUMBNAIL if width < 300 else PHOTO,
        fetch,
        pick=[f"image:{index}" for index in indices],
        tip=[f"{image.name}\n{counted(len(image.points), 'point')}" for image in images],
    )
    pairs = list(zip(images, viewports, strict=True))
    xy = np.concatenate(
        [viewport.to_screen(viewport.within(image.points)) for image, viewport in pairs]
    )
    labels = [label for image in images for label in labels_of(image)]
    dot = float(np.clip(0.2 * width / np.sqrt(max(usual, 4)), 3, 11))
    marks = np.concatenate([placement_marks(image) for image in images])
    looks = point_looks(labels, marks)
    unnamed = np.less(labels, 0) & np.isnan(marks)  # Black would be lost in so small a picture.
    looks["color"] = np.where(unnamed, "white", looks["color"]).tolist()
    looks["outline"] = np.where(unnamed, "black", looks["outline"]).tolist()
    keys = [f"{image.name} {k}" for image in images for k in range(len(image.points))]
    dots = Layer("points", "dot", **positions(xy), key=keys, size=dot, width=0.7, **looks)
    unsure = Layer(
        "unsure",
        "dot",
        **positions(xy[marks < UNSURE]),
        size=dot + 6,
        color="none",
        outline="wrong",
    )
    astray = np.concatenate(
        [
            outside(image.points, image.picture.size) if image.picture else np.zeros(count, bool)
            for image, count in zip(images, counts, strict=True)
        ]
    )
    rings = Layer(
        "outside", "dot", **positions(xy[astray]), size=dot + 7, color="none", outline="wrong"
    )
    suffixes = [_remark(image, usual) for image in images]
    caption = f"Click an image to {'edit' if usual else 'place'} its points."
    caption += " One colour is one label." * any(label >= 0 for label in labels)
    caption += f" A number after a name counts its points, if not {usual}." * any(
        suffix[3:].isdecimal() for suffix in suffixes
    )
    return screen_scene(
        "What was read" if np.isnan(marks).all() else "What was placed",
        caption,
        size,
        [*photos, unsure, dots, rings, name_layer(images, cells, suffixes)],
        legend=[Key("outside its image, drawn at the edge", "wrong", "ring")] * bool(astray.any())
        + placement_keys(images),
        switches=page_switch(collection, page),
    )


def name_layer(images: Sequence[LandmarkImage], cells: list[Box], remarks: list[str]) -> Layer:
    """Each image's name under its cell. One with a remark stands out."""
    return Layer(
        "names",
        "text",
        x=[x + w / 2 for x, _, w, _ in cells],
        y=[y + h + _NAME_HEIGHT / 2 for _, y, _, h in cells],
        key=[image.name for image in images],
        text=[
            shortened(image.name, int(cells[0][2] / 6.4) - len(remark)) + remark
            for image, remark in zip(images, remarks, strict=True)
        ],
        size=10.5,
        color=["wrong" if remark else "muted" for remark in remarks],
        bold=[bool(remark) for remark in remarks],
    )


def _remark(image: LandmarkImage, usual: int) -> str:
    """A photo that only waits for its points is not at fault."""
    if not len(image.points) and image.picture is not None:
        return " · none" * bool(image.absent)
    return f" · {len(image.points)}" * (len(image.points) != usual)


def _usual_count(collection: Collection) -> int:
    counts = Counter(len(image.points) for image in collection)
    return max(counts, key=lambda count: (count > 0, counts[count], count))


def sheet_cells(count: int, aspect: float, size: Size, widest: float = _WIDEST) -> list[Box]:
    """Equal rooms in rows, as large as they can be with a name under each."""

    def cell_width(columns: int) -> float:
        by_height = aspect * (size.height / ceil(count / columns) - _NAME_HEIGHT - 2)
        return max(1, min((size.width + _GAP) / columns - _GAP, by_height, widest))

    columns = max(range(count, 0, -1), key=cell_width)
    width, rows = cell_width(columns), ceil(count / columns)
    across, down = width + _GAP, min(size.height / rows, width / aspect + _NAME_HEIGHT + _GAP)
    left, top = (size.width + _GAP - columns * across) / 2, (size.height - rows * down) / 2
    return [
        (left + k % columns * across, top + k // columns * down, width, width / aspect)
        for k in range(count)
    ]


def page_switch(collection: Collection, page: int) -> list[Switch]:
    """The choice of a page, if there are several."""
    total, count = len(collection), page_count(collection)
    spans = {str(k): f"{k * PAGE + 1}–{min(total, (k + 1) * PAGE)}" for k in range(count)}
    return [Switch("page", spans, str(page), "Page", menu=count > 6)] * (count > 1)
