"""Solvers, the steps they take, and recorded runs."""

from mgm_viz.matching.run import Run
from mgm_viz.matching.run_file import load_run, run_bytes
from mgm_viz.matching.solvers.isb.iteration import Candidate
from mgm_viz.matching.solvers.registry import OPTIONS, SOLVERS
from mgm_viz.matching.solvers.warm_up import is_compiled, warm_up
from mgm_viz.matching.solving import solve, steps
from mgm_viz.matching.step import Step

__all__ = [
    "OPTIONS",
    "SOLVERS",
    "Candidate",
    "Run",
    "Step",
    "is_compiled",
    "load_run",
    "run_bytes",
    "solve",
    "steps",
    "warm_up",
]
