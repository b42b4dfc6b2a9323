"""MGM-Floyd (Jiang, Wang and Yan, TPAMI 2021): Floyd's shortest paths on the super graph.

Each graph k in turn is the anchor, and every pair i < j takes X_ik X_kj if::

    (1 − λ) J(X_ik X_kj) + λ C_p(X_ik X_kj)  >  (1 − λ) J(X_ij) + λ C_p(X_ij)

with J divided by the largest present pair score. There are two passes, the first with λ = 0.
Updates are in place, so C_p sees the pairs before it. The authors' approximate form compares
√(C_p(X_ik) C_p(X_kj)) with √C_p(X_ij) instead, as they stood before the anchor.

Checked against ``mgm_floyd.py`` in github.com/JzMaple/Multi-Graph-Matching-via-Shortest-Path, with
λ from its MATLAB demo.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.affinity.scores import score, score_scratch, seconds_per_score
from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.options import PAIRWISE, RANKING_OPTIONS, Option, Solver, memory_for_steps
from mgm_viz.matching.representations import pair_list
from mgm_viz.matching.solvers.baselines.progress import titled
from mgm_viz.matching.solvers.isb.kernels import TIE
from mgm_viz.matching.step import Step
from mgm_viz.parallel import spread
from mgm_viz.problems.affinity import Tables

WEIGHT = Option(
    "floyd_weight",
    float,
    0.3,
    "Floyd's consistency weight",
    "The weight of consistency against the score, in the second pass over the anchors.",
    symbol="λ",
    bounds=(0, 1),
)
EXACT = Option(
    "floyd_exact",
    bool,
    True,
    "Floyd's exact consistency",
    "Rate a detour by its own consistency, and not by that of its two legs.",
)

_START_SHARE = 0.3


def _relax(job: Job) -> Iterator[Step]:
    step = job.start(_START_SHARE)
    yield step
    graphs = len(job.problem)
    pair_score = step.pair_score.copy()
    marks = np.linspace(_START_SHARE, 1, 2 * graphs + 1).tolist()
    for number in range(2 * graphs):
        second, anchor = divmod(number, graphs)
        text = f"Pass {second + 1} of 2, anchor {anchor + 1} of {graphs}"
        job.phase(titled(text, try_anchor), marks[number], marks[number + 1])
        step = _through(job, step, anchor, second * job.settings[WEIGHT.name], pair_score)
        yield step


def _through(
    job: Job, step: Step, anchor: int, weight: float, pair_score: NDArray[np.float64]
) -> Step:
    """The step after ``step``. Keeps ``pair_score`` up to date."""
    assert step.permutations is not None
    problem = job.problem
    tables, graphs, pairs = problem.affinity.tables, len(problem), pair_list(len(problem))
    result = step.permutations.copy()
    anchors = np.full((graphs, graphs), -1, dtype=np.int32)
    score_weight = (1 - weight) / (pair_score.max() or 1)
    exact = bool(weight) and job.settings[EXACT.name]
    roots = np.sqrt(step.pair_consistency) if weight and not exact else np.empty((0, 0))

    def work(start: int, stop: int) -> None:
        try_anchor(
            tables,
            pairs[start:stop],
            anchor,
            score_weight,
            weight,
            roots,
            problem.real,
            np.empty(problem.nodes, dtype=np.int16),
            score_scratch(tables, problem.nodes),
            result,
            pair_score,
            anchors,
        )

    # No pair with the anchor in it can change, so only exact consistency ties the pairs together.
    each = seconds_per_score(tables, problem.nodes) + exact * 1e-9 * graphs * problem.nodes
    spread(work, len(pairs), each, 1 if exact else job.threads, job.report)
    judged = f"score and consistency, λ {weight:.2f}" if weight else "score"
    return job.step(
        "boost",
        f"Each pair tries the detour through {problem.names[anchor]}, judged by {judged}.",
        permutations=result if anchors.max() >= 0 else step.permutations,
        anchors=anchors,
        weight=weight,
    )


@kernel
def try_anchor(
    tables: Tables,
    pairs: NDArray[np.int64],
    k: int,
    score_weight: float,
    consistency_weight: float,
    root_consistency: NDArray[np.float64],
    real: NDArray[np.bool_],
    detour: NDArray[np.int16],
    scratch: NDArray[np.float64],
    permutations: NDArray[np.int16],
    pair_score: NDArray[np.float64],
    anchors: NDArray[np.int32],
) -> None:
    """Offer each pair its detour through k, and record in the last three arrays who took it.

    ``root_consistency`` is √C_p for the approximate form, and otherwise empty.
    """
    for pair in range(len(pairs)):
        i, j = pairs[pair, 0], pairs[pair, 1]
        differs = False
        for a in range(len(detour)):
            detour[a] = permutations[k, j, permutations[i, k, a]]
            differs |= detour[a] != permutations[i, j, a]
        if not differs:
            continue
        value = score(tables, i, j, detour, real[i], scratch)
        gain = score_weight * (value - pair_score[i, j])
        if root_consistency.size:
            legs = root_consistency[i, k] * root_consistency[k, j]
            gain += consistency_weight * (legs - root_consistency[i, j])
        elif consistency_weight:
            gain += consistency_weight * _consistency_gain(permutations, i, j, detour, real[i])
        if gain > TIE:
            for a in range(len(detour)):
                permutations[i, j, a] = detour[a]
                permutations[j, i, detour[a]] = a
            pair_score[i, j] = pair_score[j, i] = value
            anchors[i, j] = anchors[j, i] = k


@kernel
def _consistency_gain(
    permutations: NDArray[np.int16],
    i: int,
    j: int,
    detour: NDArray[np.int16],
    real: NDArray[np.bool_],
) -> float:
    """C_p(detour) − C_p(X_ij). Only the nodes on which they differ matter."""
    votes = nodes = 0
    for a in range(len(detour)):
        nodes += real[a]
        present = permutations[i, j, a]
        if real[a] and detour[a] != present:
            for other in range(len(permutations)):
                end = permutations[other, j, np.uintp(permutations[i, other, a])]
                votes += (end == detour[a]) - (end == present)
    return votes / (nodes * len(permutations))


SOLVER = Solver(
    "mgm-floyd",
    "MGM-Floyd",
    "Takes one anchor graph at a time, as Floyd's shortest paths do: the paper's successor.",
    _relax,
    (*RANKING_OPTIONS, PAIRWISE, WEIGHT, EXACT),
    memory=lambda size, settings: memory_for_steps(size, 2 * size.graphs + 1),
)
