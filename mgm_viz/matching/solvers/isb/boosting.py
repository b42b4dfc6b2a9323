"""Iterative score boosting: one loop, and the eight criteria that the paper plugs into it.

In each iteration every pair i < j takes, from the previous configuration, the detour
X_ik X_kj with the best total; see ``candidates``.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.errors import InputError
from mgm_viz.matching import options
from mgm_viz.matching.job import Job
from mgm_viz.matching.measures.cycles import count_cycles
from mgm_viz.matching.measures.scores import affinity_scores, seconds_per_score
from mgm_viz.matching.options import ProblemSize, Solver
from mgm_viz.matching.representations import inverse, pair_list, visible, without_dummies
from mgm_viz.matching.solvers.isb import kernels as candidates
from mgm_viz.matching.solvers.isb.kernels import Rule, Scratch, boost_pairs, make_room
from mgm_viz.matching.solvers.post_step import post_step
from mgm_viz.matching.step import Step
from mgm_viz.parallel import CORES

_SAMPLING_STREAM = 202
_START_SHARE, _POST_SHARE = 0.4, 0.05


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

    def weight(self, settings: Mapping[str, Any], iteration: int) -> float | None:
        """λ in an iteration, counted from 1."""
        if not self.graduated:
            return None
        grown = iteration - settings["warmup"] - 1
        if grown < 0:
            return 0.0
        return float(min(1, settings["consistency_weight"] * settings["weight_growth"] ** grown))


VARIANTS = {
    variant.name: variant
    for variant in (
        Variant(
            "isb",
            "ISB",
            "Each pair takes the detour through a third graph with the best affinity score.",
            candidates.PAIR_CONSISTENCY,
            score_first=True,
        ),
        Variant(
            "isb-cst",
            "ISB-cst",
            "Each pair takes the most consistent detour, whatever its score.",
            candidates.PAIR_CONSISTENCY,
            score_first=False,
        ),
        Variant(
            "isb-2nd",
            "ISB-2nd",
            "Like ISB, but a detour may pass through two other graphs.",
            candidates.PAIR_CONSISTENCY,
            score_first=True,
            order=2,
        ),
        Variant(
            "isb-acc",
            "ISB-acc",
            "Picks detours by the true labels: the ceiling for boosting, not a real solver.",
            candidates.ACCURACY,
            score_first=False,
        ),
        Variant(
            "isb-gc",
            "ISB-GC",
            "Boosts the affinity score, and brings consistency in gradually.",
            candidates.PAIR_CONSISTENCY,
            score_first=True,
            graduated=True,
        ),
        Variant(
            "isb-gc-inv",
            "ISB-GC-inv",
            "The reverse of ISB-GC: consistency first, and the score gradually.",
            candidates.PAIR_CONSISTENCY,
            score_first=False,
            graduated=True,
        ),
        Variant(
            "isb-gc-u",
            "ISB-GC-U",
            "ISB-GC with the anchor graph's consistency standing in for the detour's.",
            candidates.ANCHOR_CONSISTENCY,
            score_first=True,
            graduated=True,
        ),
        Variant(
            "isb-gc-p",
            "ISB-GC-P",
            "ISB-GC with the consistency of the detour's two legs standing in for its own.",
            candidates.LEG_CONSISTENCY,
            score_first=True,
            graduated=True,
        ),
    )
}


@dataclass(frozen=True)
class Candidate:
    """One way to match graph ``i`` to graph ``j``: what a criterion is asked to rate."""

    i: int
    j: int
    path: tuple[int, ...]  # the anchor, or two for isb-2nd; i or j gives the present matching
    matching: NDArray[np.int32]  # (n,), -1 for no partner
    score: float  # J, over the best initial pair's
    consistency: float  # the variant's second term: C_p, C_u, the legs' C_p, or the accuracy
    weight: float  # λ; 0 for a variant without one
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
        rows = _rows(previous)
        consistency = np.empty((0, 0))
        tabled = variant.term in (candidates.ANCHOR_CONSISTENCY, candidates.LEG_CONSISTENCY)
        if tabled and (joining or thorough):
            cycles = count_cycles(self.leaving, rows, previous.threads)
            by_anchor = variant.term == candidates.ANCHOR_CONSISTENCY
            unary = cycles.upper_graph_consistency[None]
            consistency = unary if by_anchor else cycles.directed_consistency
        labels = self.problem.labels if variant.term == candidates.ACCURACY else None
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
    ) -> Scratch:
        """Run the kernel on some pairs. The room describes the candidates of the last one."""
        tables = self.problem.affinity.tables
        room = make_room(tables, len(self.problem), self.problem.nodes, self.variant.order)
        boost_pairs(tables, self.rule, self.leaving, self.arriving, pairs, room, result, winners)
        return room

    def path(self, number: Any) -> tuple[Any, ...]:
        """The anchors of a candidate, or of an array of candidates."""
        graphs = len(self.problem)
        return (number % graphs, (number + number // graphs) % graphs)[: self.variant.order]

    def ask(self, criterion: Callable[[Candidate], float], i: int, j: int, room: Scratch) -> int:
        """Put the caller's criterion in ``room.total``, and return its winner, or -1 to stay."""
        matchings = visible(room.matchings, self.problem.real[i], self.problem.real[j])
        for number in np.flatnonzero(room.total > -np.inf).tolist():
            terms = float(room.score[number]), float(room.term[number]), self.weight or 0.0
            value = criterion(
                Candidate(i, j, self.path(number), matchings[number], *terms, self.previous)
            )
            if not isinstance(value, int | float | np.number | np.bool_) or not np.isfinite(value):
                raise InputError(
                    f"The criterion returned {value!r} for the pair ({i}, {j}) through "
                    f"{self.path(number)}. It must return a finite number, larger for better."
                )
            room.total[number] = value
        best = int(room.total.argmax())
        staying = room.total[room.first_alike == room.first_alike[i]].max()
        return best if room.total[best] > staying + candidates.TIE else -1


