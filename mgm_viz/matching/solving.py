"""``solve`` and ``steps``: check the request, then run the solver."""

import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from mgm_viz.errors import InputError
from mgm_viz.matching.initial_matching import initial_permutations, match_with
from mgm_viz.matching.job import Job, Progress
from mgm_viz.matching.options import ProblemSize, Solver
from mgm_viz.matching.run import Run
from mgm_viz.matching.solvers.isb.boosting import VARIANTS
from mgm_viz.matching.solvers.isb.iteration import Candidate
from mgm_viz.matching.solvers.registry import OPTIONS, SOLVERS
from mgm_viz.matching.solvers.warm_up import is_compiled, warm_up
from mgm_viz.matching.step import Step
from mgm_viz.problems import Problem, checks


def solve(
    problem: Problem,
    solver: str = "isb-gc",
    *,
    inliers: int | None = None,
    elicit: str | None = None,
    initial: ArrayLike | None = None,
    finalize: bool = True,
    seed: int = 0,
    **arguments: Any,
) -> Run:
    """Run a solver to its end, and record every step.

    Parameters
    ----------
    problem : Problem
        N graphs of up to n nodes.
    solver : str
        A name in `SOLVERS`.
    inliers : int, optional
        n_est, how many nodes the graphs share. Alone, it elicits them by affinity.
    elicit : {"affinity", "consistency"}, optional
        The ranking that picks the inliers.
    initial : array_like, shape (N, N, n) or (N, N, n, n), optional
        A start of your own, laid out like `Step.matching` or pygmtools' ``X``.
    finalize : bool
        Whether the ISB family ends with its post-step.
    seed : int
        Decides every random choice.
    **arguments
        Those below, and any of ``mgm_viz.matching.OPTIONS``, such as ``iterations``. A solver
        ignores the options that it does not use.

    Other Parameters
    ----------------
    pairwise : str or function(problem, i, j)
        The solver that makes the start. A function returns each node's partner, shape (n,), or
        scores to be rounded, shape (n, n).
    criterion : function(Candidate) -> float
        For the ISB family: rates a detour, larger for better.
    threads : int
        By default, one for each core. The result is the same.
    progress : function(share done, words)
        Called on the calling thread.
    cancel : threading.Event
        Setting it raises `Cancelled`.
    memory_limit : float, bytes
        A solve that needs more than this, or than is free, is refused.

    Returns
    -------
    Run
        ``run[0]`` is the start and ``run[-1]`` the result.

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> run = mgm.solve(mgm.random_graphs(graphs=8, deformation=0), "isb-gc")
    >>> run[-1].accuracy, run.tracks.shape
    (1.0, (8, 10))
    """
    arguments.update(inliers=inliers, elicit=elicit, initial=initial, finalize=finalize, seed=seed)
    job = _prepare(problem, solver, **arguments)
    return Run(problem, solver, job.settings, _drive(SOLVERS[solver], job))


def steps(
    problem: Problem,
    solver: str = "isb-gc",
    *,
    inliers: int | None = None,
    elicit: str | None = None,
    initial: ArrayLike | None = None,
    finalize: bool = True,
    seed: int = 0,
    **arguments: Any,
) -> Iterator[Step]:
    """The steps of a solver, each computed when it is asked for. Bad arguments raise at once.

    Parameters
    ----------
    problem, solver, inliers, elicit, initial, finalize, seed, **arguments
        As for `solve`.

    Returns
    -------
    iterator of Step
        The start comes first.

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> problem = mgm.random_graphs(graphs=8, deformation=0.2)
    >>> [step.kind for step in mgm.steps(problem, "isb", iterations=1)]
    ['initial', 'boost', 'post']
    """
    arguments.update(inliers=inliers, elicit=elicit, initial=initial, finalize=finalize, seed=seed)
    job = _prepare(problem, solver, **arguments)
    return _drive(SOLVERS[solver], job)


def _drive(solver: Solver, job: Job) -> Iterator[Step]:
    job.check()
    if not is_compiled():
        job.phase("Compiling the solver; this happens only once", 0, 0)
        warm_up()
    job.restart_clock()
    for step in solver.steps(job):
        yield step
        job.check()
        job.restart_clock()
    job.phase("Done", 1, 1)


