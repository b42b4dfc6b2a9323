"""What a reader is given, and what it gives back."""

import json
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data import limits
from mgm_viz.data.columns import CheckedChoices, TableColumns
from mgm_viz.data.names import counted, listed, quoted
from mgm_viz.data.parsing.decoding import decode, encode_like
from mgm_viz.data.parsing.markup import declared_encoding, parse_xml
from mgm_viz.data.parsing.tables import Table, sheet_tables, text_table
from mgm_viz.data.sources.files import File
from mgm_viz.errors import InputError

Frame = Literal["upright", "stored"]


class NotLandmarks(InputError):
    """A file that holds something else. Beside real annotations, it is only mentioned."""


@dataclass(eq=False)
class Entry:
    """The points of one object as a file gives them, 0-based, NaN where marked absent."""

    points: NDArray[np.float64]
    #: The image as the file names it; None pairs it by the annotation file's own name.
    image: str | None = None
    #: A name for the object, where that is not its image's.
    name: str | None = None
    #: A name per point, "" for none.
    labels: list[str] | None = None
    #: Whether a point's place in the order is its label.
    ordered: bool = False
    #: Whether the tool showed the image turned by its EXIF orientation, or as stored.
    frame: Frame = "upright"
    #: Whether the file itself says so.
    frame_is_known: bool = False
    #: The image's width and height according to the file.
    size: tuple[int, int] | None = None
    embedded_image: bytes | None = None
    y_up: bool = False
    tps_fields: dict[str, str] = field(default_factory=dict)
    #: Written by mgm-viz, so it gives way to the annotation it was made from.
    is_output: bool = False
    #: Per point, the confidence of a model-placed one, and NaN for a person's.
    marks: NDArray[np.float64] | None = None
    #: Where the object stands in the file, for the format's ``patch``. Anything that JSON holds.
    where: Any = None
    #: Shape (2, 2): opposite corners of the object's box, in the frame of the points.
    box: NDArray[np.float64] | None = None
    #: The points that have a place, but are hidden behind something.
    occluded: tuple[int, ...] = ()
    #: Whether lengths are shares of the image's width and height.
    is_relative: bool = False
    #: Whether the image's other objects are in files of their own.
    is_one_of_several: bool = False
    #: Its ``slice``, ``frame`` or ``index`` in a stack or a film, as the file counts them.
    position: dict[str, int] = field(default_factory=dict)


@dataclass(eq=False)
class Document:
    """An annotation file, decoded once for all the readers that look at it."""

    file: File
    encoding: str | None
    image_names: Callable[[], Set[str]]
    warnings: list[str] = field(default_factory=list)
    #: What the reader saw besides points and their names, in words: "boxes", "the column sex".
    #: Writing to another format names these as left out.
    extras: list[str] = field(default_factory=list)
    #: The title of the format that read it, and whether that can patch it.
    format: str = ""
    can_patch: bool = False
    codec: str = "utf-8"
    #: The files around this one that have one of some suffixes, and those that it was read with.
    nearby: Callable[[tuple[str, ...]], Sequence[File]] = field(default=lambda suffixes: ())
    companions: tuple[tuple[str, bytes], ...] = ()
    #: Whether images with no points are wanted, and those that the file lists.
    keeps_bare_images: bool = False
    bare_images: list[str] = field(default_factory=list)
    #: What the user says the columns are, and what those of each table were then taken for.
    choices: CheckedChoices = field(default_factory=dict)
    columns: list[TableColumns] = field(default_factory=list)

    @property
    def place(self) -> str:
        return str(self.file.path)

    def warn(self, text: str) -> None:
        """Notes ``text``, which is shown after the names of all the files it holds for."""
        self.warnings.append(text)

    def list_bare(self, images: list[str]) -> None:
        """Notes the images that the file names and gives no points."""
        if self.keeps_bare_images:
            self.bare_images += images
        elif images:
            self.warn(
                f"left out {counted(len(images), 'image')} with no keypoints: {listed(images)}."
            )

    @cached_property
    def data(self) -> bytes:
        limits.check_annotation_bytes(self.file.size, self.place)
        return self.file.read()

    @cached_property
    def text(self) -> str:
        """Empty for a binary file."""
        if self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return ""
        encoding = self.encoding or declared_encoding(self.data)
        text, self.codec = decode(self.data, self.place, encoding, self.image_names, self.warn)
        if text[:200].count("\0") > 2:
            return ""
        if (position := text.find("\0")) >= 0:
            line = text.count("\n", 0, position) + 1
            raise InputError(f"{self.place}, line {line}: this is not text. Save the file again.")
        return text

    def encode(self, text: str) -> bytes:
        """A changed `text`, as bytes in the file's own encoding."""
        return encode_like(text, self.data, self.codec)

    @cached_property
    def tables(self) -> list[Table]:
        if self.data.startswith(b"PK\x03\x04") and self.file.suffix.startswith(".xls"):
            return [table for table in sheet_tables(self.file) if table.head]
        if self.json is not None or not self.text:
            return []
        table = text_table(self.text, self.place)
        return [table] if table.head else []

    @cached_property
    def json(self) -> Any:
        """None for a file that is not JSON."""
        if self.file.suffix != ".json" and not self.text.lstrip().startswith('{"'):
            return None
        try:
            return json.loads(self.text)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{self.place}, line {error.lineno}, column {error.colno}: this is not valid JSON "
                f"({error.msg}). Correct it, or export the file again."
            ) from error
        except (RecursionError, ValueError) as error:
            raise InputError(f"{self.place}: this JSON is damaged. Export it again.") from error

    @cached_property
    def xml(self) -> Element | None:
        """None for a file that is not XML."""
        if self.file.suffix != ".xml" and not self.text.lstrip().startswith("<?xml"):
            return None
        try:
            return parse_xml(self.text, self.place) if self.text.strip() else None
        except InputError as error:
            # Many programs leave XML of their own beside an image.
            is_ours = any(f"<{root}" in self.text[:2_000] for root in ("annotation", "dataset"))
            raise error if is_ours else NotLandmarks(*error.args) from error.__cause__


def json_numbers(values: Any, place: str) -> NDArray[np.float64]:
    """A JSON list as numbers, with NaN for null."""
    if not isinstance(values, list):
        raise InputError(f"{place}: expected a list of numbers. Export the file again.")
    numbers = []
    for value in values:
        try:
            number = np.nan if value is None else float(value)
        except (TypeError, ValueError, OverflowError):
            number = np.inf
        if isinstance(value, bool) or abs(number) > limits.MAX_COORDINATE:
            raise InputError(f"{place}: {quoted(value)} is no coordinate. Give it in pixels.")
        numbers.append(number)
    return np.array(numbers, np.float64)


def json_size(width: Any, height: Any) -> tuple[int, int] | None:
    valid = all(isinstance(side, int | float) and 0 < side < 1e9 for side in (width, height))
    return (int(width), int(height)) if valid else None
