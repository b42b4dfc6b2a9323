"""The affinity score J(X) = vec(X)ᵀ K vec(X), summed over edges so that K is never built."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.affinity.terms import edge_affinity, inlined, node_affinity, pair_number
from mgm_viz.matching.numerics import simd
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.numerics.simd import WIDTH, filled, load, store, total
from mgm_viz.parallel import spread
from mgm_viz.problems.affinity import EdgeKernel, Tables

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
        scratch = score_scratch(tables, nodes)
        score_graphs(tables, matching, rows, start, stop, scratch, by_pair, by_node)

    spread(work, graphs, graphs * seconds_per_score(tables, nodes), threads)
    return by_pair, by_node


def seconds_per_score(tables: Tables, nodes: int) -> float:
    """Roughly what scoring one matching costs."""
    by_node = tables.matrices.shape[1] + nodes * tables.features.shape[2] // WIDTH
    return 2e-9 * (20 + tables.edges.shape[1] + by_node)


def score_scratch(tables: Tables, nodes: int, matchings: int = 1) -> NDArray[np.float64]:
    """Four rows, with a place for every edge or node of each matching."""
    vectors = max(nodes, tables.edges.shape[1]) // WIDTH + 1
    return simd.empty(4 * matchings * vectors, np.float64).reshape(4, -1)


@kernel
def score(
    tables: Tables,
    i: int,
    j: int,
    partner: NDArray[np.int16],
    rows: NDArray[np.bool_],
    scratch: NDArray[np.float64],
) -> float:
    """J of the matching ``partner`` from graph i to graph j, on the nodes that ``rows`` marks.

    Leaves a term for each edge of graph i in ``scratch[0]``, and if ``_has_node_terms`` one for
    each node in ``scratch[2]``.
    """
    weights, angles, edges = tables.weights, tables.angles, tables.edges
    terms, turns = scratch[0], scratch[1]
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
    result = _sum_terms(terms, turns, np.intp(0), vectors, tables.kernel)
    if _has_node_terms(tables):
        result += _node_terms(tables, i, j, partner, rows, scratch[2])
    return result


@kernel
def _sum_terms(
    gaps: NDArray[np.float64],
    turns: NDArray[np.float64],
    start: int,
    stop: int,
    edge_kernel: EdgeKernel,
) -> float:
    """J from the differences in weight and angle along the edges. Affinities replace ``gaps``."""
    scale, result = 1 / np.sqrt(edge_kernel.sigma2), filled(gaps, 0)
    for vector in range(start, stop):
        term = edge_affinity(load(gaps, vector) * scale, load(turns, vector), edge_kernel)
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
    scratch: NDArray[np.float64],
    results: NDArray[np.float64],
) -> None:
    """``score`` of each ``chosen`` permutation, with what they share done once.

    ``ends`` has a row for each edge, and ``scratch`` is ``score_scratch(..., TOGETHER)``.
    """
    gaps, turns, own_weight, own_angle = scratch[0], scratch[1], scratch[2], scratch[3]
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
            results[group[place]] = _sum_terms(gaps, turns, start, stop, tables.kernel)
    if _has_node_terms(tables):
        for one in chosen:
            results[one] += _node_terms(tables, i, j, permutations[one], rows, gaps)


@inlined
def _has_node_terms(tables: Tables) -> bool:
    return tables.matrices.size + tables.features.size > 0


@kernel
def _node_terms(
    tables: Tables,
    i: int,
    j: int,
    partner: NDArray[np.int16],
    rows: NDArray[np.bool_],
    terms: NDArray[np.float64],
) -> float:
    """The part of J that is summed node by node: appearance, or all of a K that was given."""
    nodes, result = len(partner), 0.0
    pair = pair_number(min(i, j), max(i, j), len(tables.edges))
    own_stride, other_stride = (1, nodes) if i < j else (nodes, 1)
    for a in range(nodes):
        term = 0.0
        if rows[a] and partner[a] >= 0 and tables.features.size:
            term = node_affinity(tables.features, i, a, j, partner[a])
        elif rows[a] and partner[a] >= 0:
            row = tables.matrices[pair, a * own_stride + partner[a] * other_stride]
            for c in range(nodes):
                if rows[c] and partner[c] >= 0:
                    term += row[c * own_stride + partner[c] * other_stride]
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
    scratch: NDArray[np.float64],
    by_pair: NDArray[Any],
    by_node: NDArray[Any],
) -> None:
    """Fill the rows ``start:stop`` of ``affinity_scores``' results."""
    for i in range(start, stop):
        for j in range(len(matching)):
            if i == j:
                continue
            by_pair[i, j] = score(tables, i, j, matching[i, j], rows[i], scratch)
            for a in range(matching.shape[2] if _has_node_terms(tables) else 0):
                by_node[i, a] += scratch[2, a]
            for edge in range(tables.edge_counts[i]):
                by_node[i, tables.edges[i, edge, 0]] += scratch[0, edge]
                by_node[i, tables.edges[i, edge, 1]] += scratch[0, edge]
