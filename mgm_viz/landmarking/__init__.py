"""Placing landmarks on bare photos, from a few examples or none."""

from mgm_viz.landmarking.confidence import UNSURE
from mgm_viz.landmarking.placing import Placement, assemble, place, placements

__all__ = ["UNSURE", "Placement", "assemble", "place", "placements"]
