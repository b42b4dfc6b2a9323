"""What the examples teach: a shape, and the look of each of its points, any way up."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mgm_viz.data.collection import Picture
from mgm_viz.landmarking.fitting import bend, propose_pose, values_at
from mgm_viz.landmarking.framing import crop_for, suits
from mgm_viz.landmarking.looks import Looks, LookSpace, cosine_maps
from mgm_viz.landmarking.refining import ALIKE, PixelRefiner
from mgm_viz.landmarking.shape import Points, Pose, align, as_complex, as_pairs, bounds
from mgm_viz.landmarking.sighting import Sighting
from mgm_viz.vision.crops import Crop, whole_crop
from mgm_viz.vision.grids import unit

ANGLES = 8
ORIENTATIONS = [(2 * np.pi * k / ANGLES, flag) for flag in (False, True) for k in range(ANGLES)]
_TURNED_SIDE, _TURNED_ACROSS = 14, 9.0
_LEEWAY = np.radians(30)
# In cosines: by how much a turned or a mirrored fit must win.
_UPRIGHT_FAVOUR = 0.02
_MIRROR_MARGIN = 0.22
# A mirrored fit that leads by this much is compared on raw pixels, or in a close-up.
_FAINT_HINT, _MIRROR_HINT = 0.015, 0.04
_PIXEL_MARGIN = 0.18


class Template:
    """Learns an object from examples, and finds it in other pictures.

    Parameters
    ----------
    pictures : a Picture for each example
        The first one sets which way is up.
    landmarks : (examples, k) complex
        NaN where an example lacks a landmark.
    each : function(function, items) -> list
        A ``map`` for the slow parts, which may use threads and report progress.
    """

    def __init__(self, pictures: Sequence[Picture], landmarks: Points, each: Callable) -> None:
        sizes = np.array([0.3 * max(picture.size) for picture in pictures])
        self.shape, poses = align(landmarks, sizes)
        points = [self.shape.through(*pair) for pair in zip(landmarks, poses, strict=True)]
        crops = [crop_for(p, self.shape, pose) for p, pose in zip(pictures, poses, strict=True)]
        turned = _turned_crops(pictures[0], landmarks[0], sizes[0])
        each(Crop.features, [*crops, *turned])
        self.space = LookSpace([*crops, turned[0]])
        # A landmark that an example lacks may be hidden there, so its look is not learned.
        shown = np.ones((len(crops), len(self.shape.points), 1), np.float32)
        shown[:, : self.shape.count, 0] = np.isfinite(landmarks)
        self.examples = [
            Sighting(crop, own, own, pose, weights[:, 0], weights[:, 0])
            for crop, own, pose, weights in zip(crops, points, poses, shown, strict=True)
        ]
        self.example_looks = shown * [self.space.at(e.crop, e.points) for e in self.examples]
        self.looks = unit(self.example_looks.sum(axis=0))
        # Only one example is turned. What turning does to its looks is added to everyone's.
        turned_looks = np.array([self.space.at(crop, points[0]) for crop in turned])
        mean = self.example_looks.sum(axis=0) / np.maximum(shown.sum(axis=0), 1)
        self._turned_looks = unit(turned_looks + 0.5 * (mean - self.example_looks[0]))
        self.refiner = PixelRefiner(self.shape, self.examples)

    def find(self, picture: Picture) -> Sighting:
        """Search the whole picture in every orientation, then look closer.

        If the object may or may not be mirrored, the other fit comes as the result's ``rival``.
        """
        plain, mirror, lead = self.search(picture)
        if lead > _FAINT_HINT:
            # The network barely tells a wing from its mirror image, but the raw pixels do.
            likeness = self.refiner.likeness(plain), self.refiner.likeness(mirror)
            if max(likeness) > ALIKE and abs(likeness[1] - likeness[0]) > _PIXEL_MARGIN:
                return self.closer(mirror if likeness[1] > likeness[0] else plain)
        plain = self.closer(plain)
        if lead < _MIRROR_HINT:
            return plain
        mirror = self.closer(mirror)
        if lead + mirror.score - plain.score > _MIRROR_MARGIN:
            return replace(mirror, rival=plain)
        return replace(plain, rival=mirror)

    def closer(self, sighting: Sighting) -> Sighting:
        """Fit again in a crop that shows the object upright and large; twice, if the pose moves."""
        for _ in range(2):
            crop = crop_for(sighting.crop.picture, self.shape, sighting.pose)
            sighting = self.refit(crop, sighting, cosine_maps(self.looks, self.space.grid(crop)))
            if suits(crop, self.shape, sighting.pose):
                break
        return sighting

    def search(self, picture: Picture) -> tuple[Sighting, Sighting, float]:
        """The best plain and mirrored fits in the whole picture, and the mirrored one's lead."""
        crop = whole_crop(picture)
        grid = self.space.grid(crop)
        (plain, looks), (mirror, mirror_looks) = (
            self._best_angle(crop, grid, mirrored) for mirrored in (False, True)
        )
        # The network knows left from right, and near from far. Only what a part is should decide,
        # so both fits are judged by the same blend, and a symmetric object is never mirrored.
        gain = self.space.at(crop, mirror.points) - self.space.at(crop, plain.points)
        return plain, mirror, float((gain * unit(looks + mirror_looks)).sum(axis=1).mean())

    def _best_angle(self, crop: Crop, grid: Looks, mirrored: bool) -> tuple[Sighting, Looks]:
        proposals = []
        for step, looks in enumerate(self._turned_looks[ANGLES * mirrored :][:ANGLES]):
            maps = cosine_maps(looks, grid)
            angle = 2 * np.pi * step / ANGLES
            score, pose = propose_pose(maps, self.shape, angle, mirrored, _LEEWAY)
            proposals.append((score + _UPRIGHT_FAVOUR * (step == 0), pose, maps, looks))
        _, pose, maps, looks = max(proposals, key=lambda proposal: proposal[0])
        return self._fit(crop, maps, pose(self.shape.points), mirrored, mirrored), looks

    def refit(self, crop: Crop, start: Sighting, maps: Looks) -> Sighting:
        """Fit again from ``start``, in a crop that shows the object upright, to its ``maps``."""
        cells = as_complex(crop.to_cells(as_pairs(start.smooth)))
        return self._fit(crop, maps, cells, False, start.pose.mirrored)

    def _fit(
        self, crop: Crop, maps: Looks, start: Points, mirrored_in_crop: bool, mirrored: bool
    ) -> Sighting:
        *cells, masses = bend(maps, self.shape, start, mirrored_in_crop)
        smooth, points = (as_complex(crop.to_picture(as_pairs(own))) for own in cells)
        pose = Pose.between(self.shape.points, smooth, mirrored)
        return Sighting(crop, points, smooth, pose, values_at(maps, cells[1]), masses)


def _turned_crops(picture: Picture, landmarks: Points, fallback_size: float) -> list[Crop]:
    """Small crops that show an example in each orientation, no larger than in its whole picture."""
    centre, box = bounds(landmarks[np.isfinite(landmarks)])
    patch = whole_crop(picture).matrix[0, 0]
    size = max(box.real, box.imag) or fallback_size
    # Rounded, so that moving one of its points a little calls for no new passes.
    step = patch * 2 ** (max(0, round(3 * np.log2(size / _TURNED_ACROSS / patch))) / 3)
    centre = step * complex(round(centre.real / step), round(centre.imag / step))
    origin = -(1 + 1j) * (_TURNED_SIDE - 1) / 2
    crops = []
    for angle, mirrored in ORIENTATIONS:
        back = Pose(step * np.exp(1j * (angle if mirrored else -angle)), centre, mirrored)
        crops.append(Crop(picture, back.matrix(1, origin).round(3), (_TURNED_SIDE,) * 2))
    return crops
