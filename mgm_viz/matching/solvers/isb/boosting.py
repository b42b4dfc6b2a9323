"""Iterative score boosting: Algorithms 1 (ISB), 2 (ISB-GC) and 3 (ISB-GC-U and -P) of the paper.

Yan, Cho, Zha, Yang and Chu, *A General Multi-Graph Matching Approach via Graduated
Consistency-regularized Boosting*. The three are one loop, ``boost``. In each iteration every pair
i < j takes, from the previous iteration's matchings, the detour Y = X_ik X_kj that maximises::

    isb         Algorithm 1   Eq. 3   J(Y)
    isb-cst                   Eq. 4   C_p(Y)
    isb-2nd                   Eq. 5   J(Y), over Y = X_iv X_vu X_uj
    isb-acc                           the true accuracy of Y
    isb-gc      Algorithm 2   Eq. 6   (1 − λ) J(Y) + λ C_p(Y)
    isb-gc-inv                Eq. 7   λ J(Y) + (1 − λ) C_p(Y)
    isb-gc-u    Algorithm 3   Eq. 8   (1 − λ) J(Y) + λ C_u(k)
    isb-gc-p    Algorithm 3   Eq. 9   (1 − λ) J(Y) + λ √(C_p(X_ik) C_p(X_kj))

With ``inliers``, J and the consistencies count only the rows that the mask ψ keeps (Section 3.5,
Eqs. 11 and 12).
"""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from mgm_viz.matching import options
from mgm_viz.matching.job import Job
from mgm_viz.matching.options import ProblemSize, Solver
from mgm_viz.matching.solvers.isb import kernels
from mgm_viz.matching.solvers.isb.iteration import Iteration, Variant, update_all_pairs
from mgm_viz.matching.solvers.post_step import post_step
from mgm_viz.matching.step import Step
from mgm_viz.parallel import CORES

_START_SHARE, _POST_SHARE = 0.4, 0.05


def boost(variant: Variant, job: Job) -> Iterator[Step]:
    """Algorithms 1 to 3. The line numbers are those of Algorithm 2."""
    settings, t_max = job.settings, job.settings["iterations"]
    marks = np.linspace(_START_SHARE, 1 - _POST_SHARE, t_max + 1).tolist()

    step = job.start(_START_SHARE)  # line 1: match each pair on its own
    yield step
    scale = score_scale(step)  # line 2
    for t in range(1, t_max + 1):
        job.phase(f"Iteration {t} of {t_max}", marks[t - 1], marks[t])
        weight = graduated_weight(settings, t) if variant.graduated else None
        # Algorithm 3's lines 5 to 9, which tabulate C_u or C_p, happen as this is built.
        iteration = Iteration(variant, settings, step, weight, scale, job.criterion is not None)
        step = update_all_pairs(job, iteration)  # lines 4 to 6, and 9 to 11
        yield step
        warming_up = variant.graduated and t <= settings["warmup"]
        if not warming_up and np.all(step.anchors == -1):  # line 12: no pair has moved
            break
    if settings["finalize"] and step.consistency < 1:  # line 15
        job.phase("Post-step", 1 - _POST_SHARE, 1)
        yield post_step(job, step)


def graduated_weight(settings: Mapping[str, Any], t: int) -> float:
    """λ in iteration t: 0 up to T₀, which leaves Eq. 3; then λ⁽⁰⁾, growing by β (line 13)."""
    grown = t - settings["warmup"] - 1
    if grown < 0:
        return 0.0
    return float(min(1, settings["consistency_weight"] * settings["weight_growth"] ** grown))


def score_scale(start: Step) -> float:
    """What J is divided by: the largest initial pair score, under the mask if there is one."""
    return float(start.masked_pair_score.max()) or 1.0


VARIANTS = {
    variant.name: variant
    for variant in (
        Variant(
            "isb",
            "ISB",
            "Each pair takes the detour through a third graph with the best affinity score.",
            kernels.PAIR_CONSISTENCY,
            score_first=True,
        ),
        Variant(
            "isb-cst",
            "ISB-cst",
            "Each pair takes the most consistent detour, whatever its score.",
            kernels.PAIR_CONSISTENCY,
            score_first=False,
        ),
        Variant(
            "isb-2nd",
            "ISB-2nd",
            "Like ISB, but a detour may pass through two other graphs.",
            kernels.PAIR_CONSISTENCY,
            score_first=True,
            order=2,
        ),
        Variant(
            "isb-acc",
            "ISB-acc",
            "Picks detours by the true labels: the ceiling for boosting, not a real solver.",
            kernels.ACCURACY,
            score_first=False,
        ),
        Variant(
            "isb-gc",
            "ISB-GC",
            "Boosts the affinity score, and brings consistency in gradually.",
            kernels.PAIR_CONSISTENCY,
            score_first=True,
            graduated=True,
        ),
        Variant(
            "isb-gc-inv",
            "ISB-GC-inv",
            "The reverse of ISB-GC: consistency first, and the score gradually.",
            kernels.PAIR_CONSISTENCY,
            score_first=False,
            graduated=True,
        ),
        Variant(
            "isb-gc-u",
            "ISB-GC-U",
            "ISB-GC with the anchor graph's consistency standing in for the detour's.",
            kernels.ANCHOR_CONSISTENCY,
            score_first=True,
            graduated=True,
        ),
        Variant(
            "isb-gc-p",
            "ISB-GC-P",
            "ISB-GC with the consistency of the detour's two legs standing in for its own.",
            kernels.LEG_CONSISTENCY,
            score_first=True,
            graduated=True,
        ),
    )
}


def _memory(variant: Variant, size: ProblemSize, settings: Mapping[str, Any]) -> float:
    table = size.graphs**variant.order * (2.0 * size.nodes + 48)
    return options.memory_for_steps(size, settings["iterations"] + 2) + CORES * table


def _solver(variant: Variant) -> Solver:
    schedule = (options.WARMUP, options.CONSISTENCY_WEIGHT, options.WEIGHT_GROWTH)
    return Solver(
        variant.name,
        variant.title,
        variant.summary,
        partial(boost, variant),
        (
            *options.RANKING_OPTIONS,
            options.FINALIZE,
            options.PAIRWISE,
            options.ITERATIONS,
            *(schedule if variant.graduated else ()),
            options.CONSISTENCY_THRESHOLD,
            options.SAMPLE_RATE,
        ),
        memory=partial(_memory, variant),
        needs_labels=variant.term == kernels.ACCURACY,
    )


SOLVERS = tuple(map(_solver, VARIANTS.values()))
