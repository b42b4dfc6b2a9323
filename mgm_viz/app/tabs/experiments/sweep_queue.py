"""Running sweeps for visitors, who take turns at one small pool and share what it measured."""

import time
from collections import OrderedDict
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from threading import Event, Lock
from typing import Any, cast

import pandas as pd

from mgm_viz.app.server.worker import Progress
from mgm_viz.app.state.library import open_shared
from mgm_viz.data import Collection
from mgm_viz.errors import Cancelled
from mgm_viz.experiments import Method, Study, Sweep
from mgm_viz.experiments.design import MEASURES
from mgm_viz.experiments.line_styles import line_style
from mgm_viz.experiments.plan import StudyPlan, Trial
from mgm_viz.experiments.summary import curves, overall
from mgm_viz.experiments.trial import Measures, run_trial
from mgm_viz.parallel import CORES
from mgm_viz.views.scenes.sweeps import Curve

# Half the cores for all sweeps together. A visitor has one trial in the queue at a time.
_TURNS = ThreadPoolExecutor(max(1, CORES // 2), thread_name_prefix="mgm-sweep")
_REMEMBERED = 60_000  # measurements, about 30 MB
_LEAST_PAUSE = 0.4  # seconds between redraws
_PAUSE_PER_SECOND = 8  # of summarizing, which holds the GIL and takes longer on a busy server

_memory: OrderedDict[str, Measures] = OrderedDict()
_memory_lock = Lock()


@dataclass(frozen=True)
class SweepResult:
    """What is known of one sweep so far."""

    study: Study  # with that sweep alone
    table: pd.DataFrame
    curves: Mapping[str, list[Curve]]  # by measure
    done: int
    total: int


def run_sweeps(
    study: Study, show: Callable[[SweepResult], object], progress: Progress, cancel: Event
) -> None:
    """Run a study trial by trial, calling ``show`` now and then for each sweep that has news."""
    sweeps = [_SweepInProgress(replace(study, sweeps=(sweep,))) for sweep in study.sweeps]
    queue = [(trial, sweep) for sweep in sweeps for trial in sweep.waiting]
    queue.sort(key=lambda entry: entry[0].seed)
    total = sum(sweep.total for sweep in sweeps)
    changed, due = set(sweeps), 0.0
    for trial, sweep in queue:
        done = sum(one.done for one in sweeps)
        progress(done / total, f"Trial {done + 1:,} of {total:,}")
        if changed and (began := time.monotonic()) >= due:
            while changed:
                show(changed.pop().outcome())
            ended = time.monotonic()
            due = ended + max(_LEAST_PAUSE * bool(done), _PAUSE_PER_SECOND * (ended - began))
        sweep.measure(trial, cancel)
        changed.add(sweep)
    for sweep in changed:
        show(sweep.outcome())


class _SweepInProgress:
    def __init__(self, study: Study) -> None:
        self._plan = StudyPlan(study, lambda name: cast(Collection, open_shared(name)))
        self._known: dict[str, Measures] = {}
        trials = list(self._plan.trials({}))
        self.waiting = [trial for trial in trials if not self._recall(trial)]
        self.total, self.done = len(trials), len(trials) - len(self.waiting)

    def measure(self, trial: Trial, cancel: Event) -> None:
        if not self._recall(trial):
            turn = _TURNS.submit(self._take_turn, trial, cancel)
            while not wait([turn], 0.1).done:
                if cancel.is_set():
                    turn.cancel()
                    raise Cancelled
            turn.result()
        if cancel.is_set():
            raise Cancelled
        self.done += 1

    def _recall(self, trial: Trial) -> bool:
        """Take what anyone has measured of a trial, and say whether that is all of it."""
        with _memory_lock:
            self._known |= {r.key: _memory[r.key] for r in trial.measurements if r.key in _memory}
        trial.measurements = [
            measurement for measurement in trial.measurements if measurement.key not in self._known
        ]
        return not trial.measurements

    def _take_turn(self, trial: Trial, cancel: Event) -> None:
        if self._recall(trial):  # A neighbour got there while this one stood in the queue.
            return
        measured = run_trial(self._plan.problem(trial), trial.seed, trial.measurements, cancel)
        self._known |= measured
        with _memory_lock:
            _memory.update(measured)
            while len(_memory) > _REMEMBERED:
                _memory.popitem(last=False)

    def outcome(self) -> SweepResult:
        study, table = self._plan.study, self._plan.table(self._known)
        drawn = {measure: _curves(study.sweeps[0], table, measure) for measure in MEASURES}
        return SweepResult(study, table, drawn, self.done, self.total)


def _curves(sweep: Sweep, table: pd.DataFrame, measure: str) -> list[Curve]:
    if not table[measure].notna().any():
        return []
    points, means = curves(table, measure), overall(table, measure)
    columns = [points[name].to_numpy() for name in ("value", "mean", "low", "high", "trials")]
    solvers, drawn = points["solver"].to_numpy(), []
    for name, mean, low, high, _ in means.itertuples():
        method = Method.parse(name)
        along = [column[solvers == name] for column in columns]
        fields: list[Any] = [*line_style(method, sweep), *along, (mean, low, high)]
        drawn.append(Curve(name, method.title, *fields))
    return drawn
