"""MatchOpt (Yan et al., ICCV 2013 and TIP 2015), in its non-factorized form.

All the matchings go through one reference graph r, the most consistent at the start. A sweep
takes each other graph u in turn, the least consistent with r first, fixes the rest, and solves::

    maximise vec(X_ru)ᵀ [Σ_{f ≠ u} (I ⊗ X_rf) K_fu (I ⊗ X_rf)ᵀ] vec(X_ru)

by RRWM. The answer is kept only if it scores higher, so the total score never falls.

Checked against the authors' ``ConsistMultiMatch.m``, with path selection on, and
``rankGrhByConsistencyToRefGrh.m``, as copied in github.com/bentoayr/n-metrics.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.affinity import products
from mgm_viz.matching.affinity.products import PairTable, multiply
from mgm_viz.matching.affinity.scores import score, score_scratch
from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.assignment import best_permutations
from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.matching.numerics.simd import WIDTH
from mgm_viz.matching.options import (
    PAIRWISE,
    RANKING_OPTIONS,
    Option,
    ProblemSize,
    Solver,
    memory_for_steps,
)
from mgm_viz.matching.representations import inverse, permutations_through
from mgm_viz.matching.solvers import rrwm
from mgm_viz.matching.solvers.baselines.progress import portions, titled
from mgm_viz.matching.solvers.isb.kernels import TIE
from mgm_viz.matching.solvers.rrwm.kernels import Parameters, reweight, uniform_state
from mgm_viz.matching.step import Step
from mgm_viz.problems.affinity import Tables

SWEEPS = Option(
    "opt_sweeps",
    int,
    4,
    "MatchOpt sweeps",
    "The most sweeps over the graphs; a run stops sooner when no graph changes.",
    symbol="T_max",
    bounds=(1, 100),
)

_START_SHARE = 0.2


class Star:
    """Every graph's matching to the reference, and the means to improve one of them."""

    def __init__(self, job: Job, from_reference: NDArray[np.int16]) -> None:
        self.job = job
        self.from_reference = from_reference.copy()  # [f] is X_rf
        self.to_reference = inverse(from_reference)
        self.parameters = Parameters(*(job.settings[option.name] for option in rrwm.OPTIONS))
        self.tables, size = job.problem.affinity.tables, ProblemSize.of(job.problem)
        self.table = products.pair_table(size, size.graphs - 1)
        self.scratch = score_scratch(self.tables, size.nodes)
        jump = size.nodes**2 * 4 * (self.parameters.sweeps + 5)
        self.seconds_per_round = 5e-10 * (products.entries(size, size.graphs - 1) + jump)

    def soft_matching(self, graph: int) -> NDArray[np.float32]:
        """RRWM's x for X_ru, ``(n, n)``, on the affinities of ``graph`` with all the others."""
        nodes, others = self.job.problem.nodes, np.delete(np.arange(len(self.job.problem)), graph)
        products.tabulate(self.tables, others, self.to_reference[others], graph, self.table)
        state = uniform_state(nodes, lanes=1)
        for rounds in portions(self.job, self.parameters.rounds, self.seconds_per_round):
            if not walk(self.table, self.parameters, rounds, state):
                break
        return state[: nodes**2, 0].reshape(nodes, nodes)

    def improve(self, graph: int) -> bool:
        """Match ``graph`` anew, and say whether that was better and so was kept."""
        found = best_permutations(self.soft_matching(graph)[None])[0]
        present = self.from_reference[graph]
        if np.array_equal(found, present):
            return False
        if self._score(graph, found) <= self._score(graph, present) * (1 + TIE):
            return False
        self.from_reference[graph], self.to_reference[graph] = found, np.argsort(found)
        return True

    def _score(self, graph: int, permutation: NDArray[np.int16]) -> float:
        partners = permutation[self.to_reference]
        return total_score(self.tables, partners, graph, self.job.problem.real, self.scratch)


@kernel
def walk(table: PairTable, parameters: Parameters, rounds: int, state: NDArray[np.float32]) -> bool:
    """Some more rounds of RRWM in the first lane. Returns whether it has yet to converge."""
    nodes = len(table.diagonal)
    for _ in range(rounds):
        multiply(table, state, state[nodes * nodes :], np.intp(0))
        if not reweight(state, nodes, parameters):
            return False
    return True


@kernel
def total_score(
    tables: Tables,
    partners: NDArray[np.int16],
    u: int,
    real: NDArray[np.bool_],
    scratch: NDArray[np.float64],
) -> float:
    """Σ_f J(X_fu) over the graphs f other than u, with ``partners[f]`` as X_fu."""
    result = 0.0
    for f in range(len(partners)):
        if f != u:
            result += score(tables, f, u, partners[f], real[f], scratch)
    return result


def _alternate(job: Job) -> Iterator[Step]:
    start = job.start(_START_SHARE)
    yield start
    assert start.permutations is not None
    # Rounded, so that equal consistencies go by the graphs' order and not by summation noise.
    reference = int(start.graph_consistency.round(12).argmax())
    order = np.argsort(start.pair_consistency[reference].round(12), kind="stable").tolist()
    order.remove(reference)
    star = Star(job, start.permutations[reference])
    yield job.step(
        "round",
        f"Every matching now goes through {job.problem.names[reference]}, the most consistent.",
        permutations=permutations_through(star.to_reference),
    )
    count = job.settings[SWEEPS.name]
    marks = np.linspace(_START_SHARE, 1, count + 1).tolist()
    settled: set[int] = set()  # solved since any other graph changed: they would get the same again
    for number in range(1, count + 1):
        text = titled(f"Sweep {number} of {count}", walk)
        job.phase(text, marks[number - 1], marks[number])
        improved = 0
        for place, graph in enumerate(order):
            job.report(place / len(order))
            if graph not in settled and star.improve(graph):
                improved += 1
                settled.clear()
            settled.add(graph)
        yield job.step(
            "round",
            f"Each graph is matched anew to all the others; {improved} of {len(order)} gain by it.",
            permutations=permutations_through(star.to_reference),
        )
        if not improved:
            break


def _memory(size: ProblemSize, settings: Mapping[str, Any]) -> float:
    affinities = 4.0 * products.entries(size, size.graphs - 1)
    state = 16.0 * WIDTH * size.nodes**2
    return memory_for_steps(size, settings[SWEEPS.name] + 2) + affinities + state


SOLVER = Solver(
    "match-opt",
    "MatchOpt",
    "Routes all matchings through one reference graph, and re-matches one graph at a time.",
    _alternate,
    (*RANKING_OPTIONS, PAIRWISE, SWEEPS, *rrwm.OPTIONS),
    memory=_memory,
)
