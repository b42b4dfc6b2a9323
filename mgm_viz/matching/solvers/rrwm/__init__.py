"""Reweighted random walks: the default pairwise solver."""
