"""MatchOpt's inner loops: one graph u against all the others, laid over the reference's nodes.

Laid over each other, they are one *merged* graph whose affinities with u are sums. RRWM's own
kernels then match the two, with the merged graph's nodes as the rows of x.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.measures.scores import score
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.numerics.simd import WIDTH, load, store
from mgm_viz.matching.solvers.rrwm.kernels import Parameters, reweight, tabulate_pair, walk_pair
from mgm_viz.problems.affinity import Tables


class Scratch(NamedTuple):
    """The summed affinities, and scratch arrays."""

    merged: Tables  # the edges of the merged graph, then those of u
    row_of: NDArray[np.int64]  # (n, n): the merged edge between two nodes, or -1
    features: NDArray[np.float32]
    one: NDArray[np.float32]  # a row for each edge of one other graph, along the edges of u
    summed: NDArray[np.float32]  # the same for the merged graph
    matrix: NDArray[np.float64]  # instead, the sum of K if that was given outright; row-major
    along_edges: NDArray[np.float32]
    state: NDArray[np.float32]  # RRWM's
    partner: NDArray[np.int16]
    terms: NDArray[np.float64]


@kernel
def sum_affinities(tables: Tables, to_reference: NDArray[np.int16], u: int, room: Scratch) -> None:
    """Σ_f (I ⊗ X_rf) K_fu (I ⊗ X_rf)ᵀ over the graphs f other than u."""
    if tables.matrices.size:
        _sum_matrices(tables.matrices, to_reference, u, room.matrix)
        return
    graphs, nodes = to_reference.shape
    ends, row_of, summed = room.merged.edges, room.row_of, room.summed
    vectors = (tables.edge_counts[u] + WIDTH - 1) // WIDTH
    for a in range(nodes):
        for c in range(nodes):
            row_of[a, c] = -1
    rows = 0
    for f in range(graphs):
        if f == u:
            continue
        tabulate_pair(tables, f, u, room.features, room.one)
        for edge in range(tables.edge_counts[f]):
            a = to_reference[f, tables.edges[f, edge, 0]]
            c = to_reference[f, tables.edges[f, edge, 1]]
            if row_of[a, c] < 0:
                row_of[a, c] = row_of[c, a] = rows
                ends[0, rows, 0], ends[0, rows, 1] = a, c
                for vector in range(vectors):
                    store(summed, rows * vectors + vector, 0)
                rows += 1
            for vector in range(vectors):
                place = row_of[a, c] * vectors + vector
                store(summed, place, load(summed, place) + load(room.one, edge * vectors + vector))
    for edge in range(tables.edge_counts[u]):
        ends[1, edge, 0], ends[1, edge, 1] = tables.edges[u, edge, 0], tables.edges[u, edge, 1]
    room.merged.edge_counts[0], room.merged.edge_counts[1] = rows, tables.edge_counts[u]


@kernel
def _sum_matrices(
    matrices: NDArray[np.float64],
    to_reference: NDArray[np.int16],
    u: int,
    summed: NDArray[np.float64],
) -> None:
    """The sum is scaled to a largest entry of 1, so that any K suits single precision."""
    graphs, nodes = to_reference.shape
    size = nodes * nodes
    for row in range(size):
        for column in range(size):
            summed[row, column] = 0
    for f in range(graphs):
        if f == u:
            continue
        low, high, f_stride, u_stride = (f, u, 1, nodes) if f < u else (u, f, nodes, 1)
        matrix = matrices[low * graphs - low * (low + 1) // 2 + high - low - 1]
        for a in range(nodes):
            for b in range(nodes):
                source = matrix[a * f_stride + b * u_stride]
                target = summed[to_reference[f, a] * nodes + b]
                for c in range(nodes):
                    first = to_reference[f, c] * nodes
                    for d in range(nodes):
                        target[first + d] += source[c * f_stride + d * u_stride]
    largest = 1e-300
    for row in range(size):
        for column in range(size):
            largest = max(largest, summed[row, column])
    for row in range(size):
        for column in range(size):
            summed[row, column] /= largest


@kernel
def walk(parameters: Parameters, rounds: int, room: Scratch) -> bool:
    """Some more rounds of RRWM on the summed affinities. Returns whether it has yet to converge."""
    nodes, state, matrix = len(room.partner), room.state, room.matrix
    first, second = np.intp(0), np.intp(1)
    for _ in range(rounds):
        if matrix.size:
            for row in range(len(matrix)):
                product = 0.0
                for column in range(len(matrix)):
                    product += matrix[row, column] * state[column, 0]
                state[len(matrix) + row, 0] = product
        else:
            walk_pair(room.merged, first, second, room.summed, state, first, room.along_edges)
        if not reweight(state, nodes, parameters):
            return False
    return True


@kernel
def total_score(
    tables: Tables,
    to_reference: NDArray[np.int16],
    u: int,
    from_reference: NDArray[np.int16],
    real: NDArray[np.bool_],
    room: Scratch,
) -> float:
    """Σ_f J(X_fr X_ru) over the graphs f other than u, with ``from_reference`` as X_ru."""
    graphs, nodes = to_reference.shape
    result = 0.0
    for f in range(graphs):
        if f != u:
            for a in range(nodes):
                room.partner[a] = from_reference[to_reference[f, a]]
            result += score(tables, f, u, room.partner, real[f], room.terms)
    return result
