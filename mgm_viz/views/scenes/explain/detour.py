"""A candidate on the photos: every point's way from i to j through the anchors."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run
from mgm_viz.problems import Problem
from mgm_viz.views.parts.landmarks import diamonds, edge_layer, name_layer, placed_keys
from mgm_viz.views.parts.run_values import label_words, node_name
from mgm_viz.views.parts.tiles import Tile, backdrop, best_filled, figure_of, positions, segments
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.triangle import triangle_tiles

_GAP = 14
_ROLES = {2: "ij", 3: "ikj", 4: "iklj"}


def right_matches(
    problem: Problem, i: int, j: int, partners: NDArray[np.int32]
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]] | None:
    """Which nodes of i are matched rightly, and which have a true partner; None if unknown."""
    if problem.labels is None:
        return None
    truth = problem.labels[i]
    possible = (truth >= 0) & np.isin(truth, problem.labels[j])
    return possible & (partners >= 0) & (problem.labels[j, partners] == truth), possible


def _place(run: Run, path: Sequence[int], size: Size) -> list[Tile]:
    """With one anchor or none, the ends stay put. Two anchors go above the ends."""
    if len(path) <= 3:
        first, middle, last = triangle_tiles(run, (path[0], path[1], path[-1]), size)
        return [first, middle, last] if len(path) == 3 else [first, last]
    width, height = (size.width - _GAP) / 2, (size.height - _GAP) / 2
    right, low = width + _GAP, height + _GAP
    cells = [(x, y, width, height) for x, y in [(0, low), (0, 0), (right, 0), (right, low)]]
    return best_filled([figure_of(run.problem, graph) for graph in path], [cells])


def detour_scene(
    run: Run, step: int, path: Sequence[int], offer: NDArray[np.int32], size: Size
) -> Scene:
    """The matchings of ``step`` along ``path``, which compose to ``offer``, and the direct one."""
    problem, then = run.problem, run[step]
    i, *anchors, j = path
    tiles = dict(zip(path, _place(run, path, size), strict=True))
    count = problem.sizes[i]
    present = then.between(i, j)
    differs = (offer != present)[:count]
    groups = np.array([f"from{node}" for node in range(count)])
    tally = right_matches(problem, i, j, offer)
    if tally is None:
        colors, dashed = np.where(differs, "changed", "consistency"), np.zeros(count, bool)
    else:
        right, possible = (flags[:count] for flags in tally)
        colors, dashed = np.where(possible, np.where(right, "right", "wrong"), "faint"), ~right
    bold = (differs if differs.any() else ~differs) & (colors != "faint")
    heavy = float(np.clip(6 / np.sqrt(max(bold.sum(), 1)), 1.2, 2.8))
    stops = [np.arange(count)]
    for here, there in pairwise(path):
        stops.append(np.where(stops[-1] >= 0, then.between(here, there)[stops[-1]], -1))
    layers = backdrop(list(tiles.values()), [""] * len(path))
    if tiles[i].figure.picture is None:
        layers.append(edge_layer(run, tiles))
    if anchors:
        rows = np.flatnonzero(present[:count] >= 0)
        layers.append(
            Layer("direct", "line", **segments(tiles[i].xy[rows], tiles[j].xy[present[rows]]),
                  key=rows, color="muted", width=np.where(bold[rows], 1.4, 1), group=groups[rows],
                  alpha=np.where(bold[rows], 0.9, 0.25))
        )  # fmt: skip
    for leg, (here, there) in enumerate(pairwise(path)):
        rows = np.flatnonzero(stops[leg + 1] >= 0)
        ends = tiles[here].xy[stops[leg][rows]], tiles[there].xy[stops[leg + 1][rows]]
        layers.append(
            Layer(f"leg {leg + 1}", "line", **segments(*ends), key=rows, color=colors[rows],
                  dashed=dashed[rows], width=np.where(bold[rows], heavy, 1.1), group=groups[rows],
                  alpha=np.where(bold[rows], 1, 0.45), arrow=bold[rows],
                  halo=np.where(bold[rows], "surface", "none"))
        )  # fmt: skip
    dot = float(np.clip(0.11 * tiles[i].box[2] / np.sqrt(count), 4, 9))
    moved = np.flatnonzero(differs & (offer[:count] >= 0))
    layers.append(
        Layer("moved", "dot", **positions(tiles[j].xy[offer[moved]]), key=moved, size=2.3 * dot,
              color="changed", alpha=0.85, group=groups[moved])
    )  # fmt: skip
    for role, (graph, tile), reached in zip(_ROLES[len(path)], tiles.items(), stops, strict=True):
        origins = dict(zip(reached.tolist(), groups.tolist(), strict=True))
        nodes = range(len(tile.xy))
        layers.append(
            Layer(f"landmarks of {role}", "dot", **positions(tile.xy), size=dot, color="white",
                  outline="black", width=1, group=[origins.get(node, "") for node in nodes],
                  tip=[f"Image {graph}, {node_name(problem, graph, node)}" for node in nodes],
                  pick=[f"landmark:{graph}:{node}" for node in nodes],
                  diamond=diamonds(problem, [graph]))
        )  # fmt: skip
    words = label_words(problem)
    legend = [Key(words.right, "right"), Key(words.wrong, "wrong", "dash")]
    if problem.labels is None:
        legend = [Key("as the present match", "consistency"), Key("elsewhere", "changed")]
    if anchors:
        legend += [Key("present match", "muted"), Key("new partner", "changed", "dot")]
    legend += placed_keys(problem)
    return screen_scene(
        "Detour " + " → ".join(map(str, path)) if anchors else "Present match",
        _caption(problem, step, path, present, offer),
        size,
        [*layers, name_layer(run, tiles, _ROLES[len(path)])],
        legend=legend,
    )


def _caption(
    problem: Problem,
    step: int,
    path: Sequence[int],
    present: NDArray[np.int32],
    offer: NDArray[np.int32],
) -> str:
    before, after = (right_matches(problem, path[0], path[-1], m) for m in (present, offer))
    moves = int((present != offer).sum())
    if len(path) == 2:
        caption = f"With k = i or j there is no detour: this is the pair's match from step {step}"
    else:
        effect = f"moves {moves} of the pair's matches" if moves else "repeats the present match"
        caption = f"Built from step {step}'s matches, this detour {effect}"
    if before is None or after is None:
        return f"{caption}."
    was = f", where {before[0].sum()} were" * bool(moves)
    return f"{caption}. {after[0].sum()} of {after[1].sum()} {label_words(problem).are_right}{was}."
