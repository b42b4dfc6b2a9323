"""Graphs placed on the screen: each photo's box, and where its points fall."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Picture
from mgm_viz.problems import Problem
from mgm_viz.views.parts.bitmaps import PHOTO, THUMBNAIL, Bitmap, Window
from mgm_viz.views.scene import Layer, Size

Box = tuple[float, float, float, float]
"""Left, top, width and height."""


@dataclass(frozen=True)
class Figure:
    """Points in a frame that is drawn as a photo or, without one, as a blank canvas."""

    points: NDArray[np.float64]
    picture: Picture | None = None
    window: Window | None = None
    """The part of the photo that is shown, if not all."""

    @property
    def frame(self) -> Box:
        """What is shown, in the points' coordinates."""
        if self.picture is not None:
            left, top, width, height = self.window or (0, 0, *self.picture.size)
            return (left - 0.5, top - 0.5, width, height)
        if not len(self.points):
            return (0, 0, 4, 3)
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        span = high - low
        extent = np.maximum(span, span.max() / 2) + (0.22 * span.max() or 1)
        return (*((low + high - extent) / 2), *extent)

    @property
    def aspect(self) -> float:
        """Width over height."""
        return self.frame[2] / self.frame[3]

    def framed(
        self, aspect: float, margin: float, around: NDArray[np.bool_] | None = None
    ) -> "Figure":
        """The photo cropped to its points, or to those of ``around``, and as near ``aspect``
        as can be without losing one. ``margin`` is a share of the points' longer side.
        """
        points = self.points if around is None or around.sum() < 2 else self.points[around]
        if self.picture is None or not len(points):
            return self
        # In steps, so that a card that is a little larger needs no new picture.
        shape = np.array([2 ** (round(16 * np.log2(aspect)) / 16), 1])
        whole, low, high = np.array(self.picture.size), points.min(axis=0), points.max(axis=0)
        side = max((high - low).max(), 0.1 * whole.max())
        wanted = min(((high - low + 2 * margin * side) / shape).max(), (whole / shape).min())
        extent = np.clip(np.ceil(np.maximum(wanted * shape, high - low + 0.1 * side)), 1, whole)
        corner = np.clip(np.round((low + high + 1 - extent) / 2), 0, whole - extent)
        left, top, width, height = (int(number) for number in (*corner, *extent))
        return replace(self, window=(left, top, width, height))

    def place(self, room: Box) -> "Tile":
        """The figure at its largest in the middle of ``room``."""
        left, top, width, height = self.frame
        scale = min(room[2] / width, room[3] / height)
        x = room[0] + (room[2] - scale * width) / 2
        y = room[1] + (room[3] - scale * height) / 2
        xy = (self.points - (left, top)) * scale + (x, y)
        return Tile(self, (x, y, scale * width, scale * height), xy)


@dataclass(frozen=True)
class Tile:
    """A figure on the screen. ``xy`` holds its points' screen positions."""

    figure: Figure
    box: Box
    xy: NDArray[np.float64]


def figure_of(problem: Problem, graph: int) -> Figure:
    """A graph's real nodes. Without coordinates they sit on a circle, in label order if known."""
    size = problem.sizes[graph]
    if problem.points is not None:
        return Figure(problem.points[graph, :size], problem.pictures[graph])
    order = np.arange(size)
    if problem.labels is not None:
        labels = problem.labels[graph, :size]
        order = np.where(labels < 0, np.inf, labels).argsort(kind="stable").argsort()
    # The quarter-step turn keeps two nodes from sharing a height, and their lines from merging.
    angles = 2 * np.pi * (order + 0.25) / size
    return Figure(np.column_stack([np.sin(angles), -np.cos(angles)]))


