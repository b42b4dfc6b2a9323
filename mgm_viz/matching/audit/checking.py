"""The audit of a whole collection, and the making of its fixes."""

import threading
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from mgm_viz.data import Collection, LandmarkImage
from mgm_viz.errors import Cancelled, InputError
from mgm_viz.matching.audit.suspects import Suspect, accuse, labels_of
from mgm_viz.matching.audit.verdicts import Verdict, judge
from mgm_viz.matching.job import Progress
from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.looks import LookRegression
from mgm_viz.matching.solvers.consensus.normalized_points import NormalizedPoints
from mgm_viz.parallel import one_blas_thread
from mgm_viz.vision import Appearance, describe

FEWEST_IMAGES = 4
FEWEST_LANDMARKS = 3
EXPECTED_SHARE = 0.8
"""A landmark is missed only if this share of the other images has it or marks it absent."""


def audit(
    collection: Collection,
    progress: Progress | None = None,
    cancel: threading.Event | None = None,
    appearance: Appearance | None = None,
) -> list[Suspect]:
    """The images with swapped labels, a misplaced point or a wrong count, worst first.

    Each image is compared with the shape that all the others show. Nothing is changed.

    Parameters
    ----------
    collection : Collection
        At least 4 images that share 3 labelled points.
    progress : callable, optional
        Called with the share done, from 0 to 1, and a few words.
    cancel : threading.Event, optional
        Setting it raises `Cancelled`.
    appearance : "sift", "dinov2" or function(rgb_image, points) -> (n, d), optional
        Also compare what each point looks like with its landmark in the other images. An image
        with no usable picture is judged by shape alone, with a warning.

    Returns
    -------
    list of Suspect
        Empty for a sound collection. `apply_fixes` makes their fixes.

    Raises
    ------
    InputError
        If the collection has no labels, or is too small.

    Examples
    --------
    >>> from mgm_viz.data import load
    >>> fish = load("sample/fish")
    >>> audit(fish)
    []
    >>> swapped = replace(fish[0], labels=fish[0].labels[[3, 1, 2, 0, 4, 5, 6, 7, 8, 9]])
    >>> faulty = replace(fish, images=[swapped, *fish.images[1:]])
    >>> (suspect,) = audit(faulty)
    >>> suspect.index, suspect.kind, suspect.points
    (0, 'swapped', (0, 3))
    >>> audit(apply_fixes(faulty, [suspect]))
    []
    """
    if not isinstance(collection, Collection):
        raise InputError(
            f"audit needs a Collection, not {type(collection).__name__}. Open one with load()."
        )

    looking = 0.0 if appearance is None else 0.8

    def show(share: float, text: str) -> None:
        if cancel is not None and cancel.is_set():
            raise Cancelled("The audit was cancelled.")
        if progress is not None:
            progress(share, text)

    def report(done: float) -> None:
        show(looking + (1 - looking) * done, "Comparing each image with the others")

    labels, looks = _shared_labels(collection), None
    if appearance is not None:
        looks = describe(
            [image.picture for image in collection],
            [image.points[_candidates(image, labels)] for image in collection],
            appearance,
            lambda share, text: show(looking * share, text),
            cancel,
            [image.name for image in collection],
        )
    report(0)
    with one_blas_thread():
        verdicts = _verdicts(collection, labels, looks, report)
    accounted = np.mean(
        [np.isin(labels, [*labels_of(image), *image.absent]) for image in collection], axis=0
    )
    usual = labels[accounted * len(collection) >= EXPECTED_SHARE * (len(collection) - 1)]
    found = [
        suspect
        for index in range(len(collection))
        if (suspect := accuse(collection, index, labels, usual, verdicts.get(index)))
    ]
    faulty = {suspect.index for suspect in found}
    typical = min(
        verdicts,
        key=lambda index: (
            index in faulty,
            collection[index].picture is None,
            (verdicts[index].chosen < 0).sum(),
            verdicts[index].mirrored,
            verdicts[index].strain,
        ),
    )
    report(1)
    found.sort(key=lambda suspect: -suspect.score)
    return [replace(suspect, typical=typical) for suspect in found]


