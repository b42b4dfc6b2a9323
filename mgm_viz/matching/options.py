"""What a solver is, and the options that solvers share.

The app, the URL and the command line make their controls from these descriptions.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.errors import InputError
from mgm_viz.problems import Problem, checks
from mgm_viz.problems.affinity import MatrixAffinity

if TYPE_CHECKING:
    from mgm_viz.matching.job import Job
    from mgm_viz.matching.step import Step


@dataclass(frozen=True)
class Option:
    """One setting of a solver. If the default is None, then None is a value too."""

    name: str
    kind: type  # bool, int, float, or str with choices
    default: Any
    label: str
    help: str
    symbol: str = ""  # the paper's
    bounds: tuple[float, float] = (0, math.inf)
    choices: tuple[str | None, ...] = ()

    def checked(self, value: Any) -> Any:
        """``value`` as a plain Python value, or an ``InputError`` that says what is allowed."""
        if value is None and self.default is None:
            return None
        if self.kind is str:
            return checks.choice(self.name, value, self.choices)
        if self.kind is bool:
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{self.name} must be True or False, not {value!r}.")
            return bool(value)
        check = checks.whole if self.kind is int else checks.number
        return check(self.name, value, *self.bounds)


@dataclass(frozen=True)
class ProblemSize:
    """How large a problem is."""

    graphs: int
    nodes: int
    edges: int  # the most in one graph, or a bound on it; 0 if K is given outright
    dense: int = 0  # the side of a K that is given outright

    @classmethod
    def of(cls, problem: Problem, exact: bool = True) -> "ProblemSize":
        """Unless ``exact``, the edges are a bound that is known without building any."""
        affinity = problem.affinity
        edges = affinity.tables.edges.shape[1] if exact else affinity.most_edges
        dense = problem.nodes**2 if isinstance(affinity, MatrixAffinity) else 0
        return cls(len(problem), problem.nodes, edges, dense)


Memory = Callable[[ProblemSize, Mapping[str, Any]], float]


def memory_for_steps(size: ProblemSize, steps: int) -> float:
    """Bytes for ``steps`` recorded matchings with their tables, and for working on one."""
    recorded = steps * size.graphs**2 * (8.0 * size.nodes + 64)
    return recorded + 24.0 * size.graphs**2 * size.nodes + 64.0 * size.graphs * size.nodes**2


@dataclass(frozen=True)
class Solver:
    """A line of the registry: all that the API, the command line and the app know of a solver.

    Attributes
    ----------
    name, title, summary : str
        For code, for menus, and a sentence on what it does.
    steps : function(Job) -> iterator of Step
    takes : tuple of Option
    memory : function(ProblemSize, settings) -> float
        The peak in bytes, without that of the pairwise solver that starts it.
    match_pairs : function(Job, pairs (m, 2)) -> permutations (m, n), optional
        Only for a pairwise solver, which can then start any other.
    needs_points, needs_labels : bool
        Whether a problem without coordinates, or without labels, is refused.
    """

    name: str
    title: str
    summary: str
    steps: Callable[["Job"], Iterator["Step"]]
    takes: tuple[Option, ...]
    memory: Memory = lambda size, settings: memory_for_steps(size, 2)
    match_pairs: Callable[["Job", NDArray[np.int64]], NDArray[np.int16]] | None = None
    needs_points: bool = False
    needs_labels: bool = False

    @property
    def options(self) -> tuple[str, ...]:
        """The names of the options that it uses, besides those of its pairwise solver."""
        return tuple(option.name for option in self.takes)


SEED = Option("seed", int, 0, "Seed", "Decides every random choice; the same seed, the same run.")
INLIERS = Option(
    "inliers",
    int,
    None,
    "Inliers",
    "How many nodes all the graphs are thought to share. The rest count as outliers.",
    symbol="n_est",
    bounds=(1, math.inf),
)
ELICIT = Option(
    "elicit",
    str,
    None,
    "Elicit inliers by",
    "The ranking that picks each graph's inliers. With inliers alone, it is affinity.",
    symbol="ψ",
    choices=(None, "consistency", "affinity"),
)
PAIRWISE = Option(  # The registry fills in the choices.
    "pairwise", str, "rrwm", "Start from", "The solver that first matches each pair on its own."
)
FINALIZE = Option(
    "finalize", bool, True, "Post-step", "End by making the matchings fully consistent."
)
ITERATIONS = Option(
    "iterations",
    int,
    6,
    "Iterations",
    "The most iterations; a run stops sooner when no pair changes.",
    symbol="T_max",
    bounds=(0, 100),
)
WARMUP = Option(
    "warmup",
    int,
    2,
    "Warm-up",
    "Iterations before the second term joins the criterion.",
    symbol="T₀",
    bounds=(0, 100),
)
CONSISTENCY_WEIGHT = Option(
    "consistency_weight",
    float,
    0.2,
    "Consistency weight",
    "The second term's weight when it joins: consistency, or in ISB-GC-inv the score.",
    symbol="λ⁽⁰⁾",
    bounds=(0, 1),
)
WEIGHT_GROWTH = Option(
    "weight_growth",
    float,
    1.1,
    "Weight growth",
    "λ is multiplied by this after each iteration, up to 1.",
    symbol="β",
    bounds=(1, 10),
)
CONSISTENCY_THRESHOLD = Option(
    "consistency_threshold",
    float,
    0.3,
    "Consistency threshold",
    "Below this consistency, the post-step trusts the affinity scores instead.",
    symbol="γ",
    bounds=(0, 1),
)
SAMPLE_RATE = Option(
    "sample_rate",
    float,
    1.0,
    "Anchor sampling rate",
    "The share of the other graphs that each pair tries as anchors.",
    bounds=(0, 1),
)

RANKING_OPTIONS = (INLIERS, ELICIT)
