"""Solving one problem several ways from one start. This runs off the page's thread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import Any

from mgm_viz.app.server.fair_solve import solve_fairly
from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.settings import DESCRIPTIONS, Values, solver_arguments
from mgm_viz.errors import InputError
from mgm_viz.matching import SOLVERS, Run, Step
from mgm_viz.views.scenes.compare.comparison import Comparison, Entry
from mgm_viz.views.theme import SERIES

LETTERS = "ABCD"


@dataclass(frozen=True)
class Request:
    """A solver and its settings."""

    solver: str
    arguments: Mapping[str, Any]

    @classmethod
    def of(cls, values: Values) -> "Request":
        """What a set of settings asks for, leaving aside how to make the shared start."""
        own = {"seed", *SOLVERS[values["solver"]].options} - {"pairwise"}
        arguments = solver_arguments(values)
        return cls(values["solver"], {k: v for k, v in arguments.items() if k in own})

    @property
    def shares_start(self) -> bool:
        """Whether the solver improves on a start. Pairwise solvers and consensus make their own."""
        return "pairwise" in SOLVERS[self.solver].options


def names_of(requests: Sequence[Request]) -> list[str]:
    """A letter and a title for each, with whatever tells two uses of one solver apart."""
    names = []
    for letter, request in zip(LETTERS, requests, strict=False):
        twins = [other.arguments for other in requests if other.solver == request.solver]
        details = [
            _setting_text(name, value)
            for name, value in request.arguments.items()
            if any(twin.get(name, value) != value for twin in twins)
        ]
        names.append(f"{letter}: " + ", ".join([SOLVERS[request.solver].title, *details]))
    return names


def _setting_text(name: str, value: Any) -> str:
    option = DESCRIPTIONS[name]
    if isinstance(value, bool):
        return f"{'with' if value else 'no'} {option.label.lower()}"
    text = f"{value:g}" if isinstance(value, float) else str(value).lower()
    return f"{option.symbol or option.label.lower()} {text}"


class Bench:
    """The problem and start of one run. It solves only the requests that it did not have last."""

    def __init__(self, run: Run, pairwise: Request) -> None:
        self.run = run
        self._pairwise = pairwise
        self._start: Step | None = None if run[0].permutations is None else run[0]
        self._kept: list[tuple[Request, Entry]] = []

    def compare(self, requests: Sequence[Request], progress: Progress, cancel: Event) -> Comparison:
        """Every request's run. One that is refused gets the reason instead, and the rest go on."""
        entries = []
        for place, (request, name) in enumerate(zip(requests, names_of(requests), strict=True)):
            entry = next((entry for known, entry in self._kept if known == request), None)
            if entry is None:
                report = partial(_report, progress, name, place, len(requests))
                entry = self._solve(request, report, cancel)
                self._kept.append((request, entry))
            entries.append(replace(entry, name=name, color=SERIES[place]))
        self._kept = list(zip(requests, entries, strict=True))
        return Comparison(self.run.problem, entries)

    def _solve(self, request: Request, progress: Progress, cancel: Event) -> Entry:
        def solved(request: Request, **more: Any) -> Run:
            problem, arguments = self.run.problem, {**request.arguments, **more}
            return solve_fairly(problem, request.solver, progress, cancel, **arguments)

        try:
            if not request.shares_start:
                return Entry("", "", solved(request))
            if self._start is None:
                self._start = solved(self._pairwise)[0]
            run = solved(request, initial=self._start.matching)
        except InputError as error:
            return Entry("", "", refusal=str(error))
        return Entry("", "", run, start_seconds=self._start.seconds)


def _report(progress: Progress, name: str, place: int, count: int, done: float, text: str) -> None:
    progress((place + done) / count, f"{name}. {text}")
