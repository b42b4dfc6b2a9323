"""The registry of annotation formats. A new format is one module and one line here.

A reader takes a `Document` and returns its entries, or None if the file is not of its format.
They are tried in order, so the plainest come last.
"""

from collections.abc import Callable
from typing import NamedTuple

from mgm_viz.data.changes import Changes
from mgm_viz.data.collection import Collection
from mgm_viz.data.formats import arrays, coco, columns, deeplabcut, labelme, pts, rows, tps, wide
from mgm_viz.data.names import quoted
from mgm_viz.data.parsing.document import Document, Entry, NotLandmarks


class Format(NamedTuple):
    """``suffixes`` say which files of a folder are opened; the first is the one written.

    ``write`` makes a new file. ``patch`` is tried first for a collection that was read in this
    format, and changes only what differs; it returns None if it can't.
    """

    title: str
    suffixes: tuple[str, ...]
    read: Callable[[Document], list[Entry] | None]
    write: Callable[[Collection], bytes] | None = None
    patch: Callable[[Changes], bytes | None] | None = None


_TABLES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".xlsx", ".xlsm", ".xls")

FORMATS = (
    Format("MATLAB", (".mat",), arrays.read_mat),
    Format("NumPy", (".npy", ".npz"), arrays.read_numpy),
    Format("COCO", (".json",), coco.read, coco.write),
    Format("LabelMe", (".json",), labelme.read),
    Format("TPS", (".tps",), tps.read, tps.write),
    Format(".pts", (".pts",), pts.read),
    Format("DeepLabCut", _TABLES, deeplabcut.read),
    Format("CSV", _TABLES, columns.read, columns.write),
    Format("a row per image", _TABLES, wide.read),
    Format("bare rows", _TABLES, rows.read),
)
SUFFIXES = frozenset(suffix for format in FORMATS for suffix in format.suffixes)


def read_document(document: Document) -> list[Entry]:
    for format in FORMATS:
        if (entries := format.read(document)) is not None:
            if not entries:
                raise NotLandmarks(f"{document.place}: it lists no points. Add some, and save it.")
            document.format, document.can_patch = format.title, format.patch is not None
            return entries
    raise NotLandmarks(f"{document.place}: {_why_not(document)}")


def _why_not(document: Document) -> str:
    if document.json is not None:
        return "this JSON is neither COCO keypoints nor LabelMe. Export it as one of them."
    if document.tables:
        first = document.tables[0].head[0]
        return (
            f"found no columns named x and y; line {first.line} reads "
            f"{quoted(', '.join(first.cells))}. Start the table with the header image,x,y."
        )
    if not document.data.strip() or document.text:
        return "the file is empty. Export the points again."
    return (
        "this is no kind of annotation that can be read. Save the points as CSV or xlsx with "
        "the columns image, x and y, or as COCO, LabelMe, TPS, .pts, .mat or .npy."
    )
