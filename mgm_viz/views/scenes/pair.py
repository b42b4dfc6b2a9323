"""Correspondences between two graphs."""

import numpy as np

from mgm_viz.matching import Run
from mgm_viz.views.parts.landmarks import edge_layer, landmark_keys, landmark_layers, name_layer
from mgm_viz.views.parts.likeness import likeness_layers
from mgm_viz.views.parts.run_values import label_words, node_groups, node_name, per_run, support
from mgm_viz.views.parts.tiles import (
    Box,
    Figure,
    Tile,
    backdrop,
    best_filled,
    figure_of,
    positions,
    segments,
)
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.selection import Selection
from mgm_viz.views.theme import ramp

_GAP = 22


def side_by_side(first: Figure, second: Figure, size: Size) -> tuple[Tile, Tile]:
    """Two figures at their largest. Spare height staggers them, which fans the lines apart."""
    across = min(size.height, (size.width - _GAP) / (first.aspect + second.aspect))
    down = min(size.width, (size.height - _GAP) / (1 / first.aspect + 1 / second.aspect))
    if down / first.aspect > 1.15 * across:
        heights = down / first.aspect, down / second.aspect
        top = (size.height - sum(heights) - _GAP) / 2
        return (
            first.place((0, top, size.width, heights[0])),
            second.place((0, top + heights[0] + _GAP, size.width, heights[1])),
        )
    widths = across * first.aspect, across * second.aspect
    gap = min(size.width - sum(widths), 4 * _GAP)
    left = (size.width - sum(widths) - gap) / 2
    stagger = min(size.height - across, 0.4 * across)
    top = (size.height - across - stagger) / 2
    return (
        first.place((left, top, widths[0], across)),
        second.place((left + widths[0] + gap, top + stagger, widths[1], across)),
    )


@per_run
def pair_tiles(run: Run, i: int, j: int, size: Size) -> list[Tile]:
    """Two graphs beside or above each other, their photos cropped to fill the room."""
    figures = [figure_of(run.problem, graph) for graph in (i, j)]
    if all(figure.picture is None for figure in figures):
        return list(side_by_side(figures[0], figures[1], size))
    width, height = size
    arrangements: list[list[Box]] = []
    for share in (0.5, 0.44, 0.56):
        left, top = share * (width - _GAP), share * (height - _GAP)
        arrangements += [
            [(0, 0, left, height), (left + _GAP, 0, width - left - _GAP, height)],
            [(0, 0, width, top), (0, top + _GAP, width, height - top - _GAP)],
        ]
    return best_filled(figures, arrangements)


def pair_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """The selected pair's matches as lines from photo to photo."""
    problem, now = run.problem, run[step]
    i, j = selection.ends()
    left, right = pair_tiles(run, i, j, size)
    tiles = {i: left, j: right}
    partners = now.between(i, j)
    sources = np.flatnonzero(partners >= 0)
    targets = partners[sources]
    moved = targets != run[max(step - 1, 0)].between(i, j)[sources]
    confirmed = support(now, len(problem), i, j)[sources]

    if problem.labels is None:
        colors, dashed = ramp("consistency", 0.25 + 0.5 * confirmed), confirmed < 0.5
        counts = np.ones(len(sources), bool)
        keys = [Key("most detours agree", "consistency"), Key("most disagree", "faint", "dash")]
        verdict = f"{(~dashed).sum()} of {len(sources)} agree with most detours"
    else:
        truth = problem.labels[i, sources]
        counts = (truth >= 0) & np.isin(truth, problem.labels[j])
        dashed = ~counts | (truth != problem.labels[j, targets])
        colors = np.where(counts, np.where(dashed, "wrong", "right"), "faint").tolist()
        words = label_words(problem)
        keys = [Key(words.right, "right"), Key(words.wrong, "wrong", "dash")]
        keys += [Key(words.no_partner, "faint", "dash")] * (not counts.all())
        shared = np.intersect1d(problem.labels[i], problem.labels[j]) >= 0
        verdict = f"{(~dashed).sum()} of {shared.sum()} {words.are_right}"

    dot = float(np.clip(0.13 * left.box[2] / np.sqrt(len(left.xy)), 5, 12))
    groups = node_groups(run, now, i)
    lines = segments(left.xy[sources], right.xy[targets])
    focus = _selected(selection, {i: sources, j: targets})
    matches = Layer(
        "matches",
        "line",
        **lines,
        key=sources,
        color=colors,
        dashed=dashed,
        width=np.where(counts, 0.2, 0.11) * dot * np.where(focus, 1.5, 1),
        alpha=np.where(focus | ~focus.any(), 1, 0.35),
        halo=np.where(counts, "surface", "none"),
        group=[groups[a] for a in sources],
        pick=[f"landmark:{i}:{a}" for a in sources],
        tip=[
            f"{node_name(problem, i, a)} → {node_name(problem, j, b)}\n{share:.0%} of detours agree"
            for a, b, share in zip(sources.tolist(), targets.tolist(), confirmed, strict=True)
        ],
    )
    likeness, likeness_keys = likeness_layers(run, selection, tiles)
    keys += [Key("new partner", "changed", "dot"), *likeness_keys]
    hint = " Click a point to see what looks like it."
    hint *= problem.descriptors is not None and not likeness
    return screen_scene(
        "Correspondences",
        f"Each line joins two points that are matched: {verdict}.{hint}",
        size,
        [
            *backdrop([left, right], ["", ""]),
            *likeness,
            edge_layer(run, tiles),
            Layer(
                "moved",
                "dot",
                **positions(right.xy[targets[moved]]),
                key=sources[moved],
                size=2.3 * dot,
                color="changed",
                alpha=0.85,
            ),
            matches,
            *landmark_layers(run, now, selection, tiles, dot),
            name_layer(run, tiles, "ij"),
        ],
        legend=[*keys, *landmark_keys(run, now, selection)],
    )


def _selected(selection: Selection, ends: dict[int, np.ndarray]) -> np.ndarray:
    """Which matches touch the selected landmark."""
    graph, node = selection.landmark or (-1, -1)
    return np.any([(g == graph) & (nodes == node) for g, nodes in ends.items()], axis=0)
