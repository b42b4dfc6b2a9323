"""One trial: several methods measured on one problem, from one start."""

import time
from collections.abc import Mapping, Sequence
from threading import Event
from typing import Any, NamedTuple

from mgm_viz.matching import SOLVERS, Step, solve, steps
from mgm_viz.matching.measures.accuracy import hit_rate
from mgm_viz.matching.numerics.blas import one_blas_thread
from mgm_viz.problems import Problem, random_points

Measures = dict[str, float | None]
MEASURED = ("accuracy", "start_accuracy", "consistency", "hit_rate", "steps", "seconds")

_loaded: set[str] = set()


class Measurement(NamedTuple):
    """A measurement to make. ``key`` stands for everything that decides its result."""

    key: str
    solver: str
    options: Mapping[str, Any]


class _Timed(NamedTuple):
    step: Step
    seconds: float  # of the calling thread's CPU time, up to and including the step


def load_solver(solver: str) -> None:
    """Compile a solver's kernels, or read them from the cache, so that no trial is charged."""
    if solver not in _loaded:
        solve(random_points(graphs=8, inliers=4, outliers=2, deformation=0.3), solver, threads=1)
        _loaded.add(solver)


def run_trial(
    problem: Problem, seed: int, measurements: Sequence[Measurement], cancel: Event | None = None
) -> dict[str, Measures]:
    """The measures of each measurement, by key. All the work is done on the calling thread."""
    for solver in {"rrwm", *(measurement.solver for measurement in measurements)}:
        load_solver(solver)
    solves = _Solves(problem, {"seed": seed, "threads": 1, "cancel": cancel})
    # The longest solves go first, so that the shorter ones can be read off them.
    order = sorted(measurements, key=lambda measurement: _extent(measurement.options), reverse=True)
    with one_blas_thread():
        return {measurement.key: solves.measure(measurement) for measurement in order}


def _extent(options: Mapping[str, Any]) -> tuple[int, bool]:
    return options.get("iterations", 0), options.get("finalize", False)


class _Solves:
    """The solves of one problem. One without a post-step is the beginning of any longer one."""

    def __init__(self, problem: Problem, arguments: Mapping[str, Any]) -> None:
        self._problem, self._arguments = problem, arguments
        self._done: dict[str, list[_Timed]] = {}
        self._start: _Timed | None = None

    def measure(self, measurement: Measurement) -> Measures:
        options = measurement.options
        history = self._history(measurement)
        if options.get("finalize") is False:
            boosted = history[: options["iterations"] + 1]
            history = [timed for timed in boosted if timed.step.kind != "post"]
        last, seconds = history[-1]
        hits = None
        if last.inliers is not None and self._problem.labels is not None:
            ranking = last.node_affinity if last.elicit == "affinity" else last.node_consistency
            hits = round(hit_rate(ranking, self._problem.labels), 6)
        return {
            "accuracy": round(last.accuracy or 0.0, 6),
            "start_accuracy": round(history[0].step.accuracy or 0.0, 6),
            "consistency": round(last.consistency, 6),
            "hit_rate": hits,
            "steps": last.index,
            "seconds": round(seconds, 6),
        }

    def _history(self, measurement: Measurement) -> list[_Timed]:
        solver, options = measurement.solver, measurement.options
        if solver == "rrwm" and options["inliers"] is None:
            return [self._shared_start()]
        path = {k: v for k, v in options.items() if k not in ("iterations", "finalize")}
        name = repr((solver, path))
        if options.get("finalize") or name not in self._done:
            start = self._shared_start() if "pairwise" in SOLVERS[solver].options else None
            self._done.setdefault(name, history := self._solve(solver, options, start))
            return history
        return self._done[name]

    def _shared_start(self) -> _Timed:
        if self._start is None:
            self._start = self._solve("rrwm", {}, None)[0]
        return self._start

    def _solve(self, solver: str, options: Mapping[str, Any], start: _Timed | None) -> list[_Timed]:
        """Nothing is read off the steps meanwhile: it would be cached, and do the solver's work."""
        initial = None if start is None else start.step.matching
        solving = steps(self._problem, solver, initial=initial, **options, **self._arguments)
        began = time.thread_time() - (0 if start is None else start.seconds)
        return [_Timed(step, time.thread_time() - began) for step in solving]
