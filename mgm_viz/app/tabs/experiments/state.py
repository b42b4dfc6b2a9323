"""One visitor's experiments: the form, what has been measured of it, and the work under way."""

from dataclasses import replace
from functools import partial
from threading import Event

import pandas as pd
import param

from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.workspace import Workspace
from mgm_viz.app.tabs.experiments.form import Form
from mgm_viz.app.tabs.experiments.sweep_queue import SweepResult, run_sweeps
from mgm_viz.data import NAMED
from mgm_viz.errors import InputError
from mgm_viz.experiments import STUDIES, Method, Study, Sweep
from mgm_viz.experiments.design import AXES, MEASURES
from mgm_viz.experiments.plan import csv_bytes
from mgm_viz.matching import OPTIONS
from mgm_viz.views.scenes.sweeps import Plot

TAB = "experiments"


class ExperimentsState(param.Parameterized):
    """It runs the chosen sweep whenever that changes, and only while the tab is on show."""

    fault = param.String(doc="Why the form cannot be run. The last good sweep stays on show.")
    running = param.Boolean(False)
    news = param.Event(doc="Fires when there is something else to draw.")

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.form = Form()
        self.study: Study = STUDIES[self.form.study]
        self._workspace = workspace
        self._outcomes: dict[str, SweepResult] = {}
        self._worker = workspace.new_worker()
        self._whole = self._paused = False
        self._worker.param.watch(self._status_changed, "status")
        workspace.url.bind(self.form, Form.NAMES, f"{TAB}.", self.form.usual)
        self.form.param.watch(self._edited, "edited")
        workspace.param.watch(self._tab_changed, "tab")
        self._edited()

    @property
    def sweep(self) -> Sweep:
        return next(sweep for sweep in self.study.sweeps if sweep.name == self.form.sweep)

    @property
    def outcome(self) -> SweepResult | None:
        """What is known of the chosen sweep."""
        return self._outcomes.get(self.form.sweep)

    @property
    def has_rows(self) -> bool:
        return any(len(outcome.table) for outcome in self._outcomes.values())

    def run(self, whole: bool = False) -> None:
        """Run what is missing of the chosen sweep, or of every sweep whose data is here."""
        sweeps = [s for s in (self.study.sweeps if whole else [self.sweep]) if s.is_present]
        self._whole, self._paused = whole, self._workspace.tab != TAB
        if self.fault or self._paused or not sweeps:
            self._worker.cancel()
            return
        study = replace(self.study, sweeps=tuple(sweeps))

        def task(progress: Progress, cancel: Event) -> None:
            def show(outcome: SweepResult) -> None:
                self._worker.on_page(partial(self._show, outcome, cancel))

            run_sweeps(study, show, progress, cancel)

        self._worker.submit("Starting", task, lambda _: None, self._failed)

    @property
    def can_download(self) -> bool:
        """Whether the chosen sweep's data is absent, and can be fetched."""
        return not self.sweep.is_present and NAMED[self.sweep.fixed.source].download is not None

    def download(self) -> None:
        """Fetch the chosen sweep's data, and then run it."""
        self._workspace.download(self.sweep.fixed.source, self._edited)

    def cancel(self) -> None:
        self._worker.cancel()

    def plot(self, sweep: Sweep, brief: bool = False) -> Plot:
        """A sweep by the chosen measure. Without curves, its notice says why."""
        outcome, measure = self._outcomes.get(sweep.name), self.form.measure
        curves = outcome.curves[measure] if outcome else []
        if curves:
            notice = ""
        elif not sweep.is_present:
            entry = NAMED[sweep.fixed.source]
            cure = "Press Download." if entry.download else entry.how_to_get
            notice = "no data" if brief else (
                f"{entry.title}: not on this machine yet. {cure} "
                "Or choose a rendered sample under Data."
            )  # fmt: skip
        elif outcome and len(outcome.table):
            notice = "none" if brief else "Only solvers that pick inliers have a hitting rate."
        elif brief:
            notice = "not run"
        else:
            notice = "The first trial is running…" if self.running else "Nothing has been run."
        labels = AXES[sweep.varied], MEASURES[measure]
        timed = measure == "seconds"
        return Plot(sweep.name, sweep.title, sweep.values, *labels, timed, curves, notice)

    def csv(self) -> bytes:
        """Every row measured so far, in the columns that the command line writes."""
        measured = [self._outcomes[s.name] for s in self.study.sweeps if s.name in self._outcomes]
        return csv_bytes(pd.concat([outcome.table for outcome in measured]))

    def open_trial(self, name: str, value: float) -> None:
        """Show the trial with a point's median accuracy in Explore."""
        if self.outcome is None:
            return
        sweep, table = self.outcome.study.sweeps[0], self.outcome.table
        rows = table[(table["solver"] == name) & ((table["value"] - value).abs() < 1e-9)]
        if rows.empty:  # The click was on a sweep that has since been replaced.
            return
        row = rows.sort_values("accuracy", kind="stable").iloc[len(rows) // 2]
        setting = sweep.at(min(sweep.values, key=lambda known: abs(known - value)))
        method = Method.parse(name)
        options = {name: option.default for name, option in OPTIONS.items()}
        options |= method.options(setting) | {"seed": int(row["seed"])}
        options |= {"elicit": options["elicit"] or "none", "inliers": options["inliers"] or 0}
        given = {name: value for name, value in options.items() if value is not None}
        explored = self._workspace.settings
        explored.source = setting.source  # First, because it brings settings of its own.
        given |= {"kernel": "sum", "appearance": "none"}
        explored.param.update({**given, **setting.drawn, "solver": method.solver})
        self._workspace.tab = "explore"
        self._workspace.say(
            f"{method.title} on the median of {len(rows)} trials (seed {row['seed']}). "
            f"It ends at accuracy {row['accuracy']:.2f}.",
            "info",
        )

    def _edited(self, *_: object) -> None:
        try:
            self.study, self.fault = self.form.build(), ""
        except InputError as error:
            self.fault = str(error)
            if self.study.name != self.form.study:
                self.study = STUDIES[self.form.study]
        wanted = [replace(self.study, sweeps=(sweep,)) for sweep in self.study.sweeps]
        self._outcomes = {k: one for k, one in self._outcomes.items() if one.study in wanted}
        self.run(self._whole and self.running and bool(self._outcomes))
        self.news = True

    def _show(self, outcome: SweepResult, cancel: Event) -> None:
        if not cancel.is_set():
            self._outcomes[outcome.study.sweeps[0].name] = outcome
            self.news = True

    def _failed(self, message: str) -> None:
        self.fault = message

    def _status_changed(self, *_: object) -> None:
        self.running = self._worker.status is not None

    def _tab_changed(self, *_: object) -> None:
        if self.running or self._paused:
            self.run(self._whole)
