"""Kx, and its max-pooled form, for two graphs of any size, in single precision.

A match (a, b) has the place a·n + b. The first graph may be several laid over each other, whose
affinities with the second then add up.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.affinity.terms import TINY, node_affinity, pair_number, single_affinity
from mgm_viz.matching.numerics import simd
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.numerics.simd import WIDTH, filled, load, store, total
from mgm_viz.matching.options import ProblemSize
from mgm_viz.problems.affinity import Tables

Floats = NDArray[np.float32]


class PairTable(NamedTuple):
    """K of one pair, as ``tabulate`` leaves it."""

    ends: NDArray[np.int16]  # (2, rows, 2): the edges of each graph
    counts: NDArray[np.int64]  # (2,): how many there are
    edge_pairs: Floats  # a row for each edge of the first graph, along those of the second
    diagonal: Floats  # (n, n): K[ab, ab]
    matrix: Floats  # instead of all those, a K that was given, scaled to suit single precision
    row_of: NDArray[np.int64]  # (n, n): the row of an edge of the first graph, or -1
    edges: Floats  # scratch for ``single_affinity``
    along_edges: Floats  # scratch: x at both ends of the second graph's edges, and two results
    line: Floats  # scratch: x in one piece


def _rows(size: ProblemSize, overlaid: int) -> int:
    return min(size.nodes * (size.nodes - 1) // 2, overlaid * size.edges)


def entries(size: ProblemSize, overlaid: int = 1) -> int:
    """About how many numbers a table holds, and so how many products a multiplication takes."""
    return (_rows(size, overlaid) + 4 * size.nodes) * (size.edges + WIDTH) + size.dense**2


def pair_table(size: ProblemSize, overlaid: int = 1) -> PairTable:
    """An empty table, with space for a first graph made of ``overlaid`` graphs."""
    nodes, rows, vectors = size.nodes, _rows(size, overlaid), size.edges // WIDTH + 1
    width = -(-(nodes**2) // WIDTH) * WIDTH
    return PairTable(
        ends=np.zeros((2, rows, 2), dtype=np.int16),
        counts=np.zeros(2, dtype=np.int64),
        edge_pairs=simd.empty(rows * vectors),
        diagonal=np.zeros((nodes, nodes), dtype=np.float32),
        matrix=np.zeros((size.dense, width), dtype=np.float32),
        row_of=np.empty((nodes, nodes), dtype=np.int64),
        edges=simd.empty(2 * vectors + 2),
        along_edges=simd.empty(4 * nodes * vectors).reshape(4, -1),
        line=np.zeros(width, dtype=np.float32),
    )


def unmoved(nodes: int) -> NDArray[np.int16]:
    """The ``places`` of a single first graph, whose nodes keep their numbers."""
    return np.arange(nodes, dtype=np.int16).reshape(1, nodes)


@kernel
def tabulate(
    tables: Tables, firsts: NDArray[np.int64], places: NDArray[np.int16], j: int, table: PairTable
) -> None:
    """The sum of K_ij over the graphs i in ``firsts``, each with its node a at ``places[·, a]``."""
    if tables.matrices.size:
        _tabulate_given(tables, firsts, places, j, table.matrix)
        return
    nodes, edges, ends, row_of = places.shape[1], table.edges, table.ends, table.row_of
    vectors = (tables.edge_counts[j] + WIDTH - 1) // WIDTH
    scale = tables.kernel.sigma2**-0.5
    for vector in range(2 * vectors):
        store(edges, vector, np.nan)
    for edge in range(tables.edge_counts[j]):
        b = ends[1, edge, 0] = tables.edges[j, edge, 0]
        d = ends[1, edge, 1] = tables.edges[j, edge, 1]
        edges[edge // WIDTH * 2, edge % WIDTH] = tables.weights[j, b, d] * scale
        if tables.angles.size:
            edges[edge // WIDTH * 2 + 1, edge % WIDTH] = tables.angles[j, b, d]
    for a in range(nodes):
        for b in range(nodes):
            row_of[a, b], table.diagonal[a, b] = -1, 0
    rows = 0
    for first in range(len(firsts)):
        i, place = firsts[first], places[first]
        for edge in range(tables.edge_counts[i]):
            a, c = tables.edges[i, edge, 0], tables.edges[i, edge, 1]
            store(edges, 2 * vectors, tables.weights[i, a, c] * scale)
            if tables.angles.size:
                store(edges, 2 * vectors + 1, tables.angles[i, a, c])
            a, c = place[a], place[c]
            new = row_of[a, c] < 0
            if new:
                row_of[a, c] = row_of[c, a] = rows
                ends[0, rows, 0], ends[0, rows, 1] = a, c
                rows += 1
            row = table.edge_pairs[row_of[a, c] * vectors :]
            for vector in range(vectors):
                value = single_affinity(edges, vectors, vector, tables.kernel)
                store(row, vector, value if new else value + load(row, vector))
        for a in range(nodes if tables.features.size else 0):
            for b in range(nodes):
                table.diagonal[place[a], b] += node_affinity(tables.features, i, a, j, b)
    table.counts[0], table.counts[1] = rows, tables.edge_counts[j]


@kernel
def _tabulate_given(
    tables: Tables, firsts: NDArray[np.int64], places: NDArray[np.int16], j: int, summed: Floats
) -> None:
    graphs, nodes, largest = len(tables.edges), places.shape[1], 1e-300
    for i in firsts:
        largest = max(largest, tables.largest[pair_number(min(i, j), max(i, j), graphs)])
    for vector in range(summed.size // WIDTH):
        store(summed, vector, 0)
    scale = 1 / largest
    for first in range(len(firsts)):
        i, place = firsts[first], places[first]
        matrix = tables.matrices[pair_number(min(i, j), max(i, j), graphs)]
        i_stride, j_stride = (1, nodes) if i < j else (nodes, 1)
        for a in range(nodes):
            for b in range(nodes):
                source, target = matrix[a * i_stride + b * j_stride], summed[place[a] * nodes + b]
                for c in range(nodes):
                    for d in range(nodes):
                        value = source[np.uintp(c * i_stride + d * j_stride)] * scale
                        target[np.uintp(place[c] * nodes + d)] += value * (value > TINY)


@kernel
def _along_edges(table: PairTable) -> int:
    """Lay x out along the second graph's edges, once for each end, so that products are vectors.

    Also clears the two results, and returns the number of vectors in a row.
    """
    nodes, ends, count = len(table.diagonal), table.ends[1], table.counts[1]
    vectors = (count + WIDTH - 1) // WIDTH
    for part in range(4):
        for vector in range(nodes * vectors):
            store(table.along_edges[part], vector, 0)
    for a in range(nodes):
        line, start = table.line[a * nodes :], a * vectors * WIDTH
        low, high = table.along_edges[0][start:], table.along_edges[1][start:]
        for edge in range(count):
            low[edge], high[edge] = line[np.uintp(ends[edge, 0])], line[np.uintp(ends[edge, 1])]
    return vectors


@kernel
def multiply(table: PairTable, x: Floats, w: Floats, lane: int) -> None:
    """w = Kx, for an x and a w that are held in one lane of their arrays."""
    nodes, ends, line = len(table.diagonal), table.ends, table.line
    for entry in range(nodes * nodes):
        line[entry] = x[entry, lane]
    if table.matrix.size:
        for entry in range(nodes * nodes):
            row, products = table.matrix[entry], filled(line, 0)
            for vector in range(len(line) // WIDTH):
                products += load(row, vector) * load(line, vector)
            w[entry, lane] = total(products)
        return
    vectors, parts = _along_edges(table), table.along_edges
    x_low, x_high, w_low, w_high = parts[0], parts[1], parts[2], parts[3]
    for edge in range(table.counts[0]):
        a, c = ends[0, edge, 0] * vectors, ends[0, edge, 1] * vectors
        for vector in range(vectors):
            affinity = load(table.edge_pairs, edge * vectors + vector)
            at_a, at_c = a + vector, c + vector
            store(w_low, at_a, load(w_low, at_a) + affinity * load(x_high, at_c))
            store(w_high, at_a, load(w_high, at_a) + affinity * load(x_low, at_c))
            store(w_low, at_c, load(w_low, at_c) + affinity * load(x_high, at_a))
            store(w_high, at_c, load(w_high, at_c) + affinity * load(x_low, at_a))
    for a in range(nodes):
        sums = line[a * nodes :]
        for b in range(nodes):
            sums[b] *= table.diagonal[a, b]
        low, high = w_low[a * vectors * WIDTH :], w_high[a * vectors * WIDTH :]
        for edge in range(table.counts[1]):
            sums[np.uintp(ends[1, edge, 0])] += low[edge]
            sums[np.uintp(ends[1, edge, 1])] += high[edge]
        for b in range(nodes):
            w[a * nodes + b, lane] = sums[b]


@kernel
def max_pool(
    table: PairTable, x: NDArray[np.float64], squared: bool, support: NDArray[np.float64]
) -> None:
    """support_ab = (K[ab, ab] x_ab)^p + Σ_{d ≠ b} (max_{c ≠ a} K[ab, cd] x_cd)^p; p is 1 or 2."""
    nodes, ends = len(x), table.ends
    for a in range(nodes):
        for b in range(nodes):
            table.line[a * nodes + b], own = x[a, b], table.diagonal[a, b] * x[a, b]
            support[a, b] = own * own if squared else own
    if table.matrix.size:
        for entry in range(nodes * nodes):
            a, b = divmod(entry, nodes)
            for d in range(nodes):
                best = 0.0
                for c in range(nodes):
                    if (c == a) == (d == b):
                        best = max(best, table.matrix[entry, c * nodes + d] * x[c, d])
                support[a, b] += best * best if squared else best
        return
    vectors, parts = _along_edges(table), table.along_edges
    x_low, x_high, low, high = parts[0], parts[1], parts[2], parts[3]
    for edge in range(table.counts[0]):
        a, c = ends[0, edge, 0] * vectors, ends[0, edge, 1] * vectors
        for vector in range(vectors):
            affinity = load(table.edge_pairs, edge * vectors + vector)
            at_a, at_c = a + vector, c + vector
            store(low, at_a, np.maximum(load(low, at_a), affinity * load(x_high, at_c)))
            store(high, at_a, np.maximum(load(high, at_a), affinity * load(x_low, at_c)))
            store(low, at_c, np.maximum(load(low, at_c), affinity * load(x_high, at_a)))
            store(high, at_c, np.maximum(load(high, at_c), affinity * load(x_low, at_a)))
    # With a innermost, one addition need not wait for the last.
    for edge in range(table.counts[1]):
        one, two = np.uintp(ends[1, edge, 0]), np.uintp(ends[1, edge, 1])
        for a in range(nodes):
            place = np.uintp(a * vectors * WIDTH + edge)
            at_one, at_two = np.float64(low[place]), np.float64(high[place])
            support[a, one] += at_one * at_one if squared else at_one
            support[a, two] += at_two * at_two if squared else at_two
