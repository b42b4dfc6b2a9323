"""Max-pooling matching (Cho, Sun, Duchenne and Ponce, CVPR 2014): a pairwise solver for clutter.

A power iteration in which each neighbour c of a supports the match (a, b) only through its own
best match. From a uniform x, repeat::

    x_ab ← (K[ab, ab] x_ab)^p + Σ_{c ≠ a} (max_{d ≠ b} K[ab, cd] x_cd)^p

and scale x to length 1; then round it by the Hungarian method. The authors' code has p = 2.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics import simd
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.numerics.simd import WIDTH, larger, load, store
from mgm_viz.matching.options import RANKING_OPTIONS, Option, ProblemSize, Solver, memory_for_steps
from mgm_viz.matching.solvers.baselines.progress import portions
from mgm_viz.matching.solvers.rrwm import solver as rrwm
from mgm_viz.matching.solvers.rrwm.kernels import tabulate_pair
from mgm_viz.parallel import CORES
from mgm_viz.problems.affinity import Tables

OPTIONS = (
    Option("mpm_rounds", int, 10, "MPM rounds", "Rounds of pooling for a pair.", bounds=(1, 500)),
    Option(
        "mpm_squared",
        bool,
        True,
        "MPM squares",
        "Square each neighbour's support before adding it up, as the authors' code does.",
    ),
)

# Keeps single-precision products clear of the denormal numbers, which are slow.
_TINY = 1e-18


class Scratch(NamedTuple):
    """Scratch arrays for one thread."""

    features: NDArray[np.float32]
    affinities: NDArray[np.float32]  # a row for each edge of j, along the edges of i
    along_edges: NDArray[np.float32]  # four tables, each with such a row for each node of j
    support: NDArray[np.float64]


def match_pairs(job: Job, pairs: NDArray[np.int64]) -> NDArray[np.int16]:
    """A permutation for each pair (i, j) with i < j."""
    result = np.empty((len(pairs), job.problem.nodes), dtype=np.int16)

    def work(start: int, stop: int) -> None:
        chunk = pairs[start:stop]
        result[start:stop] = rrwm.rounded(job, chunk, soft_matchings(job, chunk))

    job.spread(work, len(pairs), _seconds_per_round(job) * job.settings["mpm_rounds"])
    return result


def soft_matchings(job: Job, pairs: NDArray[np.int64]) -> NDArray[np.float64]:
    """The last x of each pair, ``(pairs, n, n)``."""
    tables, nodes = job.problem.affinity.tables, job.problem.nodes
    edges = tables.edges.shape[1]
    vectors = edges // WIDTH + 1
    room = Scratch(
        simd.empty(2 * vectors + 2),
        simd.empty(edges * vectors),
        simd.empty(4 * nodes * vectors).reshape(4, -1),
        np.empty((nodes, nodes)),
    )
    soft = np.full((len(pairs), nodes, nodes), 1 / nodes)
    for rounds in portions(job, job.settings["mpm_rounds"], _seconds_per_round(job)):
        pool_pairs(tables, pairs, rounds, job.settings["mpm_squared"], room, soft)
    return soft.transpose(0, 2, 1)


def _seconds_per_round(job: Job) -> float:
    tables = job.problem.affinity.tables
    edges = tables.edges.shape[1]
    return 1e-6 + 1e-9 * tables.matrices[:1].size + 3e-10 * edges * (edges + 10 * job.problem.nodes)


@kernel
def pool_pairs(
    tables: Tables,
    pairs: NDArray[np.int64],
    rounds: int,
    squared: bool,
    room: Scratch,
    soft: NDArray[np.float64],
) -> None:
    """Take each pair's x, held as ``soft[pair, b, a]``, through some more rounds."""
    graphs, nodes, support = len(tables.edges), soft.shape[1], room.support
    for pair in range(len(pairs)):
        i, j, x = pairs[pair, 0], pairs[pair, 1], soft[pair]
        if not tables.matrices.size:
            tabulate_pair(tables, j, i, room.features, room.affinities)
        for _ in range(rounds):
            if tables.matrices.size:
                number = i * graphs - i * (i + 1) // 2 + j - i - 1
                _pool_matrix(tables.matrices[number], x, squared, support)
            else:
                _pool_edges(tables, i, j, x, squared, room)
            length = 0.0
            for b in range(nodes):
                for a in range(nodes):
                    length += support[b, a] * support[b, a]
            if length == 0:
                break
            scale = length**-0.5
            for b in range(nodes):
                for a in range(nodes):
                    x[b, a] = max(support[b, a] * scale, _TINY)


