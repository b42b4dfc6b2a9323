"""The super graph: a node for each image, and the maximum spanning tree of the pairs' weights."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.vq import kmeans2
from scipy.optimize import quadratic_assignment
from scipy.spatial.distance import cdist

from mgm_viz.matching import Run, Step
from mgm_viz.matching.definitions import spanning_tree
from mgm_viz.views.parts.bitmaps import THUMBNAIL, Bitmap
from mgm_viz.views.parts.run_values import object_nodes, per_run
from mgm_viz.views.parts.tiles import figure_of, positions, segments
from mgm_viz.views.parts.tree_layout import (
    Points,
    fill_square,
    radial_layout,
    spread_out,
    tree_path,
)
from mgm_viz.views.scene import Key, Layer, Scene, Size, Switch, screen_scene
from mgm_viz.views.selection import MEASURES, PAGE_SIZE, Selection

MEASURE_NAMES = {measure: measure.capitalize() for measure in MEASURES}
_LAYOUT_NAMES = {"tree": "Tree", "fixed": "Fixed"}
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))

Tree = tuple[tuple[int, int], ...]
"""Edges in order, each with its lower graph first."""


def pair_weights(step: Step, measure: str) -> NDArray[np.float64]:
    """The super graph's edge weights, shape (N, N)."""
    return step.pair_consistency if measure == "consistency" else step.pair_score


@per_run
def tree_edges(run: Run, step: int, measure: str) -> Tree:
    """The maximum spanning tree at a step. Among equally consistent pairs, affinity decides."""
    scores = run[step].pair_score
    by_rank = np.unique(pair_weights(run[step], measure).round(9), return_inverse=True)[1]
    weights = by_rank.reshape(scores.shape) + 0.5 * (scores - scores.min()) / (np.ptp(scores) or 1)
    return tuple(sorted((min(a, b), max(a, b)) for a, b in spanning_tree(weights).tolist()))


@per_run
def _rings(run: Run, measure: str) -> list[NDArray[np.float64]]:
    """Each step's tree in rings, turned to lie near the one before, so that glides are short."""
    drawings: list[NDArray[np.float64]] = []
    for step in range(len(run)):
        tree = tree_edges(run, step, measure)
        same = step > 0 and tree == tree_edges(run, step - 1, measure)
        drawings.append(drawings[-1] if same else radial_layout(tree, *drawings[-1:]))
    return drawings


@per_run
def _tree_layout(run: Run, tree: Tree, step: int, measure: str, aspect: float) -> Points:
    """A drawing of ``tree`` with no crossings, near that of the super graph at ``step``."""
    rings = _rings(run, measure)[step]
    if tree != tree_edges(run, step, measure):
        rings = radial_layout(tree, rings)
    return rings if len(run.problem) > PAGE_SIZE else spread_out(rings, tree, aspect)


@per_run
def _fixed_layout(run: Run) -> NDArray[np.float64]:
    """A place for each graph in the square from -1 to 1, the same at every step."""
    graphs = len(run.problem)
    if graphs > PAGE_SIZE:
        return radial_layout(tree_edges(run, len(run) - 1, "affinity"))
    closeness = np.zeros((graphs, graphs))
    for step in range(len(run)):
        for measure, share in zip(MEASURES, (3, 1), strict=True):
            closeness[tuple(np.transpose(tree_edges(run, step, measure)))] += share
    slots = _even_places(graphs)
    # Placing the graphs so that their trees' edges are short is itself a graph matching problem.
    tries = (
        quadratic_assignment(
            closeness + closeness.T,
            cdist(slots, slots),
            options={"P0": "randomized", "maxiter": 12, "rng": np.random.default_rng(seed)},
        )
        for seed in range(3)
    )
    return slots[min(tries, key=lambda result: result.fun).col_ind]


@cache
def _even_places(count: int) -> NDArray[np.float64]:
    """Points spread evenly over the square, yet not in rows, in which edges would hide."""
    if count <= 7:
        angles = 2 * np.pi * np.arange(count) / count + np.pi / 2 * (count == 2)
        return fill_square(np.column_stack([np.sin(angles), -np.cos(angles)]))
    seeds = np.arange(count) + 0.5
    angles = seeds * _GOLDEN_ANGLE
    sunflower = np.sqrt(seeds / count)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    square = np.mgrid[-1:1:60j, -1:1:60j].reshape(2, -1).T
    rounded = square[(square**4).sum(axis=1) <= 1]
    return fill_square(kmeans2(rounded, sunflower, iter=5, minit="matrix")[0])


