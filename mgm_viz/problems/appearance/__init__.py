"""From descriptors to K's node-to-node term, learned from the graphs and not their labels."""

from mgm_viz.problems.appearance.descriptors import descriptor_table
from mgm_viz.problems.appearance.features import learn_features

__all__ = ["descriptor_table", "learn_features"]
