"""An experiment's curves: one sweep large, its solvers ranked, and all the sweeps small."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.views.parts.charts import round_ticks
from mgm_viz.views.scene import Axes, Layer, Scene, Size, Switch, screen_scene

Array = NDArray[np.float64]

_BAND_OPACITY = "16"  # in the colour, so that a band stays pale when its curve lights up


@dataclass(frozen=True)
class Curve:
    """A solver's means along a sweep. An interval is NaN until there are two trials."""

    name: str
    title: str
    color: str  # a hex code
    dashed: bool
    width: float
    values: Array
    mean: Array
    low: Array
    high: Array
    trials: NDArray[np.int64]
    overall: tuple[float, float, float]  # the mean over the sweep, and its interval


@dataclass(frozen=True)
class Plot:
    """One sweep, by one measure. ``timed`` measures are seconds; the others are shares."""

    name: str
    title: str
    values: Sequence[float]
    x_label: str
    y_label: str
    timed: bool
    curves: Sequence[Curve]
    notice: str = ""


def _scale(plot: Plot) -> tuple[Callable[[ArrayLike], Array], float, float]:
    """How a measure is placed along its axis, and the axis's ends."""
    means = np.concatenate([[], *(curve.mean for curve in plot.curves)])
    if not plot.timed:
        low = max(0.0, math.floor(10 * means.min(initial=1) - 0.5) / 10) if len(means) else 0.0
        high = min(1.0, math.ceil(10 * means.max(initial=0) + 0.5) / 10) if len(means) else 1.0
        return lambda shares: np.clip(shares, low, high), low, high
    powers = np.log10(np.maximum(means, 1e-5)) if len(means) else np.array([-2.5, -0.5])
    low, high = math.floor(powers.min() - 0.05), math.ceil(powers.max() + 0.05)
    return lambda seconds: np.log10(np.clip(seconds, 10.0**low, 10.0**high)), low, high


def _duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def _number(plot: Plot, value: float) -> str:
    return _duration(value) if plot.timed else f"{value:.3f}"


def _with_interval(plot: Plot, mean: float, low: float, high: float) -> str:
    interval = f" ({_number(plot, max(low, 0))} to {_number(plot, high)})"
    return _number(plot, mean) + interval * math.isfinite(high)


def _strokes(curves: Sequence[Curve], thinner: float = 1) -> dict[str, list[object]]:
    return {
        "key": [curve.name for curve in curves],
        "group": [curve.name for curve in curves],
        "color": [curve.color for curve in curves],
        "dashed": [curve.dashed for curve in curves],
        "width": [curve.width * thinner for curve in curves],
    }


def sweep_scene(plot: Plot, measures: Switch, size: Size) -> Scene:
    """Means with 95% bands. A click on a point reports ``"point:SOLVER:VALUE"``."""
    place, low, high = _scale(plot)
    curves = plot.curves
    banded = [(curve, np.isfinite(curve.high)) for curve in curves]
    points = [(curve, k) for curve in curves for k in range(len(curve.values))]
    tokens = [f"point:{curve.name}:{curve.values[k]:.12g}" for curve, k in points]
    layers = [
        Layer("bands", "path", color="none",
              xs=[np.r_[c.values[known], c.values[known][::-1]] for c, known in banded],
              ys=[place(np.r_[c.low[known], c.high[known][::-1]]) for c, known in banded],
              fill=[curve.color + _BAND_OPACITY for curve in curves],
              key=[curve.name for curve in curves], group=[curve.name for curve in curves]),
        Layer("means", "path", xs=[curve.values for curve in curves],
              ys=[place(curve.mean) for curve in curves], **_strokes(curves)),
        Layer("points", "dot", x=[curve.values[k] for curve, k in points],
              y=[place(curve.mean[k]) for curve, k in points], size=8, key=tokens, pick=tokens,
              color=["surface" if curve.dashed else curve.color for curve, _ in points],
              outline=[curve.color if curve.dashed else "surface" for curve, _ in points],
              group=[curve.name for curve, _ in points],
              tip=[_point_tip(plot, curve, k) for curve, k in points]),
    ]  # fmt: skip
    first, last = min(plot.values), max(plot.values)
    margin = 0.03 * (last - first) or 1
    every = math.ceil(44 * len(plot.values) / size.width)
    if plot.timed:
        y_ticks = {float(p): _duration(10.0**p) for p in range(int(low), int(high) + 1)}
    else:
        y_ticks = round_ticks(low, high, size.height / 45)
    x_ticks = {float(value): f"{value:g}" for value in plot.values[::every]}
    return Scene(
        plot.title,
        "Means over the trials, with 95% confidence bands. "
        "Click a point to open its median trial in Explore.",
        layers,
        (first - margin, last + margin),
        (low, high),
        Axes(x_ticks, y_ticks, plot.x_label, plot.y_label, grid=bool(curves)),
        switches=[measures],
        notice=plot.notice,
    )


