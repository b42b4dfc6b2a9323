"""A canvas on which matplotlib draws marks, with no pyplot and no browser."""

import io
import threading
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from mgm_viz.views.painters.matplotlib.fonts import font, font_faces, outline
from mgm_viz.views.painters.placed_marks import (
    POINTS_PER_PIXEL,
    MarkRow,
    Marks,
    altered,
    barbs,
    cut_out,
    dashes,
    halos,
    inscriptions,
    printable,
)
from mgm_viz.views.scene import DIAMOND, Size
from mgm_viz.views.theme import Theme, resolve

PRINT_SCALE = 300 / 96
"""Pixels in a file for each one on the screen: 300 dpi."""

_ALIGN = {"start": 0, "middle": 0.5, "end": 1}
_REAL_TEXT: Any = {
    "pdf.fonttype": 42, "pdf.use14corefonts": False, "svg.fonttype": "none",
    "svg.image_inline": True, "image.composite_image": False, "savefig.bbox": None,
    "savefig.transparent": False,
}  # fmt: skip
# A rounded box: four quarter circles of seven control points each, and a closing vertex.
_QUARTERS = [np.asarray(Path.unit_circle().vertices)[6 * k : 6 * k + 7] for k in range(4)]
_ARCS = np.vstack([*_QUARTERS, _QUARTERS[0][:1]])
_SIDES = np.sign([*(arc[3] for arc in _QUARTERS for _ in arc), _QUARTERS[0][3]])
_BOX_CODES = np.array([Path.MOVETO, *([*[Path.CURVE4] * 6, Path.LINETO] * 4)[:-1], Path.CLOSEPOLY])
# matplotlib takes these settings only from its global rcParams.
_SETTINGS = threading.Lock()


