"""The post-step: a tree growing over the super graph, and all matchings at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Step
from mgm_viz.matching.representations import as_matrices, pair_list
from mgm_viz.views.parts.bitmaps import THUMBNAIL, Bitmap
from mgm_viz.views.parts.tiles import positions, segments
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.super_graph import pair_weights

_FAINTEST = 0.12


def label_matrix(step: Step) -> NDArray[np.float64]:
    """W, the Nn × Nn matrix of all the X_ij. In label order, a right matching is a diagonal."""
    labels = step.problem.labels
    assert labels is not None
    size = labels.size
    order = (np.argsort(labels) + np.arange(0, size, labels.shape[1])[:, None]).ravel()
    matrix = as_matrices(step.matching).transpose(0, 2, 1, 3).reshape(size, size)
    return matrix[np.ix_(order, order)].astype(float)


def tree_scene(start: Step, measure: str, grown: NDArray[np.int64], size: Size) -> Scene:
    """The super graph in a ring, with the part of its tree that has grown so far."""
    problem, weights = start.problem, pair_weights(start, measure)
    graphs, name = len(problem), "consistency" if measure == "consistency" else "score"
    side = float(np.clip(min(size) / 5.2, 24, 84))
    angles = 2 * np.pi * (np.arange(graphs) + 0.5) / graphs
    reach = np.minimum(size, 1.3 * min(size)) / 2 - side / 2
    xy = np.array(size) / 2 + reach * np.column_stack([np.sin(angles), -np.cos(angles)])
    first, second = pair_list(graphs).T
    values = weights[first, second]
    shares = (values - values.min()) / (np.ptp(values) or 1)
    reached = np.isin(np.arange(graphs), grown)
    layers = [
        Layer("pairs", "line", **segments(xy[first], xy[second]), color="faint",
              width=0.6 + 2.4 * shares**2, alpha=0.35 + 0.5 * shares,
              group=[f"pair{a}.{b}" for a, b in zip(first, second, strict=True)],
              tip=[f"Images {a} and {b}: {name} {weights[a, b]:.2f}"
                   for a, b in zip(first, second, strict=True)]),
        Layer("tree", "line", **segments(xy[grown[:, 0]], xy[grown[:, 1]]), color=measure,
              width=4.5, arrow=True, group=[f"pair{min(e)}.{max(e)}" for e in grown.tolist()]),
        Layer("rings", "dot", **positions(xy), size=side + 3, color="canvas",
              outline=np.where(reached, measure, "faint"), width=np.where(reached, 5, 1)),
        Layer("thumbnails", "picture", **positions(xy - side / 2), w=side, h=side, radius=side / 2,
              bitmap=[Bitmap(picture, THUMBNAIL) for picture in problem.pictures if picture]),
        Layer("numbers", "text", **positions(xy), text=[str(g) for g in range(graphs)],
              dy=0.4 * side, halo="surface", bold=True, size=12),
    ]  # fmt: skip
    legend = [Key("tree", measure), Key(f"pair: bolder with {name}", "faint")]
    return screen_scene("Super graph", "", size, layers, legend=legend)


def blocks_scene(
    step: Step, matrix: NDArray[np.float64], kept: Sequence[Sequence[int]], size: Size
) -> Scene:
    """A square for each pair i < j, holding a dot for each match. ``kept`` pairs are outlined."""
    graphs, nodes = len(step.problem), step.problem.nodes
    pitch = (min(size) - 16) / (graphs - 1)
    side = pitch - 5
    left, top = (size.width - min(size)) / 2, (size.height - min(size)) / 2 + 18
    first, second = pair_list(graphs).T
    in_tree = np.array([[a, b] in kept or [b, a] in kept for a, b in pair_list(graphs).tolist()])
    rows, columns = np.nonzero(matrix > _FAINTEST)
    upper = rows // nodes < columns // nodes
    rows, columns = rows[upper], columns[upper]
    strength = np.minimum(matrix[rows, columns], 1)
    # A row's strongest entry keeps the row's key, so that a changed match glides along it.
    strongest = matrix.reshape(len(matrix), graphs, nodes).argmax(axis=2)
    leads = strongest[rows, columns // nodes] == columns % nodes
    keys = np.where(leads, rows * graphs + columns // nodes, -1 - rows * len(matrix) - columns)
    cell = (side - 4) / nodes
    numbers = np.arange(graphs - 1)
    agreement = step.pair_consistency[first, second]
    layers = [
        Layer("pairs", "box", x=left + (second - 1) * pitch, y=top + first * pitch, w=side, h=side,
              radius=4, outline=np.where(in_tree, "ink", "none"), width=2,
              group=[f"pair{a}.{b}" for a, b in zip(first, second, strict=True)],
              tip=[f"Images {a} and {b}: consistency {value:.2f}"
                   for a, b, value in zip(first, second, agreement, strict=True)]),
        Layer("matches", "dot", size=0.95 * cell * np.sqrt(strength), alpha=0.35 + 0.65 * strength,
              x=left + (columns // nodes - 1) * pitch + 2 + (columns % nodes + 0.5) * cell,
              y=top + rows // nodes * pitch + 2 + (rows % nodes + 0.5) * cell,
              key=keys,
              color=np.where(rows % nodes == columns % nodes, "right", "wrong")),
        Layer("columns", "text", x=left + numbers * pitch + side / 2, y=top - 10, color="muted",
              text=[str(number + 1) for number in numbers]),
        Layer("rows", "text", x=left + (graphs - 1) * pitch + 6, y=top + numbers * pitch + side / 2,
              text=[str(number) for number in numbers], color="muted"),
        Layer("measures", "text", x=left, y=top + (graphs - 1) * pitch - np.array([88, 68, 38, 18]),
              text=["Consistency", f"{step.consistency:.2f}", "Accuracy", f"{step.accuracy:.2f}"],
              size=[11.5, 20] * 2, bold=[False, True] * 2, align="start",
              color=["muted", "consistency", "muted", "right"]),
    ]  # fmt: skip
    legend = [Key("right", "right", "dot"), Key("wrong", "wrong", "dot")]
    return screen_scene(
        "All the matchings",
        "A square is a pair of images and a dot is a match. Right ones lie on the diagonal.",
        size,
        layers,
        legend=legend + [Key("in the tree", "ink", "ring")] * bool(kept),
    )
