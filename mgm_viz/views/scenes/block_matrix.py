"""All the matchings at once: the block matrix that holds X_ij in row i and column j."""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run
from mgm_viz.problems.placed_nodes import accuracy_name
from mgm_viz.views.parts.bitmaps import Bitmap, Raster
from mgm_viz.views.parts.charts import whole_ticks
from mgm_viz.views.parts.run_values import identities, label_words, pair_quality, per_run
from mgm_viz.views.parts.tiles import positions
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.selection import PAGE_SIZE, Selection
from mgm_viz.views.theme import resolve

_SMALLEST_BLOCK = 7  # screen pixels; below this a diagonal can't be told from noise
_PIXEL_RATIO = 2
_MARGIN = 15


def block_matrix_scene(run: Run, step: int, selection: Selection, size: Size) -> Scene:
    """A block for each pair, with a dot for each match or, where blocks are tiny, one shade."""
    graphs, labelled = len(run.problem), run.problem.labels is not None
    side = max(min(size) - _MARGIN, 1)
    pitch = side / graphs
    corner = (np.array(size) + _MARGIN - side) / 2
    good = "right" if labelled else "consistency"
    if pitch >= _SMALLEST_BLOCK:
        raster = _dots(run, step, min(int(_PIXEL_RATIO * pitch), 1600 // graphs))
        if labelled:
            words = label_words(run.problem)
            caption = f"A block is a pair. Matches that {words.are_right} lie on its diagonal."
            legend = [Key(words.right, good, "dot"), Key(words.wrong, "wrong", "dot")]
        else:
            caption = "A block is a pair. The final matches lie on its diagonal."
            legend = [Key("as at the end", good, "dot"), Key("not", "wrong", "dot")]
    else:
        raster = _shades(run, step)
        measure = accuracy_name(run.problem) if labelled else "consistency"
        caption = f"A cell is a pair, shaded by its {measure}."
        legend = [Key(f"{measure} 1", good, "box"), Key("0", "wrong", "box")]

    # Past a page of images, a click area holds several pairs and selects the first of them.
    starts = np.unique(np.linspace(0, graphs, min(graphs, PAGE_SIZE) + 1).astype(int))
    down, across = np.nonzero(~np.eye(len(starts) - 1, dtype=bool))
    pairs = np.column_stack([starts[down], starts[across]])
    spans = pitch * np.diff(starts)
    ticks = np.array(list(whole_ticks(0, graphs - 1, side / 32)), dtype=int)
    marks = corner + pitch * (ticks[:, None] + 0.5)
    numbers = {"text": [str(tick) for tick in ticks], "color": "muted", "size": 10}
    chosen = max(pitch, 5)
    layers = [
        Layer("matrix", "picture", **positions(corner), w=side, h=side, radius=0,
              bitmap=Bitmap(raster, max(raster.size))),
        Layer("columns", "text", x=marks[:, 0], y=corner[1] - 8, **numbers),
        Layer("rows", "text", x=corner[0] - 3, y=marks[:, 1], align="end", **numbers),
        Layer("pairs", "box", **positions(corner + pitch * pairs[:, ::-1]), w=spans[across],
              h=spans[down], alpha=0, pick=[f"pair:{a}:{b}" for a, b in pairs.tolist()],
              tip=[f"Images {a} and {b}" for a, b in pairs.tolist()]),
        Layer("selected", "box", w=chosen, h=chosen, color="none", outline="ink", radius=1,
              **positions(corner + pitch * np.add(selection.ends()[::-1], 0.5) - chosen / 2)),
    ]  # fmt: skip
    return screen_scene("All matchings", caption, size, layers, legend=legend)


@per_run
def _places(run: Run) -> tuple[NDArray[np.int64], int]:
    """Each node's row in its block, and the rows of a block.

    Nodes are in order of label or, without labels, of final track. The rest get -1.
    """
    identity = identities(run)
    known = np.unique(identity[identity >= 0])
    return np.where(identity >= 0, known.searchsorted(identity), -1), max(len(known), 1)


def _rgba(role: str, alpha: float = 1) -> NDArray[np.uint8]:
    return np.array([*bytes.fromhex(resolve(role)[1:]), round(255 * alpha)], dtype=np.uint8)


@per_run
def _dots(run: Run, step: int, block: int) -> Raster:
    """Blocks of ``block`` pixels. A match with an outlier goes in one more row or column."""
    graphs, (places, count) = len(run.problem), _places(run)
    gap = max(1, block // 9)
    rows = count + bool((places < 0)[run.problem.real].any())
    inner = block - gap
    dot = min(max(round(inner / rows), 2), inner)
    offsets = gap // 2 + np.linspace(0, inner - dot, rows).round().astype(int)

    matching = run[step].matching
    i, j, node = np.nonzero(matching >= 0)
    source, target = places[i, node], places[j, matching[i, j, node]]
    pixels = np.zeros((graphs, block, graphs, block, 4), dtype=np.uint8)
    inside = slice(gap // 2, gap // 2 + inner)
    pixels[:, inside, :, inside] = _rgba("faint", 0.16)
    good = "consistency" if run.problem.labels is None else "right"
    known = (source >= 0) | (target >= 0)
    for role, chosen in (("wrong", source != target), (good, known & (source == target))):
        down, across = offsets[source[chosen]], offsets[target[chosen]]
        square = np.arange(dot)
        pixels[
            i[chosen, None, None],
            down[:, None, None] + square[:, None],
            j[chosen, None, None],
            across[:, None, None] + square,
        ] = _rgba(role)
    return Raster(pixels.reshape(graphs * block, graphs * block, 4))


@per_run
def _shades(run: Run, step: int) -> Raster:
    quality = pair_quality(run[step]).copy()
    np.fill_diagonal(quality, 1)  # X_ii is the identity.
    good = "consistency" if run.problem.labels is None else "right"
    pixels = np.where(quality[..., None] >= 0.5, _rgba(good), _rgba("wrong"))
    pixels[..., 3] = np.nan_to_num(40 + 430 * np.abs(quality - 0.5))
    enlarged = max(1, 600 // len(quality))
    return Raster(pixels.repeat(enlarged, 0).repeat(enlarged, 1))
