"""A second opinion on each image, by way of the other images: the paper's detours, on looks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.landmarking.looks import Looks, cosine_maps
from mgm_viz.landmarking.sighting import Sighting
from mgm_viz.landmarking.template import Template
from mgm_viz.vision.grids import unit

# A bounded number of peers keeps the time linear.
_MOST_PEERS = 40
_FEWEST_JUDGES = 3
# In cosines. A far view can look more like the mirror image, so that must win clearly.
_MIRROR_MARGIN = 0.19
_NEAREST = 10
_EXAMPLE_SHARE = 0.4
_EXAMPLE_SHARPNESS = 10


class Detours:
    """Learns from images already placed how a point's look varies, and what stays the same.

    Parameters
    ----------
    template : Template
    found : a Sighting for each image, by the image's index

    Attributes
    ----------
    peers : list of int
        The images that it learns from.
    """

    def __init__(self, template: Template, found: Mapping[int, Sighting]) -> None:
        certain = [index for index in found if found[index].rival is None]
        self._may_judge = len(certain) >= _FEWEST_JUDGES
        indices = certain if self._may_judge else list(found)
        self._template, self.peers = template, indices[:: -(-len(indices) // _MOST_PEERS)]
        peers = [found[index] for index in self.peers]
        looks = np.array([template.space.at(peer.crop, peer.points) for peer in peers])
        self._mean = looks.mean(axis=(0, 1))
        # A linear discriminant: it discounts the directions in which one point's look varies.
        varying = np.concatenate([looks, template.looks[None]])
        varying = (varying - varying.mean(axis=0)).reshape(-1, looks.shape[2])
        variances, directions = np.linalg.eigh(varying.T @ varying / len(varying))
        self._whitening = directions * (variances + variances.mean() + 1e-6) ** -0.5
        self._peers = self._whitened(looks)
        shown = template.example_looks.any(axis=2, keepdims=True)
        self._examples = self._whitened(template.example_looks) * shown
        self._worth = np.array([peer.score for peer in peers])

    def settle(self, index: int, sighting: Sighting) -> Sighting:
        """The sighting or its rival: whichever the peers bear out."""
        if sighting.rival is None or not self._may_judge:
            return sighting
        fits = sorted((sighting, sighting.rival), key=lambda fit: fit.pose.mirrored)
        plain, mirror = (self.improve(index, self.improve(index, fit)).score for fit in fits)
        return fits[mirror - plain > _MIRROR_MARGIN]

    def improve(self, index: int, sighting: Sighting) -> Sighting:
        """Fit again, to a blend of the looks of the examples and of the peers most like this."""
        own = self._whitened(self._template.space.at(sighting.crop, sighting.points))
        to_examples, to_peers = (
            np.tensordot(looks, own, 2) / len(own) for looks in (self._examples, self._peers)
        )
        looks = unit(np.tensordot(np.exp(_EXAMPLE_SHARPNESS * to_examples), self._examples, 1))
        order = np.argsort(-to_peers * self._worth)
        if len(nearest := order[np.take(self.peers, order) != index][:_NEAREST]):
            theirs = unit(self._peers[nearest].mean(axis=0))
            looks = unit(_EXAMPLE_SHARE * looks + (1 - _EXAMPLE_SHARE) * theirs)
        grid = self._whitened(self._template.space.grid(sighting.crop))
        return self._template.refit(sighting.crop, sighting, cosine_maps(looks, grid))

    def _whitened(self, looks: NDArray[Any]) -> Looks:
        flat = (looks - self._mean).reshape(-1, looks.shape[-1])
        return unit(flat @ self._whitening).reshape(looks.shape)
