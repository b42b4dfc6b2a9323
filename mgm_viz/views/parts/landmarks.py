"""Layers that the photo views share: a graph's edges, its ranked landmarks and its caption."""

from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run, Step
from mgm_viz.problems import Problem
from mgm_viz.problems.placed_nodes import has_placed, node_marks
from mgm_viz.views.parts.run_values import node_groups, node_range, node_shares, node_tips
from mgm_viz.views.parts.tiles import Tile, positions, segments
from mgm_viz.views.scene import Key, Layer
from mgm_viz.views.selection import Selection
from mgm_viz.views.theme import ramp

Tiles = Mapping[int, Tile]
"""Tiles by graph."""

# Past this, a complete graph's edges are only a haze that hides the photo.
_MOST_EDGES = 600


def diamonds(problem: Problem, graphs: Iterable[int]) -> NDArray[np.bool_] | bool:
    """The ``diamond`` column of these graphs' real nodes: which of them a model placed."""
    if not has_placed(problem):
        return False
    return np.isfinite(np.concatenate([node_marks(problem, graph) for graph in graphs]))


def placed_keys(problem: Problem) -> list[Key]:
    """The legend of `diamonds`."""
    return [Key("model-placed", "muted", "diamond")] * has_placed(problem)


def edge_layer(run: Run, tiles: Tiles) -> Layer:
    """Each graph's own edges, faintly."""
    starts, ends, colors, alphas = [np.empty((0, 2))], [np.empty((0, 2))], [], []
    for graph, tile in tiles.items():
        edges = run.problem.edge_list(graph)
        if 0 < len(edges) <= _MOST_EDGES:
            starts.append(tile.xy[edges[:, 0]])
            ends.append(tile.xy[edges[:, 1]])
            colors += ["muted" if tile.figure.picture is None else "white"] * len(edges)
            alphas += [min(0.45, 1.1 * len(tile.xy) / len(edges))] * len(edges)
    lines = segments(np.concatenate(starts), np.concatenate(ends))
    return Layer("graph edges", "line", **lines, color=colors, alpha=alphas, width=1)


def landmark_layers(
    run: Run, step: Step, selection: Selection, tiles: Tiles, size: float
) -> list[Layer]:
    """Landmarks coloured by their node-wise measure, with a ring on the elicited inliers."""
    measure = selection.node_measure
    nodes = [(graph, node) for graph, tile in tiles.items() for node in range(len(tile.xy))]
    index = tuple(np.transpose(nodes))
    xy = np.concatenate([tile.xy for tile in tiles.values()])
    groups = np.array([group for graph in tiles for group in node_groups(run, step, graph)])
    shares = node_shares(run, step, measure)[index]
    elicited = np.zeros(len(nodes), bool) if step.mask is None else step.mask[index]
    diameters = size * (0.75 + 0.35 * shares)
    placed = diamonds(run.problem, tiles)
    return [
        Layer(
            "elicited",
            "dot",
            **positions(xy[elicited]),
            key=np.flatnonzero(elicited),
            size=diameters[elicited] + 0.5 * size,
            diamond=placed if isinstance(placed, bool) else placed[elicited],
            color="white",
            outline="black",
            width=0.09 * size,
            group=groups[elicited],
        ),
        Layer(
            "landmarks",
            "dot",
            **positions(xy),
            size=diameters,
            diamond=placed,
            color=ramp(measure, shares),
            outline=["black" if ringed else "faint" for ringed in elicited],
            width=0.08 * size,
            group=groups,
            tip=[tip for graph in tiles for tip in node_tips(run, step, graph)],
            pick=[f"landmark:{graph}:{node}" for graph, node in nodes],
        ),
        selected_layer(step, selection, tiles, size),
    ]


def selected_layer(step: Step, selection: Selection, tiles: Tiles, size: float) -> Layer:
    """A ring on the selected landmark, and on its partner in each other graph."""
    xy = []
    if selection.landmark is not None:
        home, node = selection.landmark
        partners = {g: node if g == home else step.between(home, g)[node] for g in tiles}
        xy = [tiles[graph].xy[partner] for graph, partner in partners.items() if partner >= 0]
    ring = {"size": 2.4 * size, "color": "none", "outline": "accent", "width": 3}
    return Layer("selected", "dot", **positions(np.array(xy)), **ring)


def name_layer(run: Run, tiles: Tiles, roles: str) -> Layer:
    """Each tile's role and name, in its top left corner."""
    on_photo = [tile.figure.picture is not None for tile in tiles.values()]
    return Layer(
        "names",
        "text",
        x=[tile.box[0] for tile in tiles.values()],
        y=[tile.box[1] for tile in tiles.values()],
        text=[f"{role} = {graph}" for role, graph in zip(roles, tiles, strict=True)],
        tip=[run.problem.names[graph] for graph in tiles],
        color=["white" if photo else "ink" for photo in on_photo],
        halo=["black" if photo else "none" for photo in on_photo],
        dx=9,
        dy=14,
        size=12,
        bold=True,
        align="start",
    )


def ramp_key(run: Run, measure: str) -> Key:
    """The legend of a node measure's colours."""
    low, high = node_range(run, measure)
    digits = 2 if high < 10 else 0
    return Key(f"{high:.{digits}f} node {measure}", measure, "ramp", f"{low:.{digits}f}")


def landmark_keys(run: Run, step: Step, selection: Selection) -> list[Key]:
    """The legend of ``landmark_layers``."""
    elicited = [] if step.mask is None else [Key("elicited inlier", "ink", "ring")]
    return [ramp_key(run, selection.node_measure), *elicited, *placed_keys(run.problem)]