def _prepare(
    problem: Problem,
    name: str,
    *,
    initial: ArrayLike | None = None,
    criterion: Callable[[Candidate], float] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    memory_limit: float | None = None,
    **given: Any,
) -> Job:
    solver = SOLVERS[checks.choice("solver", name, list(SOLVERS))]
    _check_problem(problem, solver)
    function = given.pop("pairwise") if callable(given.get("pairwise")) else None
    values = _checked_options(problem, given)
    if criterion is not None and not (callable(criterion) and name in VARIANTS):
        raise InputError(
            f"criterion must be a function, and the solver one of: {', '.join(VARIANTS)}."
        )
    starts = solver.match_pairs is not None or "pairwise" in solver.options
    if not starts and (initial is not None or function is not None):
        raise InputError(f"{name} makes its own start. Leave out initial and pairwise.")
    starter = None
    if starts and initial is None and function is None:
        starter = solver if solver.match_pairs else SOLVERS[values["pairwise"]]
    used = ("seed", *solver.options, *(starter.options if starter else ()))
    settings = {option: values[option] for option in used}
    _check_memory(problem, {solver, starter or solver}, settings, memory_limit)
    if threads is not None:
        threads = checks.whole("threads", threads, 1)
    job = Job(problem, settings, threads, progress, cancel, criterion=criterion)
    if initial is not None:
        job.initial, settings["initial"] = initial_permutations(problem, initial), "given"
    elif function is not None:
        job.match_pairs, job.pairwise_title = partial(match_with, function), "your function"
        settings["initial"] = _name_of(function)
    elif starter is not None:
        job.match_pairs, job.pairwise_title = starter.match_pairs, starter.title
    if criterion is not None:
        settings["criterion"] = _name_of(criterion)
    return job


def _name_of(function: Callable[..., Any]) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def _check_problem(problem: Problem, solver: Solver) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"A solver needs a Problem, not {type(problem).__name__}. "
            "Build one with Problem.from_collection or Problem.from_points."
        )
    if solver.needs_labels and problem.labels is None:
        raise InputError(
            f"{solver.name} needs the true labels, and {problem.name} has none. Try isb-gc."
        )
    if solver.needs_points and problem.points is None:
        raise InputError(
            f"{solver.name} needs the points' coordinates, and {problem.name} has none. Try isb-gc."
        )


def _checked_options(problem: Problem, given: Mapping[str, Any]) -> dict[str, Any]:
    values = {name: option.default for name, option in OPTIONS.items()}
    for name, value in given.items():
        values[name] = OPTIONS[checks.choice("option", name, sorted(OPTIONS))].checked(value)
    if values["inliers"] is None:
        if values["elicit"] is not None:
            raise InputError(
                f"Eliciting by {values['elicit']} needs the number of inliers. "
                "Give inliers too, or leave elicit out."
            )
    elif values["inliers"] > problem.nodes:
        raise InputError(
            f"inliers is {values['inliers']}, but the largest graph has only {problem.nodes} "
            f"nodes. Ask for {problem.nodes} or fewer."
        )
    else:
        values["elicit"] = values["elicit"] or "affinity"
    return values


def _check_memory(
    problem: Problem, solvers: set[Solver], settings: Mapping[str, Any], limit: float | None
) -> None:
    size = ProblemSize.of(problem, exact=False)

    def needed(graphs: int) -> float:
        return max(solver.memory(replace(size, graphs=graphs), settings) for solver in solvers)

    need = needed(size.graphs)
    if limit is None and need < 1e8:
        return
    available = checks.memory_within(limit)
    if need <= available:
        return
    fitting = 1 + bisect_right(range(2, size.graphs), available, key=needed)
    cure = (
        f"A subset of {fitting} graphs would fit."
        if fitting > 1
        else "Even two such graphs would not fit: use fewer nodes or sparser edges."
    )
    raise InputError(
        f"Solving {size.graphs} graphs of {size.nodes} nodes would need about "
        f"{checks.size_in_words(need)} of memory, and {checks.size_in_words(available)} is "
        f"available. {cure}"
    )
