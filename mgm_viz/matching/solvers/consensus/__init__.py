"""Consensus: learn the shape that the images share, and match each image to it.

From the bottom up:

- ``density`` states the model, and scores one hypothesis about one image.
- ``search`` finds an image's likeliest hypotheses, with ``beam`` and ``anchors``. ``sweep`` does so
  for every image, into the tables of ``hypotheses``, and ``support`` rates each landmark.
- ``model``, ``priors`` and ``landmarks`` learn the shape from those hypotheses.
- ``multi_start`` races many first shapes, and ``solver`` pools the best.
- ``normalized_points`` and ``record`` translate from a problem, and to its steps.
"""

from mgm_viz.matching.solvers.consensus.solver import SOLVER

__all__ = ["SOLVER"]