def grid(figures: Sequence[Figure], size: Size, gap: float = 5) -> list[Tile]:
    """Figures in rows, as large as they can be."""
    count, aspect = len(figures), float(np.median([figure.aspect for figure in figures]))

    def cell_width(columns: int) -> float:
        rows = ceil(count / columns)
        by_height = aspect * ((size.height + gap) / rows - gap)
        return max(1, min((size.width + gap) / columns - gap, by_height))

    columns = max(range(1, count + 1), key=cell_width)
    width = cell_width(columns)
    height = width / aspect
    left = (size.width + gap - columns * (width + gap)) / 2
    top = (size.height + gap - ceil(count / columns) * (height + gap)) / 2
    return [
        figure.place(
            (left + k % columns * (width + gap), top + k // columns * (height + gap), width, height)
        )
        for k, figure in enumerate(figures)
    ]


def framed_grid(
    figures: Sequence[Figure], objects: Sequence[NDArray[np.bool_] | None], size: Size
) -> list[Tile]:
    """A grid that fills the room, each photo cropped to the points that ``objects`` marks."""
    count, gap = len(figures), 5
    chosen = [
        figure.points if marked is None or marked.sum() < 2 else figure.points[marked]
        for figure, marked in zip(figures, objects, strict=True)
    ]
    spans = np.array([np.ptp(points, axis=0) + 1e-9 for points in chosen])
    usual = np.median(spans / spans.max(axis=1, keepdims=True), axis=0) + 0.2

    def cell(columns: int) -> NDArray[np.float64]:
        return np.maximum(np.add(size, gap) / (columns, ceil(count / columns)) - gap, 1)

    columns = max(range(1, count + 1), key=lambda columns: (cell(columns) / usual).min())
    width, height = cell(columns)
    return [
        figure.framed(width / height, 0.14, marked).place(
            (k % columns * (width + gap), k // columns * (height + gap), width, height)
        )
        for k, (figure, marked) in enumerate(zip(figures, objects, strict=True))
    ]


def best_filled(figures: Sequence[Figure], arrangements: Iterable[Sequence[Box]]) -> list[Tile]:
    """Figures cropped to fill their cells, in the arrangement that shows them largest."""

    def placed(cells: Sequence[Box]) -> list[Tile]:
        rooms = [(x, y, max(width, 1), max(height, 1)) for x, y, width, height in cells]
        return [
            figure.framed(room[2] / room[3], 0.25).place(room)
            for figure, room in zip(figures, rooms, strict=True)
        ]

    def merit(tiles: list[Tile]) -> float:
        areas = np.array([tile.box[2] * tile.box[3] for tile in tiles])
        scales = np.array([tile.box[2] / tile.figure.frame[2] for tile in tiles])
        return float(np.log(areas.sum()) + 0.5 * np.log(scales).mean())

    return max(map(placed, arrangements), key=merit)


def backdrop(
    tiles: Sequence[Tile], tips: Sequence[str], picks: Sequence[str] | None = None
) -> list[Layer]:
    """The photos, and a blank canvas for each figure that has none."""
    layers = []
    for is_photo in (False, True):
        rows = [k for k, t in enumerate(tiles) if (t.figure.picture is not None) == is_photo]
        x, y, w, h = np.reshape([tiles[k].box for k in rows], (-1, 4)).T
        columns = {
            "x": x, "y": y, "w": w, "h": h,
            "radius": np.clip(w / 28, 3, 9),
            "tip": [tips[k] for k in rows],
            "pick": [picks[k] for k in rows] if picks else "",
        }  # fmt: skip
        if is_photo:
            side = THUMBNAIL if len(tiles) > 12 else PHOTO
            figures = (tile.figure for tile in tiles)
            bitmaps = [Bitmap(one.picture, side, one.window) for one in figures if one.picture]
            layers.append(Layer("photos", "picture", bitmap=bitmaps, **columns))
        else:
            layers.append(Layer("canvases", "box", **columns))
    return layers


def segments(
    start: NDArray[np.float64], end: NDArray[np.float64]
) -> dict[str, NDArray[np.float64]]:
    """The position columns of a line layer, from two arrays of points."""
    start, end = np.reshape(start, (-1, 2)), np.reshape(end, (-1, 2))
    return {"x0": start[:, 0], "y0": start[:, 1], "x1": end[:, 0], "y1": end[:, 1]}


def positions(points: NDArray[np.float64]) -> dict[str, NDArray[np.float64]]:
    """The position columns of a dot or text layer."""
    points = np.reshape(points, (-1, 2))
    return {"x": points[:, 0], "y": points[:, 1]}
