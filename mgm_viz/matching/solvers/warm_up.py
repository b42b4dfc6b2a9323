"""The one-off compile of the kernels that the paper's solvers use."""

import numpy as np

from mgm_viz.matching.job import Job
from mgm_viz.matching.measures import cycles, scores
from mgm_viz.matching.numerics import assignment
from mgm_viz.matching.numerics.jit import is_ready
from mgm_viz.matching.solvers.isb import boosting as isb
from mgm_viz.matching.solvers.isb import kernels as candidates
from mgm_viz.matching.solvers.rrwm import kernels as rrwm_kernels
from mgm_viz.matching.solvers.rrwm import solver as rrwm
from mgm_viz.problems import Problem

_KERNELS = (
    rrwm_kernels.match_small_graphs,
    rrwm_kernels.tabulate_pair,
    rrwm_kernels.walk_pair,
    assignment.assign,
    scores.score_graphs,
    cycles.follow_cycles,
    candidates.boost_pairs,
)
_waiting = set(_KERNELS)


def is_compiled() -> bool:
    """Whether a solve can start without compiling. This only looks for the cached files."""
    _waiting.difference_update(filter(is_ready, _waiting.copy()))
    return not _waiting


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that the next solve starts at once."""
    solver = isb.SOLVERS[0]
    settings = {option.name: option.default for option in (*solver.takes, *rrwm.OPTIONS)}
    for nodes in (4, rrwm.SMALL_GRAPH + 1):
        problem = Problem.from_points(np.random.default_rng(0).random((2, nodes, 2)))
        for _ in solver.steps(Job(problem, settings, threads=1, match_pairs=rrwm.match_pairs)):
            pass
