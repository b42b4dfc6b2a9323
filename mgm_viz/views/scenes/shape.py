"""The shared shape that the consensus solver learns, emerging from the aligned point clouds."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run, Step
from mgm_viz.views.parts.landmarks import diamonds, name_layer, placed_keys, selected_layer
from mgm_viz.views.parts.run_values import node_groups, node_titles, per_run
from mgm_viz.views.parts.tiles import Box, Figure, Tile, backdrop, figure_of, positions, segments
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.selection import Selection
from mgm_viz.views.theme import identity_color, identity_ink

Array = NDArray[Any]

_CIRCLE = np.column_stack([f(np.linspace(0, 2 * np.pi, 37)) for f in (np.cos, np.sin)])
_GAP = 10
_SIDE_SHARE = 0.3
_LEAST_FOR_SIDE = Size(460, 220)


def shape_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """Every image's points in the shape's frame; beside them one image, and each spread."""
    now = run[step]
    caption = "All images' points, aligned and laid over each other. Click one to see its image."
    if "shape" not in now.extras:
        return Scene("Correspondences", caption, notice="There is no shared shape yet.")
    if not (now.tracks >= 0).any():
        caption = "All images' points, not yet aligned. Play, and the shared shape emerges."
    roomy = size.width >= _LEAST_FOR_SIDE.width and size.height >= _LEAST_FOR_SIDE.height
    side = _SIDE_SHARE * size.width
    stage = Size(size.width - roomy * (side + _GAP), size.height)
    layers = _overlay(run, now, selection, stage)
    if roomy:
        left, graph = size.width - side, selection.ends()[0]
        figure = figure_of(run.problem, graph)
        height = min(side / figure.aspect, 0.55 * size.height)
        layers += _example(run, now, graph, figure.place((left, 0, side, height)))
        layers += _spread_bars(run, now, (left, height + _GAP, side, size.height - height - _GAP))
    legend = [
        Key("spread, at two standard deviations", "muted", "ring"),
        Key("in no track", "faint", "dot"),
        *placed_keys(run.problem),
    ]
    return screen_scene("Correspondences", caption, size, layers, legend=legend)


@per_run
def _corners(run: Run) -> Array:
    """A frame for the final shape with its spread, and for every earlier shape: it stays put."""
    last = run[-1].extras
    reach = 2 * np.sqrt(last["spread"].diagonal(axis1=1, axis2=2))
    shapes = [step.extras["shape"] for step in run if "shape" in step.extras]
    places = np.concatenate([*shapes, last["shape"] - reach, last["shape"] + reach, [(0, 0)]])
    low, high = places.min(axis=0), places.max(axis=0)
    margin = 0.07 * (high - low).max() or 1
    return np.array([low - margin, high + margin])


def _spreads(step: Step) -> Array:
    """Each landmark's root mean square distance from its place, in radii of the shape."""
    return np.sqrt(np.trace(step.extras["spread"], axis1=1, axis2=2))


def _track_tips(step: Step) -> list[str]:
    return [
        f"Track {track}, found in {(step.tracks == track).sum()} of {len(step.tracks)} images\n"
        f"spread {spread:.1%} of the shape's radius"
        for track, spread in enumerate(_spreads(step))
    ]


def _point_columns(run: Run, step: Step, graphs: list[int]) -> dict[str, Any]:
    """The colour and the interaction of these graphs' points."""
    nodes = [(graph, node) for graph in graphs for node in range(run.problem.sizes[graph])]
    tips, colors = [], []
    for graph, node in nodes:
        track = int(step.tracks[graph, node])
        verdict = f"track {track}" if track >= 0 else "in no track"
        if track >= 0 and step.confidence is not None:
            verdict += f", confidence {step.confidence[graph, node]:.2f}"
        tips.append(f"Image {graph}, {node_titles(run, graph)[node]}\n{verdict}")
        colors.append(identity_color(track) if track >= 0 else "faint")
    return {
        "color": colors,
        "diamond": diamonds(run.problem, graphs),
        "tip": tips,
        "group": [group for graph in graphs for group in node_groups(run, step, graph)],
        "pick": [f"landmark:{graph}:{node}" for graph, node in nodes],
    }


