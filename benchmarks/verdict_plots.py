"""The plots that lead the manual's page on the paper's experiments."""

from collections.abc import Mapping
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from benchmarks.claims import TESTS
from benchmarks.evidence import Rows
from mgm_viz.experiments import STUDIES
from mgm_viz.experiments.figure import draw

_ON_GRAPHS = ("rrwm", "isb*", "isb-cst*", "isb-gc*", "isb-gc-p*", "isb-acc*")
_ON_IMAGES = ("rrwm", "mpm", "match-sync", "isb-gc*", "isb-gc*+consistency", "isb-gc*+affinity")


def write(study: str, by_affinity: Mapping[str, Rows], folder: Path) -> None:
    """The plots of a study, if the page shows any."""
    if study == "iterations":
        _save(_by_iteration(*by_affinity.values()), folder / "iterations.png")
    if study == "image-outliers":
        _save(_willow(by_affinity, "accuracy"), folder / "willow-accuracy.png")
        _save(_willow(by_affinity, "hit_rate"), folder / "willow-hit-rate.png")


def _by_iteration(rows: Rows) -> Figure:
    study = STUDIES["iterations"].narrowed(sweeps=TESTS, solvers=_ON_GRAPHS)
    sweeps = tuple(replace(sweep, measures=("accuracy",)) for sweep in study.sweeps)
    table = rows.table[rows.table["solver"].isin(_ON_GRAPHS)]
    about = {"title": "Random graphs, by iteration", "trials": table["trial"].nunique()}
    return draw(replace(study, sweeps=sweeps, **about), table)


def _willow(by_affinity: Mapping[str, Rows], measure: str) -> Figure:
    """A panel for each affinity. A trial's five classes are averaged, and count as one sample."""
    study = STUDIES["image-outliers"].narrowed(solvers=_ON_IMAGES)
    sweeps, tables = [], []
    for title, rows in by_affinity.items():
        table = rows.table[rows.table["sweep"].str.endswith("-by-outliers")]
        table = table[table["solver"].isin(_ON_IMAGES)]
        means = table.groupby(["solver", "value", "trial"], sort=False)[measure].mean()
        tables.append(means.reset_index().assign(sweep=title))
        sweeps.append(replace(study.sweeps[0], name=title, title=title, measures=(measure,)))
    table = pd.concat(tables)
    about = {"title": "WILLOW, over its five classes", "trials": table["trial"].nunique()}
    figure = draw(replace(study, sweeps=tuple(sweeps), **about), table)
    for axes in figure.axes:
        axes.set_ylim(0 if measure == "accuracy" else 0.3, 1.02)
    return figure


def _save(figure: Figure, path: Path) -> None:
    figure.savefig(stream := BytesIO(), format="png", dpi=100)
    Image.open(stream).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
        path, optimize=True
    )
