"""A comparison's pictures: each solver's matches, the curves, and the pairs in dispute."""

from dataclasses import replace

import numpy as np

from mgm_viz.matching import Run
from mgm_viz.problems.placed_nodes import accuracy_name
from mgm_viz.views.parts.charts import Series, step_chart, whole_ticks
from mgm_viz.views.parts.landmarks import placed_keys
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size, Switch
from mgm_viz.views.scenes.compare.comparison import Comparison, Contender
from mgm_viz.views.scenes.pair import pair_scene
from mgm_viz.views.selection import PAGE_SIZE, Selection

MEASURES = ("accuracy", "consistency", "score")
_CAPTIONS = {
    "accuracy": "The share of the true matches found.",
    "agreement": "The share of the placed points' matches found.",
    "consistency": "1 means that no cycle breaks, right or wrong.",
    "score": "The score of all points, over the peak.",
    "masked_score": "The score of the elicited inliers, over the peak.",
}


def matches_scene(
    comparison: Comparison, entry: Contender, step: int, selection: Selection, size: Size
) -> Scene:
    """One solver's matches for the selected pair, with a mark on each point in dispute."""
    assert entry.run is not None
    (i, j), now = selection.ends(), entry.at(step)
    scene = pair_scene(entry.run, now.index, selection, size)
    matches, landmarks = scene["matches"], scene["landmarks"]
    disputed = np.flatnonzero(comparison.disputed(step, range(i, i + 1), range(j, j + 1))[0, 0])
    places = {axis: landmarks.columns[axis][disputed] for axis in "xy"}

    # Each run numbers its tracks in its own way, so the cards light up by the point of image i.
    sizes = comparison.problem.sizes
    origins = [*range(sizes[i]), *now.between(j, i)[: sizes[j]]]
    groups = [f"from{node}" if node >= 0 else "" for node in origins]
    dot = float(np.clip(0.09 * min(size) / np.sqrt(sizes[i]), 4, 9))
    stand_ins = {
        "moved": Layer("disputed", "dot", **places, key=disputed, color="changed", alpha=0.85,
                       size=2.3 * dot),
        "matches": _changed(matches, group=[groups[node] for node in matches.columns["key"]]),
        "landmarks": _changed(landmarks, group=groups, size=dot, color="white", outline="black"),
    }  # fmt: skip
    clutter = (
        ("graph edges", "elicited") if comparison.problem.points is not None else ("elicited",)
    )
    return replace(
        scene,
        title=entry.name,
        caption=scene.caption.partition(": ")[2].partition(" Click")[0],
        layers=[stand_ins.get(one.name, one) for one in scene.layers if one.name not in clutter],
        legend=[
            *scene.legend[:2],
            Key("differs", "changed", "dot"),
            *placed_keys(comparison.problem),
        ],
    )


def _changed(layer: Layer, **columns: object) -> Layer:
    return Layer(layer.name, layer.mark, **layer.columns | columns)


def curves_scene(comparison: Comparison, step: int, measure: str, size: Size) -> Scene:
    """One measure of every run. Without labels, consistency stands in for accuracy."""
    offered = MEASURES[comparison.problem.labels is None :]
    measure = measure if measure in offered else offered[0]
    entries = comparison.solved
    runs = [entry.run for entry in entries if entry.run]
    column = _score_column(runs) if measure == "score" else measure
    curves = [run.metrics[column].to_numpy() for run in runs]
    if measure == "score":
        peak = max(curve.max() for curve in curves) or 1
        curves = [curve / peak for curve in curves]
    series = [
        Series(entry.name, curve, entry.color) for entry, curve in zip(entries, curves, strict=True)
    ]
    floor = max(0.0, float(np.floor(10 * min(curve.min() for curve in curves) - 0.3)) / 10)
    names = {m: accuracy_name(comparison.problem) if m == "accuracy" else m for m in offered}
    chart = step_chart("Curves", _CAPTIONS[names.get(column, column)], series, step, size, floor)
    ends, finals = [len(curve) - 1 for curve in curves], [curve[-1] for curve in curves]
    held = Layer("held", "line", x0=ends, x1=max(ends), y0=finals, y1=finals, dashed=True,
                 color=[entry.color for entry in entries], width=1.3)  # fmt: skip
    return replace(
        chart,
        caption=chart.caption + " Dashes: the run has ended." * (min(ends) < max(ends)),
        layers=[held, *chart.layers],
        legend=[Key(entry.name, entry.color) for entry in entries],
        switches=[
            Switch("measure", {m: names[m].capitalize() for m in offered}, measure, "Measure", True)
        ],
    )


def _score_column(runs: list[Run]) -> str:
    """The masked score, if every run boosts one. Sums over unequal counts don't compare."""
    is_masked = all("masked_score" in run.metrics for run in runs)
    return "masked_score" if is_masked and len({run[0].inliers for run in runs}) == 1 else "score"


def differences_scene(comparison: Comparison, step: int, selection: Selection, size: Size) -> Scene:
    """A cell for each pair of images, the stronger the more of its points are in dispute."""
    i, j = selection.ends()
    rows, columns = comparison.page_of(i), comparison.page_of(j)
    counts = comparison.disputed(step, rows, columns).sum(axis=2)
    backwards = counts if rows == columns else comparison.disputed(step, columns, rows).sum(axis=2)
    is_pair = np.not_equal.outer(rows, columns)
    twice = 2 if rows == columns else 1
    differing, pairs = ((counts + backwards.T > 0) & is_pair).sum() // twice, is_pair.sum() // twice

    down, across = np.nonzero(is_pair)
    firsts, seconds, points = down + rows[0], across + columns[0], counts[down, across]
    gap_x, gap_y = min(0.2, len(columns) / size.width), min(0.2, len(rows) / size.height)
    cells = list(zip(firsts.tolist(), seconds.tolist(), points.tolist(), strict=True))
    layers = [
        Layer("pairs", "box", x=seconds - 0.5 + gap_x / 2, y=firsts - 0.5 + gap_y / 2,
              w=1 - gap_x, h=1 - gap_y, radius=1.5, color=np.where(points, "changed", "canvas"),
              alpha=np.where(points, 0.15 + 0.85 * points / max(points.max(initial=0), 1), 1),
              pick=[f"pair:{a}:{b}" for a, b, _ in cells],
              tip=[f"Images {a} and {b}: {count or 'none'} differ" for a, b, count in cells]),
        Layer("selected", "box", x=j - 0.5, y=i - 0.5, w=1, h=1, color="none", outline="ink",
              width=2, radius=2),
    ]  # fmt: skip
    paged = len(comparison.problem) > PAGE_SIZE
    return Scene(
        "Where they differ",
        f"{differing:,} of {'these ' * paged}{pairs:,} pairs differ. Click one to see it.",
        layers,
        (columns[0] - 0.5, columns[-1] + 0.5),
        (rows[-1] + 0.5, rows[0] - 0.5),
        Axes(
            whole_ticks(columns[0], columns[-1], size.width / 40),
            whole_ticks(rows[0], rows[-1], size.height / 28),
            grid=False,
            right_margin=0,
        ),
        [Key("all agree", "canvas", "box"), Key("bolder: more points differ", "changed", "box")],
        [_image_menu(comparison, *menu) for menu in (("first", "i", i), ("second", "j", j))],
    )


def _image_menu(comparison: Comparison, name: str, role: str, graph: int) -> Switch:
    options = {str(g): f"{role} = {g}" for g in range(len(comparison.problem))}
    return Switch(name, options, str(graph), f"Image {role}", menu=True)
