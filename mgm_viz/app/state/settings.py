"""Every setting of the data and the solver, and the run that they describe."""

import math
from collections.abc import Mapping
from threading import Event
from typing import TYPE_CHECKING, Any

import param

from mgm_viz.app.state.library import Source
from mgm_viz.data import NAMED, Collection
from mgm_viz.matching import OPTIONS, SOLVERS, Run
from mgm_viz.matching.job import Progress
from mgm_viz.matching.options import Option
from mgm_viz.problems import Problem
from mgm_viz.problems.affinity import KERNELS
from mgm_viz.problems.generators import GENERATORS
from mgm_viz.vision import APPEARANCES, model_present

Values = Mapping[str, Any]

_DATA_OPTIONS = (
    Option("graphs", int, 24, "Images", "How many images, or graphs, to match.", "N", (0, 1000)),
    Option("outliers", int, 4, "Outliers", "Points added to each image that have no partner.",
           "n_o", (0, 190)),
    Option("landmarks", int, 0, "Landmarks", "How many landmarks the images share. 0 keeps all; "
           "in a sequence with outliers, it keeps 10.", "n_i", (0, 200)),
    Option("edges", str, "complete", "Edges", "Which points of an image are joined: Delaunay "
           "neighbours, or all.", choices=("delaunay", "complete")),
    Option("sigma2", float, 0.1, "Tolerance", "How far two edges may differ and still be alike.",
           "σ²"),
    Option("length_weight", float, 0.8, "Length weight", "The share of an edge's affinity that "
           "comes from its length; the rest comes from its angle.", "β", (0, 1)),
    Option("kernel", str, "sum", "Kernel", "Sum adds the affinities of length and angle, as the "
           "paper states. Joint needs both to agree, as in its authors' code.", choices=KERNELS),
    Option("appearance", str, None, "Appearance", "What describes the look of a point. SIFT needs "
           "no model, and is weaker than DINOv2.", choices=(None, *APPEARANCES)),
    Option("deformation", float, 0.15, "Deformation", "The standard deviation of the noise.", "ε",
           (0, 1)),
    Option("density", float, 1.0, "Density", "The share of its edges that each graph keeps.", "ρ",
           (0, 1)),
    Option("coverage", float, 1.0, "Coverage", "The share of the pairs that start from the "
           "pairwise solver; the rest start at random.", "c", (0, 1)),
)  # fmt: skip
DESCRIPTIONS = {option.name: option for option in _DATA_OPTIONS} | OPTIONS
"""Every setting but ``source`` and ``solver``."""

_DRAWS = ("graphs", "outliers", "landmarks", "seed", "sigma2", "coverage")

# The paper's outlier tests: eliciting, and no post-step.
_OPENING = {"elicit": "affinity", "inliers": 10, "finalize": False}
_PAPER = {
    "photos": {"graphs": 28, "outliers": 2, "landmarks": 0, "sigma2": 0.1, "length_weight": 0.9},
    "sequence": {"graphs": 20, "outliers": 4, "landmarks": 10, "sigma2": 0.05, "length_weight": 1},
    "random/graphs": {"graphs": 20, "outliers": 4, "landmarks": 6, "deformation": 0.02},
    "random/points": {"graphs": 20, "outliers": 12, "landmarks": 6, "deformation": 0.02},
}


def _parameter(option: Option) -> param.Parameter:
    """An option as a parameter. ``None`` becomes 0 or ``"none"``, which widgets and links hold."""
    default: Any = _OPENING.get(option.name, _plain(option, option.default))
    if option.kind is bool:
        return param.Boolean(default)
    if option.kind is str:
        return param.Selector(default=default, objects=[_plain(option, c) for c in option.choices])
    low, high = option.bounds
    bounds: Any = (0 if option.default is None else low, high if math.isfinite(high) else None)
    return (param.Integer if option.kind is int else param.Number)(default, bounds=bounds)


def _plain(option: Option, value: Any) -> Any:
    return ("none" if option.kind is str else 0) if value is None else value


