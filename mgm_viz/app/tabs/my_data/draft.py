"""A collection being edited, with undo. The files that it came from are never changed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from mgm_viz.data import Collection, LandmarkImage, limits
from mgm_viz.data.collection import placement_fields, placement_marks
from mgm_viz.data.labels import label_text, label_texts
from mgm_viz.data.pictures import FilePicture
from mgm_viz.data.sources.assembly import review

_MOST_UNDOS = 500
_LONGEST_LABEL = 100


class Draft:
    """Each state is a whole collection, which shares its unedited images with ``original``."""

    def __init__(self, original: Collection) -> None:
        self._states, self._now = [original], 0
        self._set_original(original)

    @property
    def collection(self) -> Collection:
        return self._states[self._now]

    @property
    def can_undo(self) -> bool:
        return self._now > 0

    @property
    def can_redo(self) -> bool:
        return self._now < len(self._states) - 1

    @property
    def edited(self) -> int:
        """How many images differ from what was read."""
        return sum(image not in self._unedited for image in self.collection)

    def undo(self) -> int | None:
        """Go back, and return the first image that this changes."""
        return self._go(-self.can_undo)

    def redo(self) -> int | None:
        return self._go(+self.can_redo)

    def add(self, index: int, place: ArrayLike) -> None:
        image, names = self._image(index)
        limits.check_points(len(names) + 1, image.name)
        self._edit(index, np.vstack([image.points, place]), [*names, ""])

    def move(self, index: int, point: int, place: ArrayLike) -> None:
        image, names = self._image(index)
        points = image.points.copy()
        points[point] = place
        self._edit(index, points, names)

    def delete(self, index: int, point: int) -> None:
        """A named point that is deleted is marked absent."""
        image, names = self._image(index)
        gone = names.pop(point)
        self._edit(index, np.delete(image.points, point, axis=0), names, gone)

    def rename(self, index: int, point: int, name: str) -> None:
        """If another point has the name, the two swap."""
        image, names = self._image(index)
        name = label_text(name[:_LONGEST_LABEL])
        if name != names[point]:
            if name and name in names:
                names[names.index(name)] = names[point]
            names[point] = name
            self._edit(index, image.points, names)

    def adopt(self, changed: Collection) -> int:
        """Take the changes in a copy of the collection as one step. Returns how many images."""
        old = self.collection
        images = {
            index: new
            for index, (new, own) in enumerate(zip(changed, old, strict=True))
            if new is not own and not _alike(new, own)
        }
        if images:
            self._push(images, changed.label_names)
        return len(images)

    def rebase(self, fresh: Collection) -> None:
        """Start from a new reading of the files, keeping every edit and the way back."""
        old, unedited = self.original, self._unedited
        by_name = {image.name: index for index, image in enumerate(fresh)}
        by_file = {_file_of(image): index for index, image in enumerate(fresh)}
        old_names = {image.name for image in old}
        names = list(fresh.label_names)
        spelling = _respellings(old.label_names, names)
        moved: dict[LandmarkImage, tuple[int | None, LandmarkImage]] = {}

        def counterpart(image: LandmarkImage, index: int) -> int | None:
            if (file := _file_of(image)) in by_file and file is not None:
                return by_file[file]
            # Another encoding spells the names differently, and leaves their number alone.
            respelt = len(old) == len(fresh) > index and fresh[index].name not in old_names
            return by_name.get(image.name, index if respelt else None)

        def respelt_labels(texts: list[str]) -> list[str]:
            return [spelling.get(text, text) for text in texts]

        def carried(state: Collection) -> list[LandmarkImage]:
            images = list(fresh)
            for index, image in enumerate(state):
                if image in unedited:
                    continue
                if image not in moved:
                    place = counterpart(image, index)
                    target = image if place is None else fresh[place]
                    absent = respelt_labels([state.label_names[label] for label in image.absent])
                    texts = respelt_labels(label_texts(state, image))
                    moved[image] = place, _with(target, image, image.points, texts, absent, names)
                place, new = moved[image]
                if place is None:
                    images.append(new)
                else:
                    images[place] = new
            return images

        states = [carried(state) for state in self._states]
        self._states = [replace(fresh, images=own, label_names=tuple(names)) for own in states]
        self._set_original(fresh)
        self._states[self._now] = self._reviewed(self.collection)

    def _set_original(self, original: Collection) -> None:
        self.original, self._unedited = original, set(original)
        passing = review(original.images)
        self._lasting = [text for text in original.warnings if text not in passing]

    def _image(self, index: int) -> tuple[LandmarkImage, list[str]]:
        image = self.collection[index]
        return image, label_texts(self.collection, image)

    def _edit(self, index: int, points: ArrayLike, texts: list[str], gone: str = "") -> None:
        image, names = self.collection[index], list(self.collection.label_names)
        absent = [*(names[label] for label in image.absent), gone]
        self._push({index: _with(image, image, points, texts, absent, names)}, names)

    def _push(self, changed: Mapping[int, LandmarkImage], names: Sequence[str]) -> None:
        images = [changed.get(index, image) for index, image in enumerate(self.collection)]
        state = self._reviewed(replace(self.collection, images=images, label_names=tuple(names)))
        self._states = [*self._states[: self._now + 1][-_MOST_UNDOS:], state]
        self._now = len(self._states) - 1

    def _reviewed(self, state: Collection) -> Collection:
        """With warnings about its points as they are now."""
        if all(image in self._unedited for image in state):
            return state
        return replace(state, warnings=(*self._lasting, *review(state.images)))

    def _go(self, steps: int) -> int | None:
        before = self.collection
        self._now += steps
        pairs = enumerate(zip(before, self.collection, strict=False))
        return next((index for index, (old, new) in pairs if old is not new), None)


def _with(
    image: LandmarkImage,
    before: LandmarkImage,
    points: ArrayLike,
    texts: list[str],
    absent: list[str],
    names: list[str],
) -> LandmarkImage:
    """The image with these points and label texts. Texts that are new are added to ``names``.

    A point stays model-placed only if it lies where the model put it on ``before``.
    """
    places = np.array(points, np.float64)
    marks = dict(zip(map(tuple, before.points), placement_marks(before), strict=True))
    names += [text for text in dict.fromkeys([*texts, *absent]) if text and text not in names]
    labels = np.array([names.index(text) if text else -1 for text in texts], np.int64)
    return replace(
        image,
        points=places,
        labels=labels if any(texts) else None,
        absent=tuple(sorted(names.index(text) for text in {*absent} - {"", *texts})),
        **placement_fields(np.array([marks.get(tuple(place), np.nan) for place in places])),
    )


def _respellings(old: Sequence[str], new: Sequence[str]) -> dict[str, str]:
    """Labels that another encoding reads differently."""
    return {
        before: after
        for before, after in zip(old, new, strict=False)
        if len(old) == len(new) and before not in new and not before.isascii()
    }


def _alike(one: LandmarkImage, other: LandmarkImage) -> bool:
    labels = [None if image.labels is None else image.labels.tolist() for image in (one, other)]
    same_labels = labels[0] == labels[1] and one.absent == other.absent
    return same_labels and np.array_equal(one.points, other.points)


def _file_of(image: LandmarkImage) -> tuple[str, str] | None:
    """What tells an image when its name changes: its file, and which object of it it is."""
    if not isinstance(image.picture, FilePicture):
        return None
    return str(image.picture.file.path), image.name.partition("#")[2]
