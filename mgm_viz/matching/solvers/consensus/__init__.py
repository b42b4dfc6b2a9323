"""Consensus: learn the shape that the images share, and match each image to it.

From the bottom up:

- ``density`` states the model, and scores one hypothesis about one image.
- ``search`` finds an image's likeliest hypotheses, with ``beam`` and ``anchors``. ``shortlist``
  keeps the best in the tables of ``hypotheses``, and ``support`` rates each landmark.
- ``sweep`` does that for many images; for a large shape, with ``reassignment``.
- ``model``, ``priors``, ``landmarks`` and ``looks`` learn the shape from those hypotheses.
- ``multi_start`` races many first shapes, ``mirrors`` notices mirror images, and ``solver`` pools
  the best shapes.
- ``normalized_points`` and ``record`` translate from a problem, and to its steps. ``meter`` reports
  progress.
"""

from mgm_viz.matching.solvers.consensus.solver import SOLVER

__all__ = ["SOLVER"]
