"""Outliers: the points that node consistency keeps, how the two kinds part, the hitting rate."""

import numpy as np

from mgm_viz.lessons.drawing import so_far
from mgm_viz.matching import Run
from mgm_viz.matching.measures.accuracy import top_nodes
from mgm_viz.views.parts.charts import Series, round_ticks, step_chart
from mgm_viz.views.parts.run_values import node_name
from mgm_viz.views.parts.tiles import backdrop, figure_of, grid, positions
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.curves import chance_hit_rate

_IMAGES = 6


def suspects_scene(run: Run, step: int, top: int, size: Size) -> Scene:
    """The first few photos: each one's ``top`` points large, and the true outliers ringed."""
    problem, now = run.problem, run[step]
    assert problem.labels is not None
    tiles = grid([figure_of(problem, image) for image in range(_IMAGES)], size)
    xy = np.concatenate([tile.xy for tile in tiles])
    values = now.node_consistency[:_IMAGES].ravel()
    kept = top_nodes(now.node_consistency, top)[:_IMAGES].ravel()
    outlier = problem.labels[:_IMAGES].ravel() < 0
    dot = float(np.clip(tiles[0].box[2] / 20, 7, 13))
    names = [node_name(problem, g, node) for g in range(_IMAGES) for node in range(problem.nodes)]
    groups = np.array([f"node{index}" for index in range(len(xy))])
    layers = [
        *backdrop(tiles, [""] * _IMAGES),
        Layer("outliers", "dot", **positions(xy[outlier]), size=1.7 * dot, color="none",
              outline="wrong", width=2, group=groups[outlier]),
        Layer("points", "dot", **positions(xy), size=np.where(kept, dot, 0.45 * dot), group=groups,
              color=np.where(kept, "consistency", "white"),
              outline=np.where(kept, "white", "black"), width=np.where(kept, 1.6, 0.8),
              tip=[f"{name}: node consistency {value:.2f}"
                   for name, value in zip(names, values, strict=True)]),
    ]  # fmt: skip
    return screen_scene(
        f"Each image's {top} most consistent points",
        f"These are {_IMAGES} of the {len(problem)} images. A large dot in a ring is an outlier "
        "that has not given itself away.",
        size,
        layers,
        legend=[
            Key(f"top {top} (large)", "consistency", "dot"),
            Key("the rest (small)", "faint", "dot"),
            Key("true outlier, unknown to the solver", "wrong", "ring"),
        ],
    )


def spread_scene(run: Run, step: int, size: Size) -> Scene:
    """Every point of every image by its node consistency, inliers above outliers."""
    assert run.problem.labels is not None
    inlier = run.problem.labels.ravel() >= 0
    values = run[step].node_consistency.ravel()
    jitter = np.random.default_rng(0).uniform(-0.33, 0.33, len(values))
    means = [values[~inlier].mean(), values[inlier].mean()]
    layers = [
        Layer("points", "dot", x=values, y=inlier + jitter, size=4.5, alpha=0.6,
              color=np.where(inlier, "consistency", "wrong")),
        Layer("means", "line", x0=means, x1=means, y0=[-0.42, 0.58], y1=[0.42, 1.42], width=2.2,
              halo="surface", tip=[f"mean {mean:.2f}" for mean in means]),
    ]  # fmt: skip
    axes = Axes(round_ticks(0, 1, size.width / 70), {0: "outliers", 1: "inliers"}, grid=False)
    legend = [Key(f"means {means[1]:.2f} and {means[0]:.2f}", "ink")]
    return Scene("Node consistency", "", layers, (0, 1), (-0.5, 1.5), axes, legend)


def hits_scene(run: Run, step: int, size: Size) -> Scene:
    """The hitting rate of node consistency so far, against that of chance."""
    chance = chance_hit_rate(run)
    series = [Series("hitting rate", run.metrics["hit_rate_consistency"], "consistency")]
    floor = float(np.floor(10 * chance - 0.3)) / 10
    return so_far(step_chart("Hitting rate", "", series, step, size, floor, {"chance": chance}))
