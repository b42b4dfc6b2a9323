"""From a few examples, or none, to landmarks on every image of a collection."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from mgm_viz.data.collection import Collection, LandmarkImage, Picture
from mgm_viz.data.names import counted, listed
from mgm_viz.errors import InputError
from mgm_viz.landmarking import examples
from mgm_viz.landmarking.confidence import UNSURE, confidence_of, shows_object
from mgm_viz.landmarking.detours import Detours
from mgm_viz.landmarking.discovery import MOST_COMPARED, discover
from mgm_viz.landmarking.refining import PixelRefiner
from mgm_viz.landmarking.shape import Points, as_pairs
from mgm_viz.landmarking.sighting import Sighting
from mgm_viz.landmarking.tasks import Stages
from mgm_viz.landmarking.template import Template
from mgm_viz.vision import fetch_model
from mgm_viz.vision.dino import whole_features
from mgm_viz.vision.pixels import NoPixels, has_pixels

DISCOVERED = 12
MOST_DISCOVERED = 200
_LOST = "Its picture is missing, damaged or blank."
_NOT_FOUND = "The object was not found."


@dataclass(frozen=True, eq=False)
class Placement:
    """What is known so far of one image.

    Attributes
    ----------
    index : int
        The image's place in the collection.
    image : LandmarkImage
        With its points, which are none if the object was not found.
    label_names : tuple of str
        What its labels refer to.
    doubt : str
        Why a person should look at it, or "".
    """

    index: int
    image: LandmarkImage
    label_names: tuple[str, ...]
    doubt: str = ""


def place(
    collection: Collection,
    landmarks: int | None = None,
    seed: int = 0,
    progress: Callable[[float, str], None] | None = None,
    cancel: threading.Event | None = None,
) -> Collection:
    """Place landmarks on the images that have none, after those that have some.

    It uses the model DINOv2-small, and downloads it (88 MB) if it is absent. What the model
    computes is cached, so placing again after a correction, or an interruption, is quick.

    Parameters
    ----------
    collection : Collection
        From ``load(source, keep_unannotated=True)``. Each image that has points is an example,
        and its points never move. An example may lack some landmarks, or all names.
    landmarks : int, optional
        With no example, how many to discover: 12 unless told.
    seed : int
        Chooses the images that discovery compares, if there are more than 24.
    progress : function(share done, words), optional
    cancel : threading.Event, optional
        Setting it raises `Cancelled`.

    Returns
    -------
    Collection
        New points have ``placed`` true and a ``confidence`` from 0 to 1. An image in which the
        object is not found gets no points. ``warnings`` names the images to look at.

    Examples
    --------
    >>> from dataclasses import replace
    >>> import mgm_viz as mgm
    >>> fish = mgm.load("sample/fish")
    >>> bare = mgm.data.LandmarkImage("new", np.empty((0, 2)), picture=fish[1].picture)
    >>> placed = mgm.place(replace(fish, images=[fish[0], bare]))
    >>> placed[1].points.shape, bool(placed[1].placed.all())
    ((10, 2), True)
    """
    return assemble(collection, placements(collection, landmarks, seed, progress, cancel))


def placements(
    collection: Collection,
    landmarks: int | None = None,
    seed: int = 0,
    progress: Callable[[float, str], None] | None = None,
    cancel: threading.Event | None = None,
) -> Iterator[Placement]:
    """The work of `place`, image by image.

    Parameters
    ----------
    collection, landmarks, seed, progress, cancel
        As for `place`.

    Yields
    ------
    Placement
        An image comes again when it is refined, and its last placement counts. An example comes
        only if its points are given names, or if there is a doubt about it.
    """
    _check(collection, landmarks, seed)
    stages = Stages(progress, cancel)
    stages.report(0, "Getting ready")
    if all(len(image.points) for image in collection):
        stages.report(1, "Every image has points already")
        return
    fetch_model(lambda _, words: stages.report(0, words), cancel)
    latest = {}
    for placement in _Placer(collection, stages).run(landmarks or DISCOVERED, seed):
        latest[placement.index] = placement
        yield placement
    yield from _audited(collection, latest, stages)
    stages.report(1, "Placed")


def assemble(collection: Collection, placed: Iterable[Placement]) -> Collection:
    """The collection with these placements made, and their doubts added to its warnings.

    Parameters
    ----------
    collection : Collection
    placed : iterable of Placement
        From `placements` of that collection: all of them, or those before a cancel.

    Returns
    -------
    Collection
    """
    latest = {placement.index: placement for placement in placed}
    images, names, doubts = list(collection), collection.label_names, []
    for index, placement in sorted(latest.items()):
        images[index], names = placement.image, placement.label_names
        if placement.doubt:
            doubts.append(f"{placement.image.name}: {placement.doubt}")
    warnings = (*collection.warnings, *doubts)
    return replace(collection, images=images, label_names=names, warnings=warnings)


def _check(collection: Collection, landmarks: int | None, seed: int) -> None:
    if not isinstance(collection, Collection):
        raise InputError(
            f"place needs a Collection, not {type(collection).__name__}. "
            "Open one with load(source, keep_unannotated=True)."
        )
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed is {seed!r}. Give a whole number, 0 or more.")
    if landmarks is not None and not (
        isinstance(landmarks, Integral) and 1 <= landmarks <= MOST_DISCOVERED
    ):
        raise InputError(f"landmarks is {landmarks!r}. Give a number from 1 to {MOST_DISCOVERED}.")
    if all(image.picture is None for image in collection):
        raise InputError(f"{collection.name} has no pictures, and placing needs them.")
    for image in collection:
        if len(image.points) and image.picture is not None:
            examples.check_on_picture(image, image.picture.size)


def _audited(
    collection: Collection, latest: dict[int, Placement], stages: Stages
) -> Iterator[Placement]:
    """The images that the audit suspects, with less confidence in the points that it names."""
    from mgm_viz.matching.audit import audit

    whole = assemble(collection, latest.values())
    indices = [index for index, image in enumerate(whole) if len(image.points)]
    whole = replace(whole, images=[whole[index] for index in indices])
    start = stages.done
    try:
        suspects = audit(
            whole, lambda share, _: stages.report(start + (1 - start) * share, "Auditing")
        )
    except InputError:  # There are too few images or landmarks to audit.
        return
    for suspect in suspects:
        image, index = whole[suspect.index], indices[suspect.index]
        # Placing mirrors and leaves out landmarks on purpose.
        if suspect.kind in ("mirrored", "count"):
            continue
        if not len(collection[index].points) and image.confidence is not None:
            confidence = image.confidence.copy()
            confidence[list(suspect.points)] *= UNSURE
            image = replace(image, confidence=confidence)
        before = latest[index].doubt if index in latest else ""
        doubt = f"{before} The audit says: {suspect.reason}".strip()
        yield Placement(index, image, tuple(whole.label_names), doubt)


class _Placer:
    """One run of placing."""

    def __init__(self, collection: Collection, stages: Stages) -> None:
        self.images, self.stages = list(collection), stages
        self.names = tuple(collection.label_names)
        self.pictures: dict[int, Picture] = {
            index: image.picture for index, image in enumerate(collection) if image.picture
        }

    def run(self, count: int, seed: int) -> Iterator[Placement]:
        bare = [index for index, image in enumerate(self.images) if not len(image.points)]
        if len(bare) == len(self.images):
            self._discover(count, seed)
        else:
            yield from self._learn()
        detours, found = Detours(self.template), {}
        for index, sighting in zip(
            bare, self.stages.map(self._find, bare, "Placing", 0.9), strict=True
        ):
            if sighting is None or not shows_object(sighting):
                doubt = _LOST if sighting is None else _NOT_FOUND
                yield Placement(index, self.images[index], self.names, doubt)
                continue
            found[index] = sighting
            detours.add(index, sighting)
            yield self._placement(index, sighting, sighting.points[: len(self.labels)])
        refiner = PixelRefiner(self.template.shape, self.template.examples)

        def refine(index: int) -> Placement:
            try:
                sighting = detours.improve(index, found[index])
                return self._placement(index, sighting, refiner.refine(sighting)[0])
            except NoPixels:
                return Placement(index, self.images[index], self.names, _LOST)

        yield from self.stages.map(refine, list(found), "Refining", 0.98)

    def _discover(self, count: int, seed: int) -> None:
        order = np.random.default_rng(seed).permutation(list(self.pictures))
        usable = (self.pictures[index] for index in order if has_pixels(self.pictures[index]))
        pictures = [picture for picture, _ in zip(usable, range(MOST_COMPARED), strict=False)]
        if len(pictures) < 2:
            raise InputError(
                "Discovering landmarks takes two readable pictures or more. Add some photos."
            )
        until = 0.6 * len(pictures) / (len(self.images) + 8)
        for _ in self.stages.map(whole_features, pictures, "Looking for landmarks", until):
            pass
        typical, points = discover(pictures, count)
        self.names, self.labels = tuple(map(str, range(count))), np.arange(count)
        self.template = Template([pictures[typical]], points[None], self._each)

    def _learn(self) -> Iterator[Placement]:
        given = [index for index, image in enumerate(self.images) if len(image.points)]
        usable = [i for i in given if i in self.pictures and has_pixels(self.pictures[i])]
        if not usable:
            raise InputError(
                "The picture of each example is missing, damaged or blank: "
                f"{listed([self.images[index].name for index in given])}."
            )
        usable.sort(key=lambda index: examples.rank(self.images[index]))
        named = [index for index in usable if examples.is_named(self.images[index])]
        if not named:
            named, first = usable[:1], self.images[usable[0]]
            if len(self.names) != len(first.points):
                self.names = tuple(map(str, range(len(first.points))))
            self.images[named[0]] = replace(first, labels=np.arange(len(first.points)))
            yield Placement(named[0], self.images[named[0]], self.names)
        self._learn_from(named)
        if unnamed := [index for index in usable if index not in named]:
            sightings = self.stages.map(self._find, unnamed, "Naming", self.stages.done)
            for index, sighting in zip(unnamed, sightings, strict=True):
                if sighting is not None:
                    points = sighting.points[: len(self.labels)]
                    self.images[index] = examples.named_after(
                        self.images[index], points, self.labels
                    )
                    named.append(index)
                    yield Placement(index, self.images[index], self.names)
            self._learn_from(named)
        for index in sorted(set(given) - set(usable)):
            yield Placement(index, self.images[index], self.names, _LOST)

    def _learn_from(self, indices: Sequence[int]) -> None:
        self.labels, table = examples.landmark_table([self.images[i] for i in indices], self.names)
        self.template = Template([self.pictures[index] for index in indices], table, self._each)

    def _each(self, function: Callable, items: Sequence) -> None:
        until = self.stages.done + (0.9 - self.stages.done) * 0.25 * len(items) / (
            len(self.images) + 8
        )
        for _ in self.stages.map(function, items, "Learning the object's look", until):
            pass

    def _find(self, index: int) -> Sighting | None:
        try:
            return self.template.find(self.pictures[index]) if index in self.pictures else None
        except NoPixels:
            return None

    def _placement(self, index: int, sighting: Sighting, points: Points) -> Placement:
        places, size = as_pairs(points), np.array(self.pictures[index].size)
        confidence = confidence_of(sighting, len(points))
        kept = np.ones(len(points), bool)
        image = replace(
            self.images[index],
            points=places.clip(0, size - 1)[kept],
            labels=self.labels[kept],
            absent=tuple(self.labels[~kept].tolist()),
            confidence=confidence[kept],
            placed=kept[kept],
        )
        unsure = [self.names[label] for label in self.labels[kept & (confidence < UNSURE)]]
        doubt = f"Unsure of {counted(len(unsure), 'landmark')}: {listed(unsure)}." if unsure else ""
        return Placement(index, image, self.names, doubt)
