"""Rounding tables of scores to permutations: the Hungarian method, for many tables at once."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.numerics.jit import kernel


def best_permutations(scores: NDArray[Any]) -> NDArray[np.int16]:
    """For each finite table in ``(count, n, n)``, the permutation with the largest total.

    SciPy solves one table a call, which for small tables costs more than the solving does.
    """
    count, nodes, _ = scores.shape
    permutations = np.empty((count, nodes), dtype=np.int16)
    assign(
        np.require(scores, np.float64, ["C", "W"]),
        permutations,
        np.empty((3, nodes + 1)),
        np.empty((3, nodes + 1), dtype=np.int64),
    )
    return permutations


@kernel
def assign(
    scores: NDArray[np.float64],
    permutations: NDArray[np.int16],
    floats: NDArray[np.float64],
    ints: NDArray[np.int64],
) -> None:
    """Shortest augmenting paths with prices, O(n³). Column n is where each new row starts."""
    nodes = scores.shape[1]
    row_price, column_price, distance = floats[0], floats[1], floats[2]
    owner, came_from, reached = ints[0], ints[1], ints[2]
    for table in range(len(scores)):
        for b in range(nodes + 1):
            row_price[b] = column_price[b] = 0.0
            owner[b] = -1
        for row in range(nodes):
            for b in range(nodes + 1):
                distance[b] = np.inf
                came_from[b] = nodes
                reached[b] = 0
            column = nodes
            owner[column] = row
            while owner[column] >= 0:
                reached[column] = 1
                a = owner[column]
                nearest, gap = -1, np.inf
                for b in range(nodes):
                    if not reached[b]:
                        cost = -scores[table, a, b] - row_price[a] - column_price[b]
                        if cost < distance[b]:
                            distance[b] = cost
                            came_from[b] = column
                        if nearest < 0 or distance[b] < gap:
                            nearest, gap = b, distance[b]
                for b in range(nodes + 1):
                    if reached[b]:
                        row_price[owner[b]] += gap
                        column_price[b] -= gap
                    else:
                        distance[b] -= gap
                column = nearest
            while column != nodes:
                owner[column] = owner[came_from[column]]
                column = came_from[column]
        for b in range(nodes):
            permutations[table, owner[b]] = b
