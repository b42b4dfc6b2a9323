"""A second opinion on each image, by way of the other images: the paper's detours, on looks."""

import numpy as np

from mgm_viz.landmarking.looks import Looks
from mgm_viz.landmarking.sighting import Sighting
from mgm_viz.landmarking.template import Template
from mgm_viz.vision.grids import unit

_NEAREST = 8
_EXAMPLE_SHARE = 0.4


class Detours:
    """The looks of the shape's points in each image placed so far.

    Parameters
    ----------
    template : Template
    """

    def __init__(self, template: Template) -> None:
        self._template = template
        self._looks: dict[int, Looks] = {}
        self._scores: dict[int, float] = {}

    def add(self, index: int, sighting: Sighting) -> None:
        """Note what image ``index`` looks like where the shape was found."""
        self._looks[index] = self._template.space.at(sighting.crop, sighting.points)
        self._scores[index] = sighting.score

    def improve(self, index: int, sighting: Sighting) -> Sighting:
        """Fit again, to a blend of the examples' looks and those of the images most like this."""
        own = self._looks[index]
        others = [other for other in self._looks if other != index]
        if not others:
            return sighting
        worth = [self._scores[o] * np.vdot(own, self._looks[o]) for o in others]
        nearest = [others[rank] for rank in np.argsort(worth)[-_NEAREST:]]
        theirs = unit(np.mean([self._looks[other] for other in nearest], axis=0))
        looks = unit(_EXAMPLE_SHARE * self._template.looks + (1 - _EXAMPLE_SHARE) * theirs)
        return self._template.look(sighting.crop, sighting, looks)
