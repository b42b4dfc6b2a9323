"""Reweighted random walks (Cho, Lee and Lee, ECCV 2010): the pairwise solver.

For each pair on its own, it seeks the permutation X that maximises vec(X)ᵀ K vec(X) (the paper's
Eq. 2). From a uniform x, repeat w = Kx and x = α w + (1 − α) Sinkhorn(exp(β w / max w)), with
both terms scaled to sum 1; then round x by the Hungarian method.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.affinity import batches, products
from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.assignment import best_permutations
from mgm_viz.matching.numerics.simd import WIDTH
from mgm_viz.matching.options import RANKING_OPTIONS, Option, ProblemSize, Solver, memory_for_steps
from mgm_viz.matching.solvers.rrwm import kernels
from mgm_viz.matching.step import Step
from mgm_viz.parallel import CORES

OPTIONS = (
    Option(
        "rrwm_walk_weight",
        float,
        0.2,
        "RRWM walk weight",
        "The share of each round that follows the affinities; the rest favours one-to-one matches.",
        symbol="α",
        bounds=(0, 1),
    ),
    Option(
        "rrwm_inflation",
        float,
        30.0,
        "RRWM inflation",
        "How sharply each round favours the strongest candidate matches.",
        symbol="β",
        bounds=(0, 60),
    ),
    Option("rrwm_sweeps", int, 20, "Sinkhorn sweeps", "Sweeps in each round.", bounds=(1, 200)),
    Option("rrwm_rounds", int, 50, "RRWM rounds", "The most rounds for a pair.", bounds=(1, 500)),
    Option(
        "rrwm_tolerance",
        float,
        1e-5,
        "RRWM tolerance",
        "A pair is done when a round changes it by less than this.",
        bounds=(0, 1),
    ),
)

# Bytes of affinities that one thread holds for larger graphs, unless a single pair needs more.
_BATCH_MEMORY = 32e6

Pairs = NDArray[np.int64]


def match_pairs(job: Job, pairs: Pairs) -> NDArray[np.int16]:
    """A permutation for each pair (i, j) with i < j."""
    size = ProblemSize.of(job.problem)
    nodes, small = size.nodes, batches.suits(job.problem.affinity.tables)
    parameters = kernels.Parameters(*(job.settings[option.name] for option in OPTIONS))
    batch = WIDTH if small else _batch_size(size)
    result = np.empty((len(pairs), nodes), dtype=np.int16)

    def work(start: int, stop: int) -> None:
        chunk = pairs[start * batch : stop * batch]
        if small:
            soft = _match_small(job, chunk, parameters)
        else:
            parts = [chunk[first : first + batch] for first in range(0, len(chunk), batch)]
            soft = np.concatenate([_match_large(job, part, parameters) for part in parts])
        result[start * batch : stop * batch] = rounded(job, chunk, soft.reshape(-1, nodes, nodes))

    per_round = 2e-9 * (size.edges**2 + size.dense**2) + 1e-9 * nodes**2 * (parameters.sweeps + 5)
    job.spread(work, -(-len(pairs) // batch), per_round * parameters.rounds)
    return result


def rounded(job: Job, pairs: Pairs, soft: NDArray[np.float64]) -> NDArray[np.int16]:
    """Round soft matchings with entries in [0, 1], joining as many real nodes as possible."""
    real = job.problem.real
    if not real.all():
        soft = soft + 2 * (real[pairs[:, 0], :, None] & real[pairs[:, 1], None, :])
    return best_permutations(soft)


def _batch_size(size: ProblemSize) -> int:
    return int(min(WIDTH, max(1, _BATCH_MEMORY // (4 * products.entries(size)))))


def _match_small(job: Job, pairs: Pairs, parameters: kernels.Parameters) -> NDArray[np.float64]:
    nodes = job.problem.nodes
    soft = np.empty((len(pairs), nodes**2))
    state, table = kernels.uniform_state(nodes, WIDTH), batches.batch_table(nodes)
    kernels.match_batches(job.problem.affinity.tables, pairs, parameters, state, table, soft)
    return soft


def _match_large(job: Job, pairs: Pairs, parameters: kernels.Parameters) -> NDArray[np.float64]:
    """One batch, with each pair walking on its own and the rounds in Python, to stay stoppable."""
    size, nodes = ProblemSize.of(job.problem), job.problem.nodes
    tabulated, unmoved = [products.pair_table(size) for _ in pairs], products.unmoved(nodes)
    for pair, table in zip(pairs, tabulated, strict=True):
        products.tabulate(job.problem.affinity.tables, pair[:1], unmoved, pair[1], table)
    state = kernels.uniform_state(nodes, len(pairs))
    x, w, change = state[: nodes**2], state[nodes**2 :], state[-1]
    for _ in range(parameters.rounds):
        job.check()
        for lane in np.flatnonzero(change > parameters.tolerance).tolist():
            products.multiply(tabulated[lane], x, w, lane)
        if not kernels.reweight(state, nodes, parameters):
            break
    return x[:, : len(pairs)].T.astype(np.float64)


def _memory(size: ProblemSize, settings: Mapping[str, Any]) -> float:
    if size.nodes <= batches.SMALL_GRAPH:
        affinities = 4.0 * WIDTH * size.nodes**4
    else:
        affinities = (4.0 * products.entries(size) + 16 * size.nodes**2) * _batch_size(size)
    threads = min(CORES, size.graphs * (size.graphs - 1) // 2)
    return memory_for_steps(size, 1) + threads * (affinities + 40.0 * WIDTH * size.nodes**2)


def start_only(job: Job) -> Iterator[Step]:
    """The steps of a pairwise solver: there is only the start."""
    yield job.start(share=1)


SOLVER = Solver(
    "rrwm",
    "RRWM",
    "Matches each pair on its own, by reweighted random walks.",
    start_only,
    (*RANKING_OPTIONS, *OPTIONS),
    memory=_memory,
    match_pairs=match_pairs,
)
