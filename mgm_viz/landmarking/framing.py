"""Which crop of a picture to look at: one that shows the object upright and large."""

import numpy as np

from mgm_viz.data.collection import Picture
from mgm_viz.landmarking.shape import MeanShape, Pose, as_complex, as_pairs, bounds
from mgm_viz.vision.crops import Crop, remember_crop, remembered_crops, whole_crop

_PATCHES = 440
_MARGIN = 0.25
_MOST_ACROSS = 18
# How far a crop that is already computed may be from the ideal one, and still be used.
_TILT = np.radians(22)
_SMALLER, _LARGER = 0.75, 1.7


def crop_for(picture: Picture, shape: MeanShape, pose: Pose) -> Crop:
    """A crop that suits the pose: the whole picture, or an earlier crop, or else a new one."""
    if crop := known_crop(picture, shape, pose):
        return crop
    crop = centred_crop(picture, shape, pose, _patches_across(shape))
    remember_crop(crop)
    return crop


def known_crop(picture: Picture, shape: MeanShape, pose: Pose) -> Crop | None:
    """The first crop that suits the pose and costs no new pass of the network, if any."""
    if suits(whole := whole_crop(picture), shape, pose):
        return whole
    return next((crop for crop in remembered_crops(picture) if suits(crop, shape, pose)), None)


def centred_crop(picture: Picture, shape: MeanShape, pose: Pose, across: float) -> Crop:
    """The crop in which the shape is upright and ``across`` patches long."""
    columns, rows = (round(across * side) for side in _sides(shape))
    origin = -complex(columns - 1, rows - 1) / 2 / across
    return Crop(picture, pose.matrix(1 / across, origin).round(3), (rows, columns))


def suits(crop: Crop, shape: MeanShape, pose: Pose) -> bool:
    """Whether the crop shows the whole shape, nearly upright and at nearly the ideal size."""
    if (np.linalg.det(crop.matrix[:, :2]) < 0) != pose.mirrored:
        return False
    cells = crop.to_cells(as_pairs(pose(shape.points)))
    turn = Pose.between(shape.points, as_complex(cells)).turn
    inside = (cells > -0.5) & (cells < np.subtract(crop.shape[::-1], 0.5))
    return bool(
        abs(np.angle(turn)) < _TILT
        and _SMALLER < abs(turn) / _patches_across(shape) < (np.inf if crop.is_whole else _LARGER)
        and (crop.is_whole or inside.all())
    )


def _sides(shape: MeanShape) -> tuple[float, float]:
    box = bounds(shape.points)[1]
    return box.real + 2 * (_MARGIN - 0.08), box.imag + 2 * (_MARGIN - 0.08)


def _patches_across(shape: MeanShape) -> float:
    width, height = _sides(shape)
    return min(_MOST_ACROSS, (_PATCHES / (width * height)) ** 0.5)
