"""What an image remembers of the file that it was read from, so that a writer can patch it.

All of it is plain data: it can be pickled, and outlives the file on disk.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class FileRecord:
    """One object of an annotation file, as it was loaded. A slot is one of its file's points."""

    #: The reader's own note of where the object stands in the file: `Entry.where`.
    where: Any
    #: Shape (slots, 2), in the collection's frame, NaN where marked absent.
    points: NDArray[np.float64]
    #: A name per slot, "" for none.
    labels: tuple[str, ...]
    #: Per slot, the confidence of a model-placed point, and NaN for a person's.
    marks: NDArray[np.float64]
    #: Shape (2, 3): the affine map from the collection's frame to that of `Entry.points`.
    to_file: NDArray[np.float64]
    #: Shape (2, 2): opposite corners of the object's box, in the collection's frame.
    box: NDArray[np.float64] | None = None
    #: The slots whose points are hidden behind something.
    occluded: tuple[int, ...] = ()
    #: The image's width and height, from the image or else from the file.
    size: tuple[int, int] | None = None
    #: The name and the ``tps_fields`` that the image was given.
    name: str = ""
    tps_fields: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class AnnotationFile:
    """An annotation file, as it was loaded."""

    path: str
    #: The title of its format.
    format: str
    #: Empty unless the format can be patched.
    data: bytes = field(repr=False)
    codec: str
    #: What it holds besides points and their names, in words: "boxes", "curves".
    extras: tuple[str, ...]
    #: The path and the bytes of each file that belongs with it, such as YOLO's ``data.yaml``.
    companions: tuple[tuple[str, bytes], ...] = field(default=(), repr=False)
    #: How it would count the points of a further image.
    y_up: bool = False
    stored_frame: bool = False
    records: tuple[FileRecord, ...] = field(default=(), repr=False)


class Origin(NamedTuple):
    """An image's file, and the number of its record there."""

    file: AnnotationFile
    number: int