def _rows(step: Step) -> NDArray[np.bool_]:
    return step.problem.real if step.mask is None else step.mask


def score_scale(start: Step) -> float:
    """What J is divided by: the largest initial pair score, under the mask if there is one."""
    if start.mask is None:
        return float(start.pair_score.max()) or 1.0
    assert start.permutations is not None
    matching = without_dummies(start.permutations, start.problem.sizes)
    by_pair, _ = affinity_scores(start.problem.affinity.tables, matching, start.mask, start.threads)
    return float(np.triu(by_pair).max()) or 1.0


def _boost(variant: Variant, job: Job) -> Iterator[Step]:
    step = job.start(_START_SHARE)
    yield step
    settings, scale = job.settings, score_scale(step)
    count = settings["iterations"]
    marks = np.linspace(_START_SHARE, 1 - _POST_SHARE, count + 1).tolist()
    for number in range(1, count + 1):
        job.phase(f"Iteration {number} of {count}", marks[number - 1], marks[number])
        weight, thorough = variant.weight(settings, number), job.criterion is not None
        step = _iterate(job, Iteration(variant, settings, step, weight, scale, thorough))
        yield step
        assert step.anchors is not None
        if step.anchors.max() < 0 and (not variant.graduated or number > settings["warmup"]):
            break
    if settings["finalize"] and step.consistency < 1:
        job.phase("Post-step", 1 - _POST_SHARE, 1)
        yield post_step(job, step)


def _iterate(job: Job, iteration: Iteration) -> Step:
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
            room = iteration.boost(pairs[pair : pair + 1], unused, winners[pair : pair + 1])
            winners[pair] = winner = iteration.ask(job.criterion, i, j, room)
            if winner >= 0:
                result[i, j], result[j, i] = room.matchings[winner], inverse(room.matchings[winner])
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
    term = "accuracy" if variant.term == candidates.ACCURACY else "consistency"
    first, second = ("score", term) if variant.score_first else (term, "score")
    if not weight:
        return f"Each pair takes the detour with the best {first}."
    if not iteration.previous.weight:
        return f"{second.capitalize()} joins, λ {weight:.2f}."
    verb = "weighs more" if weight > iteration.previous.weight else "keeps its weight"
    return f"{second.capitalize()} {verb}, λ {weight:.2f}."


def _memory(variant: Variant, size: ProblemSize, settings: Mapping[str, Any]) -> float:
    room = size.graphs**variant.order * (2.0 * size.nodes + 48)
    return options.memory_for_steps(size, settings["iterations"] + 2) + CORES * room


def _solver(variant: Variant) -> Solver:
    schedule = (options.WARMUP, options.CONSISTENCY_WEIGHT, options.WEIGHT_GROWTH)
    return Solver(
        variant.name,
        variant.title,
        variant.summary,
        partial(_boost, variant),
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
        needs_labels=variant.term == candidates.ACCURACY,
    )


SOLVERS = tuple(map(_solver, VARIANTS.values()))
