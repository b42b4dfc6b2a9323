"""MatchSync: permutation synchronization (Pachauri, Kondor and Singh, NIPS 2013).

It seeks the consistent matchings that agree most with the pairwise ones: with W the Nn × Nn matrix
of all the starting X_ij, it maximises tr(UᵀWU) over stacks U of permutations, relaxed to W's n
leading eigenvectors. That is the spectral branch of the post-step, applied straight to the start.
As in the paper's experiments, the most consistent spanning tree takes its place when n > N.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from mgm_viz.matching.job import Job
from mgm_viz.matching.options import (
    PAIRWISE,
    RANKING_OPTIONS,
    ProblemSize,
    Solver,
    memory_for_steps,
)
from mgm_viz.matching.solvers.post_step import synchronized
from mgm_viz.matching.step import Step

_START_SHARE = 0.8


def _synchronize(job: Job) -> Iterator[Step]:
    start = job.start(_START_SHARE)
    yield start
    job.phase("Synchronizing", _START_SHARE, 1)
    if job.problem.nodes > len(job.problem):
        headline = "With more nodes than graphs, the most consistent tree spreads its matches."
        yield synchronized(job, start, "consistency-tree", headline)
    else:
        headline = "The leading eigenvectors make all the matches agree."
        yield synchronized(job, start, "spectral", headline)


def _memory(size: ProblemSize, settings: Mapping[str, Any]) -> float:
    # Without a gap after n eigenvalues, up to 2,000 nodes in all are decomposed densely.
    return memory_for_steps(size, 2) + 5 * 8.0 * min(size.graphs * size.nodes, 2000) ** 2


SOLVER = Solver(
    "match-sync",
    "MatchSync",
    "Makes the pairwise matchings agree in one shot, from their leading eigenvectors.",
    _synchronize,
    (*RANKING_OPTIONS, PAIRWISE),
    memory=_memory,
)
