"""A new table: a row per point, with the columns image, x, y and whatever else is known."""

from collections.abc import Sequence

from mgm_viz.data.collection import Collection, placement_marks
from mgm_viz.data.formats.table.cells import new_workbook
from mgm_viz.data.formats.table.reading import EXACTLY
from mgm_viz.data.labels import label_texts
from mgm_viz.data.parsing.coordinates import ABSENCE_CODES
from mgm_viz.data.parsing.tables import Verbatim, csv_bytes, inert
from mgm_viz.errors import InputError


def write(collection: Collection, suffix: str = ".csv") -> bytes:
    """``image,x,y``, then ``label`` if any is known, then ``confidence,placed`` if a model ran."""
    labelled = any(image.labels is not None for image in collection)
    modelled = any(image.placed is not None for image in collection)
    header = ["image", "x", "y", "label", "confidence", "placed"]
    header = header[: 6 if modelled else 4 if labelled else 3]
    rows: list[list[object]] = []
    for image in collection:
        points, marks = image.points.tolist(), placement_marks(image).tolist()
        own: list[list[object]] = [
            [image.name, not_a_code(x, y), y, label, *placement_cells(mark)]
            for (x, y), label, mark in zip(
                points, label_texts(collection, image), marks, strict=True
            )
        ]
        own += [[image.name, None, None, collection.label_names[label]] for label in image.absent]
        rows += own or [[image.name]]
    return table_bytes([header, *((row + [None] * 5)[: len(header)] for row in rows)], suffix)


def table_bytes(rows: Sequence[Sequence[object]], suffix: str) -> bytes:
    """A workbook, or text with commas for ``.csv`` and with tabs for any other suffix."""
    if suffix == ".xlsm":
        raise InputError("A new workbook has no macros to keep. End the name with .xlsx.")
    if suffix == ".xlsx":
        return new_workbook([[inert(c) if isinstance(c, str) else c for c in row] for row in rows])
    header = [inert(str(cell)) for cell in rows[0]]
    return csv_bytes(header, rows[1:], "," if suffix == ".csv" else "\t")


def placement_cells(mark: float) -> tuple[float, str]:
    """A point's confidence and placed cells."""
    return (mark, "true") if mark == mark else (1, "false")


def not_a_code(x: float, y: float) -> object:
    """x, spelled so that a real point is not read as one of the numbers that stand for none."""
    return Verbatim(f"{x:.0f}{EXACTLY}") if x == y and x in ABSENCE_CODES else x
