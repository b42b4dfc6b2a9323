"""All graphs at once: a colour for each identity, or each landmark's rank."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay, QhullError

from mgm_viz.matching import Run, Step
from mgm_viz.problems.placed_nodes import has_placed
from mgm_viz.views.parts.landmarks import (
    Tiles,
    diamonds,
    landmark_keys,
    landmark_layers,
    placed_keys,
    selected_layer,
)
from mgm_viz.views.parts.run_values import node_groups, node_tips, object_nodes, per_run
from mgm_viz.views.parts.tiles import backdrop, figure_of, framed_grid, positions, segments
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.selection import Selection
from mgm_viz.views.theme import identity_color, identity_ink

_MOST_MESH_LINES = 1500


def identities_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """Every photo with its points coloured by track, and one mesh that untangles as they agree."""
    now = run[step]
    tiles, photos, dot, beyond = _gallery(run, selection.graphs_on_page(run), size, True)
    nodes = [(graph, node) for graph, tile in tiles.items() for node in range(len(tile.xy))]
    index = tuple(np.transpose(nodes))
    xy = np.concatenate([tile.xy for tile in tiles.values()])
    tracks = now.tracks[index].tolist()
    tracked = now.tracks[index] >= 0
    wrong = _mislabelled(run, now)[index]
    groups = np.array([group for graph in tiles for group in node_groups(run, now, graph)])
    tips = [tip for graph in tiles for tip in node_tips(run, now, graph)]
    dots = Layer(
        "identities",
        "dot",
        **positions(xy),
        key=[f"{graph}{group}" for (graph, _), group in zip(nodes, groups, strict=True)],
        size=np.where(tracked & ~beyond, dot, 0.5 * dot),
        diamond=diamonds(run.problem, tiles),
        color=[identity_color(track) if track >= 0 else "faint" for track in tracks],
        outline="black",
        width=0.7,
        text=np.where(tracked & ~beyond, np.array(tracks, str), "") if dot >= 11 else "",
        text_color=[identity_ink(track) for track in tracks],
        group=groups,
        tip=[
            tip + (f"\ntrack {track}" if track >= 0 else "\nin no track") + out * ", off the crop"
            for tip, track, out in zip(tips, tracks, beyond.tolist(), strict=True)
        ],
        pick=[f"landmark:{graph}:{node}" for graph, node in nodes],
    )
    rings = Layer(
        "wrong",
        "dot",
        **positions(xy[wrong]),
        key=np.flatnonzero(wrong),
        size=dot + 6,
        color="none",
        outline="wrong",
        width=1.6,
        dashed=True,
        group=groups[wrong],
    )
    caption = "One colour is one point of the object; the mesh untangles as the images agree."
    if now.reference is not None:
        caption += f" The matches still conflict, so colours are read off image {now.reference}."
    legend = [Key("in no track", "faint", "dot")] * (not tracked.all())
    legend += [Key("on the edge: lies outside the crop", "muted", "dot")] * bool(beyond.any())
    if run.problem.labels is not None:
        fault = "disagrees with its label" if has_placed(run.problem) else "wrong, by the labels"
        legend.append(Key(fault, "wrong", "dashed-ring"))
    legend += placed_keys(run.problem)
    layers = [*photos, _mesh(run, now, tiles), rings, dots]
    layers.append(selected_layer(now, selection, tiles, dot))
    return screen_scene("Correspondences", caption, size, layers, legend=legend)


def inliers_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """Every photo with its landmarks coloured by node-wise consistency or affinity."""
    tiles, photos, dot, _ = _gallery(run, selection.graphs_on_page(run), size, False)
    return screen_scene(
        "Correspondences",
        f"Shared points tend to earn a higher {selection.node_measure} than clutter does.",
        size,
        [*photos, *landmark_layers(run, run[step], selection, tiles, 0.9 * dot)],
        legend=landmark_keys(run, run[step], selection),
    )


@per_run
def _gallery(
    run: Run, graphs: range, size: Size, to_objects: bool
) -> tuple[Tiles, list[Layer], float, NDArray[np.bool_]]:
    """A page's tiles, their photos, a diameter for landmarks, and the points off their crop.

    With ``to_objects`` the crop may cut off clutter, which is then drawn on its edge.
    """
    problem = run.problem
    objects = [object_nodes(run, graph) if to_objects else None for graph in graphs]
    cropped = framed_grid([figure_of(problem, graph) for graph in graphs], objects, size)
    tiles = [replace(t, xy=t.xy.clip(t.box[:2], np.add(t.box[:2], t.box[2:]))) for t in cropped]
    beyond = np.concatenate([(a.xy != b.xy).any(1) for a, b in zip(cropped, tiles, strict=True)])
    photos = backdrop(
        tiles,
        [f"Image {graph}: {run.problem.names[graph]}" for graph in graphs],
        [f"first:{graph}" for graph in graphs],
    )
    room = np.median([np.sqrt(t.box[2] * t.box[3] / len(t.xy)) for t in tiles])
    dot = float(np.clip(0.24 * room, 3.5, 16))
    return dict(zip(graphs, tiles, strict=True)), photos, dot, beyond


def _mislabelled(run: Run, step: Step) -> NDArray[np.bool_]:
    """Nodes whose label differs from the commonest one in their track, shape (N, n)."""
    labels, wrong = run.problem.labels, np.zeros(step.tracks.shape, bool)
    if labels is not None:
        for track in np.unique(step.tracks[step.tracks >= 0]):
            members = step.tracks == track
            values, counts = np.unique(labels[members], return_counts=True)
            wrong |= members & (labels != values[counts.argmax()])
    return wrong


@per_run
def _track_edges(run: Run) -> NDArray[np.int64]:
    """Pairs of tracks that are neighbours at the last step, in the most complete typical graph."""
    last = run[-1]
    tracked = last.tracks >= 0
    graph = int(np.lexsort((last.graph_consistency, tracked.sum(axis=1)))[-1])
    nodes = np.flatnonzero(tracked[graph])
    edges = np.column_stack([np.arange(len(nodes))[:-1], np.arange(len(nodes))[1:]])
    if len(nodes) > 2:
        try:
            triangles = Delaunay(figure_of(run.problem, graph).points[nodes]).simplices
            edges = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
        except QhullError:
            pass  # Collinear points keep the chain.
    return last.tracks[graph, nodes][edges]


def _mesh(run: Run, step: Step, tiles: Tiles) -> Layer:
    edges = _track_edges(run)
    if len(edges) * len(tiles) > _MOST_MESH_LINES:
        edges = edges[:0]
    starts, ends, keys, colors = [], [], [], []
    for graph, tile in tiles.items():
        place = dict(zip(step.tracks[graph, : len(tile.xy)].tolist(), tile.xy, strict=True))
        for a, b in edges.tolist():
            if a in place and b in place:
                starts.append(place[a])
                ends.append(place[b])
                keys.append(f"{graph}.{a}.{b}")
                colors.append("muted" if tile.figure.picture is None else "white")
    lines = segments(np.array(starts), np.array(ends))
    return Layer("mesh", "line", **lines, key=keys, color=colors, width=1, alpha=0.75)
