"""Graphs placed on the screen: each photo's box, and where its points fall."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Picture
from mgm_viz.problems import Problem
from mgm_viz.views.parts.bitmaps import PHOTO, THUMBNAIL, Bitmap
from mgm_viz.views.scene import Layer, Size

Box = tuple[float, float, float, float]
"""Left, top, width and height."""


@dataclass(frozen=True)
class Figure:
    """Points in a frame that is drawn as a photo or, without one, as a blank canvas."""

    points: NDArray[np.float64]
    picture: Picture | None = None

    @property
    def frame(self) -> Box:
        """What is shown, in the points' coordinates."""
        if self.picture is not None:
            return (-0.5, -0.5, *self.picture.size)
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
            pictures = (tile.figure.picture for tile in tiles)
            bitmaps = [Bitmap(picture, side) for picture in pictures if picture is not None]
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
