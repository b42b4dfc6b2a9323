"""`load`: from a name or a path to a collection."""

import difflib
import os
from dataclasses import replace
from pathlib import Path

from mgm_viz.data.collection import Collection
from mgm_viz.data.columns import ColumnChoices, checked_choices
from mgm_viz.data.datasets.catalogue import NAMED, NamedCollection
from mgm_viz.data.datasets.fetching import install_placed_archive
from mgm_viz.data.parsing.decoding import check_encoding
from mgm_viz.data.parsing.document import Frame
from mgm_viz.data.sources.files import Fence
from mgm_viz.data.sources.reading import as_sequence, read_path
from mgm_viz.errors import InputError


def load(
    source: str | os.PathLike[str],
    *,
    confine_to: str | os.PathLike[str] | None = None,
    keep_unannotated: bool = False,
    encoding: str | None = None,
    frame: Frame | None = None,
    columns: ColumnChoices | None = None,
) -> Collection:
    """Images and their landmarks, from a name, a folder, an annotation file or a zip.

    The format is detected. Whatever is odd but usable is listed in the collection's ``warnings``,
    and what each column of a table was taken for is in its ``tables``.

    Parameters
    ----------
    source : str or path
        A name such as ``"willow/duck"`` or ``"sample/fish"``, or a path.
    confine_to : str or path, optional
        A folder that neither ``source`` nor any path or link in it may lead out of. A relative
        ``source`` starts there. Names load regardless.
    keep_unannotated : bool
        Keep, with no points, the images that no annotation mentions.
    encoding : str, optional
        The code page of text that is not UTF-8, such as ``"cp1251"``.
    frame : {"upright", "stored"}, optional
        For images with an EXIF rotation, whether the points were placed on the upright picture or
        on the stored pixels. By default it is inferred.
    columns : mapping, optional
        Which column of a table is the ``"image"``, ``"x"``, ``"y"`` or ``"label"``, and also the
        ``"frame"``, ``"object"``, ``"visibility"`` or ``"score"``. Each is a heading, a number
        from 1, or None for no such column; roles that are left out are guessed. With a row per
        image, give lists for x and y, or ``"xy": "first..last"`` for x and y by turns.

    Returns
    -------
    Collection
        The images in natural name order. Their points are ``(x, y)`` in pixels of the upright
        picture, 0-based at the pixel's centre, with y down.

    Raises
    ------
    InputError
        If the source can't be read. The message names the file, the line and the cure.

    Examples
    --------
    >>> load("sample/fish")[0].points.shape
    (10, 2)
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = Path(folder, "fins.csv")
    ...     _ = table.write_text("Bild,u,v,Tiefe\\na.png,20,30,7\\na.png,90,10,9\\n")
    ...     fins = load(table, columns={"x": "u", "y": "v"})
    >>> fins[0].points.tolist()
    [[20.0, 30.0], [90.0, 10.0]]
    >>> fins.tables[0].by_role()
    {'image': 'Bild', 'x': 'u', 'y': 'v', 'unused': 'Tiefe'}
    """
    if not isinstance(source, str | os.PathLike) or not os.fspath(source):
        raise InputError("The source is not a name or a path. Give one, such as sample/fish.")
    if frame not in (None, "upright", "stored"):
        raise InputError(f"frame is {frame!r}. Use 'upright' or 'stored'.")
    if encoding is not None:
        check_encoding(encoding)
    choices = checked_choices(columns)
    if isinstance(source, str) and source.lower() in NAMED:
        return _load_named(NAMED[source.lower()])
    root = None if confine_to is None else Path(confine_to)
    path = Path(os.path.expanduser(source)) if root is None else root / source  # noqa: PTH111
    if "\0" in str(path) or not Fence(root).allows(path):
        raise InputError(f"{source}: this lies outside the folders that may be opened here.")
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists can raise)
        close = difflib.get_close_matches(str(source).lower(), NAMED, 1, 0.7)
        hint = f"Did you mean {close[0]}?" if close else f"The names are {', '.join(NAMED)}."
        raise InputError(f"{source}: no file, folder or collection has this name. {hint}")
    return read_path(
        path,
        root,
        keep_unannotated=keep_unannotated,
        encoding=encoding,
        frame=frame,
        choices=choices,
    )


def _load_named(entry: NamedCollection) -> Collection:
    if entry.folder is None:
        install_placed_archive(entry)
    if (folder := entry.folder) is None:
        raise InputError(f"{entry.name} is not on this machine. {entry.how_to_get}")
    is_sequence = entry.kind == "sequence"
    collection = replace(read_path(folder, is_sequence=is_sequence), tables=())
    warnings = list(collection.warnings)
    if len(collection) < entry.image_count:
        warnings.append(
            f"{entry.name} has {len(collection)} of its {entry.image_count} images. Remove its "
            f"folder, and run `mgm-viz fetch {entry.name}`."
        )
    collection = replace(collection, name=entry.name, credit=entry.credit, warnings=tuple(warnings))
    return as_sequence(collection) if is_sequence else collection