def apply_fixes(collection: Collection, suspects: Iterable[Suspect]) -> Collection:
    """A new collection, with the fixes of these suspects made. The old one is untouched.

    Parameters
    ----------
    collection : Collection
        The one that was audited.
    suspects : iterable of Suspect
        Those whose fixes are accepted. One with no fix changes nothing.

    Returns
    -------
    Collection
        Written in the format that it was read from, it differs from that file in the fixes alone.
    """
    images = list(collection)
    for suspect in suspects:
        if suspect.index >= len(images) or images[suspect.index].name != suspect.image:
            raise InputError(
                f"{suspect.image} is not image {suspect.index} of {collection.name}. "
                "Apply fixes to the collection that was audited."
            )
        images[suspect.index] = suspect.fixed or images[suspect.index]
    return replace(collection, images=images)


def _shared_labels(collection: Collection) -> Array:
    """The labels that enough images have for their place to be known."""
    if not any((labels_of(image) >= 0).any() for image in collection):
        raise InputError(
            f"{collection.name} has no labels, so there are none to check. "
            "To find the correspondences, match it instead."
        )
    own = [set(labels_of(image).tolist()) - {-1} for image in collection]
    uses = Counter(label for labels in own for label in labels)
    shared = {label for label, count in uses.items() if count >= FEWEST_IMAGES}
    rich = sum(
        len(np.unique(image.points[np.isin(labels_of(image), list(shared))], axis=0))
        >= FEWEST_LANDMARKS
        for image in collection
    )
    if rich < FEWEST_IMAGES:
        raise InputError(
            f"{collection.name} is too small to audit: that takes {FEWEST_IMAGES} images which "
            f"share {FEWEST_LANDMARKS} labelled points or more. Add images or labels."
        )
    return np.array(sorted(shared))


def _as_labelled(image: LandmarkImage, labels: Array) -> Array:
    """The first point with each label, or -1."""
    first = {label: point for point, label in reversed(list(enumerate(labels_of(image))))}
    return np.array([first.get(label, -1) for label in labels])


def _candidates(image: LandmarkImage, labels: Array) -> Array:
    """The points that may be landmarks. Unnamed ones count only where a label is lacking."""
    own = labels_of(image)
    lacking = not np.isin(labels, [*own, *image.absent]).all()
    return np.flatnonzero(np.isin(own, labels) | ((own < 0) & lacking))


def _verdicts(
    collection: Collection,
    labels: Array,
    looks: list[Array] | None,
    report: Callable[[float], None],
) -> dict[int, Verdict]:
    """By image, in its own point numbers and pixels. An image with no shape has none."""
    candidates = [_candidates(image, labels) for image in collection]
    sizes = np.array([len(points) for points in candidates])
    real = np.arange(sizes.max()) < sizes[:, None]
    coordinates = np.zeros((*real.shape, 2))
    coordinates[real] = np.concatenate(
        [image.points[points] for image, points in zip(collection, candidates, strict=True)]
    )
    layout = NormalizedPoints.of(coordinates, real, np.arange(len(collection)))
    labelled = np.array([_as_labelled(collection[index], labels) for index in layout.usable])
    for row, index in zip(labelled, layout.usable, strict=True):
        row[row >= 0] = np.searchsorted(candidates[index], row[row >= 0])
    regression = None
    if looks is not None:
        descriptors = np.zeros((*real.shape, looks[0].shape[1]), np.float32)
        descriptors[real] = np.concatenate(looks)
        shuffled = np.random.default_rng(0).permutation(len(layout.usable))
        regression = LookRegression.of(descriptors[layout.usable], shuffled)
    return {
        int(index): replace(
            verdict,
            chosen=np.where(verdict.chosen >= 0, candidates[index][verdict.chosen], -1),
            places=layout.centres[index] + layout.radii[index] * verdict.places,
        )
        for index, verdict in zip(
            layout.usable, judge(layout.clouds, labelled, regression, report), strict=True
        )
    }
