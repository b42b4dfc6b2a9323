"""Node-wise consistency or affinity as a heat map of images by points."""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run
from mgm_viz.views.parts.charts import whole_ticks
from mgm_viz.views.parts.landmarks import ramp_key
from mgm_viz.views.parts.run_values import (
    identities,
    label_name,
    node_groups,
    node_shares,
    node_tips,
    per_run,
)
from mgm_viz.views.scene import Axes, Key, Layer, Scene, Size, Switch
from mgm_viz.views.scenes.correspondences import page_switches
from mgm_viz.views.scenes.super_graph import MEASURE_NAMES
from mgm_viz.views.selection import Selection
from mgm_viz.views.theme import ramp

_BREAK = 0.5


@per_run
def _rows(run: Run) -> tuple[NDArray[np.float64], dict[float, str]]:
    """Each node's row, and the rows' names: by label if known, else by the last step's track."""
    problem = run.problem
    identity = identities(run)
    known = np.unique(identity[identity >= 0])
    rest = (identity < 0) & (np.arange(identity.shape[1]) < np.array(problem.sizes)[:, None])
    rows = np.where(
        rest, len(known) + _BREAK + rest.cumsum(axis=1) - 1, known.searchsorted(identity)
    )
    names = {
        row + 0.5: f"track {value}" if problem.labels is None else label_name(problem, value)
        for row, value in enumerate(known.tolist())
    }
    if rest.any():
        middle = len(known) + _BREAK + rest.sum(axis=1).max() / 2
        names[float(middle)] = "no track" if problem.labels is None else "outliers"
    return rows, names


def heat_map_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """Every node's measure, with the elicited inliers dotted."""
    now, measure = run[step], selection.node_measure
    graphs = selection.graphs_on_page(run)
    nodes = [(graph, node) for graph in graphs for node in range(run.problem.sizes[graph])]
    index = tuple(np.transpose(nodes))
    all_rows, names = _rows(run)
    columns, rows, depth = index[0], all_rows[index], float(all_rows.max()) + 1
    shares = node_shares(run, now, measure)[index]
    cell_width, cell_height = (size.width - 70) / len(graphs), (size.height - 25) / depth
    gap_x, gap_y = min(0.15, 1 / cell_width), min(0.15, 1 / cell_height)
    groups = np.array([group for graph in graphs for group in node_groups(run, now, graph)])
    layers = [
        Layer(
            "cells",
            "box",
            x=columns - 0.5 + gap_x / 2,
            y=rows + gap_y / 2,
            w=1 - gap_x,
            h=1 - gap_y,
            radius=1.5,
            color=ramp(measure, shares),
            group=groups,
            tip=[tip for graph in graphs for tip in node_tips(run, now, graph)],
            pick=[f"landmark:{graph}:{node}" for graph, node in nodes],
        )
    ]
    legend = [ramp_key(run, measure)]
    if now.mask is not None:
        elicited = now.mask[index]
        layers.append(
            Layer(
                "elicited",
                "dot",
                x=columns[elicited],
                y=rows[elicited] + 0.5,
                key=np.flatnonzero(elicited),
                size=float(np.clip(0.3 * min(cell_width, cell_height), 1.5, 6)),
                color=np.where(shares[elicited] > 0.6, "surface", "ink"),
            )
        )
        legend.append(Key(f"elicited by {now.elicit}" if now.elicit else "kept", "ink", "dot"))
    if selection.landmark is not None and selection.landmark[0] in graphs:
        x, y = selection.landmark[0] - 0.5, all_rows[selection.landmark]
        outline = {"color": "none", "outline": "accent", "width": 2.5, "radius": 2}
        layers.append(Layer("selected", "box", x=x, y=y, w=1, h=1, **outline))
    caption = "A column is an image. Shared points gain colour; clutter stays faint."
    if now.kind == "post":
        caption = "The post-step ranks no points anew, so this is the step before it."
    return Scene(
        f"Node {measure}",
        caption,
        layers,
        (graphs[0] - 0.5, graphs[-1] + 0.5),
        (depth, 0),
        Axes(
            whole_ticks(graphs[0], graphs[-1], size.width / 45),
            _legible(names, cell_height, max(8, int(size.width / 22))),
            grid=False,
            right_margin=0,
        ),
        legend,
        [
            *page_switches(run, selection),
            Switch("node_measure", MEASURE_NAMES, measure, "Node measure"),
        ],
    )


def _legible(names: dict[float, str], row_height: float, longest: int) -> dict[float, str]:
    """As many row names as fit without touching, from the bottom up, cut to a modest length."""
    kept: dict[float, str] = {}
    for row, name in reversed(names.items()):
        if not kept or (min(kept) - row) * row_height >= 10:
            name = name if len(name) <= longest else name.removeprefix("landmark ")
            kept[row] = name if len(name) <= longest else name[: longest - 1] + "…"
    return kept
