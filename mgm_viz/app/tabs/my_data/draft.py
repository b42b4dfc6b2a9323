"""A collection being edited, with undo. The files that it came from are never changed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.data import Collection, LandmarkImage, limits
from mgm_viz.data.collection import placement_fields, placement_marks
from mgm_viz.data.labels import label_text, label_texts
from mgm_viz.data.pictures import FilePicture
from mgm_viz.data.sources.assembly import review
from mgm_viz.errors import InputError

_MOST_UNDOS = 500
_LONGEST_LABEL = 100


class Annotation(NamedTuple):
    """What an image says of its landmarks, by name, so that it fits any numbering of the labels."""

    points: NDArray[np.float64]
    names: list[str]
    marks: NDArray[np.float64]
    """The confidence of each model-placed point, and NaN for a person's."""
    absent: list[str]

    @classmethod
    def of(cls, collection: Collection, image: LandmarkImage) -> "Annotation":
        """A copy, which may be changed."""
        absent = [collection.label_names[label] for label in image.absent]
        names = label_texts(collection, image)
        return cls(image.points.copy(), names, placement_marks(image), absent)

    def without(self, point: int) -> "Annotation":
        """With that point gone, and its name absent."""
        points, marks = np.delete(self.points, point, axis=0), np.delete(self.marks, point)
        names = list(self.names)
        return Annotation(points, names, marks, [*self.absent, names.pop(point)])


