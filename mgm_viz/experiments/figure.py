"""A study's figure: a panel for each sweep and measure, with confidence bands."""

import math
from collections.abc import Sequence
from io import BytesIO

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from mgm_viz.experiments.design import AXES, MEASURES, Method, Study, Sweep
from mgm_viz.experiments.line_styles import line_style
from mgm_viz.experiments.summary import CONFIDENCE, curves

_MARKERS = {"rrwm": "s", "mpm": "D", "match-sync": "^", "match-lift": "v", "match-opt": "P"}
_PANEL_INCHES = (3.3, 2.7)
_MOST_COLUMNS = 5


def figure_files(study: Study, table: pd.DataFrame, skipped: Sequence[str]) -> dict[str, bytes]:
    """The figure's files, by suffix."""
    figure, files = draw(study, table, skipped), {}
    for kind in ("png", "pdf"):
        figure.savefig(stream := BytesIO(), format=kind, dpi=130)
        figure.set_layout_engine("none")
        files[f".{kind}"] = stream.getvalue()
    return files


def draw(study: Study, table: pd.DataFrame, skipped: Sequence[str] = ()) -> Figure:
    """The accuracy panels in the study's order, then those of the other measures."""
    panels = [(s, measure) for measure in MEASURES for s in study.sweeps if measure in s.measures]
    rows = math.ceil(len(panels) / _MOST_COLUMNS)
    columns = math.ceil(len(panels) / rows)
    width, height = _PANEL_INCHES
    size = (max(columns * width, 7), rows * height + 1.4)
    figure = Figure(figsize=size, layout="constrained")
    lines: dict[str, Line2D] = {}
    for place, (sweep, measure) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, place)
        lines |= _panel(axes, sweep, measure, table[table["sweep"] == sweep.name])
    note = f"Means of {study.trials} trials, with {CONFIDENCE:.0%} confidence bands."
    note = (note if study.trials > 1 else "One trial, so no bands.") + " * means no post-step."
    note += f"\nSkipped, because absent: {', '.join(skipped)}." * bool(skipped)
    figure.suptitle(f"{study.title}\n{note}", fontsize=11)
    figure.legend(
        lines.values(),
        [Method.parse(name).title for name in lines],
        loc="outside lower center",
        ncols=min(len(lines), int(size[0] / 2.3)),
        frameon=False,
        handlelength=3,
        fontsize=9,
    )
    return figure


def _panel(axes: Axes, sweep: Sweep, measure: str, rows: pd.DataFrame) -> dict[str, Line2D]:
    lines = {}
    for name, curve in curves(rows, measure).groupby("solver", sort=False):
        method = Method.parse(name)
        color, dashed, width = line_style(method, sweep)
        axes.fill_between(curve["value"], curve["low"], curve["high"], fc=color, alpha=0.12)
        (lines[name],) = axes.plot(
            curve["value"],
            curve["mean"],
            color=color,
            linestyle="--" if dashed else "-",
            linewidth=0.75 * width,
            marker=_MARKERS.get(method.solver, "o"),
            markersize=3,
        )
    axes.set_title(sweep.title, loc="left", fontsize=10, fontweight="bold")
    axes.set_xlabel(AXES[sweep.varied], fontsize=9)
    axes.set_ylabel(MEASURES[measure], fontsize=9)
    axes.set_xticks(sweep.values)
    if measure == "seconds":
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5), numticks=12))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    axes.tick_params(labelsize=8, color="#b5b9c0")
    axes.grid(axis="y", color="#e6e8eb", linewidth=0.7)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color("#b5b9c0")
    return lines
