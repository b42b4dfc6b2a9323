"""A run's metrics over its steps: the inlier hitting rate, and accuracy, score and consistency."""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run
from mgm_viz.views.parts.charts import Series, step_chart
from mgm_viz.views.parts.run_values import per_run
from mgm_viz.views.scene import Scene, Size
from mgm_viz.views.selection import MEASURES, Selection


@per_run
def _columns(run: Run) -> dict[str, NDArray[np.float64]]:
    """The metrics as arrays, which are far quicker to reach than a DataFrame's columns."""
    return {str(name): column.to_numpy(float) for name, column in run.metrics.items()}


def chance_hit_rate(run: Run) -> float:
    """The hitting rate of a random ranking: the mean share of inliers in a graph."""
    assert run.problem.labels is not None
    return float(np.mean((run.problem.labels >= 0).sum(axis=1) / run.problem.sizes))


def hit_rate_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """Both rankings' hitting rates against the level of chance."""
    title = "Inlier hitting rate"
    caption = "The share of true inliers among the top-ranked points."
    if "hit_rate_affinity" not in _columns(run):
        return Scene(title, caption, notice="It takes labels to know which points are inliers.")
    chance = chance_hit_rate(run)
    if chance == 1:
        caption = "With no outliers, every ranking hits. Add some to see the rankings differ."
    elif run[step].kind == "post":
        caption = "The post-step keeps the rankings of the step before it."
    series = [Series(f"by {m}", _columns(run)[f"hit_rate_{m}"], m) for m in MEASURES]
    lowest = np.nanmin([chance, *(np.nanmin(one.values) for one in series)])
    floor = max(0.0, float(np.floor(10 * lowest - 0.3)) / 10)
    return step_chart(title, caption, series, step, size, floor, {"chance": chance})


def progress_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """Accuracy, score, consistency and λ."""
    metrics = _columns(run)
    series = [
        Series("score", metrics["score"] / (np.nanmax(metrics["score"]) or 1), "affinity"),
        Series("consistency", metrics["consistency"], "consistency"),
    ]
    if "accuracy" in metrics:
        series.insert(0, Series("accuracy", metrics["accuracy"], "right"))
    caption = "The score is a share of its peak."
    if np.nan_to_num(metrics["weight"]).any():
        series.append(Series("λ", metrics["weight"], "muted", dashed=True))
        caption = "λ trades score (a share of its peak) for consistency."
    return step_chart("Progress", caption, series, step, size)
