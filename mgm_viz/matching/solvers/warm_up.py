"""The one-off compile of the kernels that the paper's solvers use."""

import numpy as np

from mgm_viz.matching.affinity import batches, products, scores
from mgm_viz.matching.job import Job
from mgm_viz.matching.measures import cycles
from mgm_viz.matching.numerics import assignment
from mgm_viz.matching.numerics.jit import is_ready
from mgm_viz.matching.solvers import isb, rrwm
from mgm_viz.matching.solvers.isb.kernels import boost_pairs
from mgm_viz.matching.solvers.rrwm.kernels import match_batches
from mgm_viz.problems import Problem

_KERNELS = (
    match_batches,
    products.tabulate,
    products.multiply,
    assignment.assign,
    scores.score_graphs,
    cycles.follow_cycles,
    boost_pairs,
)
_waiting = set(_KERNELS)


def is_compiled() -> bool:
    """Whether a solve can start without compiling.

    Returns
    -------
    bool
        True if the kernels are in memory or cached on disk. Nothing is loaded to find out.
    """
    _waiting.difference_update(filter(is_ready, _waiting.copy()))
    return not _waiting


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that the next solve starts at once."""
    solver = isb.SOLVERS[0]
    settings = {option.name: option.default for option in (*solver.takes, *rrwm.OPTIONS)}
    for nodes in (4, batches.SMALL_GRAPH + 1):
        problem = Problem.from_points(np.random.default_rng(0).random((2, nodes, 2)))
        for _ in solver.steps(Job(problem, settings, threads=1, match_pairs=rrwm.match_pairs)):
            pass