@kernel
def _pool_edges(
    tables: Tables, i: int, j: int, x: NDArray[np.float64], squared: bool, room: Scratch
) -> None:
    """One round. x is laid out along the edges of i, once for each end, to pool by vectors."""
    nodes, ends, count = len(x), tables.edges[i], tables.edge_counts[i]
    vectors = (count + WIDTH - 1) // WIDTH
    x_low, x_high = room.along_edges[0], room.along_edges[1]
    best_low, best_high = room.along_edges[2], room.along_edges[3]
    for vector in range(nodes * vectors):
        store(x_low, vector, 0)
        store(x_high, vector, 0)
        store(best_low, vector, 0)
        store(best_high, vector, 0)
    for d in range(nodes):
        line, low, high = x[d], x_low[d * vectors * WIDTH :], x_high[d * vectors * WIDTH :]
        for edge in range(count):
            low[edge], high[edge] = line[np.uintp(ends[edge, 0])], line[np.uintp(ends[edge, 1])]
    for edge in range(tables.edge_counts[j]):
        b, d = tables.edges[j, edge, 0] * vectors, tables.edges[j, edge, 1] * vectors
        for vector in range(vectors):
            affinity = load(room.affinities, edge * vectors + vector)
            at_b, at_d = b + vector, d + vector
            store(best_low, at_b, larger(load(best_low, at_b), affinity * load(x_high, at_d)))
            store(best_high, at_b, larger(load(best_high, at_b), affinity * load(x_low, at_d)))
            store(best_low, at_d, larger(load(best_low, at_d), affinity * load(x_high, at_b)))
            store(best_high, at_d, larger(load(best_high, at_d), affinity * load(x_low, at_b)))
    support, stride = room.support, vectors * WIDTH
    for b in range(nodes):
        for a in range(nodes):
            support[b, a] = 0
    # With b innermost, one addition need not wait for the last.
    for edge in range(count):
        low_end, high_end = np.uintp(ends[edge, 0]), np.uintp(ends[edge, 1])
        for b in range(nodes):
            place = np.uintp(b * stride + edge)
            at_low, at_high = np.float64(best_low[place]), np.float64(best_high[place])
            support[b, low_end] += at_low * at_low if squared else at_low
            support[b, high_end] += at_high * at_high if squared else at_high


@kernel
def _pool_matrix(
    matrix: NDArray[np.float64], x: NDArray[np.float64], squared: bool, support: NDArray[np.float64]
) -> None:
    """One round on a K that was given outright, scaled so that no square overflows."""
    nodes = len(x)
    largest = 1e-300
    for row in range(nodes * nodes):
        for column in range(nodes * nodes):
            largest = max(largest, matrix[row, column])
    for b in range(nodes):
        for a in range(nodes):
            line = matrix[b * nodes + a]
            support[b, a] = 0
            for c in range(nodes):
                best = 0.0
                for d in range(nodes):
                    if (c == a) == (d == b):
                        best = max(best, line[d * nodes + c] * x[d, c])
                best /= largest
                support[b, a] += best * best if squared else best


def _memory(size: ProblemSize, settings: Mapping[str, Any]) -> float:
    threads = min(CORES, size.graphs * (size.graphs - 1) // 2)
    room = 4.0 * (size.edges + 4 * size.nodes) * (size.edges + WIDTH) + 48.0 * size.nodes**2
    return memory_for_steps(size, 1) + threads * room


SOLVER = Solver(
    "mpm",
    "MPM",
    "Matches each pair on its own, by max-pooling: made for graphs with many outliers.",
    rrwm.start_only,
    (*RANKING_OPTIONS, *OPTIONS),
    memory=_memory,
    match_pairs=match_pairs,
)
