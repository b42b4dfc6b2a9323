"""What a study is made of: settings, the methods that are compared, and sweeps."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from mgm_viz.data import NAMED, Collection
from mgm_viz.errors import InputError
from mgm_viz.matching import OPTIONS, SOLVERS
from mgm_viz.problems import Problem, checks
from mgm_viz.problems.affinity import KERNELS
from mgm_viz.problems.generators import GENERATORS
from mgm_viz.vision import APPEARANCES

AXES = {
    "graphs": "Graphs N",
    "landmarks": "Inliers nᵢ",
    "outliers": "Outliers nₒ",
    "deformation": "Deformation ε",
    "density": "Density ρ",
    "coverage": "Coverage c",
    "sigma2": "Tolerance σ²",
    "length_weight": "Length weight β",
    "inliers": "Estimated inliers",
    "iterations": "Iterations",
    "sample_rate": "Anchor sampling rate",
}
"""The settings that a sweep can vary."""

MEASURES = {"accuracy": "Accuracy", "seconds": "CPU seconds", "hit_rate": "Hitting rate"}
"""The columns that figures show."""

_FOR_SOLVERS = ("inliers", "iterations", "sample_rate")


@dataclass(frozen=True)
class Setting:
    """One point of a sweep. None marks what does not apply to the source.

    Parameters
    ----------
    source : str
        A named collection, ``"random/graphs"`` or ``"random/points"``.
    graphs, landmarks, outliers : int
        The number of graphs N, and each one's inliers nᵢ and outliers nₒ.
    sigma2 : float
        The tolerance σ² of the edges' affinity.
    deformation, density : float, optional
        For a generator: the noise's standard deviation ε, and the share ρ of edges that are kept.
    coverage : float
        The share c of pairs that start from the pairwise solver, and not at random.
    edges : {"delaunay", "complete"}, optional
        For a collection: which points are joined.
    length_weight : float, optional
        For a collection: the share β of an edge's affinity that comes from its length.
    inliers : int, optional
        The estimate of nᵢ for the methods that take one. By default it is the true number.
    iterations : int
        The most iterations of boosting.
    sample_rate : float
        The share of the anchors that each update tries.
    kernel : {"sum", "joint"}, optional
        For a collection: how lengths and angles combine. By default, as the paper states.
    appearance : {"sift", "dinov2"}, optional
        For a collection: also compare what the points look like.
    """

    source: str
    graphs: int
    landmarks: int
    outliers: int
    sigma2: float
    deformation: float | None = None
    density: float | None = None
    coverage: float = 1.0
    edges: str | None = None
    length_weight: float | None = None
    inliers: int | None = None
    iterations: int = 6
    sample_rate: float = 1.0
    kernel: str | None = None
    appearance: str | None = None

    @property
    def drawn(self) -> dict[str, Any]:
        """What decides the problem, as opposed to how it is solved."""
        return {k: v for k, v in vars(self).items() if k not in _FOR_SOLVERS and v is not None}

    def problem(self, seed: int, collection: Collection | None = None) -> Problem:
        """Draw a trial's problem.

        Parameters
        ----------
        seed : int
            The same seed draws the same problem.
        collection : Collection, optional
            The source, loaded. Leave it out for a generator.

        Returns
        -------
        Problem
        """
        arguments = self.drawn
        source = arguments.pop("source")
        if collection is None:
            return GENERATORS[source](inliers=arguments.pop("landmarks"), seed=seed, **arguments)
        return Problem.from_collection(collection, seed=seed, **arguments)


SETTING_NAMES = tuple(field.name for field in fields(Setting))


@dataclass(frozen=True)
class Method:
    """One curve: a solver, written ``isb-gc``, ``isb-gc*`` without its post-step, or
    ``isb-gc*+affinity`` with eliciting. ``consensus+inliers`` is told how many inliers to find.

    Parameters
    ----------
    solver : str
        A key of ``SOLVERS``.
    starred : bool
        Whether the post-step is left out.
    told : {"affinity", "consistency", "inliers"}, optional
        Give the solver the number of inliers; for one that elicits, how to rank the nodes.
    """

    solver: str
    starred: bool = False
    told: str | None = None

    @classmethod
    def parse(cls, name: str) -> Self:
        """Read a method as it is written.

        Parameters
        ----------
        name : str
            Such as ``"isb-gc*+affinity"``.

        Returns
        -------
        Method

        Examples
        --------
        >>> Method.parse("isb-gc*+affinity")
        Method(solver='isb-gc', starred=True, told='affinity')
        """
        head, _, told = name.partition("+")
        solver = SOLVERS[checks.choice("solver", head.removesuffix("*"), list(SOLVERS))]
        if head.endswith("*") and "finalize" not in solver.options:
            raise InputError(f"{name}: {solver.name} has no post-step to leave out. Drop the *.")
        if "+" in name:
            elicits = "elicit" in solver.options
            choices = ("affinity", "consistency") if elicits else ("inliers",)
            checks.choice(f"What follows {head}+", told, choices)
        return cls(solver.name, head.endswith("*"), told or None)

    @property
    def name(self) -> str:
        """As `parse` reads it, and as the table's ``solver`` column has it."""
        return self.solver + "*" * self.starred + (f"+{self.told}" if self.told else "")

    @property
    def title(self) -> str:
        """Its name in a legend."""
        title = SOLVERS[self.solver].title + "*" * self.starred
        return title if self.told in (None, "inliers") else f"{title} by {self.told}"

    def applies_to(self, setting: Setting) -> bool:
        """Whether it can run there. A shape needs coordinates, and at least two landmarks.

        Parameters
        ----------
        setting : Setting

        Returns
        -------
        bool
        """
        if not SOLVERS[self.solver].needs_points:
            return True
        return setting.source != "random/graphs" and self.options(setting).get("inliers") != 1

    def options(self, setting: Setting) -> dict[str, Any]:
        """The keyword arguments with which it calls `solve`.

        Parameters
        ----------
        setting : Setting

        Returns
        -------
        dict
            Every option that the solver takes, with its value there.
        """
        chosen = {
            "finalize": not self.starred,
            "elicit": self.told,
            "inliers": (setting.inliers or setting.landmarks) if self.told else None,
            "iterations": setting.iterations,
            "sample_rate": setting.sample_rate,
        }
        taken = SOLVERS[self.solver].options
        return {name: chosen.get(name, OPTIONS[name].default) for name in taken}


