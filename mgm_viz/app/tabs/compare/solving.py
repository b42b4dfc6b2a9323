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
from mgm_viz.views.scenes.compare.comparison import Comparison, Contender
from mgm_viz.views.theme import SERIES

LETTERS = "ABCD"


@dataclass(frozen=True)
class SolverChoice:
    """A solver and its settings."""

    solver: str
    arguments: Mapping[str, Any]

    @classmethod
    def of(cls, values: Values) -> "SolverChoice":
        """What a set of settings asks for, leaving aside how to make the shared start."""
        own = {"seed", *SOLVERS[values["solver"]].options} - {"pairwise"}
        arguments = solver_arguments(values)
        return cls(values["solver"], {k: v for k, v in arguments.items() if k in own})

    @property
    def shares_start(self) -> bool:
        """Whether the solver improves on a start. Pairwise solvers and consensus make their own."""
        return "pairwise" in SOLVERS[self.solver].options


def names_of(choices: Sequence[SolverChoice]) -> list[str]:
    """A letter and a title for each, with whatever tells two uses of one solver apart."""
    names = []
    for letter, choice in zip(LETTERS, choices, strict=False):
        twins = [other.arguments for other in choices if other.solver == choice.solver]
        details = [
            _setting_text(name, value)
            for name, value in choice.arguments.items()
            if any(twin.get(name, value) != value for twin in twins)
        ]
        names.append(f"{letter}: " + ", ".join([SOLVERS[choice.solver].title, *details]))
    return names


def _setting_text(name: str, value: Any) -> str:
    option = DESCRIPTIONS[name]
    if isinstance(value, bool):
        return f"{'with' if value else 'no'} {option.label.lower()}"
    text = f"{value:g}" if isinstance(value, float) else str(value).lower()
    return f"{option.symbol or option.label.lower()} {text}"


class SharedStart:
    """The problem and start of one run. It solves only the choices that it did not have last."""

    def __init__(self, run: Run, pairwise: SolverChoice) -> None:
        self.run = run
        self._pairwise = pairwise
        self._start: Step | None = None if run[0].permutations is None else run[0]
        self._kept: list[tuple[SolverChoice, Contender]] = []

    def compare(
        self, choices: Sequence[SolverChoice], progress: Progress, cancel: Event
    ) -> Comparison:
        """Every choice's run. One that is refused gets the reason instead, and the rest go on."""
        entries = []
        for place, (choice, name) in enumerate(zip(choices, names_of(choices), strict=True)):
            entry = next((entry for known, entry in self._kept if known == choice), None)
            if entry is None:
                report = partial(_report, progress, name, place, len(choices))
                entry = self._solve(choice, report, cancel)
                self._kept.append((choice, entry))
            entries.append(replace(entry, name=name, color=SERIES[place]))
        self._kept = list(zip(choices, entries, strict=True))
        return Comparison(self.run.problem, entries)

    def _solve(self, choice: SolverChoice, progress: Progress, cancel: Event) -> Contender:
        def solved(choice: SolverChoice, **more: Any) -> Run:
            problem, arguments = self.run.problem, {**choice.arguments, **more}
            return solve_fairly(problem, choice.solver, progress, cancel, **arguments)

        try:
            if not choice.shares_start:
                return Contender("", "", solved(choice))
            if self._start is None:
                self._start = solved(self._pairwise)[0]
            run = solved(choice, initial=self._start.matching)
        except InputError as error:
            return Contender("", "", refusal=str(error))
        return Contender("", "", run, start_seconds=self._start.seconds)


def _report(progress: Progress, name: str, place: int, count: int, done: float, text: str) -> None:
    progress((place + done) / count, f"{name}. {text}")
