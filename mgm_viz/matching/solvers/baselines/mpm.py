"""Max-pooling matching (Cho, Sun, Duchenne and Ponce, CVPR 2014): a pairwise solver for clutter.

It raises vec(X)ᵀ K vec(X) by a power iteration in which each neighbour c of a supports the match
(a, b) only through its own best match. From a uniform x, repeat::

    x_ab ← (K[ab, ab] x_ab)^p + Σ_{c ≠ a} (max_{d ≠ b} K[ab, cd] x_cd)^p

and scale x to length 1; then round it by the Hungarian method. The authors' code has p = 2.
With appearance p is 1, as in their paper: squared in each round, the node-to-node term would leave
a single match standing.

That code also drops the first term, which is kept here so that node affinities count, and its demo
runs up to 300 rounds; our 10 are those of Yan's group. Checked against ``MPM.m`` and
``RMP_mult.cpp`` as copied in github.com/wangfudong/ZAC_GM, and ``setMPMAlgPar.m`` in
github.com/JzMaple/Multi-Graph-Matching-via-Shortest-Path.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.affinity import products
from mgm_viz.matching.affinity.products import PairTable, max_pool, tabulate
from mgm_viz.matching.affinity.terms import TINY
from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.options import RANKING_OPTIONS, Option, ProblemSize, Solver, memory_for_steps
from mgm_viz.matching.solvers import rrwm
from mgm_viz.matching.solvers.baselines.progress import portions
from mgm_viz.parallel import CORES
from mgm_viz.problems.affinity import Tables

OPTIONS = (
    Option("mpm_rounds", int, 10, "MPM rounds", "Rounds of pooling for a pair.", bounds=(1, 500)),
    Option(
        "mpm_squared",
        bool,
        True,
        "MPM squares",
        "Square each neighbour's support before adding it up, as the authors' code does. "
        "Only where shape alone is compared.",
    ),
)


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
    scratch = products.unmoved(nodes), products.pair_table(ProblemSize.of(job.problem))
    squared = job.settings["mpm_squared"] and not tables.features.size
    support = np.empty((nodes, nodes))
    soft = np.full((len(pairs), nodes, nodes), 1 / nodes)
    for rounds in portions(job, job.settings["mpm_rounds"], _seconds_per_round(job)):
        pool_pairs(tables, pairs, rounds, squared, *scratch, support, soft)
    return soft.transpose(0, 2, 1)


def _seconds_per_round(job: Job) -> float:
    return 1e-6 + 5e-10 * products.entries(ProblemSize.of(job.problem))


@kernel
def pool_pairs(
    tables: Tables,
    pairs: NDArray[np.int64],
    rounds: int,
    squared: bool,
    unmoved: NDArray[np.int16],
    table: PairTable,
    support: NDArray[np.float64],
    soft: NDArray[np.float64],
) -> None:
    """Take each pair's x, held as ``soft[pair, b, a]``, through some more rounds."""
    nodes = soft.shape[1]
    for pair in range(len(pairs)):
        x = soft[pair]
        tabulate(tables, pairs[pair, 1:], unmoved, pairs[pair, 0], table)
        for _ in range(rounds):
            max_pool(table, x, squared, support)
            length = 0.0
            for b in range(nodes):
                for a in range(nodes):
                    length += support[b, a] * support[b, a]
            if length == 0:
                break
            scale = length**-0.5
            for b in range(nodes):
                for a in range(nodes):
                    x[b, a] = max(support[b, a] * scale, TINY)


def _memory(size: ProblemSize, settings: Mapping[str, Any]) -> float:
    threads = min(CORES, size.graphs * (size.graphs - 1) // 2)
    return memory_for_steps(size, 1) + threads * (4.0 * products.entries(size) + 64 * size.nodes**2)


SOLVER = Solver(
    "mpm",
    "MPM",
    "Matches each pair on its own, by max-pooling: made for graphs with many outliers.",
    rrwm.start_only,
    (*RANKING_OPTIONS, *OPTIONS),
    memory=_memory,
    match_pairs=match_pairs,
)
