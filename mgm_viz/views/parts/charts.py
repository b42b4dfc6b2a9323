"""Line charts as scenes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size


@dataclass(frozen=True)
class Series:
    """One value for each step; NaN where there is none."""

    name: str
    values: ArrayLike
    color: str
    dashed: bool = False


def whole_ticks(low: int, high: int, most: float) -> dict[float, str]:
    """Round whole numbers from ``low`` to ``high``."""
    return round_ticks(low, high, min(most, high - low), (1, 2, 5, 10), least_gap=1)


def round_ticks(
    low: float,
    high: float,
    most: float,
    gaps: Sequence[float] = (1, 2, 2.5, 5, 10),
    least_gap: float = 1e-9,
) -> dict[float, str]:
    """Round numbers from ``low`` to ``high``, with about ``most`` gaps between them at most."""
    # Not matplotlib's locator: it reads global settings that an export changes on its thread.
    wanted = max((high - low) / max(2, int(most)), least_gap)
    unit = 10.0 ** math.floor(math.log10(wanted))
    gap = next(unit * size for size in gaps if unit * size >= wanted * (1 - 1e-9))
    counts = range(math.ceil(low / gap - 1e-9), math.floor(high / gap + 1e-9) + 1)
    return {value: f"{value:g}" for value in (round(count * gap, 12) for count in counts)}


def step_chart(
    title: str,
    caption: str,
    series: Sequence[Series],
    step: int,
    size: Size,
    floor: float = 0,
    levels: Mapping[str, float] | None = None,
) -> Scene:
    """Curves over the steps, up to 1: bold as far as ``step``, and faint beyond it.

    ``levels`` are named horizontal lines. A click on a step reports ``"step:N"``.
    """
    curves = [np.asarray(one.values, float) for one in series]
    count = max(len(curve) for curve in curves)
    known = [np.flatnonzero(np.isfinite(curve)) for curve in curves]
    past = [steps[steps <= step] for steps in known]
    now = [curve[min(step, len(curve) - 1)] for curve in curves]
    top = max(
        1.0, *(float(c[steps].max(initial=0)) for c, steps in zip(curves, known, strict=True))
    )
    colors = [one.color for one in series]
    style = {"color": colors, "dashed": [one.dashed for one in series]}
    margin = 0.03 * max(count - 1, 1)
    left, right = -margin, max(count - 1, 1) + margin

    def paths(name: str, chosen: list[np.ndarray], **more: float) -> Layer:
        values = [curve[steps] for curve, steps in zip(curves, chosen, strict=True)]
        return Layer(name, "path", xs=chosen, ys=values, **style, **more)

    # The bold line always has a vertex for every step, so that it grows as it glides.
    grown = [np.minimum(k, p[-1]) if len(p) else p for k, p in zip(known, past, strict=True)]
    marked = [k for k, value in enumerate(now) if np.isfinite(value)]
    heights = list((levels or {}).values())
    edges = np.clip(np.arange(count + 1) - 0.5, left, right)
    layers = [
        Layer("cursor", "line", x0=step, x1=step, y0=floor, y1=top, color="faint", width=1),
        Layer("levels", "line", x0=left, x1=right, y0=heights, y1=heights, color="muted",
              width=1.2, dashed=True),
        Layer("level names", "text", x=right, y=heights, text=list(levels or {}), color="muted",
              align="end", size=10.5, halo="surface",
              dy=[9 if top - height < 0.1 * (top - floor) else -8 for height in heights]),
        paths("curves", known, width=1.5, alpha=0.28),
        paths("so far", grown, width=2.3),
        Layer("now", "dot", x=[min(step, len(curves[k]) - 1) for k in marked],
              y=[now[k] for k in marked], key=marked, color=[colors[k] for k in marked],
              outline="surface", size=9),
        Layer("steps", "box", x=edges[:-1], w=np.diff(edges), y=floor, h=top - floor, alpha=0,
              pick=[f"step:{t}" for t in range(count)],
              tip=[_step_tip(t, series, curves) for t in range(count)]),
    ]  # fmt: skip
    legend = [
        Key(f"{one.name} {_number(value)}", one.color, "dash" if one.dashed else "line")
        for one, value in zip(series, now, strict=True)
    ]
    axes = Axes(
        whole_ticks(0, count - 1, size.width / 36),
        round_ticks(floor, top, size.height / 30),
        x_label="step" if size.height > 200 else "",
    )
    return Scene(title, caption, layers, (left, right), (floor, top), axes, legend)


def _number(value: float) -> str:
    return f"{value:.2f}" if np.isfinite(value) else "–"


def _step_tip(step: int, series: Sequence[Series], curves: Sequence[np.ndarray]) -> str:
    lines = (
        f"{one.name} {_number(curve[step])}"
        for one, curve in zip(series, curves, strict=True)
        if step < len(curve)
    )
    return "\n".join([f"Step {step}", *lines])
