"""From a study to the trials that it needs, and from their measures to a tidy table."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

import pandas as pd

from mgm_viz.data import Collection, load
from mgm_viz.experiments.design import SETTING_NAMES, Method, Setting, Study
from mgm_viz.experiments.trial import MEASURED, Measurement, Measures
from mgm_viz.matching import OPTIONS, SOLVERS
from mgm_viz.problems import Problem
from mgm_viz.problems.generators import GENERATORS
from mgm_viz.vision.pixels import NoPixels, content_key

COLUMNS = ("study", "sweep", "varied", "value", *SETTING_NAMES, "trial", "seed", "solver")
# Last in the table, so that a script which counts columns finds the others in their places.
_TRAILING = ["kernel", "appearance"]


@dataclass
class Trial:
    """One problem, and the measurements to make on it."""

    setting: Setting
    seed: int
    measurements: list[Measurement] = field(default_factory=list)


class _TableRow(NamedTuple):
    """A setting and a method: a row of the table, but for the trial."""

    columns: tuple[Any, ...]
    method: str
    setting: Setting
    measurement: Measurement


class StudyPlan:
    """Every measurement of a study. Those that several rows share are made once."""

    def __init__(self, study: Study, open_collection: Callable[[str], Collection] = load) -> None:
        self.study = study
        sources = {sweep.fixed.source for sweep in study.sweeps} - set(GENERATORS)
        self._collections = {source: open_collection(source) for source in sorted(sources)}
        self._rows: list[_TableRow] = []
        for sweep in study.sweeps:
            collection = self._collections.get(sweep.fixed.source)
            sees = sweep.fixed.appearance is not None
            contents = None if collection is None else _contents(collection, sees)
            for value in sweep.values:
                setting = sweep.at(value)
                columns = (study.name, sweep.name, sweep.varied, value, *vars(setting).values())
                for method in map(Method.parse, sweep.methods):
                    if method.applies_to(setting):
                        measurement = _measurement(setting, method, contents)
                        self._rows.append(_TableRow(columns, method.name, setting, measurement))

    @property
    def solvers(self) -> set[str]:
        return {row.measurement.solver for row in self._rows}

    def trials(self, known: Mapping[str, Measures]) -> Iterator[Trial]:
        """Each problem with what is not yet ``known`` of it; every setting once, then again."""
        shared: dict[str, tuple[Setting, dict[str, Measurement]]] = {}
        for row in self._rows:
            _, measurements = shared.setdefault(repr(row.setting.drawn), (row.setting, {}))
            measurements[row.measurement.key] = row.measurement
        for seed in self._seeds:
            for setting, measurements in shared.values():
                seeded = [one._replace(key=f"{key}/{seed}") for key, one in measurements.items()]
                yield Trial(setting, seed, [one for one in seeded if one.key not in known])

    def problem(self, trial: Trial) -> Problem:
        """The trial's problem, without pictures: whoever solves it needs no data set."""
        problem = trial.setting.problem(trial.seed, self._collections.get(trial.setting.source))
        return replace(problem, collection=None, pictures=(None,) * len(problem))

    def table(self, known: Mapping[str, Measures]) -> pd.DataFrame:
        """A row for each setting, trial and solver that has been measured."""
        rows = [
            (*row.columns, trial, seed, row.method, *(measures[name] for name in MEASURED))
            for row in self._rows
            for trial, seed in enumerate(self._seeds)
            if (measures := known.get(f"{row.measurement.key}/{seed}"))
        ]
        table = pd.DataFrame(rows, columns=[*COLUMNS, *MEASURED])
        table = table[[*table.columns.drop(_TRAILING), *_TRAILING]]
        return table.astype({"value": float, "hit_rate": float, "inliers": "Int64"})

    @property
    def _seeds(self) -> range:
        return range(self.study.seed, self.study.seed + self.study.trials)


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A tidy table as a CSV file."""
    return str(table.to_csv(index=False, lineterminator="\n", float_format="%.8g")).encode()


def _measurement(setting: Setting, method: Method, contents: str | None) -> Measurement:
    options = method.options(setting)
    decisive = [_start_and_version(), contents, setting.drawn, method.solver, options]
    key = hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()[:20]
    return Measurement(key, method.solver, options)


@cache
def _start_and_version() -> tuple[dict[str, Any], str]:
    return {name: OPTIONS[name].default for name in SOLVERS["rrwm"].options}, version("mgm-viz")


def _contents(collection: Collection, with_pixels: bool) -> str:
    """Changes when an image's name, landmarks or size does, or its pixels if they are used."""
    digest = hashlib.sha256()
    for image in collection:
        size = image.picture and image.picture.size
        labels = None if image.labels is None else image.labels.tolist()
        digest.update(repr((image.name, size, image.points.tolist(), labels)).encode())
        if with_pixels and image.picture is not None:
            with suppress(NoPixels):
                digest.update(content_key(image.picture).encode())
    return digest.hexdigest()
