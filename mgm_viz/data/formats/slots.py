"""For formats in which a point's place in the order is its label: COCO, TPS and YOLO."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.changes import ImageChange
from mgm_viz.data.collection import Collection, LandmarkImage
from mgm_viz.data.limits import MAX_POINTS
from mgm_viz.data.names import without_object_number
from mgm_viz.data.pictures import IMAGE_SUFFIXES, FilePicture
from mgm_viz.errors import InputError

#: The extras that COCO and YOLO take over from another format.
BOXES, OCCLUSION = "boxes", "occlusion flags"


def slot_names(
    collection: Collection, changes: Sequence[ImageChange], old: Sequence[str], title: str
) -> list[str]:
    """The file's order of names, ``old``, after these changes.

    A name that no point has any more gives its slot to the new name that its points took. Other
    new names go last.
    """
    in_use = Counter(label for change in changes for label in change.labels if label)
    mentioned = {*in_use, *(label for change in changes for label in change.absent)}
    votes = Counter(
        (label, change.record.labels[slot])
        for change in changes
        for label, slot in zip(change.labels, change.slots, strict=True)
        if label and slot >= 0
    )
    names = list(old)
    for (new, before), count in votes.most_common():
        is_vacant = before in names and before not in in_use
        if is_vacant and new not in names and 2 * count > in_use[new]:
            names[names.index(before)] = new
    new_names = mentioned - {*old, *names}
    names += [name for name in dict.fromkeys(collection.label_names) if name in new_names]
    if len(names) > MAX_POINTS:
        raise InputError(
            f"{collection.name} has {len(names):,} labels, and {title} gives every image a place "
            f"for each; the limit is {MAX_POINTS}. Use CSV."
        )
    return names


def new_slot_names(collection: Collection, changes: Sequence[ImageChange], title: str) -> list[str]:
    """The order of names for a new file, once it is sure that every point has a slot."""
    names = slot_names(collection, changes, (), title)
    for change in changes:
        points_by_slot(change, names, title)
    if not names:
        raise InputError(f"{collection.name} has no labelled point to write as {title}. Use CSV.")
    return names


def longest_labels(changes: Sequence[ImageChange]) -> tuple[str, ...]:
    """The order of names that these records were read with."""
    orders = [change.record.labels for change in changes]
    return max(orders, key=lambda order: sum(map(bool, order)), default=())


def points_by_slot(change: ImageChange, names: Sequence[str], title: str) -> list[int | None]:
    """For each slot the number of its point, or None. A point read with no name keeps its slot."""
    slot_of = {name: slot for slot, name in enumerate(names) if name}
    points: list[int | None] = [None] * len(names)
    for point, (label, old) in enumerate(zip(change.labels, change.slots.tolist(), strict=True)):
        stays = not label and 0 <= old < len(names) and not names[old]
        slot = old if stays else slot_of.get(label)
        if slot is None or points[slot] is not None:
            raise InputError(
                f"{change.image.name}: {title} needs a label of its own for every point. "
                "Match or label the points first, or save them as CSV."
            )
        points[slot] = point
    return points


def marks_by_slot(change: ImageChange, points: Sequence[int | None]) -> list[float | None]:
    """The confidence of each slot's model-placed point, or None. Empty if there is none."""
    marks = change.marks
    found = [None if p is None or np.isnan(marks[p]) else round(float(marks[p]), 4) for p in points]
    return found if any(mark is not None for mark in found) else []


def marks_text(marks: Sequence[float | None]) -> str:
    """Such as ``0.93 - 0.5``, where the second point is a person's."""
    return " ".join("-" if mark is None else f"{mark:g}" for mark in marks)


def read_marks(values: object, count: int) -> NDArray[np.float64] | None:
    """The inverse of `marks_by_slot` or `marks_text`. None if they don't fit ``count`` points."""
    cells = values.split() if isinstance(values, str) else values
    if not isinstance(cells, list) or len(cells) != count:
        return None
    try:
        marks = np.array([np.nan if cell in (None, "-") else float(cell) for cell in cells])
    except (TypeError, ValueError, OverflowError):
        return None
    return np.clip(marks, 0, 1)


def box_of(change: ImageChange) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The low and the high corner of the box that the object came with, else of its points."""
    corners = change.image.points if change.record.box is None else change.record.box
    corners = corners if len(corners) else np.zeros((1, 2))
    return corners.min(axis=0), corners.max(axis=0)


def visibility(change: ImageChange, point: int) -> int:
    """1 for a point that came as hidden behind something, else 2."""
    return 1 if change.slots[point] in change.record.occluded else 2


def image_file_name(image: LandmarkImage) -> str:
    """Other tools need the suffix, which a name from PascalVOC or from a table may lack."""
    name, picture = without_object_number(image.name), image.picture
    if not isinstance(picture, FilePicture) or picture.file.suffix not in IMAGE_SUFFIXES:
        return name
    path = picture.file.path
    return name + path.suffix * (name.split("/")[-1] == path.stem)


def number_text(value: float, decimals: int = 9) -> str:
    return np.format_float_positional(round(value, decimals) + 0.0, trim="-")


def line_end(text: str) -> str:
    """The line ending that a file uses."""
    return "\r\n" if "\r\n" in text else "\r" if "\r" in text else "\n"
