"""Why a step did what it did: figures and words for a pair, a landmark or the post-step."""

from mgm_viz.views.scenes.explain.landmark_cycles import LandmarkCycles
from mgm_viz.views.scenes.explain.pair_update import PairUpdate, rates_anchors
from mgm_viz.views.scenes.explain.spectral import SpectralStep
from mgm_viz.views.scenes.explain.topic import Question, Topic
from mgm_viz.views.scenes.explain.tree_spreading import TreeSpreading

__all__ = ["Question", "Topic", "rates_anchors", "topic_of"]


def topic_of(question: Question) -> Topic:
    """What there is to explain: the selected landmark, or else what the step did."""
    if question.selection.landmark is None:
        step = question.run[question.step]
        if rates_anchors(question.run, question.step):
            return PairUpdate(question)
        if step.previous is not None and step.tree is not None:
            return TreeSpreading(question)
        if step.previous is not None and step.post == "spectral":
            return SpectralStep(question)
    return LandmarkCycles(question)
