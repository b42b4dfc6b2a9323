"""The sweep that a visitor has chosen and edited."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import param

from mgm_viz.data import NAMED
from mgm_viz.errors import InputError
from mgm_viz.experiments import STUDIES, Method, Setting, Study, Sweep
from mgm_viz.experiments.design import AXES, MEASURES
from mgm_viz.problems.edges import EDGE_KINDS
from mgm_viz.problems.generators import GENERATORS

# The limits keep one trial to a few seconds, so that visitors can take turns.
RANGES: dict[str, tuple[float, float]] = {
    "graphs": (2, 40),
    "landmarks": (2, 30),
    "outliers": (0, 30),
    "deformation": (0.0, 1.0),
    "density": (0.05, 1.0),
    "coverage": (0.0, 1.0),
    "sigma2": (0.001, 10.0),
    "length_weight": (0.0, 1.0),
    "inliers": (1, 32),
    "iterations": (0, 12),
    "sample_rate": (0.0, 1.0),
}
"""For each setting that can be edited. Whole ends mean whole numbers."""
MOST_TRIALS, MOST_VALUES, MOST_NODES, MOST_NODES_IN_ALL = 100, 20, 32, 900

_USUAL_VALUES = {
    "landmarks": (4, 6, 8, 10),
    "sigma2": (0.02, 0.05, 0.1, 0.15, 0.2),
    "length_weight": (0, 0.25, 0.5, 0.75, 1),
    **{s.varied: s.values for study in reversed(STUDIES.values()) for s in study.sweeps[::-1]},
}
_ALL = ("study", "sweep", "trials", "source", "edges", *RANGES, "varied", "values", "solvers")


class _Methods(param.List):
    def _validate(self, val: Any) -> None:
        for name in val:
            Method.parse(name)


class Form(param.Parameterized):
    """Choosing a study, a sweep or what it varies fills in the paper's values for the rest."""

    study: param.Selector[str] = param.Selector(objects=list(STUDIES))
    sweep: param.Selector[str] = param.Selector(objects=[""])
    trials = param.Integer(1, bounds=(1, MOST_TRIALS))
    source: param.Selector[str] = param.Selector(objects=[""])
    edges: param.Selector[str] = param.Selector(objects=list(EDGE_KINDS))
    varied: param.Selector[str] = param.Selector(objects=[""])
    values = param.String()
    solvers = _Methods()
    measure: param.Selector[str] = param.Selector(objects=list(MEASURES))
    edited = param.Event(doc="Fires once for each change, after the rest has been filled in.")

    NAMES = (*_ALL, "measure")

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def __init__(self) -> None:
        super().__init__()
        self._filling = False
        self._fill("study")
        self.param.watch(lambda *events: self._fill(events[0].name), list(_ALL), precedence=0)

    @property
    def paper(self) -> Sweep:
        """The chosen sweep as the paper has it."""
        sweeps = STUDIES[self.study].sweeps
        return next((sweep for sweep in sweeps if sweep.name == self.sweep), sweeps[0])

    @property
    def applying(self) -> list[str]:
        """The settings that mean something for the source and the solvers."""
        fixed = self.paper.fixed
        return [name for name in RANGES if getattr(fixed, name) is not None]

    def usual(self) -> dict[str, Any]:
        """The values that the chosen sweep has until it is edited."""
        paper = self.paper
        values = paper.values if self.varied == paper.varied else _USUAL_VALUES.get(self.varied, ())
        return {
            **{name: getattr(paper.fixed, name) for name in self.applying},
            **{name: Form.param[name].default for name in RANGES if name not in self.applying},
            "trials": STUDIES[self.study].trials,
            "source": paper.fixed.source,
            "edges": paper.fixed.edges or EDGE_KINDS[0],
            "varied": paper.varied,
            "values": ", ".join(f"{value:g}" for value in values),
            "solvers": list(paper.methods),
        }

    def reset(self) -> None:
        """Go back to the paper's settings."""
        self._fill("reset")

    def build(self) -> Study:
        """The study with the chosen sweep as edited. An ``InputError`` says what is not allowed."""
        paper = self.paper
        fixed = replace(
            paper.fixed,
            source=self.source,
            edges=paper.fixed.edges and self.edges,
            **{name: getattr(self, name) for name in self.applying},
        )
        values = _numbers(self.values, self.varied)
        methods = tuple(dict.fromkeys(self.solvers))
        sweep = replace(paper, fixed=fixed, varied=self.varied, values=values, methods=methods)
        for value in values:
            _check_size(sweep.at(value), any(Method.parse(name).told for name in methods))
        if not any(Method.parse(m).applies_to(sweep.at(v)) for m in methods for v in values):
            raise InputError("Tick at least one solver that can run on this data.")
        if sweep != paper:
            where = NAMED[self.source].title if self.source in NAMED else self.source
            title = f"{where.replace('random/', 'Random ')}, edited"
            sweep = replace(sweep, title=title)
        study = STUDIES[self.study]
        sweeps = tuple(sweep if other is paper else other for other in study.sweeps)
        return replace(study, trials=self.trials, sweeps=sweeps)

    def _fill(self, changed: str) -> None:
        if self._filling:
            return
        self._filling = True
        try:
            if changed == "study":
                sweeps = STUDIES[self.study].sweeps
                self.param.sweep.objects = [sweep.name for sweep in sweeps]
                self.sweep = next((s for s in sweeps if s.is_present), sweeps[0]).name
            if changed in ("study", "sweep", "reset"):
                generated = self.paper.fixed.source in GENERATORS
                self.param.source.objects = list(GENERATORS if generated else NAMED)
                self.param.varied.objects = self.applying
                self.varied = self.paper.varied
                self.param.update(
                    self.usual() | ({"trials": self.trials} if changed == "sweep" else {})
                )
            elif changed == "varied":
                self.values = self.usual()["values"]
        finally:
            self._filling = False
        self.edited = True


for _name, (_low, _high) in RANGES.items():
    _kind: Any = param.Integer if isinstance(_low, int) else param.Number
    Form.param.add_parameter(_name, _kind(_low, bounds=(_low, _high)))


def _numbers(text: str, name: str) -> tuple[float, ...]:
    low, high = RANGES[name]
    kind = type(low)
    values = set()
    for word in text.replace(",", " ").split():
        try:
            value = kind(word)
        except ValueError:
            value = low - 1
        if not low <= value <= high:
            raise InputError(
                f"{AXES[name]} takes {'whole ' * (kind is int)}numbers from {low:g} to {high:g} "
                f"here, not {word[:20]!r}. Separate the values with commas."
            )
        values.add(value)
    if not 1 <= len(values) <= MOST_VALUES:
        raise InputError(f"Give from 1 to {MOST_VALUES} values, not {len(values)}.")
    return tuple(sorted(values))


def _check_size(setting: Setting, told: bool) -> None:
    nodes = setting.landmarks + setting.outliers
    if nodes > MOST_NODES or nodes * setting.graphs > MOST_NODES_IN_ALL:
        raise InputError(
            f"{setting.graphs} graphs of {nodes} nodes are too much for a shared page, which takes "
            f"{MOST_NODES} nodes in a graph and {MOST_NODES_IN_ALL} in all. Ask for fewer."
        )
    if told and (setting.inliers or 0) > nodes:
        raise InputError(
            f"{setting.inliers} estimated inliers are more than a graph's {nodes} nodes. "
            "Lower the estimate, or add outliers."
        )
