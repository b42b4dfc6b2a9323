"""Placing landmarks on bare photos, from a few examples or none."""

from mgm_viz.landmarking.confidence import UNSURE
from mgm_viz.landmarking.placement import Placement, assemble
from mgm_viz.landmarking.placing import place, placements

__all__ = ["UNSURE", "Placement", "assemble", "place", "placements"]