def node_places(
    run: Run, step: int, selection: Selection, size: Size, tree: Tree | None = None
) -> tuple[Points, float]:
    """Each graph's screen position, and its node's diameter. ``tree`` stands in for the step's."""
    graphs, measure = len(run.problem), selection.graph_measure
    room = np.sqrt(size.width * size.height / graphs)
    diameter = float(np.clip(0.52 * room, 10, 84) if graphs <= PAGE_SIZE else max(3, 0.2 * room))
    if selection.graph_layout == "fixed":
        places = _fixed_layout(run)
    else:
        aspect = 2 ** (round(3 * np.log2(max(size.width, 1) / max(size.height, 1))) / 3)
        tree = tree or tree_edges(run, step, measure)
        places = _tree_layout(run, tree, step, measure, aspect)
    half = np.array(size) / 2
    return half + places * (half - diameter / 2 - 5), diameter


@per_run
def _thumbnails(run: Run) -> dict[int, Bitmap]:
    """The object in each photo, by graph."""
    figures = (figure_of(run.problem, graph) for graph in range(len(run.problem)))
    return {
        graph: Bitmap(one.picture, THUMBNAIL, one.framed(1, 0.1, object_nodes(run, graph)).window)
        for graph, one in enumerate(figures)
        if one.picture
    }


def node_layers(run: Run, xy: Points, diameter: float, outlines: list[str]) -> list[Layer]:
    """The graphs as round thumbnails, or as discs where there is no photo or no room."""
    problem = run.problem
    graphs = range(len(problem))
    roomy = len(problem) <= PAGE_SIZE
    photos = _thumbnails(run) if roomy else {}
    return [
        Layer(
            "graphs",
            "dot",
            **positions(xy),
            size=diameter + 2 * roomy,
            color="canvas" if roomy else "muted",
            outline=outlines,
            width=[1 if outline == "faint" else 4 for outline in outlines],
            tip=[f"Image {graph}: {problem.names[graph]}" for graph in graphs],
            pick=[f"first:{graph}" for graph in graphs],
        ),
        Layer(
            "thumbnails",
            "picture",
            **positions(xy[list(photos)] - diameter / 2),
            w=diameter,
            h=diameter,
            radius=diameter / 2,
            bitmap=list(photos.values()),
        ),
        Layer(
            "numbers",
            "text",
            **positions(xy if roomy else xy[:0]),
            text=[str(graph) for graph in graphs if roomy],
            dy=[0.42 * diameter * (graph in photos) for graph in graphs if roomy],
            halo="surface",
            size=10 if photos else float(np.clip(0.36 * diameter, 8, 14)),
            bold=True,
        ),
    ]


def super_graph_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """The super graph by the selected measure, with its maximum spanning tree in bold."""
    measure, graphs = selection.graph_measure, len(run.problem)
    weights = pair_weights(run[step], measure)
    xy, diameter = node_places(run, step, selection, size)
    tree = tree_edges(run, step, measure)
    before = set(tree_edges(run, max(step - 1, 0), measure))
    fresh = np.array([edge not in before for edge in tree])

    def edges(name: str, pairs: Sequence[tuple[int, int]], **style: object) -> Layer:
        first, second = np.reshape(pairs, (-1, 2)).astype(int).T
        return Layer(
            name,
            "line",
            **segments(xy[first], xy[second]),
            key=[f"{a}.{b}" for a, b in pairs],
            tip=[f"Images {a} and {b}: {measure} {weights[a, b]:.2f}" for a, b in pairs],
            pick=[f"pair:{a}:{b}" for a, b in pairs],
            **style,
        )

    others: list[tuple[int, int]] = []
    if selection.graph_layout == "fixed" and graphs <= PAGE_SIZE:
        first, second = np.triu_indices(graphs, 1)
        strongest = np.argsort(-weights[first, second], kind="stable")[: 3 * graphs]
        candidates = zip(first[strongest].tolist(), second[strongest].tolist(), strict=True)
        others = [pair for pair in candidates if pair not in tree]
    i, j = selection.ends()
    path = [(min(leg), max(leg)) for leg in pairwise(tree_path(tree, i, j))]
    outlines = ["ink" if graph in (i, j) else "faint" for graph in range(graphs)]
    bold = 2.6 if graphs <= PAGE_SIZE else 1
    caption = f"The tree joins the pairs of highest {measure}."
    if measure == "consistency" and run[step].consistency == 1:
        caption = "All pairs tie in consistency, so affinity decides."
    return screen_scene(
        "Super graph",
        f"{caption} Click an edge.",
        size,
        [
            edges("edges", others, color="faint", width=1, alpha=0.4),
            edges("path", path, color="accent", width=bold + 8, alpha=0.35),
            edges("tree", tree, color=np.where(fresh, "changed", measure), width=bold),
            *node_layers(run, xy, diameter, outlines),
        ],
        legend=[
            Key("spanning tree", measure),
            Key("new in it", "changed"),
            Key(f"path from {i} to {j}", "accent"),
            *[Key("strong pair", "faint")] * bool(others),
        ],
        switches=[
            Switch("graph_layout", _LAYOUT_NAMES, selection.graph_layout, "Layout"),
            Switch("graph_measure", MEASURE_NAMES, measure, "Edge weight"),
        ],
    )
