"""Kx for sixteen pairs of small graphs side by side, one in each lane, in single precision."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.affinity.terms import node_affinity, single_affinity
from mgm_viz.matching.numerics import simd
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.numerics.simd import WIDTH, filled, load, store
from mgm_viz.problems.affinity import Tables

# Up to here, sixteen pairs' affinities side by side stay in the processor's cache.
SMALL_GRAPH = 32


class BatchTable(NamedTuple):
    """K of sixteen pairs: the edges that any of their first graphs has (they are mostly the same
    graph), against every possible edge of the second.
    """

    ends: NDArray[np.int64]  # (edges, 2): a·n and c·n
    edge_pairs: NDArray[np.float32]  # a row for each of those edges, ending in a zero
    places: NDArray[np.int32]  # [b div 4, d, b mod 4]: where in a row the edge (b, d) is
    diagonal: NDArray[np.float32]  # K[ab, ab] at a·n + b
    edges: NDArray[np.float32]  # scratch for ``single_affinity``


def suits(tables: Tables) -> bool:
    """Whether a problem's pairs can be multiplied in batches."""
    return 0 < tables.weights.shape[1] <= SMALL_GRAPH


def batch_table(nodes: int) -> BatchTable:
    """An empty table, for one thread."""
    possible = nodes * (nodes - 1) // 2
    ends = np.empty((possible, 2), dtype=np.int64)
    edge_pairs, diagonal = simd.empty(possible * (possible + 1)), simd.empty(nodes**2)
    diagonal[:] = 0
    return BatchTable(ends, edge_pairs, _edge_places(nodes), diagonal, simd.empty(4 * possible))


@cache
def _edge_places(nodes: int) -> NDArray[np.int32]:
    possible = nodes * (nodes - 1) // 2
    places = np.full((-(-nodes // 4) * 4, nodes), possible, dtype=np.int32)
    b, d = np.triu_indices(nodes, 1)
    places[b, d] = places[d, b] = np.arange(possible)
    return np.array(places.reshape(-1, 4, nodes).transpose(0, 2, 1), order="C")


@kernel
def tabulate_batch(tables: Tables, pairs: NDArray[np.int64], table: BatchTable) -> int:
    """Fill the table for up to sixteen ``pairs``, and return its number of rows."""
    nodes, possible, edges = tables.weights.shape[1], len(table.ends), table.edges
    scale = tables.kernel.sigma2**-0.5
    edge = rows = 0
    for a in range(nodes):
        for c in range(a + 1, nodes):
            present = False
            for lane in range(WIDTH):
                i, j = pairs[lane % len(pairs), 0], pairs[lane % len(pairs), 1]
                present |= tables.weights[i, a, c] == tables.weights[i, a, c]
                edges[2 * (possible + rows), lane] = tables.weights[i, a, c] * scale
                edges[2 * edge, lane] = tables.weights[j, a, c] * scale
                if tables.angles.size:
                    edges[2 * (possible + rows) + 1, lane] = tables.angles[i, a, c]
                    edges[2 * edge + 1, lane] = tables.angles[j, a, c]
            table.ends[rows, 0], table.ends[rows, 1] = a * nodes, c * nodes
            rows += present
            edge += 1
    for row in range(rows):
        line = table.edge_pairs[row * (possible + 1) :]
        for edge in range(possible):
            store(line, edge, single_affinity(edges, possible + row, edge, tables.kernel))
        store(line, possible, 0)
    for lane in range(WIDTH if tables.features.size else 0):
        i, j = pairs[lane % len(pairs), 0], pairs[lane % len(pairs), 1]
        for a in range(nodes):
            for b in range(nodes):
                table.diagonal[a * nodes + b, lane] = node_affinity(tables.features, i, a, j, b)
    return rows


@kernel
def multiply_batch(
    table: BatchTable, rows: int, x: NDArray[np.float32], w: NDArray[np.float32]
) -> None:
    """w = Kx: the edge (a, c) adds Σ_d K[ab, cd] x_cd to w_ab, and likewise to w_cb.

    Four nodes b at a time keep eight sums in registers.
    """
    places = table.places
    nodes = places.shape[1]
    for entry in range(nodes * nodes):
        store(w, entry, load(table.diagonal, entry) * load(x, entry))
    for edge in range(rows):
        a, c = table.ends[edge, 0], table.ends[edge, 1]
        row = table.edge_pairs[edge * (len(table.ends) + 1) :]
        for block in range(len(places)):
            a0 = a1 = a2 = a3 = c0 = c1 = c2 = c3 = filled(x, 0)
            for d in range(nodes):
                x_ad, x_cd = load(x, a + d), load(x, c + d)
                k0, k1 = load(row, places[block, d, 0]), load(row, places[block, d, 1])
                k2, k3 = load(row, places[block, d, 2]), load(row, places[block, d, 3])
                a0, a1, a2, a3 = a0 + k0 * x_cd, a1 + k1 * x_cd, a2 + k2 * x_cd, a3 + k3 * x_cd
                c0, c1, c2, c3 = c0 + k0 * x_ad, c1 + k1 * x_ad, c2 + k2 * x_ad, c3 + k3 * x_ad
            # Past the last node the sums are zero, and harmless wherever they are added.
            b = 4 * block
            store(w, a + b, load(w, a + b) + a0)
            store(w, a + b + 1, load(w, a + b + 1) + a1)
            store(w, a + b + 2, load(w, a + b + 2) + a2)
            store(w, a + b + 3, load(w, a + b + 3) + a3)
            store(w, c + b, load(w, c + b) + c0)
            store(w, c + b + 1, load(w, c + b + 1) + c1)
            store(w, c + b + 2, load(w, c + b + 2) + c2)
            store(w, c + b + 3, load(w, c + b + 3) + c3)
