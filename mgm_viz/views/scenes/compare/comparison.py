"""Runs of one problem on one time cursor, and where they differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Run, Step
from mgm_viz.matching.representations import matching_from_tracks
from mgm_viz.problems import Problem
from mgm_viz.problems.placed_nodes import accuracy_name
from mgm_viz.views.selection import PAGE_SIZE


@dataclass(frozen=True)
class Contender:
    """One contender: its run, or why it has none."""

    name: str
    color: str
    run: Run | None = None
    refusal: str = ""
    start_seconds: float | None = None
    """The time that the shared start took; None if the solver makes its own."""

    def at(self, step: int) -> Step:
        """The run's step at the cursor. A run that has ended stays on its last."""
        assert self.run is not None
        return self.run[min(step, len(self.run) - 1)]

    def seconds(self, step: int) -> float:
        """The time up to the cursor, with the start's, so that an own start is no handicap."""
        assert self.run is not None
        return (self.start_seconds or 0) + sum(taken.seconds for taken in self.run[: step + 1])


@dataclass(frozen=True, eq=False)
class Comparison:
    """The contenders on one problem."""

    problem: Problem
    entries: Sequence[Contender]

    @cached_property
    def solved(self) -> list[Contender]:
        """The entries that have a run."""
        return [entry for entry in self.entries if entry.run is not None]

    @cached_property
    def longest(self) -> Run | None:
        """The run whose steps the time cursor counts."""
        return max((entry.run for entry in self.solved if entry.run), key=len, default=None)

    def disputed(self, step: int, rows: range, columns: range) -> NDArray[np.bool_]:
        """``[i, j, a]``: whether the runs send node a of graph i to different places in graph j.

        Where the labels are known, only a node with a true partner counts: outliers have no
        right answer to differ about.
        """
        first, *others = (_block(entry.at(step), rows, columns) for entry in self.solved)
        differs = np.zeros(first.shape, dtype=bool)
        for other in others:
            differs |= other != first
        if self.problem.labels is not None:
            differs &= _from_tracks(self.problem, self.problem.labels, rows, columns) >= 0
        return differs

    def summary(self, step: int) -> str:
        """The standing at the cursor, in a line."""
        if step == 0 and all(entry.start_seconds is not None for entry in self.solved):
            return "Every solver starts from the same pairwise matchings."
        measure = "consistency" if self.problem.labels is None else "accuracy"
        values = [round(getattr(entry.at(step), measure), 2) for entry in self.solved]
        leaders = [e.name for e, v in zip(self.solved, values, strict=True) if v == max(values)]
        if measure == "accuracy":
            measure = accuracy_name(self.problem)
        if len(leaders) == len(values):
            return (
                f"{'All stand' if len(values) > 1 else 'It stands'} at {measure} {values[0]:.2f}."
            )
        verb = "leads" if len(leaders) == 1 else "lead"
        return f"{' and '.join(leaders)} {verb} in {measure}, with {max(values):.2f}."

    def page_of(self, graph: int) -> range:
        """The graphs on the same page as ``graph``."""
        first = graph - graph % PAGE_SIZE
        return range(first, min(first + PAGE_SIZE, len(self.problem)))

    @cached_property
    def telling_pair(self) -> tuple[int, int]:
        """A pair on which the results differ much and, given labels, rank as they do overall."""
        assert self.longest is not None
        end, page = len(self.longest) - 1, self.page_of(0)
        interest = self.disputed(end, page, page).mean(axis=2)
        results = [entry.at(end) for entry in self.solved]
        tables = [r.pair_accuracy for r in results if r.pair_accuracy is not None]
        if tables:
            accuracies = np.nan_to_num(tables)[:, : len(page), : len(page)]
            best, *rest = np.argsort([-(result.accuracy or 0) for result in results])
            runner_up = accuracies[rest].max(axis=0, initial=0)
            interest = 2 * accuracies[best] - runner_up + 0.1 * interest
        first, second = np.triu_indices(len(page), 1)
        chosen = interest[first, second].argmax()
        return int(first[chosen]), int(second[chosen])


def _block(step: Step, rows: range, columns: range) -> NDArray[np.int16]:
    """``step.matching[rows][:, columns]``, without building the rest."""
    if step.permutations is None:
        return _from_tracks(step.problem, step.tracks, rows, columns)
    partners = step.permutations[rows.start : rows.stop, columns.start : columns.stop]
    sizes = np.asarray(step.problem.sizes)
    real = step.problem.real[rows, None] & (partners < sizes[columns, None])
    return np.where(real, partners, np.int16(-1))


def _from_tracks(
    problem: Problem, tracks: NDArray[np.int64], rows: range, columns: range
) -> NDArray[np.int16]:
    graphs = np.union1d(rows, columns)
    matching = matching_from_tracks(tracks[graphs], problem.real[graphs])
    return matching[np.ix_(graphs.searchsorted(rows), graphs.searchsorted(columns))]
