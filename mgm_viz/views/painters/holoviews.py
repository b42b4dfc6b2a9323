"""Scenes as HoloViews elements, styled for both its matplotlib and its Bokeh backend."""

from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any

import holoviews as hv
import numpy as np
import pandas as pd
from bokeh.models import PlainText
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, AffineDeltaTransform, ScaledTranslation
from PIL import Image

from mgm_viz.matching import Run
from mgm_viz.problems import checks
from mgm_viz.views.catalogue import VIEWS
from mgm_viz.views.export.request import ExportRequest
from mgm_viz.views.painters.matplotlib.canvas import dot_path
from mgm_viz.views.painters.matplotlib.fonts import families
from mgm_viz.views.painters.placed_marks import (
    POINTS_PER_PIXEL,
    MarkRow,
    altered,
    barbs,
    cut_out,
    halos,
    inscriptions,
    printable,
    visible_rows,
)
from mgm_viz.views.scene import Key, Layer, Scene, Size
from mgm_viz.views.selection import Selection
from mgm_viz.views.theme import RAMP_LEVELS, Theme, resolve

_ALIGN = {"start": "left", "middle": "center", "end": "right"}
_COLORS = ["color", "outline", "halo"]
_PICTURE_SCALE = 2


def plot(
    run: Run,
    view: str = "correspondences",
    step: int = -1,
    selection: Selection | None = None,
    *,
    size: tuple[float, float] = (560, 340),
    theme: Theme = "light",
) -> hv.Overlay:
    """One view of a run at one step, as a HoloViews overlay to compose with ``+`` and ``*``.

    Parameters
    ----------
    run : Run
        From `solve` or `load_run`.
    view : str
        A name from ``mgm_viz.views.catalogue.VIEWS``, such as ``"correspondences"`` or
        ``"super-graph"``. An unknown name is refused with the whole list.
    step : int
        From 0, the start. A negative one counts from the end.
    selection : Selection, optional
        The pair, the layout and the measures to show.
    size : (float, float)
        Width and height in screen pixels.
    theme : {"light", "dark"}
        The colours.

    Returns
    -------
    holoviews.Overlay
        Styled for the Bokeh and matplotlib backends. Each element's group names its layer.

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> run = mgm.solve(mgm.random_points(graphs=4, inliers=5))
    >>> before_and_after = mgm.plot(run, "nodes", step=0) + mgm.plot(run, "nodes")
    >>> len(before_and_after)
    2
    """
    request = ExportRequest(
        run, checks.choice("view", view, list(VIEWS)), step, selection, theme, size
    )
    room = request.whole_size
    return _overlay(VIEWS[view].scene(run, request.step_or(-1), request.shown, room), room, theme)


def _overlay(scene: Scene, size: Size, theme: Theme) -> hv.Overlay:
    """A scene in its own coordinates, with its title, axes and legend."""
    # The options of a backend can be set only once it is loaded, and loading may select it.
    chosen = hv.Store.current_backend
    for backend in ("mpl", "bokeh"):
        import_module(f"holoviews.plotting.{backend}")
    if hv.Store.current_backend != chosen:
        hv.Store.set_current_backend(chosen)
    painter = _Painter(scene, size, theme)
    elements = [element for layer in scene.layers for element in painter.elements(layer)]
    if scene.notice:
        x, y = np.mean(scene.x_range), np.mean(scene.y_range)
        elements += painter.elements(Layer("notice", "text", x=x, y=y, text=scene.notice))
    elements += map(painter.key, scene.legend)
    # An overlay that is composed further takes its frame from its first element.
    base = painter.framed(hv.Points([], painter.xy, group="Frame"))
    return painter.framed(hv.Overlay([base, *elements]))


def _styled(element: Any, matplotlib: dict[str, Any], bokeh: dict[str, Any]) -> Any:
    return element.opts(backend="matplotlib", **matplotlib).opts(backend="bokeh", **bokeh)


