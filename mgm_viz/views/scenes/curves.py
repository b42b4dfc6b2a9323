"""A run's metrics over its steps: the inlier hitting rate, and accuracy, score and consistency."""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run
from mgm_viz.matching.solvers.isb.boosting import VARIANTS
from mgm_viz.problems.placed_nodes import accuracy_name, has_placed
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
    inliers = "placed landmarks" if has_placed(run.problem) else "true inliers"
    caption = f"The share of {inliers} among the top-ranked points."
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
    """Accuracy, what the solver maximises, consistency and λ."""
    metrics = _columns(run)
    objective, caption = _objective(run)
    series = [objective, Series("consistency", metrics["consistency"], "consistency")]
    if "accuracy" in metrics:
        series.insert(0, Series(accuracy_name(run.problem), metrics["accuracy"], "right"))
        caption = "Agreement is with the placed points. " * has_placed(run.problem) + caption
    if np.nan_to_num(metrics["weight"]).any():
        series.append(Series("λ", metrics["weight"], "muted", dashed=True))
        variant = VARIANTS.get(run.solver)
        joining = "the score" if variant and not variant.score_first else "consistency"
        caption += f" λ weighs in {joining}."
    return step_chart("Progress", caption, series, step, size)


def _objective(run: Run) -> tuple[Series, str]:
    """The curve of the score that the solver works with, and a sentence that says which it is."""
    metrics = _columns(run)
    likelihood = np.array([float(step.extras.get("log_likelihood", np.nan)) for step in run])
    if np.isfinite(likelihood).any():
        gain = likelihood - np.nanmin(likelihood)
        curve = gain / np.nanmax(gain) if np.nanmax(gain) > 0 else gain + 1
        return Series("fit", curve, "affinity"), "Fit is the log likelihood, from worst to best."
    name, column, points = "score", "score", "all points"
    if "masked_score" in metrics:
        name, column, points = "inlier score", "masked_score", "the elicited inliers"
    curve = metrics[column] / (np.nanmax(metrics[column]) or 1)
    return Series(name, curve, "affinity"), f"The score of {points}, over its peak."
