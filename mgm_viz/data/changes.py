"""What has become of each record of the files that a collection was read from.

Edits are not logged. They are found by comparing each image with its record, so they may have been
made in any way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.collection import Collection, LandmarkImage, placement_marks
from mgm_viz.data.labels import label_texts
from mgm_viz.data.origin import AnnotationFile, FileRecord
from mgm_viz.data.parsing.document import Document
from mgm_viz.data.pictures import FilePicture
from mgm_viz.data.sources.files import memory_file

_SAME_FRAME = np.eye(2, 3)


@dataclass(frozen=True, eq=False)
class ImageChange:
    """An image beside its record, which has no slots if the file did not have the image."""

    image: LandmarkImage
    record: FileRecord
    #: The name of each point, "" for none, and the names that are marked absent.
    labels: list[str]
    absent: list[str]
    #: For each point, the record's slot that it came from, or -1.
    slots: NDArray[np.int64]

    @property
    def points(self) -> NDArray[np.float64]:
        """The points as the reader would give them: flipped and turned back."""
        to_file = self.record.to_file
        if np.array_equal(to_file, _SAME_FRAME):
            return self.image.points
        return np.round(self.image.points @ to_file[:, :2].T + to_file[:, 2], 9) + 0.0

    @property
    def size(self) -> tuple[int, int] | None:
        """The image's width and height, if it or its annotation tells them."""
        return self.image.picture.size if self.image.picture else self.record.size

    @property
    def moved(self) -> NDArray[np.bool_]:
        """Which points need new numbers. The others keep their slot's text."""
        before = np.vstack([self.record.points, [np.nan, np.nan]])[self.slots]
        return np.asarray((before != self.image.points).any(axis=1))

    @property
    def removed(self) -> list[int]:
        """The slots whose points have gone."""
        present = np.flatnonzero(~np.isnan(self.record.points[:, 0]))
        return np.setdiff1d(present, self.slots).tolist()

    @property
    def marks(self) -> NDArray[np.float64]:
        """The confidence of each model-placed point, and NaN for a person's."""
        return placement_marks(self.image)

    @property
    def is_unchanged(self) -> bool:
        return (
            not self.moved.any()
            and not self.removed
            and self.labels == [self.record.labels[slot] for slot in self.slots]
            and set(self.absent) <= set(self.record.labels)
            and np.array_equal(self.marks, self.record.marks[self.slots], equal_nan=True)
        )


@dataclass(frozen=True, eq=False)
class FileChanges:
    """``kept`` is in file order. ``dropped`` had points, and are no longer in the collection."""

    file: AnnotationFile
    kept: list[ImageChange]
    dropped: list[FileRecord]

    def open(self) -> Document:
        """A fresh copy of the document, whose `json` or `text` the writer may change."""
        return Document(memory_file(self.file.path, self.file.data), self.file.codec, set)


@dataclass(frozen=True, eq=False)
class Changes:
    """What a format's ``patch`` is given. ``added`` have points, and are in none of the files."""

    collection: Collection
    files: list[FileChanges]
    added: list[ImageChange]
    #: That of the file to be written.
    suffix: str = ""

    def __iter__(self) -> Iterator[ImageChange]:
        for file in self.files:
            yield from file.kept
        yield from self.added

    @property
    def is_unchanged(self) -> bool:
        dropped = any(file.dropped for file in self.files)
        return not dropped and all(change.is_unchanged for change in self)


def source_files(collection: Collection) -> list[AnnotationFile]:
    """The annotation files that the collection's images came from."""
    return list(dict.fromkeys(image._origin.file for image in collection if image._origin))


def fits_its_record(image: LandmarkImage) -> bool:
    """Whether only its points can differ. With another name or size it is no longer that image."""
    if image._origin is None:
        return True
    record = image._origin.file.records[image._origin.number]
    same_size = image.picture is None or record.size in (None, image.picture.size)
    return same_size and (image.name, dict(image.tps_fields)) == (record.name, record.tps_fields)


def as_new(collection: Collection) -> list[ImageChange]:
    """Each image beside its record in any format, for a new file in the collection's own frame."""
    changes = []
    for image in collection:
        origin = image._origin if fits_its_record(image) else None
        record = origin.file.records[origin.number] if origin else _blank_record(_SAME_FRAME)
        changes.append(_compare(collection, image, replace(record, to_file=_SAME_FRAME)))
    return changes


def changes_to(
    collection: Collection, files: Sequence[AnnotationFile], suffix: str = ""
) -> Changes:
    """The collection as changes to ``files``, which are some of its `source_files`."""
    found: dict[AnnotationFile, dict[int, ImageChange]] = {file: {} for file in files}
    added = []
    for image in collection:
        origin = image._origin
        if origin and origin.file in found and origin.number not in found[origin.file]:
            record = origin.file.records[origin.number]
            found[origin.file][origin.number] = _compare(collection, image, record)
        elif len(image.points):
            added.append(_compare(collection, image, _blank_record(_frame_of(files[-1], image))))
    return Changes(
        collection,
        [
            FileChanges(
                file,
                [kept[number] for number in sorted(kept)],
                [
                    record
                    for number, record in enumerate(file.records)
                    if number not in kept and not np.isnan(record.points).all()
                ],
            )
            for file, kept in found.items()
        ],
        added,
        suffix,
    )


def map_to_file(picture: FilePicture | None, flip_height: int | None) -> NDArray[np.float64]:
    """The affine map onto the stored pixels of ``picture``, if given, and then to y up."""
    corners = np.array([[0.0, 0], [1, 0], [0, 1]])
    if picture is not None:
        corners = picture.to_stored(corners)
    if flip_height is not None:
        corners = corners * [1, -1] + [0, flip_height - 1]
    return np.column_stack([corners[1] - corners[0], corners[2] - corners[0], corners[0]])


def _frame_of(file: AnnotationFile, image: LandmarkImage) -> NDArray[np.float64]:
    picture = image.picture
    turned = picture if file.stored_frame and isinstance(picture, FilePicture) else None
    if not file.y_up:
        return map_to_file(turned, None)
    if picture is None:
        return map_to_file(None, int(file.records[0].tps_fields["HEIGHT"]))
    return map_to_file(turned, (turned.stored_size if turned else picture.size)[1])


def _blank_record(to_file: NDArray[np.float64]) -> FileRecord:
    return FileRecord(None, np.empty((0, 2)), (), np.empty(0), to_file)


def _compare(collection: Collection, image: LandmarkImage, record: FileRecord) -> ImageChange:
    labels = label_texts(collection, image)
    absent = [collection.label_names[label] for label in image.absent]
    return ImageChange(image, record, labels, absent, _slots(image.points, labels, record))


def _slots(points: NDArray[np.float64], labels: list[str], record: FileRecord) -> NDArray[np.int64]:
    """A point is known by its place; failing that by its name; failing that by its number."""
    same_place = (points[:, None] == record.points).all(axis=2)
    same_name = np.array(labels, str)[:, None] == np.array(record.labels, str)
    named = np.array([bool(label) for label in labels], bool)[:, None]
    present = ~np.isnan(record.points[:, 0])
    same_number = np.eye(len(points), len(present), dtype=bool)
    slots, free = np.full(len(points), -1), np.ones(len(present), bool)
    for alike in (
        same_place & same_name,
        same_place,
        same_name & named,
        same_number & present & (len(points) == len(present)),
    ):
        for point, slot in np.argwhere(alike & (slots < 0)[:, None] & free).tolist():
            if slots[point] < 0 and free[slot]:
                slots[point], free[slot] = slot, False
    return slots
