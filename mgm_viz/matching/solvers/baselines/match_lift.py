"""MatchLift (Chen, Guibas and Huang, ICML 2014): a semidefinite relaxation, solved by ADMM.

With W the Nn × Nn matrix of all the starting X_ij::

    minimise ⟨11ᵀ − 2W, X⟩   where   X_ii = I,   X ≥ 0   and   [[n, 1ᵀ], [1, X]] ⪰ 0

X below is that bordered matrix, and S its dual. Eliminating the duals of the other constraints
leaves, for a round with the penalty μ::

    T = S − μB where X is fixed to B, else min(11ᵀ − 2W − μX, S)
    X = (the negative part of T, made positive) / μ,    S = T + μX

X and S start at 0, and μ grows by 1.008 a round. The source allows 1,000 rounds from μ = 0.1, which
is in mid-swing at the boosting paper's 20; μ changes the path, not the optimum. Its rounding is
greedy and leaves nodes unmatched. Here X's n leading eigenvectors embed the nodes, and the
Hungarian method matches each graph to the first. Checked against ``mmatch_MatchLift.m`` and
``partial_map_admm_2.m`` in github.com/zju-3dv/multiway.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.assignment import best_permutations
from mgm_viz.matching.numerics.blas import one_blas_thread
from mgm_viz.matching.options import (
    PAIRWISE,
    RANKING_OPTIONS,
    Option,
    ProblemSize,
    Solver,
    memory_for_steps,
)
from mgm_viz.matching.representations import permutations_through
from mgm_viz.matching.step import Step

OPTIONS = (
    Option(
        "lift_rounds",
        int,
        20,
        "MatchLift rounds",
        "Rounds of ADMM; each is one eigendecomposition.",
        symbol="T_max",
        bounds=(1, 1000),
    ),
    Option(
        "lift_penalty",
        float,
        8.0,
        "MatchLift penalty",
        "ADMM's first step size. It decides how fast the rounds converge, not to what.",
        symbol="μ",
        bounds=(0.01, 100),
    ),
)

PENALTY_GROWTH = 1.008
_START_SHARE = 0.1


def relaxations(permutations: NDArray[np.int16], penalty: float) -> Iterator[NDArray[np.float64]]:
    """For each round, V with X = VVᵀ. Its columns are eigenvectors, the leading one first."""
    graphs, _, nodes = permutations.shape
    size = graphs * nodes + 1
    cost = np.ones((size, size), dtype=np.int8)
    columns = permutations.transpose(0, 2, 1) + np.arange(1, size, nodes)
    np.put_along_axis(cost[1:], columns.reshape(size - 1, graphs), -1, axis=1)
    owner = np.append(-1, np.repeat(np.arange(graphs), nodes))
    row, column = np.nonzero((owner[:, None] == owner) | (owner[:, None] < 0) | (owner < 0))
    fixed_to = ((row == column) | (row == 0) | (column == 0)).astype(np.float64)
    fixed_to[0] = nodes
    primal, dual = np.zeros((size, size)), np.zeros((size, size))
    while True:
        target = np.minimum(cost - penalty * primal, dual)
        target[row, column] = dual[row, column] - penalty * fixed_to
        with one_blas_thread():
            values, vectors = np.linalg.eigh(target)
            rank = np.count_nonzero(values < 0)
            factor = vectors[:, :rank] * np.sqrt(-values[:rank] / penalty)
            primal = factor @ factor.T
        dual = target + penalty * primal
        penalty *= PENALTY_GROWTH
        yield factor


def _rounded(factor: NDArray[np.float64], graphs: int, nodes: int) -> NDArray[np.int16]:
    """Embed the nodes by the n leading eigenvectors, and match every graph to the first."""
    blocks = factor[1:, :nodes].reshape(graphs, nodes, -1)
    # Rounding the likeness off leaves exact ties to the Hungarian method, not to noise.
    likeness = np.einsum("iak,bk->iab", blocks, blocks[0]).round(9)
    return permutations_through(best_permutations(likeness))


def _lift(job: Job) -> Iterator[Step]:
    start = job.start(_START_SHARE)
    yield start
    assert start.permutations is not None
    if start.consistency == 1:
        headline = "The start is consistent, so it is the relaxation's optimum."
        yield job.step("round", headline, permutations=start.permutations)
        return
    count = job.settings["lift_rounds"]
    marks = np.linspace(_START_SHARE, 1, count + 1).tolist()
    rounds = relaxations(start.permutations, job.settings["lift_penalty"])
    for number in range(1, count + 1):
        job.phase(f"Round {number} of {count}", marks[number - 1], marks[number])
        factor = next(rounds)
        yield job.step(
            "round",
            f"The relaxed matching, now of rank {factor.shape[1]}, is rounded to a consistent one.",
            permutations=_rounded(factor, len(job.problem), job.problem.nodes),
        )


def _memory(size: ProblemSize, settings: Mapping[str, Any]) -> float:
    # Five matrices here, and inside LAPACK a copy, a workspace of two and the result.
    matrices = 9 * 8.0 * (size.graphs * size.nodes + 1) ** 2
    return memory_for_steps(size, settings["lift_rounds"] + 1) + matrices


SOLVER = Solver(
    "match-lift",
    "MatchLift",
    "Finds the consistent matching nearest to the pairwise ones, by a convex relaxation.",
    _lift,
    (*RANKING_OPTIONS, PAIRWISE, *OPTIONS),
    memory=_memory,
)
