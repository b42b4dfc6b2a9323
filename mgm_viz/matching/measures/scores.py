"""The affinity score J(X) = vec(X)ᵀ K vec(X), summed over edges so that K is never built."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.numerics import simd
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.numerics.simd import WIDTH, decay, filled, larger, load, smaller, store, total
from mgm_viz.parallel import spread
from mgm_viz.problems.affinity import Tables

TOGETHER = 8


def affinity_scores(
    tables: Tables,
    matching: NDArray[np.int16],
    rows: NDArray[np.bool_],
    threads: int | None = None,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """J of every pair, ``(N, N)``, and each node's share of it summed over its pairs, ``(N, n)``.

    Only the nodes of graph i that ``rows[i]`` marks count in the pair (i, j).
    """
    graphs, _, nodes = matching.shape
    by_pair, by_node = np.zeros((graphs, graphs)), np.zeros((graphs, nodes))

    def work(start: int, stop: int) -> None:
        score_graphs(tables, matching, rows, start, stop, scratch(tables, nodes), by_pair, by_node)

    spread(work, graphs, graphs * seconds_per_score(tables, nodes), threads)
    return by_pair, by_node


def seconds_per_score(tables: Tables, nodes: int) -> float:
    """Roughly what scoring one matching costs."""
    return 2e-9 * (20 + (nodes**2 if tables.matrices.size else tables.edges.shape[1]))


def scratch(tables: Tables, nodes: int, matchings: int = 1) -> NDArray[np.float64]:
    """Room for scoring: four rows, with a place for every edge or node of each matching."""
    vectors = max(nodes, tables.edges.shape[1]) // WIDTH + 1
    return simd.empty(4 * matchings * vectors, np.float64).reshape(4, -1)


@kernel
def score(
    tables: Tables,
    i: int,
    j: int,
    partner: NDArray[np.int16],
    rows: NDArray[np.bool_],
    room: NDArray[np.float64],
) -> float:
    """J of the matching ``partner`` from graph i to graph j, on the nodes that ``rows`` marks.

    Leaves the terms in ``room[0]``: one for each edge of graph i or, for a given K, each node.
    """
    if tables.matrices.size:
        return _matrix_score(tables.matrices, len(tables.edges), i, j, partner, rows, room[0])
    weights, angles, edges = tables.weights, tables.angles, tables.edges
    terms, turns = room[0], room[1]
    count = tables.edge_counts[i]
    vectors = (count + WIDTH - 1) // WIDTH
    if vectors:
        store(terms, vectors - 1, np.nan)
        store(turns, vectors - 1, np.nan)
    # Unsigned indices spare the test for a negative one, which is much of this loop.
    left, right = np.uintp(i), np.uintp(j)
    for edge in range(count):
        a, c = np.uintp(edges[left, edge, 0]), np.uintp(edges[left, edge, 1])
        if rows[a] and rows[c] and (partner[a] | partner[c]) >= 0:
            b, d = np.uintp(partner[a]), np.uintp(partner[c])
            terms[edge] = weights[left, a, c] - weights[right, b, d]
            if angles.size:
                turns[edge] = angles[left, a, c] - angles[right, b, d]
        else:
            terms[edge] = turns[edge] = np.nan
    return _sum_terms(terms, turns, np.intp(0), vectors, tables.sigma2, tables.length_weight)


@kernel
def _sum_terms(
    gaps: NDArray[np.float64],
    turns: NDArray[np.float64],
    start: int,
    stop: int,
    sigma2: float,
    length_weight: float,
) -> float:
    """J from the differences in weight and angle along the edges. Affinities replace ``gaps``."""
    sharpness = 1 / sigma2
    result = filled(gaps, 0)
    for vector in range(start, stop):
        gap = load(gaps, vector)
        term = decay(gap * gap * sharpness) * length_weight
        if length_weight < 1:
            turn = load(turns, vector)
            turn = larger(turn, 0 - turn)
            turn = smaller(turn, 2 - turn)
            term += decay(turn * turn * sharpness) * (1 - length_weight)
        store(gaps, vector, term)
        result += term
    return 2 * total(result)


@kernel
def score_many(
    tables: Tables,
    i: int,
    j: int,
    permutations: NDArray[np.int16],
    chosen: NDArray[np.int64],
    rows: NDArray[np.bool_],
    ends: NDArray[np.uint32],
    room: NDArray[np.float64],
    results: NDArray[np.float64],
) -> None:
    """``score`` of each ``chosen`` permutation, with what they share done once.

    ``ends`` has a row for each edge, and ``room`` is ``scratch(..., TOGETHER)``.
    """
    if tables.matrices.size:
        for one in chosen:
            graphs = len(tables.edges)
            results[one] = _matrix_score(
                tables.matrices, graphs, i, j, permutations[one], rows, room[0]
            )
        return
    gaps, turns, own_weight, own_angle = room[0], room[1], room[2], room[3]
    count = 0
    for edge in range(tables.edge_counts[i]):
        a, c = tables.edges[i, edge, 0], tables.edges[i, edge, 1]
        ends[count, 0], ends[count, 1], own_weight[count] = a, c, tables.weights[i, a, c]
        if tables.angles.size:
            own_angle[count] = tables.angles[i, a, c]
        count += rows[a] & rows[c]
    vectors = (count - 1) // WIDTH + 1 if count else 1
    weights = tables.weights[j]
    angles = tables.angles[j] if tables.angles.size else weights
    # Reading a vector straight after writing its numbers stalls, so several are written first.
    for first in range(0, len(chosen), TOGETHER):
        group = chosen[first : first + TOGETHER]
        for place in range(len(group)):
            partner = permutations[group[place]]
            store(gaps, (place + 1) * vectors - 1, np.nan)
            store(turns, (place + 1) * vectors - 1, np.nan)
            gap, turn = gaps[place * vectors * WIDTH :], turns[place * vectors * WIDTH :]
            for edge in range(count):
                b, d = np.uint16(partner[ends[edge, 0]]), np.uint16(partner[ends[edge, 1]])
                gap[edge] = own_weight[edge] - weights[b, d]
                if tables.angles.size:
                    turn[edge] = own_angle[edge] - angles[b, d]
        for place in range(len(group)):
            start, stop = place * vectors, (place + 1) * vectors
            value = _sum_terms(gaps, turns, start, stop, tables.sigma2, tables.length_weight)
            results[group[place]] = value


@kernel
def _matrix_score(
    matrices: NDArray[np.float64],
    graphs: int,
    i: int,
    j: int,
    partner: NDArray[np.int16],
    rows: NDArray[np.bool_],
    terms: NDArray[np.float64],
) -> float:
    nodes = len(partner)
    low, high, own_stride, other_stride = (i, j, 1, nodes) if i < j else (j, i, nodes, 1)
    pair = low * graphs - low * (low + 1) // 2 + high - low - 1
    result = 0.0
    for a in range(nodes):
        term = 0.0
        if rows[a] and partner[a] >= 0:
            row = a * own_stride + partner[a] * other_stride
            for c in range(nodes):
                if rows[c] and partner[c] >= 0:
                    term += matrices[pair, row, c * own_stride + partner[c] * other_stride]
        terms[a] = term
        result += term
    return result


@kernel
def score_graphs(
    tables: Tables,
    matching: NDArray[np.int16],
    rows: NDArray[np.bool_],
    start: int,
    stop: int,
    room: NDArray[np.float64],
    by_pair: NDArray[Any],
    by_node: NDArray[Any],
) -> None:
    """Fill the rows ``start:stop`` of ``affinity_scores``' results."""
    for i in range(start, stop):
        for j in range(len(matching)):
            if i == j:
                continue
            by_pair[i, j] = score(tables, i, j, matching[i, j], rows[i], room)
            if tables.matrices.size:
                for a in range(matching.shape[2]):
                    by_node[i, a] += room[0, a]
            for edge in range(tables.edge_counts[i]):
                by_node[i, tables.edges[i, edge, 0]] += room[0, edge]
                by_node[i, tables.edges[i, edge, 1]] += room[0, edge]
