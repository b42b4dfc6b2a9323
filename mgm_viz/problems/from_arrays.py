"""Edge weights and affinity matrices that a caller gives, checked and put in order."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.errors import InputError
from mgm_viz.problems import checks
from mgm_viz.problems.affinity import MatrixAffinity


def weight_table(weights: Any) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Weights as one symmetric ``(N, n, n)`` array with NaN on the diagonal, and the sizes."""
    arrays = checks.per_graph("weights", weights)
    for index, array in enumerate(arrays):
        if array.ndim != 2 or array.shape[0] != array.shape[1] or not array.size:
            raise InputError(
                f"weights[{index}] has shape {array.shape}. Give a square table for each graph, "
                "with NaN where there is no edge."
            )
    sizes = np.array([len(array) for array in arrays])
    nodes = int(sizes.max())
    checks.fits_in_memory(f"{len(sizes)} graphs of {nodes} nodes", 48.0 * len(sizes) * nodes**2)
    table = np.full((len(sizes), nodes, nodes), np.nan)
    for row, array in zip(table, arrays, strict=True):
        row[: len(array), : len(array)] = array
        np.fill_diagonal(row, np.nan)
    if (huge := np.abs(table) > 1e30).any():
        i, a, b = np.argwhere(huge)[0]
        raise InputError(
            f"weights[{i}][{a}, {b}] is {table[i, a, b]}. Weights must be finite; "
            "use NaN where there is no edge."
        )
    turned = table.transpose(0, 2, 1)
    if (lopsided := ~np.isclose(table, turned, equal_nan=True)).any():
        i, a, b = np.argwhere(lopsided)[0]
        raise InputError(
            f"weights[{i}] is not symmetric: [{a}, {b}] is {table[i, a, b]:g} but [{b}, {a}] is "
            f"{table[i, b, a]:g}. Edges have no direction: average the table with its transpose, "
            "or build K yourself and use Problem.from_affinity."
        )
    return np.ascontiguousarray((table + turned) / 2), sizes


def matrix_affinity(matrices: Any, sizes: Any) -> tuple[MatrixAffinity, NDArray[np.int64]]:
    """The pairs i < j of pygmtools' ``K``, and the sizes of the graphs."""
    given = checks.numbers("K", matrices)
    nodes = math.isqrt(given.shape[-1]) if given.ndim == 4 else 0
    if not nodes or given.shape != (len(given), len(given), nodes**2, nodes**2):
        raise InputError(
            f"K has shape {given.shape}, but N graphs of n nodes need (N, N, n*n, n*n)."
        )
    graphs = checks.graph_count(len(given))
    sizes = np.full(graphs, nodes) if sizes is None else checks.numbers("sizes", sizes)
    if sizes.shape != (graphs,) or sizes.max() != nodes:
        raise InputError(f"sizes must give {graphs} numbers of nodes, the largest being {nodes}.")
    sizes = np.array([checks.whole("Each of sizes", size, 1) for size in sizes.tolist()])
    checks.fits_in_memory("A copy of K", 4.0 * given.size)
    pairs = np.transpose(np.triu_indices(graphs, 1))
    kept = np.empty((len(pairs), nodes**2, nodes**2))
    for matrix, (i, j) in zip(kept, pairs, strict=True):
        matrix[:] = given[i, j]
        if not np.isfinite(matrix).all():
            raise InputError(f"K[{i}, {j}] is not finite: it holds NaN or infinity. Use 0 there.")
        if matrix.min() < 0:
            raise InputError(
                f"K[{i}, {j}] holds {matrix.min():g}, and affinities cannot be negative. "
                "Subtract K.min() from K, which leaves the best matching as it is."
            )
        dummy = np.logical_or.outer(np.arange(nodes) >= sizes[j], np.arange(nodes) >= sizes[i])
        matrix[dummy.ravel()] = matrix[:, dummy.ravel()] = 0
    if nodes > 1 and not kept.any():
        raise InputError(
            "K is all zero, so every matching is as good as any other. Check how it was built: "
            "graphs without edges or too small a sigma give this."
        )
    return MatrixAffinity(kept, graphs, nodes), sizes
