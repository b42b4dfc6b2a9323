"""The shape as found in one picture."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mgm_viz.landmarking.shape import Points, Pose
from mgm_viz.vision.crops import Crop


@dataclass(frozen=True, eq=False)
class Sighting:
    """Where each of the shape's points lies, and how well it matches.

    Attributes
    ----------
    crop : Crop
        Where it was looked at.
    points, smooth : (points,) complex
        In the picture's pixels: the best guess, and where the bent shape alone puts each point.
    pose : Pose
    cosines : (points,) float
        How much each place looks as it should.
    masses : (points,) float
        The share of each point's likelihood, over the whole crop, that lies near it.
    rival : Sighting, optional
        The fit of the other handedness, if that is a close call.
    """

    crop: Crop
    points: Points
    smooth: Points
    pose: Pose
    cosines: NDArray[np.float32]
    masses: NDArray[np.float32]
    rival: "Sighting | None" = None

    @property
    def score(self) -> float:
        """The mean cosine."""
        return float(self.cosines.mean())

    @property
    def size(self) -> float:
        """The shape's longer side, in pixels."""
        return abs(self.pose.turn)