class Settings(param.Parameterized):
    """``source``, ``solver`` and one parameter for each of ``DESCRIPTIONS``."""

    source = param.String("sample/fish")
    solver: param.Selector[str] = param.Selector(default="isb-gc", objects=list(SOLVERS))

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def values(self) -> dict[str, Any]:
        """A snapshot, which another thread can read while the settings move on."""
        return {name: getattr(self, name) for name in NAMES}


for _option in DESCRIPTIONS.values():
    Settings.param.add_parameter(_option.name, _parameter(_option))

NAMES = ("source", "solver", *DESCRIPTIONS)


def preset(key: str, own: Source | None = None) -> dict[str, Any]:
    """The settings that come with a source: the paper's, a saved run's, or one's own data's."""
    if isinstance(own, Run):
        stored = {k: _plain(OPTIONS[k], v) for k, v in own.settings.items() if k in OPTIONS}
        return {"solver": own.solver, **stored}
    if isinstance(own, Collection):
        return {
            "solver": "consensus", "graphs": most_graphs(key, own), "outliers": 0, "landmarks": 0,
            "sigma2": own.sigma2, "length_weight": own.length_weight,
            "elicit": "none", "inliers": 0, "finalize": True,
        }  # fmt: skip
    if key in GENERATORS:
        return _PAPER[key] | {"sigma2": 0.05, "inliers": 6}
    paper = _PAPER[NAMED[key].kind]
    if key == Settings.source:
        paper = {name: getattr(Settings, name) for name in paper}
    return paper | {"inliers": 10}


def most_graphs(key: str, source: Source | None) -> int:
    """How many images a source can give."""
    if isinstance(source, Collection):
        usable = [image for image in source if len(image.points)]
        labelled = sum(image.labels is not None for image in usable)
        return labelled if key in NAMED and labelled else len(usable)
    return len(source.problem) if isinstance(source, Run) else 100


def data_names(key: str, source: Source | None) -> tuple[str, ...]:
    """The data settings that apply to a source."""
    if isinstance(source, Run):
        return ()
    if key in GENERATORS:
        return (*_DRAWS, "deformation", "density")
    has_pictures = source is None or any(image.picture is not None for image in source)
    return (*_DRAWS, "edges", "length_weight", "kernel", *["appearance"] * has_pictures)


def needs_model(appearance: str) -> bool:
    """Whether an appearance would take a download, which the page never starts unasked."""
    return appearance == "dinov2" and not model_present()


def solver_names(values: Values) -> tuple[str, ...]:
    """The solver settings that apply, those of the pairwise solver that starts it included."""
    names = SOLVERS[values["solver"]].options
    if "pairwise" in names:
        names += SOLVERS[values["pairwise"]].options
    if "elicit" in names and values["elicit"] == "none":
        names = tuple(name for name in names if name != "inliers")
    return tuple(dict.fromkeys(names))


def solver_arguments(values: Values) -> dict[str, Any]:
    """The keyword arguments of ``solve``."""
    chosen = {name: values[name] for name in ("seed", *solver_names(values))}
    return {k: None if OPTIONS[k].default is None and v in (0, "none") else v
            for k, v in chosen.items()}  # fmt: skip


def build_problem(
    values: Values,
    source: Source | None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Problem:
    """The problem that the settings draw from a source; by shape alone while a model is absent."""
    if isinstance(source, Run):
        return source.problem
    key = values["source"]
    arguments = {name: values[name] for name in data_names(key, source)}
    landmarks = arguments.pop("landmarks")
    if source is None:
        return GENERATORS[key](inliers=landmarks or 10, **arguments)
    if arguments.get("appearance") == "none" or needs_model(values["appearance"]):
        arguments["appearance"] = None
    arguments |= {"keep_unlabelled": key not in NAMED, "progress": progress, "cancel": cancel}
    return Problem.from_collection(source, landmarks=landmarks or None, **arguments)
