"""Images with landmarks: what every reader returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.data.columns import TableColumns
from mgm_viz.data.names import counted
from mgm_viz.data.origin import Origin
from mgm_viz.errors import InputError


class Picture(Protocol):
    """Pixels that are read only when asked for."""

    @property
    def size(self) -> tuple[int, int]:
        """Width and height, upright, in the pixels that the points refer to."""

    def read(self, longest_side: int | None = None) -> NDArray[np.uint8]:
        """RGB pixels, upright.

        Parameters
        ----------
        longest_side : int, optional
            In pixels. A larger picture is shrunk to it.

        Returns
        -------
        ndarray of uint8, shape (height, width, 3)
        """


@dataclass(frozen=True, eq=False)
class LandmarkImage:
    """One image and its points: ``(x, y)``, 0-based at the pixel's centre, y down.

    An image that was loaded remembers its annotation file, also through `dataclasses.replace`.
    Writing to that file's format then changes only the points that differ.

    Parameters
    ----------
    name : str
        Usually the image's file name. Several objects in one image end in ``#1``, ``#2``.
    points : ndarray of float, shape (n, 2)
        In pixels of the upright picture.
    labels : ndarray of int, shape (n,), optional
        An index into the collection's ``label_names`` per point, -1 for a point with no name.
        None where no label is known.
    picture : Picture, optional
        The pixels, if the image was found.
    absent : tuple of int
        The labels that are marked as not on this image. They have no row in ``points``.
    tps_fields : mapping of str to str
        What a TPS file said of the specimen: ``ID``, ``SCALE``, the ``HEIGHT`` that flipped it.
    confidence : ndarray of float, shape (n,), optional
        How sure the program is of each point, from 0 to 1. A person's point has 1.
    placed : ndarray of bool, shape (n,), optional
        True for each point that the program placed. None where a person placed them all.
    """

    name: str
    points: NDArray[np.float64]
    labels: NDArray[np.int64] | None = None
    picture: Picture | None = None
    absent: tuple[int, ...] = ()
    tps_fields: Mapping[str, str] = field(default_factory=dict)
    confidence: NDArray[np.float64] | None = None
    placed: NDArray[np.bool_] | None = None
    _origin: Origin | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for name, values in (("confidence", self.confidence), ("placed", self.placed)):
            if values is not None and np.shape(values) != (len(self.points),):
                raise InputError(
                    f"{self.name} has {counted(len(self.points), 'point')}, and its {name} has "
                    f"shape {np.shape(values)}. Give one value for each point, or None."
                )

    def __repr__(self) -> str:
        return f"<LandmarkImage {self.name!r}: {len(self.points)} points>"


def take_points(image: LandmarkImage, which: ArrayLike, **changes: Any) -> LandmarkImage:
    """The image with the points that ``which`` indexes, and all that belongs to each of them."""
    index = np.asarray(which) if np.size(which) else np.empty(0, np.int64)
    arrays = {name: getattr(image, name) for name in ("points", "labels", "confidence", "placed")}
    taken: dict[str, Any] = {
        name: None if own is None else own[index] for name, own in arrays.items()
    }
    return replace(image, **taken | changes)


def placement_marks(image: LandmarkImage) -> NDArray[np.float64]:
    """The confidence of each model-placed point, and NaN for a person's: what files store."""
    if image.placed is None:
        return np.full(len(image.points), np.nan)
    confidence = 0.0 if image.confidence is None else np.nan_to_num(image.confidence)
    return np.where(image.placed, confidence, np.nan)


def placement_fields(marks: NDArray[np.float64]) -> dict[str, Any]:
    """The inverse of `placement_marks`, as arguments for a `LandmarkImage`."""
    placed = ~np.isnan(marks)
    if not placed.any():
        return {"confidence": None, "placed": None}
    return {"confidence": np.where(placed, marks, 1.0), "placed": placed}


@dataclass(frozen=True, eq=False)
class Collection:
    """Images of one kind of object, in natural name order.

    Labels that are given no ``label_names`` are named by their numbers. A collection never
    changes: `dataclasses.replace` makes an edited one, which can still be written into its file.

    Parameters
    ----------
    name : str
        Shown in titles, and the category's name in a new COCO or YOLO file.
    images : sequence of LandmarkImage
        Indexing the collection, or iterating over it, gives these.
    label_names : sequence of str
        What the images' ``labels`` index.
    warnings : sequence of str
        What was odd, but usable, in the files.
    kind : {"photos", "sequence"}
        Separate objects, whose outliers are SIFT keypoints, or frames of one object, whose
        outliers are spare landmarks.
    sigma2 : float
        The affinity's default σ², for edge lengths that are scaled to at most 1.
    length_weight : float
        The default share of edge length in the affinity, from 0 to 1. The rest is angle.
    credit : str
        Who made the data.
    tables : sequence of TableColumns
        What each column was taken for, in the tables that were read.

    Examples
    --------
    >>> points = np.array([[20.0, 30.0], [90.0, 10.0]])
    >>> leaf = LandmarkImage("leaf.png", points, labels=np.array([1, 0]))
    >>> leaves = Collection("leaves", [leaf], label_names=["tip", "base"])
    >>> leaves.describe()
    '1 image, 2 points each, labelled'
    >>> leaves.label_names[leaves[0].labels[0]]
    'base'
    """

    name: str
    images: Sequence[LandmarkImage]
    label_names: Sequence[str] = ()
    warnings: Sequence[str] = ()
    kind: Literal["photos", "sequence"] = "photos"
    sigma2: float = 0.1
    length_weight: float = 0.9
    credit: str = ""
    tables: Sequence[TableColumns] = ()

    def __post_init__(self) -> None:
        if not self.label_names:
            labels = (image.labels for image in self.images if image.labels is not None)
            count = 1 + max((int(np.max(own, initial=-1)) for own in labels), default=-1)
            object.__setattr__(self, "label_names", tuple(map(str, range(count))))

    def __len__(self) -> int:
        return len(self.images)

    def __getitem__(self, index: int) -> LandmarkImage:
        return self.images[index]

    def __iter__(self) -> Iterator[LandmarkImage]:
        return iter(self.images)

    def __repr__(self) -> str:
        return f"<Collection {self.name!r}: {self.describe()}>"

    def describe(self) -> str:
        """The counts in words, such as "50 images, 10 points each, labelled"."""
        counts = [len(image.points) for image in self] or [0]
        low, high = min(counts), max(counts)
        labelled = sum(image.labels is not None for image in self)
        images = counted(len(self), "image")
        points = counted(low, "point") if low == high else f"{low} to {high} points"
        labels = {len(self): "labelled", 0: "no labels"}.get(labelled, f"{labelled} labelled")
        placed = sum(image.placed is not None and bool(image.placed.any()) for image in self)
        return f"{images}, {points} each, {labels}" + f", {placed:,} model-placed" * (placed > 0)

    def _repr_html_(self) -> str:
        from mgm_viz.data.preview import preview_html

        return preview_html(self)