class _Painter:
    def __init__(self, scene: Scene, size: Size, theme: Theme) -> None:
        self.scene = scene
        self.color = partial(resolve, theme=theme)
        # Axes of the same name share their range in a layout, which unlike views must not.
        self.xy = [hv.Dimension(name, label=f"{scene.title} {name}") for name in "xy"]
        self.corners = [*self.xy, "x1", "y1"]
        spans = np.diff([scene.x_range, scene.y_range[::-1]]).ravel()
        self.pixel = spans / size
        """A screen pixel to the right and one down, in the scene's coordinates."""
        if scene.axes is None:
            self.pixel = np.sign(spans) * np.abs(self.pixel).max()
        self.frame = spans / self.pixel
        """The width and height of the plot's area, in screen pixels."""

    def elements(self, layer: Layer) -> Iterator[Any]:
        yield from getattr(self, f"_{layer.mark}")(visible_rows(layer), layer.name.capitalize())

    def _alike(self, rows: list[MarkRow], *looks: str) -> Iterator[tuple[MarkRow, pd.DataFrame]]:
        """The rows that one element can draw, as a table and as the first of them."""
        groups: dict[tuple[Any, ...], list[dict[str, Any]]] = {}
        for row in map(vars, rows):
            colors = {name: self.color(row[name]) for name in _COLORS if name in row}
            blanks = (color == "none" for color in colors.values())
            groups.setdefault((*blanks, *(row[name] for name in looks)), []).append(row | colors)
        for group in groups.values():
            yield MarkRow(**group[0]), pd.DataFrame(group)

    def _picture(self, rows: list[MarkRow], group: str) -> Iterator[Any]:
        """All of a layer's pictures as one image, since each element is slow to render."""
        if not rows:
            return
        corners = np.array([[(row.x, row.y), (row.x + row.w, row.y + row.h)] for row in rows])
        boxes = np.sort(np.rint(_PICTURE_SCALE * corners / self.pixel).astype(int), axis=1)
        extent = np.array([boxes.min(axis=(0, 1)), boxes.max(axis=(0, 1))])
        canvas = Image.new("RGBA", np.ptp(extent, axis=0).tolist())
        for row, (start, end) in zip(rows, boxes - extent[0], strict=True):
            width, height = np.maximum(end - start, 1)
            radius = _PICTURE_SCALE * row.radius
            rgba = cut_out(row.bitmap, width, height, radius, enlarge=True)
            rgba[..., 3] = row.alpha * rgba[..., 3]
            canvas.alpha_composite(Image.fromarray(rgba), tuple(start.tolist()))
        yield hv.RGB(
            np.array(canvas)[:: -1 if self.pixel[1] > 0 else 1],
            kdims=self.xy,
            vdims=list("RGBA"),
            bounds=tuple(np.sort(extent * self.pixel / _PICTURE_SCALE, axis=0).ravel()),
            group=group,
        ).opts(backend="matplotlib", interpolation="antialiased")

    def _box(self, rows: list[MarkRow], group: str) -> Iterator[Any]:
        rows = [altered(row, x1=row.x + row.w, y1=row.y + row.h) for row in rows]
        for look, table in self._alike(rows, "alpha", "dashed", "width"):
            boxes = hv.Rectangles(table, self.corners, ["color", "outline"], group=group)
            yield _styled(boxes, *_filled(look))

    def _dot(self, rows: list[MarkRow], group: str) -> Iterator[Any]:
        for look, table in self._alike(rows, "alpha", "dashed", "width", "diamond"):
            dots = hv.Points(table, self.xy, ["color", "outline", "size"], group=group)
            mpl, bokeh = _filled(look)
            mpl["facecolors"], mpl["edgecolors"] = mpl.pop("facecolor"), mpl.pop("edgecolor")
            mpl["s"] = (POINTS_PER_PIXEL * hv.dim("size")) ** 2
            mpl["hooks"] = [partial(self._matplotlib_discs, mpl.pop("linestyle"), look.diamond)]
            if look.diamond:  # Bokeh's own diamond is a narrow one.
                mpl["marker"], bokeh["marker"], bokeh["angle"] = "D", "square", 45
            yield _styled(dots, mpl, bokeh | {"size": "size"})
        yield from self._text(inscriptions(rows), group)

    def _line(self, rows: list[MarkRow], group: str) -> Iterator[Any]:
        for part in (halos(rows), rows + barbs(rows, tuple(self.pixel))):
            for look, table in self._alike(part, "alpha", "dashed"):
                table = table.rename(columns={"x0": "x", "y0": "y"})
                lines = hv.Segments(table, self.corners, ["color", "width"], group=group)
                stroke = _stroke(hv.dim("color"), hv.dim("width"), look.alpha, look.dashed)
                yield _styled(lines, *stroke)

    def _path(self, rows: list[MarkRow], group: str) -> Iterator[Any]:
        for row in rows:
            points = np.column_stack([row.xs, row.ys]).astype(float)
            fill, color = self.color(row.fill), self.color(row.color)
            if len(points) and fill != "none":
                yield _styled(
                    hv.Polygons([points], self.xy, group=group),
                    {"facecolor": fill, "linewidth": 0, "alpha": row.alpha},
                    {"fill_color": fill, "line_color": None, "alpha": row.alpha},
                )
            if len(points) and color != "none":
                curve = hv.Curve(points, self.xy[0], self.xy[1], group=group)
                yield _styled(curve, *_stroke(color, row.width, row.alpha, row.dashed))

    def _text(self, rows: list[MarkRow], group: str) -> Iterator[Any]:
        right, down = self.pixel
        rows = [
            altered(
                row, x=row.x + right * row.dx, y=row.y + down * row.dy, text=printable(row.text)
            )
            for row in rows
        ]
        for look, table in self._alike(rows, "color", "size", "align", "bold", "halo", "alpha"):
            weight, align = "bold" if look.bold else "normal", _ALIGN[look.align]
            mpl = {"color": look.color, "size": POINTS_PER_PIXEL * look.size, "weight": weight}
            mpl |= {"horizontalalignment": align, "alpha": look.alpha}
            bokeh = {"text_color": look.color, "text_font_size": f"{look.size}px"}
            bokeh |= {"text_font_style": weight, "text_align": align, "text_alpha": look.alpha}
            if look.halo != "none":
                mpl["hooks"] = [partial(_matplotlib_halo, look.halo)]
                bokeh["hooks"] = [partial(_bokeh_halo, look.halo)]
            yield _styled(hv.Labels(table, self.xy, "text", group=group), mpl, bokeh)

    def key(self, key: Key) -> Any:
        """An element that draws nothing but its entry in the legend."""
        nowhere, color = [(np.nan, np.nan)], self.color(key.color)
        if key.shape in ("line", "dash"):
            curve = hv.Curve(nowhere, self.xy[0], self.xy[1], group="Key", label=key.label)
            return _styled(curve, *_stroke(color, 2.3, 1, key.shape == "dash"))
        label, fill = key.label, None if "ring" in key.shape else color
        if key.shape == "ramp":
            label = f"{key.low} to {key.label}"
            fill = color = self.color(f"{key.color}-{2 * RAMP_LEVELS // 3}")
        square = "s", "square"
        markers = {"box": square, "ramp": square, "diamond": ("D", "diamond")}
        mpl, bokeh = markers.get(key.shape, ("o", "circle"))
        return _styled(
            hv.Points(nowhere, self.xy, group="Key", label=label),
            {"facecolors": fill or "none", "edgecolors": color, "s": 30, "marker": mpl},
            {"fill_color": fill, "line_color": color, "marker": bokeh},
        )

    def framed(self, element: Any) -> Any:
        scene, axes, (width, height) = self.scene, self.scene.axes, self.frame
        # Room for a dot that sits on the highest or lowest grid line.
        beyond = 6 * abs(self.pixel[1]) if axes and axes.grid else 0
        both: dict[str, Any] = {
            "title": scene.title.replace("{", "{{").replace("}", "}}"),
            "xlim": tuple(sorted(scene.x_range)),
            "ylim": (min(scene.y_range) - beyond, max(scene.y_range) + beyond),
            "invert_xaxis": bool(self.pixel[0] < 0),
            "invert_yaxis": bool(self.pixel[1] > 0),
            "bgcolor": self.color("surface"),
            "axiswise": True,
            "show_legend": True,
            "show_frame": False,
        }
        if axes is None:
            both |= {"xaxis": None, "yaxis": None}
        else:
            both |= {"xlabel": axes.x_label, "ylabel": axes.y_label}
            for name, ticks in (("x", axes.x_ticks), ("y", axes.y_ticks)):
                both |= {f"{name}ticks": list(ticks.items())} if ticks else {f"{name}axis": "bare"}
        mpl = {"aspect": width / height, "fig_inches": width / 96 / 0.7, "sublabel_format": ""}
        mpl |= {"hooks": [self._dress_matplotlib], "legend_position": "best", "legend_cols": 2}
        mpl |= {"legend_opts": {"loc": "upper left", "frameon": False, "fontsize": 8}}
        bokeh = {"frame_width": round(width), "frame_height": round(height), "shared_axes": False}
        bokeh |= {"hooks": [self._dress_bokeh], "legend_position": "bottom"}
        bokeh |= {"legend_cols": max(1, int(width / 150))}
        return _styled(element, both | mpl, both | bokeh)

    def _matplotlib_discs(self, line_style: str, diamond: bool, plot: Any, dots: Any) -> None:
        """A layout shrinks the axes, and dots on pictures or cells must shrink with those."""
        discs = plot.handles["artist"]
        discs.set_linestyle(line_style)
        if self.scene.axes and self.scene.axes.grid:
            return
        to_axes = Affine2D().scale(*(1 / self.frame))
        discs.set_paths([dot_path(size, diamond) for size in dots["size"]])
        discs.set_transform(to_axes + AffineDeltaTransform(plot.handles["axis"].transAxes))
        discs.set_sizes([])

    def _dress_matplotlib(self, plot: Any, _: Any) -> None:
        axes, ink, muted = plot.handles["axis"], self.color("ink"), self.color("muted")
        axes.figure.patch.set(facecolor=self.color("surface"), alpha=1)
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0, labelcolor=muted, labelsize=8)
        if self.scene.axes and self.scene.axes.grid:
            axes.grid(axis="y", color=self.color("rule"), linewidth=0.75)
            axes.set_axisbelow(True)
        for label in (axes.xaxis.label, axes.yaxis.label):
            label.set(color=muted, size=8)
        axes.title.set(color=ink, size=10.5, weight="bold", x=0, horizontalalignment="left")
        if legend := axes.get_legend():
            below = 0 if self.scene.axes is None else 12 + 12 * bool(self.scene.axes.x_label)
            lowered = axes.transAxes + ScaledTranslation(
                0, -below / 72, axes.figure.dpi_scale_trans
            )
            legend.set_bbox_to_anchor((0, 0), lowered)
            for text in legend.get_texts():
                text.set_color(ink)
        for text in axes.findobj(Text):
            text.set(parse_math=False, fontfamily=families())
        for marks in (*axes.collections, *axes.lines):
            marks.set_clip_on(marks.get_label() != "" and self.scene.axes is not None)

    def _dress_bokeh(self, plot: Any, _: Any) -> None:
        figure, ink, muted = plot.state, self.color("ink"), self.color("muted")
        # In a layout, aligning the frames would push their edges out of sight.
        figure.update(border_fill_color=self.color("surface"), frame_align=False)
        if figure.title is not None:
            figure.title.text_color = ink
        for axis in figure.axis:
            axis.update(axis_line_color=None, major_tick_line_color=None)
            axis.update(minor_tick_line_color=None, axis_label_text_font_style="normal")
            axis.update(major_label_text_color=muted, axis_label_text_color=muted)
            # Bokeh would typeset a landmark's name that holds TeX.
            axis.major_label_overrides = {
                at: PlainText(text=text) if isinstance(text, str) else text
                for at, text in axis.major_label_overrides.items()
            }
        if self.scene.axes and self.scene.axes.grid:
            figure.ygrid.update(grid_line_color=self.color("rule"), visible=True)
        for legend in figure.legend:
            legend.update(label_text_color=ink, background_fill_alpha=0, border_line_color=None)
            legend.update(margin=0, padding=4, spacing=8, label_height=14, glyph_height=14)
            # A layout leaves no room for a legend unless it is asked to.
            lines = -(-len(legend.items) // legend.ncols)
            figure.min_border_bottom = 24 * lines + (12 if self.scene.axes is None else 60)


def _stroke(
    color: Any, width: Any, alpha: float, dashed: bool
) -> tuple[dict[str, Any], dict[str, Any]]:
    both, style = {"color": color, "alpha": alpha}, "dashed" if dashed else "solid"
    return (
        both | {"linewidth": POINTS_PER_PIXEL * width, "linestyle": style},
        both | {"line_width": width, "line_dash": style},
    )


def _filled(look: MarkRow) -> tuple[dict[str, Any], dict[str, Any]]:
    mpl, bokeh = _stroke(None, look.width, look.alpha, look.dashed)
    del mpl["color"], bokeh["color"]
    for column, for_mpl, for_bokeh in (("color", "face", "fill"), ("outline", "edge", "line")):
        blank = getattr(look, column) == "none"
        mpl[f"{for_mpl}color"] = "none" if blank else hv.dim(column)
        bokeh[f"{for_bokeh}_color"] = None if blank else hv.dim(column)
    return mpl, bokeh


def _matplotlib_halo(color: str, plot: Any, _: Any) -> None:
    for text in plot.handles["artist"]:
        text.set_path_effects([withStroke(linewidth=3 * POINTS_PER_PIXEL, foreground=color)])


def _bokeh_halo(color: str, plot: Any, _: Any) -> None:
    plot.handles["glyph"].update(background_fill_color=color, padding=1, border_radius=3)