class Canvas:
    """Its coordinates are screen pixels with y down; ``scale`` multiplies them in the file."""

    def __init__(self, size: Size, theme: Theme, background: str, scale: float) -> None:
        self._theme, self._scale = theme, scale
        inches = [(round(side * scale) + 1e-6) / (96 * scale) for side in size]
        color = resolve(background, theme)
        self._figure = Figure(tuple(inches), 96 * scale, facecolor=color, layout="none")  # type: ignore[arg-type]
        self._canvas = FigureCanvasAgg(self._figure)
        self._axes = self._figure.add_axes((0, 0, 1, 1))
        self._axes.set(xlim=(0, size.width), ylim=(size.height, 0))
        self._axes.set_axis_off()
        self._cut_out = lru_cache(256)(partial(cut_out, enlarge=scale < PRINT_SCALE))
        self._real_text = False
        self._characters: dict[bool, set[str]] = {False: set(), True: set()}

    def file(self, layers: Iterable[Marks], kind: str, title: str = "") -> bytes:
        """The marks as a ``"png"``, ``"svg"`` or ``"pdf"`` file. A canvas makes one file.

        ``title`` is the picture's text alternative.
        """
        about = {"Title": "".join(filter(str.isprintable, title))} if title else None
        self._real_text = kind != "png"
        for depth, artist in enumerate(self._artists(layers)):
            artist.set_zorder(depth)
            self._axes.add_artist(artist)
        buffer = io.BytesIO()
        with _SETTINGS, mpl.rc_context(_REAL_TEXT):
            color = self._figure.get_facecolor()
            self._figure.savefig(buffer, format=kind, dpi="figure", facecolor=color, metadata=about)
        if kind != "svg":
            return buffer.getvalue()
        faces = "".join(font_faces(used, bold) for bold, used in self._characters.items())
        return buffer.getvalue().replace(b"</style>", f"{faces}</style>".encode(), 1)

    def pixels(
        self, layers: Iterable[Marks], over: NDArray[np.uint8] | None = None
    ) -> NDArray[np.uint8]:
        """The marks as RGBA pixels, on the background or ``over`` pixels made earlier."""
        renderer = self._canvas.get_renderer()
        buffer = np.asarray(renderer.buffer_rgba())
        if over is None:
            buffer[:] = np.rint(255 * np.array(self._figure.get_facecolor()))
        else:
            buffer[:] = over
        for artist in self._artists(layers):
            artist.draw(renderer)
        return buffer.copy()

    def _artists(self, layers: Iterable[Marks]) -> Iterator[Artist]:
        for marks in layers:
            if marks.mark == "text":
                artists = self._text(marks.rows, marks.angle)
            else:
                artists = getattr(self, f"_{marks.mark}")(marks.rows)
            for artist in artists:
                artist.set_figure(self._figure)
                artist.set_transform(self._axes.transData)
                yield artist

    def _picture(self, rows: list[MarkRow]) -> Iterator[Artist]:
        for row in rows:
            box = (self._scale * length for length in (row.w, row.h, row.radius))
            pixels = self._cut_out(row.bitmap, *box)
            extent = (row.x, row.x + row.w, row.y + row.h, row.y)
            image = AxesImage(self._axes, origin="upper", extent=extent, interpolation="none")
            image.set_data(pixels)
            image.set_alpha(float(row.alpha))
            yield image

    def _box(self, rows: list[MarkRow]) -> Iterator[Artist]:
        yield from self._shapes(map(_rounded, rows), rows, "color", "outline")

    def _path(self, rows: list[MarkRow]) -> Iterator[Artist]:
        paths = (Path(np.column_stack([row.xs, row.ys])) for row in rows)
        yield from self._shapes(paths, rows, "fill", "color")

    def _line(self, rows: list[MarkRow]) -> Iterator[Artist]:
        rows = [*halos(rows), *rows, *barbs(rows)]
        paths = (Path([(row.x0, row.y0), (row.x1, row.y1)]) for row in rows)
        yield from self._shapes(paths, rows, None, "color")

    def _dot(self, rows: list[MarkRow]) -> Iterator[Artist]:
        discs = (dot_path(row.size, row.diamond, (row.x, row.y)) for row in rows)
        yield from self._shapes(discs, rows, "color", "outline")
        yield from self._text(inscriptions(rows))

    def _text(self, rows: list[MarkRow], angle: float = 0) -> Iterator[Artist]:
        turn = Affine2D().rotate_deg(angle).scale(1, -1).get_matrix()[:2, :2].T
        rows = [altered(row, text=printable(row.text), width=3, dashed=False) for row in rows]
        outlines, origins = [], []
        for row in rows:
            shape, width = outline(row.text, bool(row.bold))
            # The baseline lies this far below the middle of the line, as in a browser.
            start = np.array([-_ALIGN[row.align] * width, -0.35])
            origins.append(row.size * start @ turn + (row.x + row.dx, row.y + row.dy))
            outlines.append(Path(row.size * shape.vertices @ turn + origins[-1], shape.codes))
        if any(row.halo != "none" for row in rows):
            yield from self._shapes(outlines, rows, None, "halo")
        if not self._real_text:
            yield from self._shapes(outlines, rows, "color", None)
            return
        for row, (x, y) in zip(rows, origins, strict=True):
            self._characters[bool(row.bold)].update(row.text)
            yield Text(
                x,
                y,
                row.text,
                color=_rgba(row.color, row.alpha, self._theme),
                fontproperties=font(POINTS_PER_PIXEL * row.size, row.bold),
                rotation=angle,
                rotation_mode="anchor",
                usetex=False,
                parse_math=False,
            )

    def _shapes(
        self, paths: Iterable[Path], rows: list[MarkRow], fill: str | None, stroke: str | None
    ) -> Iterator[Artist]:
        """``fill`` and ``stroke`` name the columns of colours."""
        if not rows:
            return
        fills, strokes = (
            [_rgba(getattr(row, name) if name else "none", row.alpha, self._theme) for row in rows]
            for name in (fill, stroke)
        )
        widths = [row.width if color[3] else 0 for row, color in zip(rows, strokes, strict=True)]
        # matplotlib measures dashes in line widths.
        styles = [
            (0, tuple(np.divide(dashes(width), width))) if row.dashed and width else "solid"
            for row, width in zip(rows, widths, strict=True)
        ]
        yield PathCollection(
            list(paths),
            facecolors=np.array(fills) if fill else "none",
            edgecolors=np.array(strokes),
            linewidths=POINTS_PER_PIXEL * np.array(widths, float),
            linestyles=styles if any(row.dashed for row in rows) else "solid",
            capstyle="round",
            joinstyle="round",
            snap=False,
            # With one of everything, matplotlib first measures a lone path's curves, slowly.
            antialiaseds=[True, True],
        )


def dot_path(size: float, diamond: bool, centre: tuple[float, float] = (0, 0)) -> Path:
    """The outline of a dot."""
    unit = Path.unit_regular_polygon(4) if diamond else Path.unit_circle()
    reach = size / 2 * (DIAMOND if diamond else 1)
    return Path(np.asarray(unit.vertices) * reach + centre, unit.codes)


@lru_cache(1024)
def _rgba(color: str, alpha: float, theme: Theme) -> tuple[float, float, float, float]:
    return to_rgba(resolve(color, theme), float(alpha))


def _rounded(row: MarkRow) -> Path:
    half = np.array([row.w, row.h]) / 2
    radius = min(row.radius, *half)
    corners = radius * _ARCS + (half - radius) * _SIDES
    return Path(corners + half + (row.x, row.y), _BOX_CODES)
