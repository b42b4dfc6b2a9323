"""From a few examples, or none, to landmarks on every image of a collection."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Collection, Picture
from mgm_viz.data.names import counted, listed
from mgm_viz.errors import InputError
from mgm_viz.landmarking import examples
from mgm_viz.landmarking.auditing import audited
from mgm_viz.landmarking.confidence import UNSURE, confidence_of, rounded, shows_object
from mgm_viz.landmarking.detours import Detours
from mgm_viz.landmarking.discovery import MOST_COMPARED, discover
from mgm_viz.landmarking.placement import Placement, assemble
from mgm_viz.landmarking.shape import Points, align, as_pairs
from mgm_viz.landmarking.sighting import Sighting
from mgm_viz.landmarking.tasks import Stages
from mgm_viz.landmarking.template import Template
from mgm_viz.vision import fetch_model
from mgm_viz.vision.dino import whole_features
from mgm_viz.vision.pixels import NoPixels, has_pixels

DISCOVERED = 12
MOST_DISCOVERED = 200
# A landmark this far off the picture, as a share of the shape, is still put on its edge.
_OVERHANG = 0.03
_LOST = "Its picture is missing, damaged or blank."
_MIRRORED = "It seems to be a mirror image."
_NOT_FOUND = "The object was not found."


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
    yield from audited(collection, latest, stages)
    stages.report(1, "Placed")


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
        found = {}
        for index, sighting in zip(
            bare, self.stages.map(self._find, bare, "Placing", 0.9), strict=True
        ):
            if sighting is None or not any(
                map(shows_object, (sighting, sighting.rival or sighting))
            ):
                doubt = _LOST if sighting is None else _NOT_FOUND
                yield Placement(index, self.images[index], self.names, doubt)
                continue
            found[index] = sighting
            confidence = confidence_of(self.template.shape, sighting, sighting, [])
            yield self._placement(index, sighting.points[: len(self.labels)], confidence)
        if found:
            yield from self._refined(found)

    def _refined(self, found: dict[int, Sighting]) -> Iterator[Placement]:
        """The second round: by way of the other images, and then on the raw pixels."""
        detours = Detours(self.template, found)
        peers = detours.peers

        def improve(index: int) -> Sighting:
            return detours.improve(index, found[index])

        better = dict(zip(peers, self.stages.map(improve, peers, "Comparing", 0.92), strict=True))
        usual = list(better.values())

        def refine(index: int) -> Placement:
            try:
                direct = detours.settle(index, found[index])
                known = better.get(index) if direct is found[index] else None
                final = known or detours.improve(index, direct)
                points, unmatched = self.template.refiner.refine(final)
            except NoPixels:
                return Placement(index, self.images[index], self.names, _LOST)
            if not shows_object(final, usual):
                return Placement(index, self.images[index], self.names, _NOT_FOUND)
            confidence = confidence_of(self.template.shape, direct, final, usual)
            confidence[unmatched] *= UNSURE
            placement = self._placement(index, points, confidence)
            if found[index].rival is not None and final.pose.mirrored:
                return replace(placement, doubt=f"{_MIRRORED} {placement.doubt}".strip())
            return placement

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
        # The first example sets the handedness, so it must not be the odd one out.
        flipped = np.array([pose.mirrored for pose in align(table, np.ones(len(table)))[1]])
        order = np.argsort(flipped != (flipped.mean() > 0.5), kind="stable")
        pictures = [self.pictures[indices[row]] for row in order]
        self.template = Template(pictures, table[order], self._each)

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

    def _placement(self, index: int, points: Points, confidence: NDArray[np.float64]) -> Placement:
        places, last = as_pairs(points), np.subtract(self.pictures[index].size, 1)
        beyond = np.abs(places - places.clip(0, last)).max(axis=1)
        kept = beyond <= _OVERHANG * np.ptp(places, axis=0).max()
        confidence = rounded(confidence)
        image = replace(
            self.images[index],
            points=places.clip(0, last)[kept].round(2),
            labels=self.labels[kept],
            absent=tuple(self.labels[~kept].tolist()),
            confidence=confidence[kept],
            placed=kept[kept],
        )
        doubts = [
            words.format(counted(which.sum(), "landmark"))
            + f": {listed([self.names[label] for label in self.labels[which]])}."
            for words, which in (
                ("No point for {} off the picture", ~kept),
                ("Unsure of {}", kept & (confidence < UNSURE)),
            )
            if which.any()
        ]
        return Placement(index, image, self.names, " ".join(doubts))
