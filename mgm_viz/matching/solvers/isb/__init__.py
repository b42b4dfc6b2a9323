"""Iterative score boosting: the paper's family of solvers."""
