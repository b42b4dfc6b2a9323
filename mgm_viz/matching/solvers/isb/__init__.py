"""Iterative score boosting: the paper's family of solvers."""

from mgm_viz.matching.solvers.isb.boosting import SOLVERS

__all__ = ["SOLVERS"]
