"""What a solver is handed: the problem, its settings, and the means to work and to report."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.errors import Cancelled
from mgm_viz.matching.representations import pair_list, permutations_from_pairs
from mgm_viz.matching.step import Kind, Step
from mgm_viz.parallel import spread
from mgm_viz.problems import Problem
from mgm_viz.problems.affinity import refuse_if_blank

Progress = Callable[[float, str], object]
_COVERAGE_STREAM = 201


@dataclass(eq=False)
class Job:
    """One solve under way."""

    problem: Problem
    settings: Mapping[str, Any]
    threads: int | None = None
    progress: Progress | None = None
    cancel: threading.Event | None = None
    initial: NDArray[np.int16] | None = None  # the caller's start, as permutations
    match_pairs: Callable[["Job", NDArray[np.int64]], NDArray[np.int16]] | None = None
    pairwise_title: str = ""
    criterion: Callable[[Any], float] | None = None
    last: Step | None = field(default=None, init=False)
    _phase: tuple[str, float, float] = field(default=("", 0, 1), init=False)
    _abandoned: bool = field(default=False, init=False)
    _clock: float = field(default_factory=time.perf_counter, init=False)

    def check(self) -> None:
        """Raise ``Cancelled`` if the caller has asked to stop. Any thread may call this."""
        if self._abandoned or (self.cancel is not None and self.cancel.is_set()):
            raise Cancelled("The solve was cancelled.")

    def phase(self, text: str, start: float, end: float) -> None:
        """Begin the part of the work that takes the progress bar from ``start`` to ``end``."""
        self._phase = (text, start, end)
        self.report(0)

    def report(self, done: float) -> None:
        """Tell the caller what share of the present phase is done, and stop if cancelled."""
        self.check()
        if self.progress is not None:
            text, start, end = self._phase
            self.progress(start + done * (end - start), text)

    def spread(self, work: Callable[[int, int], object], count: int, seconds_each: float) -> None:
        """Do the present phase as ``work(start, stop)`` over ``range(count)``, on the threads."""
        try:
            spread(work, count, seconds_each, self.threads, self.report)
        except BaseException:
            self._abandoned = True  # After Ctrl-C too, the other threads stop at their next check.
            raise

    def random(self, *stream: int) -> np.random.Generator:
        """Random numbers that depend only on the seed and on ``stream``."""
        return np.random.default_rng([self.settings["seed"], *stream])

    def restart_clock(self) -> None:
        """Leave the time since the last step out of the next step's."""
        self._clock = time.perf_counter()

    def step(self, kind: Kind, headline: str, **record: Any) -> Step:
        """The next step. ``record`` holds ``permutations`` or ``given_tracks``; see ``Step``."""
        self.last = Step(
            problem=self.problem,
            kind=kind,
            headline=headline,
            previous=self.last,
            inliers=self.settings.get("inliers"),
            elicit=self.settings.get("elicit"),
            threads=self.threads,
            seconds=time.perf_counter() - self._clock,
            **record,
        )
        self.restart_clock()
        return self.last

    def start(self, share: float = 0.5) -> Step:
        """Step 0: the caller's ``initial``, or each pair matched alone in ``share`` of the bar."""
        if self.initial is not None:
            return self.step("initial", "The start that was given.", permutations=self.initial)
        assert self.match_pairs is not None
        problem = self.problem
        self.phase(f"Matching each pair by {self.pairwise_title}", 0, share)
        pairs = pair_list(len(problem))
        headline = f"Each pair is matched on its own, by {self.pairwise_title}."
        if problem.coverage == 1:
            upper = self.match_pairs(self, pairs)
        else:
            random = self.random(_COVERAGE_STREAM)
            count = round(problem.coverage * len(pairs))
            covered = np.sort(random.permutation(len(pairs))[:count])
            upper = np.tile(np.arange(problem.nodes, dtype=np.int16), (len(pairs), 1))
            upper = random.permuted(upper, axis=1)
            if count:
                upper[covered] = self.match_pairs(self, pairs[covered])
            headline = (
                f"{count} of {len(pairs)} pairs are matched by {self.pairwise_title}; "
                "the rest start at random."
            )
        permutations = permutations_from_pairs(upper, len(problem))
        step = self.step("initial", headline, permutations=permutations)
        if (problem.sizes > 1).sum() > 1:
            best = float(step.pair_score.max()) if problem.coverage > 0 else None
            refuse_if_blank(problem.name, problem.affinity.tables, best)
        return step
