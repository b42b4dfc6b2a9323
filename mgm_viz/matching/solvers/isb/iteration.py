"""One iteration of the ISB family: what each pair's candidates are rated by, and who wins."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.errors import InputError
from mgm_viz.matching.affinity.scores import seconds_per_score
from mgm_viz.matching.job import Job
from mgm_viz.matching.measures.cycles import count_cycles
from mgm_viz.matching.representations import inverse, pair_list, visible
from mgm_viz.matching.solvers.isb import kernels
from mgm_viz.matching.solvers.isb.kernels import CandidateTable, Rule, boost_pairs, candidate_table
from mgm_viz.matching.step import Step

_SAMPLING_STREAM = 202


@dataclass(frozen=True)
class Variant:
    """A member of the family: which term stands beside the score, and how they are weighted."""

    name: str
    title: str
    summary: str
    term: int
    score_first: bool  # whether the score or the term has all the weight while λ is 0
    graduated: bool = False
    order: int = 1


@dataclass(frozen=True)
class Candidate:
    """One way to match graph ``i`` to graph ``j``: what a ``criterion`` is asked to rate.

    Attributes
    ----------
    i, j : int
    path : tuple of int
        The anchor, or two for isb-2nd. ``i`` or ``j`` gives the present matching.
    matching : ndarray of int, shape (n,)
        Each node's partner, or -1.
    score : float
        J, over the best initial pair's.
    consistency : float
        The variant's second term: C_p, C_u, the legs' C_p, or the accuracy.
    weight : float
        λ; 0 for a variant without one.
    previous : Step
        What the detour is composed from.
    """

    i: int
    j: int
    path: tuple[int, ...]
    matching: NDArray[np.int32]
    score: float
    consistency: float
    weight: float
    previous: Step


class Iteration:
    """Everything that decides how the pairs move on from ``previous``."""

    def __init__(
        self,
        variant: Variant,
        settings: Mapping[str, Any],
        previous: Step,
        weight: float | None,
        score_scale: float,
        thorough: bool = False,
    ) -> None:
        assert previous.permutations is not None
        self.variant, self.previous, self.problem = variant, previous, previous.problem
        self.leaving = previous.permutations
        self.arriving = np.array(self.leaving.transpose(1, 0, 2), order="C")
        self.weight = weight
        joining = self.weight or 0.0
        weights = (1 - joining, joining) if variant.score_first else (joining, 1 - joining)
        rows = self.problem.real if previous.mask is None else previous.mask
        consistency = np.empty((0, 0))
        tabled = variant.term in (kernels.ANCHOR_CONSISTENCY, kernels.LEG_CONSISTENCY)
        if tabled and (joining or thorough):
            cycles = count_cycles(self.leaving, rows, previous.threads)
            by_anchor = variant.term == kernels.ANCHOR_CONSISTENCY
            unary = cycles.upper_graph_consistency[None]
            consistency = unary if by_anchor else cycles.directed_consistency
        labels = self.problem.labels if variant.term == kernels.ACCURACY else None
        key = 0
        if settings["sample_rate"] < 1:
            stream = [settings["seed"], _SAMPLING_STREAM, previous.index]
            key = int(np.random.default_rng(stream).integers(2**62))
        self.rule = Rule(
            score_weight=weights[0],
            score_scale=score_scale,
            term_weight=weights[1],
            term=variant.term,
            consistency=consistency,
            labels=np.empty((0, 0), dtype=np.int64) if labels is None else labels,
            rows=rows,
            anchors=math.ceil(round(settings["sample_rate"] * (len(self.problem) - 2), 9)),
            key=key,
            thorough=thorough,
        )

    def boost(
        self, pairs: NDArray[np.int64], result: NDArray[np.int16], winners: NDArray[np.int32]
    ) -> CandidateTable:
        """Run the kernel on some pairs. The table describes the candidates of the last one."""
        tables = self.problem.affinity.tables
        table = candidate_table(tables, len(self.problem), self.problem.nodes, self.variant.order)
        boost_pairs(tables, self.rule, self.leaving, self.arriving, pairs, table, result, winners)
        return table

    def path(self, number: Any) -> tuple[Any, ...]:
        """The anchors of a candidate, or of an array of them."""
        graphs = len(self.problem)
        return (number % graphs, (number + number // graphs) % graphs)[: self.variant.order]

    def ask(
        self, criterion: Callable[[Candidate], float], i: int, j: int, table: CandidateTable
    ) -> int:
        """Put the caller's criterion in ``table.total``, and return its winner, or -1 to stay."""
        matchings = visible(table.matchings, self.problem.real[i], self.problem.real[j])
        for number in np.flatnonzero(table.total > -np.inf).tolist():
            terms = float(table.score[number]), float(table.term[number]), self.weight or 0.0
            value = criterion(
                Candidate(i, j, self.path(number), matchings[number], *terms, self.previous)
            )
            if not isinstance(value, int | float | np.number | np.bool_) or not np.isfinite(value):
                raise InputError(
                    f"The criterion returned {value!r} for the pair ({i}, {j}) through "
                    f"{self.path(number)}. It must return a finite number, larger for better."
                )
            table.total[number] = value
        best = int(table.total.argmax())
        staying = table.total[table.first_alike == table.first_alike[i]].max()
        return best if table.total[best] > staying + kernels.TIE else -1


def update_all_pairs(job: Job, iteration: Iteration) -> Step:
    """The step in which every pair takes its best candidate."""
    graphs, nodes = len(job.problem), job.problem.nodes
    pairs = pair_list(graphs)
    result = iteration.leaving.copy()
    winners = np.empty(len(pairs), dtype=np.int32)
    if job.criterion is None:
        each = seconds_per_score(job.problem.affinity.tables, nodes)
        job.spread(
            lambda start, stop: iteration.boost(pairs[start:stop], result, winners[start:stop]),
            len(pairs),
            each * graphs**iteration.variant.order,
        )
    else:
        unused = result.copy()
        for pair, (i, j) in enumerate(pairs.tolist()):
            job.report(pair / len(pairs))
            table = iteration.boost(pairs[pair : pair + 1], unused, winners[pair : pair + 1])
            winners[pair] = winner = iteration.ask(job.criterion, i, j, table)
            if winner >= 0:
                result[i, j], result[j, i] = (
                    table.matchings[winner],
                    inverse(table.matchings[winner]),
                )
    first, second = pairs.T
    path = [np.where(winners < 0, -1, anchor) for anchor in iteration.path(winners)]
    anchors = np.full((graphs, graphs), -1, dtype=np.int32)
    anchors[first, second], anchors[second, first] = path[0], path[-1]
    return job.step(
        "boost",
        _headline(job, iteration),
        permutations=result,
        anchors=anchors,
        weight=iteration.weight,
    )


def _headline(job: Job, iteration: Iteration) -> str:
    variant, weight = iteration.variant, iteration.weight
    if job.criterion is not None:
        return "Each pair takes the detour that your criterion rates best."
    term = "accuracy" if variant.term == kernels.ACCURACY else "consistency"
    first, second = ("score", term) if variant.score_first else (term, "score")
    if not weight:
        return f"Each pair takes the detour with the best {first}."
    if not iteration.previous.weight:
        return f"{second.capitalize()} joins, λ {weight:.2f}."
    verb = "weighs more" if weight > iteration.previous.weight else "keeps its weight"
    return f"{second.capitalize()} {verb}, λ {weight:.2f}."