@dataclass(frozen=True)
class Sweep:
    """One setting varied while the others stay ``fixed``: a panel of the paper's figures.

    Parameters
    ----------
    name, title : str
        Its name in the table and for ``--sweep``, and the heading of its panel.
    fixed : Setting
    varied : str
        A field of `Setting`, one of `AXES`.
    values : tuple of float
        The values that it takes.
    methods : tuple of str
        The curves, written as for `Method`.
    measures : tuple of {"accuracy", "seconds", "hit_rate"}
        The figure has a panel for each. The table always has all of them.
    """

    name: str
    title: str
    fixed: Setting
    varied: str
    values: tuple[float, ...]
    methods: tuple[str, ...]
    measures: tuple[str, ...] = ("accuracy",)

    def at(self, value: float) -> Setting:
        """One point of the sweep.

        Parameters
        ----------
        value : float
            Of the ``varied`` field.

        Returns
        -------
        Setting
        """
        change: Mapping[str, Any] = {self.varied: value}
        return replace(self.fixed, **change)

    @property
    def is_present(self) -> bool:
        """Whether its data is on this machine."""
        return self.fixed.source in GENERATORS or NAMED[self.fixed.source].present


@dataclass(frozen=True)
class Study:
    """Sweeps that make one figure. `STUDIES` holds the paper's.

    Parameters
    ----------
    name, title : str
        The stem of its files' names, and the figure's heading.
    trials : int
        How many problems are drawn at each setting.
    sweeps : tuple of Sweep
    seed : int
        Trial t of every setting is drawn with ``seed`` + t.
    """

    name: str
    title: str
    trials: int
    sweeps: tuple[Sweep, ...]
    seed: int = 0

    def narrowed(
        self,
        trials: int | None = None,
        sweeps: Iterable[str] = (),
        solvers: Iterable[str] = (),
        without: Iterable[str] = (),
    ) -> Self:
        """A smaller or different version of the study.

        Parameters
        ----------
        trials : int, optional
            Instead of the study's own number.
        sweeps : iterable of str
            The names of the sweeps to keep. By default, all.
        solvers : iterable of str
            Methods to compare instead of the study's own, written as for `Method`.
        without : iterable of str
            Methods to leave out. A solver's bare name leaves out every form of it.

        Returns
        -------
        Study

        Examples
        --------
        >>> from mgm_viz.experiments import STUDIES
        >>> study = STUDIES["variants"].narrowed(2, ["density"], ["rrwm", "isb-gc*"])
        >>> [(sweep.name, sweep.methods) for sweep in study.sweeps]
        [('density', ('rrwm', 'isb-gc*'))]
        """
        known = [sweep.name for sweep in self.sweeps]
        wanted = {checks.choice("sweep", name, known) for name in sweeps}
        others = tuple(dict.fromkeys(Method.parse(name).name for name in solvers))
        dropped = {Method.parse(name).name for name in without}

        def methods(sweep: Sweep) -> tuple[str, ...]:
            return tuple(
                method.name
                for method in map(Method.parse, others or sweep.methods)
                if dropped.isdisjoint((method.name, method.solver))
                and any(method.applies_to(sweep.at(value)) for value in sweep.values)
            )

        chosen = [sweep for sweep in self.sweeps if not wanted or sweep.name in wanted]
        kept = tuple(replace(sweep, methods=names) for sweep in chosen if (names := methods(sweep)))
        if not kept:
            raise InputError(f"No solver is left that can run {self.name}. Choose others.")
        trials = self.trials if trials is None else checks.whole("trials", trials, 1, 100_000)
        return replace(self, trials=trials, sweeps=kept)

    def with_affinity(self, kernel: str = "sum", appearance: str | None = None) -> Self:
        """The study with another affinity than the paper states, under a name that says which.

        Parameters
        ----------
        kernel : {"sum", "joint"}
        appearance : {"sift", "dinov2"}, optional

        Returns
        -------
        Study

        Examples
        --------
        >>> from mgm_viz.experiments import STUDIES
        >>> STUDIES["real"].with_affinity("joint", "sift").name
        'real-joint-sift'
        """
        changes: dict[str, Any] = {}
        if checks.choice("kernel", kernel, KERNELS) != "sum":
            changes["kernel"] = kernel
        if appearance is not None:
            changes["appearance"] = checks.choice("appearance", appearance, APPEARANCES)
        if not changes:
            return self
        if any(sweep.fixed.source in GENERATORS for sweep in self.sweeps):
            raise InputError(
                f"{self.name} draws random graphs, which have no angles and no pixels. A kernel "
                "and an appearance apply to studies of images: real and image-outliers."
            )
        return replace(
            self,
            name="-".join([self.name, *changes.values()]),
            title=", ".join([self.title, *(f"{value} {name}" for name, value in changes.items())]),
            sweeps=tuple(replace(s, fixed=replace(s.fixed, **changes)) for s in self.sweeps),
        )
