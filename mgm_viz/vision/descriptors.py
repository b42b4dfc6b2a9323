"""What each point looks like, as a vector: the cosine of two says how alike they look."""

import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.data.collection import Picture
from mgm_viz.data.names import counted
from mgm_viz.errors import Cancelled, InputError
from mgm_viz.parallel import one_blas_thread, spread
from mgm_viz.vision.dino import dino_descriptors, dino_slopes
from mgm_viz.vision.grids import cell_centres, unit
from mgm_viz.vision.pixels import NoPixels, read_pixels
from mgm_viz.vision.sift import sift_descriptors
from mgm_viz.vision.weights import fetch_model

Appearance = str | Callable[[NDArray[np.uint8], NDArray[np.float64]], ArrayLike]
APPEARANCES = ("sift", "dinov2")

_MAP_SIDE = 80


def check_appearance(appearance: Any) -> None:
    """Raise `InputError` unless ``appearance`` is one that `describe` takes."""
    if not callable(appearance) and not (isinstance(appearance, str) and appearance in APPEARANCES):
        raise InputError(
            f"appearance is {appearance!r}. Use 'sift', 'dinov2', or a function of an RGB image "
            "and its points that returns a row of numbers for each point."
        )


def describe(
    pictures: Sequence[Picture | None],
    points: Sequence[ArrayLike],
    appearance: Appearance,
    progress: Callable[[float, str], None] | None = None,
    cancel: threading.Event | None = None,
    names: Sequence[str] | None = None,
    warn: Callable[[str], None] = warnings.warn,
) -> list[NDArray[np.float32]]:
    """Describe the look of each point of each picture.

    Parameters
    ----------
    pictures : a Picture, or None, for each image
    points : an (n_i, 2) array for each image
        ``(x, y)`` in the picture's pixels.
    appearance : "sift", "dinov2" or function(rgb_image, points) -> (n, d)
        "dinov2" joins the network's features to SIFT, and downloads the model if it is absent.
        A function gets the full-size pixels, on the calling thread, and is never cached.
    progress : function(share done, words), optional
    cancel : threading.Event, optional
        Setting it raises `Cancelled`.
    names : a name for each image, optional
        For messages.
    warn : function(message)
        Called once if some pictures are missing, damaged or blank.

    Returns
    -------
    list of (n_i, d) float32
        Rows of length 1, from which the mean over all points of all pictures was taken first.
        An image that has no usable picture gets rows of zeros, so its cosines are all 0.

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> images = mgm.load("sample/house").images[:3]
    >>> looks = describe([i.picture for i in images], [i.points for i in images], "sift")
    >>> looks[0].shape == (len(images[0].points), 128)
    True
    """
    check_appearance(appearance)
    if len(pictures) != len(points):
        raise InputError(f"There are {len(pictures)} pictures but {len(points)} sets of points.")
    names = names or [f"image {index}" for index in range(len(pictures))]
    places = [_checked_points(own, name) for own, name in zip(points, names, strict=True)]
    found: dict[int, NDArray[np.float32]] = {}

    def report(share: float) -> None:
        if cancel is not None and cancel.is_set():
            raise Cancelled
        if progress is not None:
            progress(share, f"Looking at the images: {round(share * len(places))} of {len(places)}")

    def work(start: int, stop: int) -> None:
        for index in range(start, stop):
            if (picture := pictures[index]) is not None and len(places[index]):
                try:
                    found[index] = _detailed(picture, places[index], appearance, names[index])
                except NoPixels:
                    continue

    if appearance == "dinov2" and any(picture is not None for picture in pictures):
        fetch_model(progress, cancel)
    with one_blas_thread():
        spread(work, len(places), 0.5, 1 if callable(appearance) else None, report)
    report(1.0)
    if lost := [names[i] for i, own in enumerate(places) if len(own) and i not in found]:
        listed = ", ".join(lost[:5]) + (", …" if len(lost) > 5 else "")
        warn(
            f"The picture is missing, damaged or blank for {counted(len(lost), 'image')} "
            f"({listed}), so only shape is compared there."
        )
    widths = sorted({rows.shape[1] for rows in found.values()}) or [1]
    if len(widths) > 1:
        raise InputError(
            f"The appearance function returned {widths[0]} numbers a point for one image and "
            f"{widths[-1]} for another. They must be as many for all."
        )
    count = sum(map(len, found.values()))
    mean = sum(rows.sum(axis=0, dtype=np.float64) for rows in found.values()) / max(count, 1)
    return [
        _centred(found[index], mean) if index in found else np.zeros((len(own), *widths), "f4")
        for index, own in enumerate(places)
    ]


