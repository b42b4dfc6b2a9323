"""Reweighted random walks: the default pairwise solver."""

from mgm_viz.matching.solvers.rrwm.solver import OPTIONS, SOLVER, match_pairs, rounded, start_only

__all__ = ["OPTIONS", "SOLVER", "match_pairs", "rounded", "start_only"]
