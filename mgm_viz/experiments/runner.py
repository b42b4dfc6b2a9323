"""Running a study: trials out to the workers, measures into the journal, then the files."""

import os
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import pandas as pd

from mgm_viz.data import NAMED
from mgm_viz.data.names import counted
from mgm_viz.data.saving import write_atomically
from mgm_viz.errors import InputError
from mgm_viz.experiments.design import Study
from mgm_viz.experiments.journal import Journal
from mgm_viz.experiments.plan import StudyPlan, Trial, csv_bytes
from mgm_viz.experiments.trial import Measures, run_trial
from mgm_viz.experiments.workers import Workers, open_workers
from mgm_viz.matching.job import Progress
from mgm_viz.parallel import CORES
from mgm_viz.problems import checks

JOURNAL = "journal.jsonl"
_QUEUED_PER_WORKER = 3
_RECOUNT_SECONDS = 2


@dataclass(frozen=True)
class Result:
    """What `run_study` measured and wrote.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each setting, trial and solver, as in the CSV.
    files : tuple of Path
        The CSV, the PNG and the PDF.
    skipped : tuple of str
        The data sets that are absent.
    resumed : int
        How many trials came from the journal.
    """

    table: pd.DataFrame
    files: tuple[Path, ...]
    skipped: tuple[str, ...]
    resumed: int


def run_study(
    study: Study,
    out: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    progress: Progress = lambda fraction, text: None,
) -> Result:
    """Run what ``out`` does not hold yet, and write ``NAME.csv``, ``.png`` and ``.pdf`` there.

    Parameters
    ----------
    study : Study
        One of `STUDIES`, or your own. Sweeps whose data set is absent are skipped.
    out : str or path
        The folder for those files, and for the journal from which an interrupted run resumes.
    workers : int, optional
        How many local processes; by default one for each core, and on Windows at most 61. With
        more than one, a script must make this call under ``if __name__ == "__main__":``.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then run the trials.
    fresh : bool
        Measure again what the journal holds.
    progress : callable
        Called as ``progress(fraction, text)``.

    Returns
    -------
    Result

    Examples
    --------
    >>> from mgm_viz.experiments import Setting, Study, Sweep, run_study
    >>> fixed = Setting("random/points", 6, 5, 0, sigma2=0.05, deformation=0.0)
    >>> sweep = Sweep("noise", "Noise", fixed, "deformation", (0.0, 0.1), ("rrwm", "isb-gc"))
    >>> result = run_study(Study("mine", "My study", 3, (sweep,)), "results", workers=1)
    >>> len(result.table)  # 2 values, 2 methods, 3 trials
    12
    >>> [path.name for path in result.files]
    ['mine.csv', 'mine.png', 'mine.pdf']
    """
    from mgm_viz.experiments.figure import figure_files  # Workers need no matplotlib.

    count = CORES if workers is None else checks.whole("workers", workers, 1, 1024)
    skipped = tuple(dict.fromkeys(s.fixed.source for s in study.sweeps if not s.is_present))
    present = tuple(sweep for sweep in study.sweeps if sweep.is_present)
    if not present:
        raise InputError(
            f"{study.name} needs {', '.join(skipped)}, and none is on this machine. "
            f"{NAMED[skipped[0]].how_to_get}"
        )
    plan = StudyPlan(replace(study, sweeps=present))
    journal = Journal(Path(out) / JOURNAL, fresh)
    trials = list(plan.trials(journal.known))
    waiting = deque(trial for trial in trials if trial.measurements)
    done = resumed = len(trials) - len(waiting)
    began = time.monotonic()
    if waiting:
        progress(done / len(trials), "Starting the workers")
        with open_workers(count, scheduler, plan.solvers) as pool:
            for measured, present_workers in _measured(plan, waiting, pool):
                if measured:
                    journal.add(measured)
                    done += 1
                pace = (time.monotonic() - began) / (done - resumed) if done > resumed else None
                progress(done / len(trials), _status(done, len(trials), present_workers, pace))
    progress(1, "Drawing the figure")
    table = plan.table(journal.known)
    contents = {".csv": csv_bytes(table), **figure_files(plan.study, table, skipped)}
    files = {Path(out) / f"{study.name}{suffix}": data for suffix, data in contents.items()}
    for path, data in files.items():
        write_atomically(path, data)
    return Result(table, tuple(files), skipped, resumed)


def _status(done: int, total: int, workers: int, pace: float | None) -> str:
    text = f"{done:,} of {counted(total, 'trial')}"
    if not workers:
        return f"{text}, waiting for a worker to join"
    left = "" if pace is None else f", {timedelta(seconds=round(pace * (total - done)))} left"
    return f"{text} on {counted(workers, 'worker')}{left}"


def _measured(
    plan: StudyPlan, waiting: deque[Trial], workers: Workers
) -> Iterator[tuple[dict[str, Measures], int]]:
    """Each trial's measures as it ends, or none while it waits, and the count of workers."""
    running: set[Future[dict[str, Measures]]] = set()
    try:
        while waiting or running:
            count = workers.size()
            while waiting and len(running) < _QUEUED_PER_WORKER * max(count, 1):
                trial = waiting.popleft()
                work = (run_trial, plan.problem(trial), trial.seed, trial.measurements)
                running.add(workers.executor.submit(*work))
            finished, running = wait(running, _RECOUNT_SECONDS, FIRST_COMPLETED)
            yield from [(future.result(), count) for future in finished] or [({}, count)]
    except (BrokenExecutor, CancelledError, OSError) as error:
        raise InputError(
            f"The workers were lost ({error}). Finished trials are kept: run it again to resume."
        ) from error