def _overlay(run: Run, step: Step, selection: Selection, size: Size) -> list[Layer]:
    corners, sizes = _corners(run), run.problem.sizes
    scale = float((np.array(size) / (corners[1] - corners[0])).min())
    origin = np.array(size) / 2 - scale * corners.mean(axis=0)
    graphs = list(selection.graphs_on_page(run))
    clouds = {g: origin + scale * step.extras["aligned"][g, : sizes[g]] for g in graphs}
    points = np.concatenate(list(clouds.values()))
    tracked = np.concatenate([step.tracks[g, : sizes[g]] for g in graphs]) >= 0
    # Far clutter waits unseen at the edge, so that it can glide in if a later step wants it.
    clipped = np.clip(points, 4, np.subtract(size, 4))
    alpha = np.where(tracked, 0.9, 0.9 * (clipped == points).all(axis=1))

    centres = origin + scale * step.extras["shape"]
    variances, directions = np.linalg.eigh(step.extras["spread"])
    radii = 2 * scale * np.sqrt(np.maximum(variances, 0))
    # The symmetric root starts every ring at the same side, so that none twists as it glides.
    rings = np.einsum("kab,kb,kcb,tc->kta", directions, radii, directions, _CIRCLE)
    rings += centres[:, None]
    slots = range(len(centres))
    colors, groups = [identity_color(t) for t in slots], [f"t{t}" for t in slots]
    outlines = {"xs": list(rings[..., 0]), "ys": list(rings[..., 1]), "group": groups}
    label = _label_size(size, len(centres))
    dot = float(np.clip(0.36 * label, 3, 5.5))
    # A number on top of a tight cloud would hide it.
    lift = np.where(radii[:, 1] < 1.2 * label, radii[:, 1] + 0.5 * label + dot / 2, 0)
    shown = {
        g: Tile(Figure(clouds[g]), (0, 0, *size), np.clip(clouds[g], 4, np.subtract(size, 4)))
        for g in selection.ends()[:1]
        if g in clouds
    }
    return [
        Layer("canvas", "box", x=0, y=0, w=size.width, h=size.height, radius=9),
        _skeleton(centres),
        Layer("spread", "path", **outlines, fill=colors, color="none", alpha=0.2),
        Layer("spread outline", "path", **outlines, color="muted", width=1, alpha=0.6),
        Layer(
            "points",
            "dot",
            **positions(clipped),
            **_point_columns(run, step, graphs),
            size=np.where(tracked, dot, 0.8 * dot),
            outline=np.where(tracked, "black", "none"),
            width=0.4,
            alpha=alpha,
        ),
        Layer(
            "shape",
            "dot",
            x=centres[:, 0],
            y=centres[:, 1] - lift,
            size=label,
            color=colors,
            outline="black",
            width=1,
            text=[str(t) for t in slots],
            text_color=[identity_ink(t) for t in slots],
            group=groups,
            tip=_track_tips(step),
        ),
        selected_layer(step, selection, shown, 6),
    ]


def _label_size(size: Size, landmarks: int) -> float:
    return float(np.clip(0.15 * np.sqrt(size.width * size.height / max(landmarks, 1)), 9, 17))


def _skeleton(centres: Array) -> Layer:
    """Lines between neighbours: landmarks with no third in the circle that they span."""
    squares = ((centres[:, None] - centres) ** 2).sum(axis=2)
    detours = np.array([(row + squares).min(axis=1) for row in squares]).reshape(squares.shape)
    first, second = np.nonzero(np.triu(detours >= squares, 1))
    keys = [f"{a}.{b}" for a, b in zip(first, second, strict=True)]
    lines = segments(centres[first], centres[second])
    return Layer("skeleton", "line", **lines, key=keys, color="faint", width=1.2, alpha=0.8)


def _example(run: Run, step: Step, graph: int, tile: Tile) -> list[Layer]:
    """One image with its tracks, to tell which part of the object each landmark is."""
    tracks = step.tracks[graph, : len(tile.xy)]
    label = 1.1 * _label_size(Size(*tile.box[2:]), len(tracks))
    numbered = 12 * np.sqrt(max((tracks >= 0).sum(), 1)) < 0.3 * np.sqrt(np.prod(tile.box[2:]))
    return [
        *backdrop([tile], [f"Image {graph}: {run.problem.names[graph]}"]),
        Layer(
            "example",
            "dot",
            **positions(tile.xy),
            **_point_columns(run, step, [graph]),
            size=np.where(tracks >= 0, max(label, 12) if numbered else 6, 5),
            outline="black",
            width=0.7,
            text=[str(t) if numbered and t >= 0 else "" for t in tracks.tolist()],
            text_color=[identity_ink(t) for t in tracks.tolist()],
        ),
        name_layer(run, {graph: tile}, "i"),
    ]


@per_run
def _widest_spread(run: Run) -> float:
    return max(_spreads(step).max(initial=1e-3) for step in run if "spread" in step.extras)


def _spread_bars(run: Run, step: Step, box: Box) -> list[Layer]:
    """A bar for each landmark, on a scale that holds for the run."""
    left, top, width, height = box
    spreads = _spreads(step)
    slots, pitch = range(len(spreads)), width / max(len(spreads), 1)
    middles = left + pitch * (np.arange(len(spreads)) + 0.5)
    floor, thickness = top + height - 15, min(0.72 * pitch, 22)
    lengths = np.maximum((height - 52) * spreads / _widest_spread(run), 1)
    groups = [f"t{t}" for t in slots]
    small = {"x": middles, "group": groups, "color": "muted", "size": 10}
    return [
        Layer("spread title", "text", x=left, y=top + 8, align="start", color="muted",
              text="Spread, in % of the shape's radius" if width >= 190 else "Spread, % of radius"),
        Layer("spread axis", "line", x0=left, y0=floor, x1=left + width, y1=floor, color="rule"),
        Layer("spread bars", "box", x=middles - thickness / 2, y=floor - lengths, w=thickness,
              h=lengths, radius=2, color=[identity_color(t) for t in slots], outline="muted",
              width=0.5, group=groups, tip=_track_tips(step)),
        Layer("spread values", "text", y=floor - lengths - 7, **small,
              text=[_percent(s) if pitch >= 16 or s == spreads.max() else "" for s in spreads]),
        Layer("spread tracks", "text", y=floor + 9, **small,
              text=[str(t) if t % np.ceil(14 / pitch) == 0 else "" for t in slots]),
    ]  # fmt: skip


def _percent(share: float) -> str:
    return f"{100 * share:.{int(share < 0.0995)}f}"
