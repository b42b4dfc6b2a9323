"""Reweighted random walks (Cho, Lee and Lee, ECCV 2010): the pairwise solver.

From a uniform x, repeat w = Kx and x = α w + (1 − α) Sinkhorn(exp(β w / max w)), with both
terms scaled to sum 1; then round x by the Hungarian method.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics import simd
from mgm_viz.matching.numerics.assignment import best_permutations
from mgm_viz.matching.numerics.simd import WIDTH
from mgm_viz.matching.options import RANKING_OPTIONS, Option, ProblemSize, Solver, memory_for_steps
from mgm_viz.matching.solvers.rrwm import kernels
from mgm_viz.matching.step import Step
from mgm_viz.parallel import CORES
from mgm_viz.problems.affinity import pair_number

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

# Up to here, sixteen pairs' affinities side by side stay in the processor's cache.
SMALL_GRAPH = 32
# Bytes of affinities that one thread holds for larger graphs, unless a single pair needs more.
_BATCH_MEMORY = 32e6

Pairs = NDArray[np.int64]
Walk = Callable[[int, NDArray[np.float32]], None]


def match_pairs(job: Job, pairs: Pairs) -> NDArray[np.int16]:
    """A permutation for each pair (i, j) with i < j."""
    problem = job.problem
    tables, nodes = problem.affinity.tables, problem.nodes
    parameters = kernels.Parameters(*(job.settings[option.name] for option in OPTIONS))
    small = nodes <= SMALL_GRAPH and not tables.matrices.size
    products = tables.matrices[:1].size or tables.edges.shape[1] ** 2
    batch = WIDTH if small else _batch_size(products)
    result = np.empty((len(pairs), nodes), dtype=np.int16)

    def work(start: int, stop: int) -> None:
        chunk = pairs[start * batch : stop * batch]
        if small:
            soft = _match_small(job, chunk, parameters)
        else:
            parts = [chunk[first : first + batch] for first in range(0, len(chunk), batch)]
            soft = np.concatenate([_match_large(job, part, parameters) for part in parts])
        result[start * batch : stop * batch] = rounded(job, chunk, soft.reshape(-1, nodes, nodes))

    per_round = 2e-9 * products + 1e-9 * nodes**2 * (parameters.sweeps + 5)
    job.spread(work, -(-len(pairs) // batch), per_round * parameters.rounds)
    return result


def rounded(job: Job, pairs: Pairs, soft: NDArray[np.float64]) -> NDArray[np.int16]:
    """Round soft matchings with entries in [0, 1], joining as many real nodes as possible."""
    real = job.problem.real
    if not real.all():
        soft = soft + 2 * (real[pairs[:, 0], :, None] & real[pairs[:, 1], None, :])
    return best_permutations(soft)


def _batch_size(products: int) -> int:
    return int(min(WIDTH, max(1, _BATCH_MEMORY // (4 * products + 1))))


def _state(nodes: int) -> NDArray[np.float32]:
    return simd.empty(3 * nodes**2 + 2 * nodes + 1)


def _match_small(job: Job, pairs: Pairs, parameters: kernels.Parameters) -> NDArray[np.float64]:
    nodes = job.problem.nodes
    possible = nodes * (nodes - 1) // 2
    soft = np.empty((len(pairs), nodes**2))
    kernels.match_small_graphs(
        job.problem.affinity.tables,
        pairs,
        parameters,
        _state(nodes),
        simd.empty(4 * possible),
        np.empty((possible, 2), dtype=np.int64),
        kernels.edge_places(nodes),
        simd.empty(possible * (possible + 1)),
        soft,
    )
    return soft


def _match_large(job: Job, pairs: Pairs, parameters: kernels.Parameters) -> NDArray[np.float64]:
    """One batch, with each pair walking on its own and the rounds in Python, to stay stoppable."""
    nodes = job.problem.nodes
    given = job.problem.affinity.tables.matrices.size
    walk = _matrix_walk(job, pairs) if given else _edge_walk(job, pairs)
    state = _state(nodes)
    state[:] = 1 / nodes**2
    change = state[-1]
    change[:] = np.where(np.arange(WIDTH) < len(pairs), np.inf, 0)
    for _ in range(parameters.rounds):
        job.check()
        for lane in np.flatnonzero(change > parameters.tolerance).tolist():
            walk(lane, state)
        if not kernels.reweight(state, nodes, parameters):
            break
    return state[: nodes**2, : len(pairs)].T.astype(np.float64)


def _edge_walk(job: Job, pairs: Pairs) -> Walk:
    tables, nodes = job.problem.affinity.tables, job.problem.nodes
    edges = tables.edges.shape[1]
    vectors = edges // WIDTH + 1
    affinities = [simd.empty(edges * vectors) for _ in pairs]
    for (i, j), table in zip(pairs, affinities, strict=True):
        kernels.tabulate_pair(tables, i, j, simd.empty(2 * vectors + 2), table)
    room = simd.empty(5 * nodes * vectors).reshape(5, -1)

    def walk(lane: int, state: NDArray[np.float32]) -> None:
        kernels.walk_pair(tables, *pairs[lane], affinities[lane], state, lane, room)

    return walk


def _matrix_walk(job: Job, pairs: Pairs) -> Walk:
    nodes, graphs = job.problem.nodes, len(job.problem)
    given = job.problem.affinity.tables.matrices
    matrices = []
    for i, j in pairs:
        matrix = given[pair_number(i, j, graphs)]
        matrix = (matrix / (matrix.max() or 1)).astype(np.float32)
        matrix[matrix < 1e-18] = 0
        matrices.append(matrix)

    def walk(lane: int, state: NDArray[np.float32]) -> None:
        x, w = state[: 2 * nodes**2, lane].reshape(2, nodes, nodes)
        w.T[:] = np.einsum("pq,q", matrices[lane], x.T.ravel()).reshape(nodes, nodes)

    return walk


def _memory(size: ProblemSize, settings: Mapping[str, Any]) -> float:
    products = size.edges**2 or size.nodes**4
    if size.nodes <= SMALL_GRAPH:
        affinities = 4.0 * WIDTH * size.nodes**4
    else:
        affinities = 4.0 * products * _batch_size(products) + 20.0 * size.nodes * size.edges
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
