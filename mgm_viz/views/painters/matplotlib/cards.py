"""Scenes laid out as on the live page: each with its title, axes, legend and caption."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from mgm_viz.views.painters.captions import without_invitations
from mgm_viz.views.painters.matplotlib.fonts import text_width, wrapped
from mgm_viz.views.painters.placed_marks import Marks
from mgm_viz.views.parts.tiles import Box
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size
from mgm_viz.views.theme import RAMP_LEVELS

Draw = Callable[[Size], Scene]
Card = list[Marks]
"""From back to front."""

PADDING = 12
_HEADER = 27
_LINE = 16
_SMALL = 11.5
_TICKS = 10.5
_RAMP_WIDTH = 39


def cards(draws: Sequence[Draw], box: Box, *, framed: bool, captions: bool) -> list[Card]:
    """A card in ``box`` for each drawing. All get one room, so that an animation holds still."""
    header = _HEADER if framed or captions else 0
    left, top = box[0] + PADDING, box[1] + PADDING - 2 + header
    width, height = box[2] - 2 * PADDING, box[3] - 2 * PADDING + 2 - header

    def footer(scene: Scene, y: float) -> tuple[list[Layer], float]:
        caption = without_invitations(scene.caption) if captions else ""
        return _footer(scene.legend, caption, left, y, width)

    reserved = max(footer(draw(Size(width, height)), 0)[1] for draw in draws)
    room = (left, top, width, max(height - reserved, 30))
    result = []
    for draw in draws:
        scene = draw(Size(*room[2:]))
        notice = wrapped(scene.notice, width - 2 * PADDING, 13)
        around = [
            *([surface(box)] if framed else []),
            Layer("title", "text", x=left, y=top - 17, text=[scene.title] if header else [],
                  size=13.5, bold=True, align="start"),
            Layer("notice", "text", x=left + width / 2, text=notice, size=13, color="muted",
                  y=top + room[3] / 2 + 18 * (np.arange(len(notice)) - (len(notice) - 1) / 2)),
            *footer(scene, top + room[3])[0],
        ]  # fmt: skip
        card = [*map(Marks.of, around), *_placed(scene, room)]
        result.append([marks for marks in card if marks.rows])
    return result


def surface(box: Box) -> Layer:
    """The raised background of a card."""
    x, y, w, h = box
    look = {"color": "surface", "outline": "rule", "width": 1, "radius": 12}
    return Layer("surface", "box", x=x + 0.5, y=y + 0.5, w=w - 1, h=h - 1, **look)


def _placed(scene: Scene, room: Box) -> Iterator[Marks]:
    left, top, right, bottom = _plot_area(scene, room)
    x, y = _linear(scene.x_range, left, right), _linear(scene.y_range, bottom, top)
    if axes := scene.axes:
        xs = x[0] * np.array(list(axes.x_ticks), float) + x[1]
        ys = y[0] * np.array(list(axes.y_ticks), float) + y[1]

        def label(name: str, angle: float = 0, **columns: object) -> Marks:
            return Marks.of(Layer(name, "text", size=_TICKS, color="muted", **columns), angle)

        if axes.grid:
            rule = {"color": "rule", "width": 1}
            yield Marks.of(Layer("grid", "line", x0=left, x1=right, y0=ys, y1=ys, **rule))
        yield label("y ticks", x=left - 6, y=ys, text=list(axes.y_ticks.values()), align="end")
        yield label("x ticks", x=xs, y=bottom + 11, text=list(axes.x_ticks.values()))
        below = bottom + (25 if axes.x_ticks else 11)
        yield label("x label", x=(left + right) / 2, y=below, text=axes.x_label)
        yield label("y label", 90, x=room[0] + 7, y=(top + bottom) / 2, text=axes.y_label)
    for layer in scene.layers:
        if len(layer):
            yield Marks.of(layer, glides=True).mapped(x, y)


def _linear(span: tuple[float, float], start: float, end: float) -> tuple[float, float]:
    slope = (end - start) / (span[1] - span[0])
    return slope, start - slope * span[0]


def _plot_area(scene: Scene, room: Box) -> tuple[float, float, float, float]:
    """Left, top, right and bottom."""
    x, y, width, height = room
    if scene.axes is None:
        w, h = np.ptp(scene.x_range), np.ptp(scene.y_range)
        fit = min(width / w, height / h)
        across, down = (width - fit * w) / 2, (height - fit * h) / 2
        return x + across, y + down, x + width - across, y + height - down
    left, below = _margins(scene.axes)
    return x + left, y + 7, x + width - scene.axes.right_margin, y + height - below


def _margins(axes: Axes) -> tuple[float, float]:
    longest = max((text_width(text, _TICKS) for text in axes.y_ticks.values()), default=0)
    below = 4 + 14 * bool(axes.x_ticks) + 14 * bool(axes.x_label)
    return 8 + longest + 16 * bool(axes.y_label), below


def _footer(
    keys: Sequence[Key], caption: str, left: float, top: float, width: float
) -> tuple[list[Layer], float]:
    """The legend over the caption, and the height that they take."""
    layers, x, y = [], left, top + 6 + _LINE / 2
    for key in keys:
        lead = text_width(key.low, _SMALL) + 5 if key.low else 0
        swatch = {"ramp": _RAMP_WIDTH, "line": 13, "dash": 13}.get(key.shape, 9)
        needed = lead + swatch + 5 + text_width(key.label, _SMALL)
        if x > left and x + needed > left + width:
            x, y = left, y + _LINE
        texts = {"x": [x, x + lead + swatch + 5], "text": [key.low, key.label]}
        layers.append(Layer("legend", "text", y=y, size=_SMALL, align="start", **texts))
        layers.append(_swatch(key, x + lead, y))
        x += needed + 13
    y += _LINE + 2 if keys else 0
    lines = wrapped(caption, width, _SMALL)
    heights = y + _LINE * np.arange(len(lines))
    look = {"size": _SMALL, "color": "muted", "align": "start"}
    layers.append(Layer("caption", "text", x=left, y=heights, text=lines, **look))
    return layers, y + _LINE * (len(lines) - 0.5) - top - 2


def _swatch(key: Key, x: float, y: float) -> Layer:
    match key.shape:
        case "line":
            return Layer("key", "box", x=x, y=y - 1.2, w=13, h=2.4, color=key.color)
        case "dash":
            return Layer("key", "box", x=[x, x + 8], y=y - 1.2, w=5, h=2.4, color=key.color)
        case "box":
            return Layer("key", "box", x=x, y=y - 4.5, w=9, h=9, color=key.color, radius=2)
        case "dot" | "diamond":
            look = {"color": key.color, "diamond": key.shape == "diamond"}
            return Layer("key", "dot", x=x + 4.5, y=y, size=7.5, **look)
        case "ramp":
            starts = np.linspace(0, _RAMP_WIDTH, RAMP_LEVELS, endpoint=False)
            colors = [f"{key.color}-{level}" for level in range(RAMP_LEVELS)]
            # Each reaches the right end, so that no seam shows between neighbours.
            return Layer("key", "box", x=x + starts, y=y - 4, w=_RAMP_WIDTH - starts, h=8,
                         color=colors)  # fmt: skip
    ring = {"color": "none", "outline": key.color, "dashed": key.shape == "dashed-ring"}
    return Layer("key", "dot", x=x + 4.5, y=y, size=8.5, **ring)
