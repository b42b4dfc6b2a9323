"""Marks placed on a canvas, and the geometry that the matplotlib and HoloViews painters share."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from mgm_viz.views.parts.bitmaps import Bitmap
from mgm_viz.views.scene import DEFAULTS, Layer, Mark, is_column

POINTS_PER_PIXEL = 0.75
"""A screen pixel is 1/96 inch, as in CSS."""

POSITIONS: dict[Mark, tuple[str, ...]] = {
    "picture": ("x", "y", "w", "h"),
    "box": ("x", "y", "w", "h"),
    "line": ("x0", "y0", "x1", "y1"),
    "path": ("xs", "ys"),
    "dot": ("x", "y"),
    "text": ("x", "y"),
}

MarkRow = SimpleNamespace
"""One mark. Films draw thousands of small layers, for which data frames are slow."""


@dataclass(frozen=True)
class Marks:
    """A layer's visible rows, in the canvas's pixels with y down."""

    name: str
    mark: Mark
    rows: list[MarkRow]
    angle: float = 0
    glides: bool = False

    @classmethod
    def of(cls, layer: Layer, angle: float = 0, *, glides: bool = False) -> Self:
        """The marks of a layer that is in pixels already."""
        return cls(layer.name, layer.mark, visible_rows(layer), angle, glides)

    def mapped(self, x: tuple[float, float], y: tuple[float, float]) -> Self:
        """These marks under a linear map. Each axis has its (slope, offset)."""

        def placed(row: MarkRow) -> MarkRow:
            moved = {}
            for name in POSITIONS[self.mark]:
                slope, offset = x if name[0] in "xw" else y
                moved[name] = np.multiply(slope, vars(row)[name]) + (0 if name in "wh" else offset)
            for corner, side in ("xw", "yh") if "w" in moved else ():
                moved[corner] += min(moved[side], 0)
                moved[side] = abs(moved[side])
            return altered(row, **moved)

        return replace(self, rows=list(map(placed, self.rows)))

    def towards(self, start: "Marks", share: float) -> Self:
        """These marks ``share`` of the way from where their keys were in ``start``."""
        rows = [
            altered(row, **{name: vars(row)[name] + (1 - share) * way for name, way in back})
            for row, back in zip(self.rows, self._ways_back(start), strict=True)
        ]
        return replace(self, rows=rows)

    def moves_from(self, start: "Marks") -> bool:
        """Whether any mark is elsewhere than its key was in ``start``."""
        ways = (way for back in self._ways_back(start) for _, way in back)
        return start is not self and any((abs(way) > 0.01).any() for way in ways)

    def _ways_back(self, start: "Marks") -> Iterator[list[tuple[str, NDArray[np.float64]]]]:
        """For each row, how far its position columns are from before. A new mark has none."""
        earlier = {row.key: vars(row) for row in start.rows}
        for row in map(vars, self.rows):
            before = earlier.get(row["key"])
            if before is None or (self.mark == "path" and len(before["xs"]) != len(row["xs"])):
                yield []
            else:
                yield [
                    (name, np.subtract(before[name], row[name])) for name in POSITIONS[self.mark]
                ]


def visible_rows(layer: Layer) -> list[MarkRow]:
    """A layer's marks with their keys filled in, less those that only catch the pointer."""
    columns = DEFAULTS[layer.mark] | layer.columns
    if columns["key"] is None:
        columns["key"] = range(len(layer))
    cells = (column if is_column(column) else [column] * len(layer) for column in columns.values())
    rows = (MarkRow(**dict(zip(columns, row, strict=True))) for row in zip(*cells, strict=True))
    return [row for row in rows if row.alpha > 0]


def altered(row: MarkRow, **changes: Any) -> MarkRow:
    """A copy of a mark, with changes."""
    return MarkRow(**vars(row) | changes)


def halos(lines: list[MarkRow]) -> list[MarkRow]:
    """The wider, fainter lines that go under those with a halo."""
    return [
        altered(row, color=row.halo, width=row.width + 2, alpha=0.55 * row.alpha, dashed=False)
        for row in lines
        if row.halo != "none"
    ]


def barbs(lines: list[MarkRow], pixel: tuple[float, float] = (1, 1)) -> list[MarkRow]:
    """Two short lines just past the middle of each arrow. A screen pixel measures ``pixel``."""
    result = []
    for row in lines:
        if row.arrow:
            dx, dy = row.x1 - row.x0, row.y1 - row.y0
            x, y, length = row.x0 + 0.56 * dx, row.y0 + 0.56 * dy, 5 + 2 * row.width
            for angle in np.arctan2(dy / pixel[1], dx / pixel[0]) + np.array([-0.5, 0.5]):
                x1, y1 = (x, y) - length * np.multiply(pixel, (np.cos(angle), np.sin(angle)))
                result.append(altered(row, x0=x, y0=y, x1=x1, y1=y1, dashed=False))
    return result


def inscriptions(dots: list[MarkRow]) -> list[MarkRow]:
    """The text marks that go on those dots that have a text."""
    look = {"bold": True, "align": "middle", "halo": "none", "dx": 0, "dy": 0}
    return [
        altered(row, color=row.text_color, size=0.64 * row.size, **look)
        for row in dots
        if row.text != ""
    ]


def printable(text: object) -> str:
    """Control characters have no glyph, and would make an SVG file invalid."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def dashes(width: float) -> tuple[float, float]:
    """The lengths of a dash and of a gap, in pixels, for round line caps."""
    return 1.5 * width + 2, 1.5 * width + 2.5


def cut_out(
    bitmap: Bitmap, width: float, height: float, radius: float, *, enlarge: bool
) -> NDArray[np.uint8]:
    """RGBA pixels that fill a box: the picture cropped about its centre, with round corners.

    Without ``enlarge``, a small picture keeps its own resolution.
    """
    zoom = max(width / bitmap.full_size[0], height / bitmap.full_size[1])
    side = int(np.ceil(zoom * max(bitmap.full_size)))
    source = Image.fromarray(replace(bitmap, longest_side=side).pixels())
    shrink = 1 if enlarge else max(zoom, 1)
    size = max(1, round(width / shrink)), max(1, round(height / shrink))
    radius = min(max(radius / shrink, 0.5), min(size) / 2)
    beyond = [
        np.maximum(np.abs(np.arange(side) + 0.5 - side / 2) - (side / 2 - radius), 0)
        for side in size
    ]
    cover = np.clip(radius + 0.5 - np.hypot(*np.meshgrid(*beyond)), 0, 1)
    pixels = np.array(ImageOps.fit(source, size, Image.Resampling.LANCZOS).convert("RGBA"))
    pixels[..., 3] = cover * pixels[..., 3]
    return pixels
