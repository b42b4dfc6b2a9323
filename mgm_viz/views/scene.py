"""A scene: everything that one picture shows, as plain tables that any painter can draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

Mark = Literal["picture", "box", "line", "path", "dot", "text"]

_INTERACTION = {
    "key": None,  # rows that keep their key glide between scenes; the default is the row number
    "tip": "",  # plain text, shown on hover
    "pick": "",  # reported on a click
    "hover": "",  # reported when the pointer enters
    "drag": "",  # makes a dot draggable; reported with the place where it is dropped
    "group": "",  # space-separated; hovering lights up the first group in every linked view
    "alpha": 1.0,
}
_STROKE = {"width": 1.5, "dashed": False}
_REQUIRED: dict[Mark, tuple[str, ...]] = {
    "picture": ("x", "y", "w", "h", "bitmap"),
    "box": ("x", "y", "w", "h"),
    "line": ("x0", "y0", "x1", "y1"),
    "path": ("xs", "ys"),
    "dot": ("x", "y"),
    "text": ("x", "y", "text"),
}
DEFAULTS: dict[Mark, dict[str, Any]] = {
    "picture": _INTERACTION | {"radius": 8},
    "box": _INTERACTION | _STROKE | {"color": "canvas", "outline": "none", "radius": 0},
    "line": _INTERACTION | _STROKE | {"color": "ink", "halo": "none", "arrow": False},
    "path": _INTERACTION | _STROKE | {"color": "ink", "fill": "none"},
    "dot": _INTERACTION
    | _STROKE
    | {"color": "ink", "outline": "none", "size": 8, "text": "", "text_color": "white"}
    | {"diamond": False},  # the shape of a model-placed point
    "text": _INTERACTION
    | {"color": "ink", "size": 11, "align": "middle", "bold": False, "halo": "none"}
    | {"dx": 0, "dy": 0},
}
"""Each mark's optional columns. Widths, sizes, radii and offsets are in screen pixels."""

DIAMOND = 1.25
"""A diamond's diagonal over its ``size``, which gives it the area of the disc."""


class Size(NamedTuple):
    """The room for a scene.

    Attributes
    ----------
    width, height : float
        In screen pixels.
    """

    width: float = 760
    height: float = 400


class Layer:
    """A table of marks of one kind.

    Parameters
    ----------
    name : str
        Unique in its scene. Marks glide only within layers of the same name.
    mark : {"picture", "box", "line", "path", "dot", "text"}
        A box or picture spans ``x`` to ``x + w`` and ``y`` to ``y + h``; a picture's ``bitmap``
        fills it, cropped about its centre. A line runs from ``x0, y0`` to ``x1, y1``, and a path
        through ``xs, ys``. A dot or ``text`` stands at ``x, y``.
    **columns
        Those, in the scene's coordinates, and any of `DEFAULTS`. Each is a sequence with an entry
        for each row, or one value for all. Colours are roles from ``theme`` or hex codes.

    Examples
    --------
    >>> Layer("points", "dot", x=[0, 1], y=2, color="right").table()[["x", "y", "size"]]
       x  y  size
    0  0  2     8
    1  1  2     8
    """

    def __init__(self, name: str, mark: Mark, **columns: Any) -> None:
        missing = set(_REQUIRED[mark]) - set(columns)
        unknown = set(columns) - set(_REQUIRED[mark]) - set(DEFAULTS[mark])
        if missing or unknown:
            raise TypeError(f"{mark} layer {name!r}: missing {missing}, unknown {unknown}")
        self.name, self.mark, self.columns = name, mark, columns
        lengths = {len(column) for column in columns.values() if is_column(column)}
        if len(lengths) > 1:
            raise TypeError(f"{mark} layer {name!r} has columns of lengths {sorted(lengths)}")
        self._rows = lengths.pop() if lengths else 1

    def __len__(self) -> int:
        return self._rows

    def table(self) -> pd.DataFrame:
        """One row for each mark, with the defaults filled in."""
        columns = DEFAULTS[self.mark] | self.columns
        return pd.DataFrame(
            {k: list(v) if is_column(v) else [v] * len(self) for k, v in columns.items()}
        )


def is_column(value: Any) -> bool:
    """Whether a value holds one entry for each row, as opposed to one for all."""
    return isinstance(value, list | tuple | range | np.ndarray)


@dataclass(frozen=True)
class Axes:
    """Ticks and titles. A scene with axes stretches to its room; one without keeps its shape.

    Parameters
    ----------
    x_ticks, y_ticks : mapping of float to str
        Each tick's text, by its place in the scene's coordinates.
    x_label, y_label : str
        The axes' titles.
    grid : bool
        Whether a rule crosses the plot at each y tick.
    right_margin : float
        In screen pixels.
    """

    x_ticks: Mapping[float, str] = field(default_factory=dict)
    y_ticks: Mapping[float, str] = field(default_factory=dict)
    x_label: str = ""
    y_label: str = ""
    grid: bool = True
    right_margin: float = 10


@dataclass(frozen=True)
class Key:
    """One entry of a legend.

    Parameters
    ----------
    label : str
        The text after the swatch.
    color : str
        A role or a hex code; for a ramp, its measure.
    shape : str
        The swatch's shape.
    low : str
        The text at a ramp's left end.
    """

    label: str
    color: str
    shape: Literal["line", "dash", "dot", "diamond", "ring", "dashed-ring", "box", "ramp"] = "line"
    low: str = ""


@dataclass(frozen=True)
class Switch:
    """A choice in a view's header. Choosing an option reports the pick ``"name:option"``.

    Parameters
    ----------
    name : str
        In a run's view, the field of `Selection` that it sets.
    options : mapping of str to str
        Each option's text.
    value : str
        The chosen option.
    label : str
        What a screen reader calls it.
    menu : bool
        A drop-down menu, not a row of buttons. An exported page leaves menus out.
    """

    name: str
    options: Mapping[str, str]
    value: str
    label: str
    menu: bool = False


@dataclass(frozen=True)
class Scene:
    """Everything that one picture shows. ``scene[name]`` is its layer of that name.

    Parameters
    ----------
    title, caption : str
        The heading, and one plain line on how to read the picture.
    layers : sequence of Layer
        From back to front.
    x_range, y_range : (float, float)
        The coordinates of the left and right edge, and of the bottom and top edge.
    axes : Axes, optional
        For a chart.
    legend : sequence of Key
    switches : sequence of Switch
    notice : str
        Shown in the middle, when there is nothing to draw.
    in_pixels : bool
        Whether the coordinates are screen pixels. In another room, the marks then scale with them.

    Examples
    --------
    >>> bars = Layer("bars", "box", x=[0, 1], y=0, w=0.8, h=[0.4, 0.9], color="consistency")
    >>> len(Scene("Consistency", "A bar for each image.", [bars], x_range=(0, 2))["bars"])
    2
    """

    title: str
    caption: str
    layers: Sequence[Layer] = ()
    x_range: tuple[float, float] = (0, 1)
    y_range: tuple[float, float] = (0, 1)
    axes: Axes | None = None
    legend: Sequence[Key] = ()
    switches: Sequence[Switch] = ()
    notice: str = ""
    in_pixels: bool = False

    def __getitem__(self, name: str) -> Layer:
        return {layer.name: layer for layer in self.layers}[name]


def screen_scene(
    title: str, caption: str, size: Size, layers: Sequence[Layer], **rest: Any
) -> Scene:
    """A `Scene` whose coordinates are the pixels of ``size``, with y down. The rest is as there."""
    return Scene(title, caption, layers, (0, size.width), (size.height, 0), in_pixels=True, **rest)
