"""Consensus: learn the shape that the images share, and match each image to it.

``density`` states the model, ``search`` and ``sweep`` match images to a shape, ``model``,
``priors`` and ``landmarks`` learn the shape, and ``race`` and ``solver`` put them together.
"""

from mgm_viz.matching.solvers.consensus.solver import SOLVER

__all__ = ["SOLVER"]
