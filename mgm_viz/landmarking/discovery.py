"""Choosing landmarks with no example: well-spaced points of the object that round trips keep."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Picture
from mgm_viz.landmarking.looks import Looks, LookSpace
from mgm_viz.landmarking.shape import Points, as_complex
from mgm_viz.vision.crops import whole_crop
from mgm_viz.vision.grids import cell_centres, unit

MOST_COMPARED = 24
_TRIED = 4
# Candidates are this many times as dense as patches, so that a small object has enough.
_FINER = 3
_INSIDE = 0.8


def discover(pictures: Sequence[Picture], count: int) -> tuple[int, Points]:
    """The most typical of ``pictures``, and ``count`` landmarks on it, from left to right."""
    crops = [whole_crop(picture) for picture in pictures]
    space = LookSpace(crops)
    grids = [space.grid(crop) for crop in crops]
    depths = _foregrounds(grids, [crop.features().attention for crop in crops])
    masks = [depth > 0 for depth in depths]
    objects = unit(np.array([g[m].mean(axis=0) for g, m in zip(grids, masks, strict=True)]))
    ranked = np.argsort(-objects @ objects.mean(axis=0), kind="stable")
    # An object that touches some clutter has a straggling mask.
    solidity = np.array([_solidity(mask) for mask in masks])
    typical = ranked[solidity[ranked] >= 0.85 * np.quantile(solidity, 0.85)][:_TRIED]
    closing = {int(index): _round_trips(grids, masks[index], index) for index in typical}
    best = max(closing, key=lambda index: closing[index][masks[index]].mean())
    points = _spread_out(closing[best], depths[best], pictures[best].size, count)
    return best, np.sort(points)


def _foregrounds(
    grids: Sequence[Looks], attentions: Sequence[NDArray[np.float32]]
) -> list[NDArray[np.float32]]:
    """How surely each patch lies on the object: 0 off it, and 1 well inside.

    Attention is patchy, so a regression learns the looks that draw it.
    """
    import cv2

    looks = np.concatenate([grid.reshape(-1, grid.shape[2]) for grid in grids])
    drawn = np.concatenate([own.ravel() / own.mean() for own in attentions])
    # A few patches draw far too much. So does all of a small object, which must still stand out.
    usual = np.quantile(drawn, 0.5, weights=drawn, method="inverted_cdf")
    drawn = np.minimum(drawn, max(3, usual))
    ridge = len(looks) / looks.shape[1] * np.eye(looks.shape[1])
    direction = np.linalg.solve(looks.T @ looks + ridge, looks.T @ (drawn - drawn.mean()))
    depths = []
    for grid in grids:
        # The blur removes scratches and wires, and closes the gaps between a wing's veins.
        sharp = cv2.normalize(grid @ direction, np.empty(0), 1, 255, cv2.NORM_MINMAX, cv2.CV_8U)
        score = cv2.GaussianBlur(sharp, (0, 0), 0.7)
        # Otsu's threshold falls too low when the object is a small part of the picture.
        least = max(cv2.threshold(score, 0, 1, cv2.THRESH_OTSU)[0], 0.45 * score.max())
        parts = cv2.connectedComponents((score > least).astype(np.uint8))[1]
        mask = parts == np.bincount(parts.ravel(), (score * (parts > 0)).ravel()).argmax()
        depth = mask * np.maximum(sharp.astype(np.float32) - least, 0.1)
        depths.append(np.minimum(depth / np.median(depth[mask]), 1))
    return depths


def _solidity(mask: NDArray[np.bool_]) -> float:
    """The share of its convex hull that a mask fills."""
    import cv2

    hull = cv2.convexHull(np.argwhere(mask)[:, ::-1].astype(np.int32))
    return mask.sum() / cv2.fillConvexPoly(np.zeros(mask.shape, np.uint8), hull, (1,)).sum()


def _round_trips(
    grids: Sequence[Looks], mask: NDArray[np.bool_], index: int
) -> NDArray[np.float32]:
    """For each patch of ``mask``, the share of trips to another picture and back that close.

    This is the paper's node consistency, on patches.
    """
    own, cells = grids[index][mask], as_complex(np.argwhere(mask))
    closed = np.full(len(own), 0.05)
    for other in [*grids[:index], *grids[index + 1 :]]:
        cosines = own @ other.reshape(-1, other.shape[2]).T
        back = cosines[:, cosines.argmax(axis=1)].argmax(axis=0)
        closed += np.exp(-0.5 * np.abs(cells[back] - cells) ** 2)
    shares = np.zeros(mask.shape, np.float32)
    shares[mask] = closed / len(grids)
    return shares


def _spread_out(
    quality: NDArray[Any], depth: NDArray[Any], size: tuple[int, int], count: int
) -> Points:
    """Greedily, the point with the best product of quality and distance from those taken."""
    import cv2

    finer = max(_FINER, int((count / (depth == 1).sum()) ** 0.5) + 1) | 1
    depth, quality = (
        np.asarray(cv2.resize(own, None, fx=finer, fy=finer)) for own in (depth, quality)
    )
    # A patch on the outline is partly background.
    inside = depth >= min(_INSIDE, np.sort(depth, axis=None)[-count])
    worth = np.sqrt(quality[inside])
    places = as_complex(cell_centres(size, *inside.shape)[inside])
    taken = [places[worth.argmax()]]
    apart = np.abs(places - taken[0])
    while len(taken) < count:
        taken.append(places[(worth * apart).argmax()])
        apart = np.minimum(apart, np.abs(places - taken[-1]))
    return np.array(taken)
