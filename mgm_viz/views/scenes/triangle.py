"""A cycle through three graphs: the direct match i→j against the detour i→k→j."""

import numpy as np

from mgm_viz.matching import Run
from mgm_viz.views.parts.landmarks import diamonds, edge_layer, name_layer, placed_keys
from mgm_viz.views.parts.run_values import detour, node_groups, node_name, node_tips, per_run
from mgm_viz.views.parts.tiles import (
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

_GAP = 14


def three_corners(figures: list[Figure], size: Size) -> list[Tile]:
    """Tiles for i, k and j: bottom left, top middle and bottom right."""
    first, third, second = figures
    aspect = float(np.median([figure.aspect for figure in figures]))
    in_a_row = min((size.width - 2 * _GAP) / 3, 0.8 * size.height * aspect)
    in_two_rows = min((size.width - _GAP) / 2, (size.height - _GAP) / 2 * aspect)
    width = max(in_a_row, in_two_rows, 1)
    height = width / aspect
    reach = min(size.width - width, 2 * (width + 3 * _GAP)) / 2
    rise = min(size.height - height, height + 2 * _GAP)
    middle, top = (size.width - width) / 2, (size.height - height - rise) / 2
    return [
        first.place((middle - reach, top + rise, width, height)),
        third.place((middle, top, width, height)),
        second.place((middle + reach, top + rise, width, height)),
    ]


@per_run
def triangle_tiles(run: Run, graphs: tuple[int, int, int], size: Size) -> list[Tile]:
    """Tiles for i, k and j that fill the room: i on one side, and k and j on the other."""
    arrangements = []
    for share in np.linspace(0.3, 0.7, 9).tolist():
        width, half = share * (size.width - _GAP), (size.height - _GAP) / 2
        rest = [(width + _GAP, y, size.width - width - _GAP, half) for y in (0, half + _GAP)]
        arrangements.append([(0, 0, width, size.height), *rest])
        height, half = share * (size.height - _GAP), (size.width - _GAP) / 2
        rest = [(x, height + _GAP, half, size.height - height - _GAP) for x in (0, half + _GAP)]
        arrangements.append([(0, 0, size.width, height), *rest])
    return best_filled([figure_of(run.problem, graph) for graph in graphs], arrangements)


def triangle_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """Every node's cycle faintly, and one in bold: the selected one, or one that starts broken."""
    problem, now = run.problem, run[step]
    (i, j), k = selection.ends(), selection.anchor
    assert k is not None
    home, third, goal = triangle_tiles(run, (i, k, j), size)
    tiles = {i: home, k: third, j: goal}
    nodes = len(home.xy)
    middle, direct = now.between(i, k)[:nodes], now.between(i, j)[:nodes]
    landing = detour(now, i, k, j)[:nodes]
    closed = landing == direct
    matched = (direct >= 0) | (landing >= 0)
    focus = _focus(run, step, selection, k)
    bold = np.arange(nodes) == focus
    colors = np.where(closed, "consistency", "wrong")
    groups = np.array(node_groups(run, now, i))

    def leg(name: str, start: np.ndarray, tile: Tile, ends: np.ndarray, is_gap: bool) -> Layer:
        rows = np.flatnonzero((ends >= 0) & (~closed & (direct >= 0) if is_gap else True))
        return Layer(
            name,
            "line",
            **segments(start[rows], tile.xy[ends[rows]]),
            key=rows,
            color=colors[rows],
            dashed=is_gap,
            width=np.where(bold[rows], 3, 1.1),
            alpha=np.where(bold[rows], 1, 0.8 if is_gap else 0.3),
            halo=np.where(bold[rows], "surface", "none"),
            arrow=bold[rows] & (not is_gap),
            group=groups[rows],
        )

    layers = [
        *backdrop([home, third, goal], [""] * 3),
        *([edge_layer(run, tiles)] if home.figure.picture is None else []),
        leg("i to j", home.xy, goal, direct, False),
        leg("i to k", home.xy, third, middle, False),
        leg("k to j", third.xy[middle], goal, landing, False),
        leg("gaps", goal.xy[direct], goal, landing, True),
    ]
    dot = float(np.clip(0.13 * goal.box[2] / np.sqrt(nodes), 6, 10))
    on_cycle = {i: [focus], k: [middle[focus]], j: [direct[focus], landing[focus]]}
    for graph, tile in tiles.items():
        ends = np.isin(np.arange(len(tile.xy)), on_cycle[graph])
        starts = np.where(matched, colors, "white") if graph == i else "white"
        layers.append(
            Layer(
                f"landmarks of {'ikj'[list(tiles).index(graph)]}",
                "dot",
                **positions(tile.xy),
                size=np.where(ends, 1.5 * dot, dot if graph == i else 0.7 * dot),
                diamond=diamonds(problem, [graph]),
                color=np.where(ends, colors[focus], starts),
                outline=np.where(ends | (matched if graph == i else False), "white", "black"),
                width=np.where(ends, 2, 1),
                group=node_groups(run, now, graph),
                tip=node_tips(run, now, graph),
                pick=[f"landmark:{graph}:{node}" for node in range(len(tile.xy))],
            )
        )
    if not closed[focus]:
        layers.append(_end_labels(goal, {"direct": direct[focus], "via k": landing[focus]}))
    outcome = "meet" if closed[focus] else "end at different points: its cycle is broken"
    return screen_scene(
        "Correspondences",
        f"From {node_name(problem, i, focus)}, the direct match and the detour through k "
        f"{outcome}. {(closed & matched).sum()} of {matched.sum()} cycles close.",
        size,
        [*layers, name_layer(run, tiles, "ikj")],
        legend=[
            Key("cycle closes", "consistency"),
            Key("cycle is broken", "wrong"),
            Key("gap between its two ends", "wrong", "dash"),
            *placed_keys(problem),
        ],
    )


def _end_labels(tile: Tile, ends: dict[str, int]) -> Layer:
    ends = {text: node for text, node in ends.items() if node >= 0}
    xy = tile.xy[list(ends.values())]
    return Layer(
        "ends",
        "text",
        **positions(xy),
        text=list(ends),
        dy=np.where(xy[:, 1] > xy[:, 1].min(), 17, -17),
        size=12,
        bold=True,
        color="white",
        halo="black",
    )


def _focus(run: Run, step: int, selection: Selection, k: int) -> int:
    """The node of graph i whose cycle is drawn in bold."""
    i, j = selection.ends()
    if selection.landmark is not None:
        graph, node = selection.landmark
        partner = node if graph == i else int(run[step].between(graph, i)[node])
        if partner >= 0:
            return partner
    # It stays the same node while the run plays: one that is broken for long, then mended.
    nodes = run.problem.sizes[i]
    broken = np.array([(detour(s, i, k, j) != s.between(i, j))[:nodes] for s in run])
    interest = 4 * broken[0] - 3 * broken[-1] + broken.mean(axis=0)
    if run.problem.labels is not None:
        interest += 2 * (run.problem.labels[i, :nodes] >= 0)
    return int(interest.argmax())
