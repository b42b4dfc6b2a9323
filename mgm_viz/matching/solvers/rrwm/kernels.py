"""RRWM's inner loops. Sixteen pairs run side by side, one in each lane, in single precision.

A round is a *walk*, w = Kx, and then a *jump* (``reweight``). ``state`` holds five blocks of
values: x, w and the Sinkhorn table, each with entry (a, b) at a·n + b, then the row and column
scales, and last each lane's latest change.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.affinity.batches import BatchTable, multiply_batch, tabulate_batch
from mgm_viz.matching.affinity.terms import TINY
from mgm_viz.matching.numerics import simd
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.numerics.simd import WIDTH, filled, load, store, total, where_above
from mgm_viz.problems.affinity import Tables

Floats = NDArray[np.float32]


class Parameters(NamedTuple):
    walk_weight: float
    inflation: float
    sweeps: int
    rounds: int
    tolerance: float


def uniform_state(nodes: int, lanes: int) -> Floats:
    """The state before the first round. Lanes after the first ``lanes`` count as converged."""
    state = simd.empty(3 * nodes**2 + 2 * nodes + 1)
    state[:-1], state[-1], state[-1, :lanes] = 1 / nodes**2, 0, np.inf
    return state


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
        largest = np.maximum(largest, load(w, entry))
        mass += load(w, entry)
    slope = 1 / largest
    for entry in range(size):
        store(table, entry, np.exp(-((1 - load(w, entry) * slope) * parameters.inflation)))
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
            new = np.maximum(new + load(w, entry) * walk_share, TINY)
            new = where_above(before, parameters.tolerance, new, old)
            change += abs(new - old)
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
def match_batches(
    tables: Tables,
    pairs: NDArray[np.int64],
    parameters: Parameters,
    state: Floats,
    table: BatchTable,
    soft: NDArray[np.float64],
) -> None:
    """All of RRWM for ``pairs``, sixteen at a time, leaving each x in ``soft``."""
    nodes = tables.weights.shape[1]
    size = nodes * nodes
    x, w = state[:size], state[size:]
    for first in range(0, len(pairs), WIDTH):
        batch = pairs[first : first + WIDTH]
        rows = tabulate_batch(tables, batch, table)
        for entry in range(size):
            store(x, entry, 1 / size)
        store(state, len(state) - 1, np.inf)
        for _ in range(parameters.rounds):
            multiply_batch(table, rows, x, w)
            if not reweight(state, nodes, parameters):
                break
        for lane in range(len(batch)):
            for entry in range(size):
                soft[first + lane, entry] = x[entry, lane]