def _point_tip(plot: Plot, curve: Curve, k: int) -> str:
    trials = f"{curve.trials[k]} trial{'s' * int(curve.trials[k] != 1)}"
    return (
        f"{curve.title}\n{plot.x_label} = {curve.values[k]:g}, {trials}\n"
        f"{plot.y_label} {_with_interval(plot, curve.mean[k], curve.low[k], curve.high[k])}"
    )


def ranking_scene(plot: Plot, size: Size) -> Scene:
    """The legend: solvers from best to worst, each with its mean over the sweep."""
    curves = sorted(plot.curves, key=lambda curve: curve.overall[0], reverse=not plot.timed)
    pitch = min(30, size.height / max(len(curves), 1))
    middles = pitch * (np.arange(len(curves)) + 0.5)
    names = [curve.name for curve in curves]
    row = {"key": names, "group": names, "y": middles, "size": min(12, pitch - 2)}
    layers = [
        Layer("samples", "line", x0=2, x1=26, y0=middles, y1=middles, **_strokes(curves)),
        Layer("solvers", "text", x=34, text=[c.title for c in curves], align="start", **row),
        Layer("figures", "text", x=size.width - 2, align="end", bold=True,
              text=[_number(plot, curve.overall[0]) for curve in curves], **row),
        Layer("rows", "box", x=0, w=size.width, y=middles - pitch / 2, h=pitch, color="none",
              key=names, group=names,
              tip=[f"{c.title}\n{_with_interval(plot, *c.overall)}" for c in curves]),
    ]  # fmt: skip
    caption = "* means no post-step. Hover to single one out."
    return screen_scene("Mean over the sweep", caption, size, layers)


def overview_scene(title: str, plots: Sequence[Plot], chosen: str, size: Size) -> Scene:
    """Every sweep of a study, small. A click reports ``"sweep:NAME"``."""
    gap, heading, inset = 6, 20, 8
    rows = 1 if size.width / len(plots) > 105 else 2
    columns = math.ceil(len(plots) / rows)
    width = (size.width - gap * (columns - 1)) / columns
    height = (size.height - gap * (rows - 1)) / rows
    places = np.arange(len(plots))
    lefts, tops = places % columns * (width + gap), places // columns * (height + gap)
    xs, ys, curves = [], [], []
    for plot, left, top in zip(plots, lefts, tops, strict=True):
        place, low, high = _scale(plot)
        for curve in plot.curves:
            span = (plot.values[0], plot.values[-1]), (left + inset, left + width - inset)
            xs.append(np.interp(curve.values, *span))
            ys.append(np.interp(place(curve.mean), (low, high), (top + height - 5, top + heading)))
            curves.append(curve)
    keys = [f"{plot.name} {curve.name}" for plot in plots for curve in plot.curves]
    letters = int((width - inset) / 6)
    layers = [
        Layer("sweeps", "box", x=lefts, y=tops, w=width, h=height, radius=7,
              outline=["accent" if plot.name == chosen else "none" for plot in plots],
              key=[plot.name for plot in plots], tip=[plot.title for plot in plots],
              pick=[f"sweep:{plot.name}" for plot in plots]),
        Layer("small curves", "path", xs=xs, ys=ys, **_strokes(curves, 0.6) | {"key": keys}),
        Layer("sweep names", "text", x=lefts + inset, y=tops + 11, align="start", size=10.5,
              text=[_shortened(plot.title, letters) for plot in plots],
              bold=[plot.name == chosen for plot in plots]),
        Layer("states", "text", x=lefts + width / 2, y=tops + (height + heading) / 2 - 3,
              text=["" if plot.curves else plot.notice for plot in plots], color="faint",
              size=10.5),
    ]  # fmt: skip
    return screen_scene(title, "", size, layers)


def _shortened(title: str, letters: int) -> str:
    """What follows a comma tells a study's sweeps apart, so the cut comes before it."""
    head, comma, tail = title.partition(",")
    if len(title) > letters:
        head = head[: max(3, letters - len(comma + tail) - 1)].rstrip() + "…"
    return head + comma + tail