class Draft:
    """Each state is a whole collection, which shares its unedited images with ``original``."""

    def __init__(self, original: Collection) -> None:
        self._states, self._now = [original], 0
        self._set_original(original)
        # The model's images that a person has changed or vouched for.
        self._corrected: set[LandmarkImage] = set()
        self._placing_step: Collection | None = None
        self.placings = 0
        self.upsets = 0
        """Counts the changes that a placing under way would contradict."""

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
        return sum(map(self.is_edited, self.collection))

    def is_edited(self, image: LandmarkImage) -> bool:
        return image not in self._unedited

    def is_free(self, image: LandmarkImage) -> bool:
        """Whether the model may place an image: it has a picture, and nothing of a person's."""
        has_own = len(image.points) > 0 if image.placed is None else not image.placed.all()
        return image.picture is not None and not has_own and image not in self._corrected

    def is_example(self, image: LandmarkImage) -> bool:
        return image.picture is not None and len(image.points) > 0 and not self.is_free(image)

    def awaits_review(self, image: LandmarkImage) -> bool:
        """Whether it has model-placed points, or the model found none of its landmarks."""
        if len(image.points):
            return image.placed is not None and bool(image.placed.any())
        return bool(image.absent) and self.is_free(image) and self.is_edited(image)

    def warnings_of(self, state: Collection) -> tuple[str, ...]:
        """But for photos that wait for the model or that it placed: they have their own report."""
        own = [image for image in state if not (self.is_free(image) or image in self._corrected)]
        return (*self._lasting, *(review(own) if own else ()))

    def next_name(self, index: int) -> str:
        """What a new point is called: on one of the model's images, a landmark that it lacks."""
        image = self.collection[index]
        is_models = image in self._corrected or self.awaits_review(image)
        return self.collection.label_names[image.absent[0]] if is_models and image.absent else ""

    def undo(self) -> int | None:
        """Go back, and return the first image that this changes."""
        self.upsets += 1
        return self._go(-self.can_undo)

    def redo(self) -> int | None:
        return self._go(+self.can_redo)

    def add(self, index: int, place: ArrayLike) -> None:
        points, names, marks, absent = self._annotation(index)
        limits.check_points(len(names) + 1, self.collection[index].name)
        points, marks = np.vstack([points, place]), np.append(marks, np.nan)
        self.put({index: Annotation(points, [*names, self.next_name(index)], marks, absent)})

    def move(self, index: int, point: int, place: ArrayLike) -> None:
        """The point is then a person's."""
        own = self._annotation(index)
        own.points[point], own.marks[point] = place, np.nan
        self.put({index: own})

    def delete(self, index: int, point: int) -> None:
        """A named point that is deleted is marked absent."""
        self.put({index: self._annotation(index).without(point)})

    def rename(self, index: int, point: int, name: str) -> None:
        """If another point has the name, the two swap."""
        own, name = self._annotation(index), label_text(name[:_LONGEST_LABEL])
        if name != own.names[point]:
            if name and name in own.names:
                own.names[own.names.index(name)] = own.names[point]
            own.names[point] = name
            self.put({index: own})

    def accept(self, index: int) -> None:
        """Make an image's model-placed points a person's."""
        if self.awaits_review(self.collection[index]):
            own = self._annotation(index)
            self.put({index: own._replace(marks=np.full(len(own.marks), np.nan))})

    def clear(self, index: int) -> None:
        """Mark all of an image's landmarks absent."""
        own = self._annotation(index)
        self.put({index: Annotation(np.empty((0, 2)), [], np.empty(0), own.absent + own.names)})
        self._corrected.add(self.collection[index])

    def rename_landmark(self, name: str, new: str) -> str:
        """In every image, as one step. Returns the name as it is kept."""
        new, having = label_text(new[:_LONGEST_LABEL]), self._having(name)
        if new != name:
            if not new:
                raise InputError("A landmark needs a name. To remove it, delete it.")
            if self._having(new):
                raise InputError(f"Another landmark is called “{new}”. Choose a different name.")
            for own in having.values():
                for names in (own.names, own.absent):
                    names[:] = [new if text == name else text for text in names]
            # It keeps its number, and so its colour and its place in a file.
            swapped = {name: new, new: name}
            self.put(having, False, [swapped.get(n, n) for n in self.collection.label_names])
            self.upsets += 1
        return new

    def delete_landmark(self, name: str) -> int:
        """From every image, as one step. Returns how many had it."""
        having = self._having(name)
        count = sum(name in own.names for own in having.values())
        for index, own in having.items():
            own = own.without(own.names.index(name)) if name in own.names else own
            having[index] = own._replace(absent=[text for text in own.absent if text != name])
        self.put(having, corrects=False)
        self.upsets += 1
        return count

    def is_in_use(self, name: str) -> bool:
        return bool(self._having(name))

    def put(
        self,
        annotations: Mapping[int, Annotation],
        corrects: bool = True,
        order: Sequence[str] | None = None,
    ) -> None:
        """Give these images other points, as one step. If it ``corrects``, they are examples.

        An ``order`` numbers the labels anew. Every image whose numbers change must be given.
        """
        old = self.collection
        names = list(old.label_names if order is None else order)
        images = {index: _with(old[index], own, names) for index, own in annotations.items()}
        if images:
            self._push(images, names, corrects)

    def begin_placing(
        self, annotations: Mapping[int, Annotation], order: Sequence[str] | None
    ) -> None:
        """Make these changes. With the results that follow, they are one new step."""
        self.put(annotations, False, order)
        self._placing_step = self.collection if annotations else None

    def put_placed(self, annotations: Mapping[int, Annotation]) -> None:
        """More of the model's results. They join its last step, unless an edit came between."""
        if annotations:
            joins = self.collection is self._placing_step
            self.put(annotations, corrects=False)
            if joins:
                del self._states[-2]
                self._now -= 1
            self._placing_step, self.placings = self.collection, self.placings + 1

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

    def rebase(self, fresh: Collection, same_files: bool = False) -> None:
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
            in_step = same_files and len(old) == len(fresh) > index
            respelt = in_step and fresh[index].name not in old_names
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
                    points, texts, marks, absent = Annotation.of(state, image)
                    own = Annotation(points, respelt_labels(texts), marks, respelt_labels(absent))
                    moved[image] = place, _with(target, own, names)
                    if image in self._corrected:
                        self._corrected.add(moved[image][1])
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

    def _annotation(self, index: int) -> Annotation:
        return Annotation.of(self.collection, self.collection[index])

    def _having(self, name: str) -> dict[int, Annotation]:
        """The images that have a landmark, or mark it absent."""
        annotations = enumerate(map(self._annotation, range(len(self.collection))))
        return {index: own for index, own in annotations if name in own.names + own.absent}

    def _push(
        self, changed: Mapping[int, LandmarkImage], names: Sequence[str], corrects: bool = True
    ) -> None:
        for index, image in changed.items():
            old = self.collection[index]
            if old in self._corrected or (corrects and self.awaits_review(old)):
                self._corrected.add(image)
        images = [changed.get(index, image) for index, image in enumerate(self.collection)]
        state = self._reviewed(replace(self.collection, images=images, label_names=tuple(names)))
        self._states = [*self._states[: self._now + 1][-_MOST_UNDOS:], state]
        self._now = len(self._states) - 1

    def _reviewed(self, state: Collection) -> Collection:
        """With warnings about its points as they are now."""
        if all(image in self._unedited for image in state):
            return state
        return replace(state, warnings=self.warnings_of(state))

    def _go(self, steps: int) -> int | None:
        before = self.collection
        self._now += steps
        pairs = enumerate(zip(before, self.collection, strict=False))
        return next((index for index, (old, new) in pairs if old is not new), None)


def _with(image: LandmarkImage, own: Annotation, names: list[str]) -> LandmarkImage:
    """The image with another annotation. Names that are new are added to ``names``."""
    names += [text for text in dict.fromkeys(own.names + own.absent) if text and text not in names]
    labels = np.array([names.index(text) if text else -1 for text in own.names], np.int64)
    return replace(
        image,
        points=np.array(own.points, np.float64),
        labels=labels if any(own.names) else None,
        absent=tuple(sorted(names.index(text) for text in {*own.absent} - {"", *own.names})),
        **placement_fields(own.marks),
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


def _file_of(image: LandmarkImage) -> tuple[str, int, str] | None:
    """What tells an image when its name changes: its file, its page, and which object it is."""
    if not isinstance(image.picture, FilePicture):
        return None
    return str(image.picture.file.path), image.picture.page, image.name.partition("#")[2]
