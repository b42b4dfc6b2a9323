"""Why a step did what it did: figures and words for a pair, a landmark or the post-step."""

from mgm_viz.views.scenes.explain.landmark_cycles import LandmarkCycles
from mgm_viz.views.scenes.explain.pair_update import PairUpdate, rates_anchors
from mgm_viz.views.scenes.explain.spectral import SpectralStep
from mgm_viz.views.scenes.explain.topic import Topic, WhyQuery
from mgm_viz.views.scenes.explain.tree_spreading import TreeSpreading

__all__ = ["Topic", "WhyQuery", "rates_anchors", "topic_of"]


def topic_of(query: WhyQuery) -> Topic:
    """What there is to explain: the selected landmark, or else what the step did."""
    if query.selection.landmark is None:
        step = query.run[query.step]
        if rates_anchors(query.run, query.step):
            return PairUpdate(query)
        if step.previous is not None and step.tree is not None:
            return TreeSpreading(query)
        if step.previous is not None and step.post == "spectral":
            return SpectralStep(query)
    return LandmarkCycles(query)
