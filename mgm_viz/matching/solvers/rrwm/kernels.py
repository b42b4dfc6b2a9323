"""RRWM's inner loops. Sixteen pairs run side by side, one in each lane, in single precision.

A round is a *walk*, w = Kx, and then a *jump* (``reweight``). ``state`` holds five blocks of
values: x, w and the Sinkhorn table, each with entry (a, b) at a·n + b, then the row and column
scales, and last each lane's latest change.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.numerics.simd import (
    WIDTH,
    decay,
    filled,
    larger,
    load,
    smaller,
    store,
    total,
    where_above,
)
from mgm_viz.problems.affinity import Tables

Floats = NDArray[np.float32]

# Keeps products clear of the denormal numbers, which some processors are very slow with.
_TINY = 1e-18


class Parameters(NamedTuple):
    walk_weight: float
    inflation: float
    sweeps: int
    rounds: int
    tolerance: float


@kernel
def reweight(state: Floats, nodes: int, parameters: Parameters) -> bool:
    """x = α w + (1 − α) Sinkhorn(exp(β w / max w)), both terms scaled to sum 1.

    A lane that has converged keeps its x. Returns whether any lane has not.
    """
    size = nodes * nodes
    x, w, table = state[:size], state[size:], state[2 * size :]
    row_scale, column_scale = state[3 * size :], state[3 * size + nodes :]
    last = 3 * size + 2 * nodes
    largest = mass = filled(state, 1e-36)
    for entry in range(size):
        largest = larger(largest, load(w, entry))
        mass += load(w, entry)
    slope = 1 / largest
    for entry in range(size):
        store(table, entry, decay((1 - load(w, entry) * slope) * parameters.inflation))
    for b in range(nodes):
        store(column_scale, b, 1)
    for _ in range(parameters.sweeps):
        _balance(table, nodes, nodes, 1, column_scale, row_scale)
        _balance(table, nodes, 1, nodes, row_scale, column_scale)
    walk_share = parameters.walk_weight / mass
    before = load(state, last)
    change = filled(state, 0)
    for a in range(nodes):
        jump_share = load(row_scale, a) * ((1 - parameters.walk_weight) / nodes)
        for b in range(nodes):
            entry = a * nodes + b
            old = load(x, entry)
            new = load(table, entry) * load(column_scale, b) * jump_share
            new = larger(new + load(w, entry) * walk_share, _TINY)
            new = where_above(before, parameters.tolerance, new, old)
            change += larger(new - old, old - new)
            store(x, entry, new)
    store(state, last, change)
    return total(where_above(change, parameters.tolerance, 1, 0)) > 0


@kernel
def _balance(
    table: Floats, nodes: int, line_stride: int, stride: int, across: Floats, scale: Floats
) -> None:
    """Half a Sinkhorn sweep: scale each line to sum 1. Four lines at once hide the latency."""
    for first in range(0, nodes - 3, 4):
        one = two = three = four = filled(table, 0)
        for place in range(nodes):
            entry, factor = first * line_stride + place * stride, load(across, place)
            one += load(table, entry) * factor
            two += load(table, entry + line_stride) * factor
            three += load(table, entry + 2 * line_stride) * factor
            four += load(table, entry + 3 * line_stride) * factor
        store(scale, first, 1 / one)
        store(scale, first + 1, 1 / two)
        store(scale, first + 2, 1 / three)
        store(scale, first + 3, 1 / four)
    for line in range(nodes - nodes % 4, nodes):
        one = filled(table, 0)
        for place in range(nodes):
            one += load(table, line * line_stride + place * stride) * load(across, place)
        store(scale, line, 1 / one)


@kernel
def edge_affinities(
    features: Floats, left: int, count: int, tables: Tables, out: Floats, start: int
) -> None:
    """K between the edge ``left`` and the first ``count`` edges, into ``out[start:]``.

    ``features`` holds two values for each edge, its weight over σ and its angle.
    """
    weight, angle = load(features, 2 * left), load(features, 2 * left + 1)
    sharpness, length_weight = 1 / tables.sigma2, tables.length_weight
    for edge in range(count):
        gap = weight - load(features, 2 * edge)
        value = decay(gap * gap) * length_weight
        if length_weight < 1:
            turn = angle - load(features, 2 * edge + 1)
            turn = larger(turn, 0 - turn)
            turn = smaller(turn, 2 - turn)
            value += decay(turn * turn * sharpness) * (1 - length_weight)
        store(out, start + edge, where_above(value, _TINY, value, 0))


@cache
def edge_places(nodes: int) -> NDArray[np.int32]:
    """``[b div 4, d, b mod 4]``: the number of the edge (b, d), or one past the last if none."""
    possible = nodes * (nodes - 1) // 2
    places = np.full((-(-nodes // 4) * 4, nodes), possible, dtype=np.int32)
    b, d = np.triu_indices(nodes, 1)
    places[b, d] = places[d, b] = np.arange(possible)
    return np.array(places.reshape(-1, 4, nodes).transpose(0, 2, 1), order="C")


@kernel
def match_small_graphs(
    tables: Tables,
    pairs: NDArray[np.int64],
    parameters: Parameters,
    state: Floats,
    features: Floats,
    ends: NDArray[np.int64],
    places: NDArray[np.int32],
    affinities: Floats,
    soft: NDArray[np.float64],
) -> None:
    """All of RRWM for ``pairs``, sixteen at a time, leaving each x in ``soft``.

    The lanes share one list of edge pairs: the edges that any of their first graphs has (they
    are mostly the same graph), against every possible edge of the second.
    """
    nodes = tables.weights.shape[1]
    size, possible = nodes * nodes, nodes * (nodes - 1) // 2
    x, w = state[:size], state[size:]
    scale = tables.sigma2**-0.5
    for first in range(0, len(pairs), WIDTH):
        batch = pairs[first : first + WIDTH]
        edge = edges = 0
        for a in range(nodes):
            for c in range(a + 1, nodes):
                present = False
                for lane in range(WIDTH):
                    i, j = batch[lane % len(batch), 0], batch[lane % len(batch), 1]
                    present |= tables.weights[i, a, c] == tables.weights[i, a, c]
                    features[2 * (possible + edges), lane] = tables.weights[i, a, c] * scale
                    features[2 * edge, lane] = tables.weights[j, a, c] * scale
                    if tables.angles.size:
                        features[2 * (possible + edges) + 1, lane] = tables.angles[i, a, c]
                        features[2 * edge + 1, lane] = tables.angles[j, a, c]
                ends[edges, 0], ends[edges, 1] = a * nodes, c * nodes
                edges += present
                edge += 1
        for edge in range(edges):
            start = edge * (possible + 1)
            edge_affinities(features, possible + edge, possible, tables, affinities, start)
            store(affinities, start + possible, 0)
        for entry in range(size):
            store(x, entry, 1 / size)
        store(state, 3 * size + 2 * nodes, np.inf)
        for _ in range(parameters.rounds):
            _walk_together(affinities, ends[:edges], places, x, w)
            if not reweight(state, nodes, parameters):
                break
        for lane in range(len(batch)):
            for entry in range(size):
                soft[first + lane, entry] = x[entry, lane]


@kernel
def _walk_together(
    affinities: Floats, ends: NDArray[Any], places: NDArray[Any], x: Floats, w: Floats
) -> None:
    """w = Kx: the edge (a, c) adds Σ_d K[ab, cd] x_cd to w_ab, and likewise to w_cb.

    Four nodes b at a time keep eight sums in registers.
    """
    nodes = places.shape[1]
    for entry in range(nodes * nodes):
        store(w, entry, 0)
    for edge in range(len(ends)):
        a, c = ends[edge, 0], ends[edge, 1]
        row = affinities[edge * (nodes * (nodes - 1) // 2 + 1) :]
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


@kernel
def tabulate_pair(tables: Tables, i: int, j: int, features: Floats, affinities: Floats) -> None:
    """For large graphs: a row for each edge of i, with sixteen edges of j in each value."""
    vectors = (tables.edge_counts[j] + WIDTH - 1) // WIDTH
    scale = tables.sigma2**-0.5
    for vector in range(2 * vectors):
        store(features, vector, np.nan)
    for edge in range(tables.edge_counts[j]):
        b, d = tables.edges[j, edge, 0], tables.edges[j, edge, 1]
        features[edge // WIDTH * 2, edge % WIDTH] = tables.weights[j, b, d] * scale
        if tables.angles.size:
            features[edge // WIDTH * 2 + 1, edge % WIDTH] = tables.angles[j, b, d]
    for edge in range(tables.edge_counts[i]):
        a, c = tables.edges[i, edge, 0], tables.edges[i, edge, 1]
        store(features, 2 * vectors, tables.weights[i, a, c] * scale)
        if tables.angles.size:
            store(features, 2 * vectors + 1, tables.angles[i, a, c])
        edge_affinities(features, vectors, vectors, tables, affinities, edge * vectors)


@kernel
def walk_pair(
    tables: Tables, i: int, j: int, affinities: Floats, state: Floats, lane: int, room: Floats
) -> None:
    """w = Kx for the pair that ``tabulate_pair`` prepared, whose x and w are in one lane.

    x is first laid out along the edges of j, once for each end, so that the products are vectors.
    """
    nodes = tables.weights.shape[1]
    ends, count = tables.edges[j], tables.edge_counts[j]
    vectors = (count + WIDTH - 1) // WIDTH
    x_low, x_high, w_low, w_high, line = room[0], room[1], room[2], room[3], room[4]
    for vector in range(nodes * vectors):
        store(x_low, vector, 0)
        store(x_high, vector, 0)
        store(w_low, vector, 0)
        store(w_high, vector, 0)
    for a in range(nodes):
        for b in range(nodes):
            line[b] = state[a * nodes + b, lane]
        low, high = x_low[a * vectors * WIDTH :], x_high[a * vectors * WIDTH :]
        for edge in range(count):
            low[edge], high[edge] = line[np.uintp(ends[edge, 0])], line[np.uintp(ends[edge, 1])]
    for edge in range(tables.edge_counts[i]):
        a, c = tables.edges[i, edge, 0] * vectors, tables.edges[i, edge, 1] * vectors
        for vector in range(vectors):
            affinity = load(affinities, edge * vectors + vector)
            at_a, at_c = a + vector, c + vector
            store(w_low, at_a, load(w_low, at_a) + affinity * load(x_high, at_c))
            store(w_high, at_a, load(w_high, at_a) + affinity * load(x_low, at_c))
            store(w_low, at_c, load(w_low, at_c) + affinity * load(x_high, at_a))
            store(w_high, at_c, load(w_high, at_c) + affinity * load(x_low, at_a))
    for a in range(nodes):
        for b in range(nodes):
            line[b] = 0
        low, high = w_low[a * vectors * WIDTH :], w_high[a * vectors * WIDTH :]
        for edge in range(count):
            line[np.uintp(ends[edge, 0])] += low[edge]
            line[np.uintp(ends[edge, 1])] += high[edge]
        for b in range(nodes):
            state[(nodes + a) * nodes + b, lane] = line[b]
