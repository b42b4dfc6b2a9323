"""Reads one label file of a YOLO pose data set."""

import re

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data import limits
from mgm_viz.data.formats import slots
from mgm_viz.data.formats.yolo.settings import DatasetSettings, settings_for
from mgm_viz.data.names import counted, quoted
from mgm_viz.data.parsing.decoding import lines
from mgm_viz.data.parsing.document import Document, Entry, NotLandmarks
from mgm_viz.errors import InputError

#: The class and the box come before the keypoints.
HEAD = 5
_ROW_START = re.compile(
    r"\s*[0-9]{1,6}(\.0*)?([ \t]+-?([01](\.\d*)?|\d?\.?\d*e-\d+|\.\d+)){4}(\s|$)"
)


def read(document: Document) -> list[Entry] | None:
    if document.file.suffix != ".txt":
        return None
    in_labels, is_empty = "labels" in document.file.path.parts, not document.text.strip()
    looks_right = bool(_ROW_START.match(document.text))
    if not looks_right and not in_labels and not is_empty:
        return None
    settings = settings_for(document)
    if settings is None and not looks_right:
        return None
    if settings is not None and not (
        looks_right or is_empty or document.text.lstrip()[0].isdigit()
    ):
        return None
    rows = [(n, line.split()) for n, line in enumerate(lines(document.text)) if line.strip()]
    limits.check_images(len(rows), document.place)
    settings = settings or _guessed_settings(document, [cells for _, cells in rows], in_labels)
    if settings is None:
        return None
    document.companions = settings.files
    document.extras += [slots.BOXES, "classes"]
    if not rows:
        return [_entry(np.empty((0, 2)), None)]
    marks = dict(enumerate(settings.marks(document.file.path)))
    return [
        _object(document, settings, line, cells, marks.get(row))
        for row, (line, cells) in enumerate(rows)
    ]


def _guessed_settings(
    document: Document, rows: list[list[str]], in_labels: bool
) -> DatasetSettings | None:
    """With no YAML file, only a visibility after each point tells keypoints from an outline."""
    count, rest = divmod(len(rows[0]) - HEAD, 3)
    flags = (flag for cells in rows for flag in cells[HEAD + 2 :: 3])
    if count and not rest and all(re.fullmatch(r"[012](\.0*)?", flag) for flag in flags):
        limits.check_points(count, document.place)
        return DatasetSettings({}, count, 3, ())
    if not in_labels:
        return None
    if len(rows[0]) <= HEAD + 1:
        raise NotLandmarks(f"{document.place}: these YOLO labels are boxes. Export YOLO pose.")
    raise NotLandmarks(
        f"{document.place}: these YOLO labels may be keypoints or outlines. If they are keypoints, "
        "add the data set's YAML file, with kpt_shape."
    )


def _object(
    document: Document, settings: DatasetSettings, line: int, cells: list[str], noted: object
) -> Entry:
    place = f"{document.place}, line {line + 1}"
    count, end = settings.keypoints, HEAD + settings.keypoints * settings.dimensions
    # A prediction may end with the box's confidence and a tracker's id.
    if not end <= len(cells) <= end + 2 * bool(settings.files):
        raise InputError(
            f"{place}: {counted(len(cells), 'number')}, and a class, a box and {count} keypoints "
            f"take {end}. Correct the row, or kpt_shape in the YAML file."
        )
    numbers = _numbers(cells[:end], place)
    keypoints = numbers[HEAD:].reshape(count, -1)
    points = keypoints[:, :2].copy()
    if settings.dimensions == 3:
        flags = keypoints[:, 2]
    else:
        flags = np.where((points < 0).any(axis=1) | (points == 0).all(axis=1), 0.0, 2.0)
    # In a prediction the flag is a confidence, and a point that was not found lies at 0, 0.
    predicted = (flags > 0) & (flags < 1)
    points[(flags <= 0) | (predicted & (points == 0).all(axis=1))] = np.nan
    if (np.abs(points) > 2).any():
        raise InputError(
            f"{place}: YOLO gives x and y as shares of the image's size, and these are larger "
            "than 1. Divide them by the width and the height."
        )
    entry = _entry(points, {"line": line, "dimensions": settings.dimensions})
    entry.labels = settings.names(int(numbers[0]))
    entry.box = numbers[1:3] + np.outer([-0.5, 0.5], numbers[3:5])
    entry.occluded = tuple(np.flatnonzero(flags == 1).tolist())
    document.extras += [slots.OCCLUSION] * bool(entry.occluded)
    entry.marks = np.where(predicted, flags, np.nan)
    if (marks := slots.read_marks(noted, count)) is not None:
        entry.marks = np.where(np.isnan(marks), entry.marks, marks)
    return entry


def _entry(points: NDArray[np.float64], where: object) -> Entry:
    return Entry(points, ordered=True, frame_is_known=True, is_relative=True, where=where)


def _numbers(cells: list[str], place: str) -> NDArray[np.float64]:
    for cell in cells:
        if not re.fullmatch(r"[-+]?([0-9]{1,9}\.?[0-9]*|\.[0-9]+)([eE](-[0-9]+|\+?0+))?", cell):
            raise InputError(f"{place}: {quoted(cell)} is no number that YOLO writes. Correct it.")
    return np.array(cells, np.float64)