def similarity_map(
    picture: Picture | None, point: ArrayLike, other: Picture | None, appearance: Appearance
) -> NDArray[np.float32] | None:
    """How much each place in ``other`` looks like ``point`` of ``picture``.

    Parameters
    ----------
    picture, other : Picture or None
    point : (2,)
        ``(x, y)`` in the pixels of ``picture``.
    appearance : as for `describe`

    Returns
    -------
    (rows, columns) float32, or None if either picture is missing, damaged or blank
        Cosines from -1 to 1, once the mean look of ``other`` is taken away. The cells cover the
        whole of ``other``, 80 along its longer side, with row 0 at the top.
    """
    check_appearance(appearance)
    if picture is None or other is None:
        return None
    columns, rows = (max(1, round(_MAP_SIDE * side / max(other.size))) for side in other.size)
    centres = cell_centres(other.size, rows, columns).reshape(-1, 2)
    place = _checked_points([point], "the point")
    try:
        wanted = _uncentred(picture, place, appearance, "the picture")
        everywhere = _uncentred(other, centres, appearance, "the other picture")
    except NoPixels:
        return None
    mean = everywhere.mean(axis=0)
    return (_centred(everywhere, mean) @ _centred(wanted, mean)[0]).reshape(rows, columns)


def _centred(rows: NDArray[np.float32], mean: Any) -> NDArray[np.float32]:
    centred = rows - np.asarray(mean, np.float32)
    # What is left of a row that equals the mean is rounding, and no direction.
    centred[np.abs(centred).max(axis=1) <= 1e-6 * np.abs(mean).max()] = 0
    return unit(centred)


def _checked_points(points: Any, name: str) -> NDArray[np.float64]:
    places = np.asarray(points, np.float64)
    if places.size and (places.ndim != 2 or places.shape[1] != 2 or not np.isfinite(places).all()):
        raise InputError(f"{name}: appearance needs points that are finite pairs (x, y).")
    return places.reshape(-1, 2)


def _detailed(
    picture: Picture, points: NDArray[np.float64], appearance: Appearance, name: str
) -> NDArray[np.float32]:
    """Tokens change slowly, so "dinov2" gets more that tells a point from those near it."""
    rows = _uncentred(picture, points, appearance, name)
    if appearance != "dinov2":
        return rows
    wide = sift_descriptors(picture, points, wide=True)
    return np.hstack([rows, 0.7 * dino_slopes(picture, points), 1.4 * wide])


def _uncentred(
    picture: Picture, points: NDArray[np.float64], appearance: Appearance, name: str
) -> NDArray[np.float32]:
    if callable(appearance):
        return _checked_rows(appearance(read_pixels(picture), points.copy()), len(points), name)
    sift = sift_descriptors(picture, points)
    if appearance == "sift":
        return sift
    return np.hstack([dino_descriptors(picture, points)[:, 1:].reshape(len(points), -1), sift])


def _checked_rows(result: Any, count: int, name: str) -> NDArray[np.float32]:
    wanted = f"It must return a row of finite numbers for each of the {count} points."
    try:
        rows = np.array(result, np.float32)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: the appearance function returned no array. {wanted}") from error
    if rows.ndim != 2 or len(rows) != count or not rows.size:
        raise InputError(f"{name}: the appearance function returned shape {rows.shape}. {wanted}")
    if not np.isfinite(rows).all():
        raise InputError(f"{name}: the appearance function returned NaN or infinity. {wanted}")
    return rows
