"""Writes collections for the next tool: which format, patched or new, and what is left out."""

import io
import os
import warnings
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from mgm_viz.data.changes import changes_to, fits_its_record, source_files
from mgm_viz.data.collection import Collection
from mgm_viz.data.formats import FORMATS, Format, Written, read_document
from mgm_viz.data.formats.yolo.settings import SUFFIXES as YAML_SUFFIXES
from mgm_viz.data.names import listed
from mgm_viz.data.origin import AnnotationFile
from mgm_viz.data.overwriting import check_place, write_atomically, write_file_set
from mgm_viz.data.parsing.document import Document
from mgm_viz.data.pictures import IMAGE_SUFFIXES
from mgm_viz.data.sources.files import Fence, File, is_marked_as_output, mark_as_output
from mgm_viz.errors import InputError

_MOST_IMAGE_BYTES_IN_A_ZIP = 100_000_000


class _Output(NamedTuple):
    content: Written
    notices: list[str]
    is_patched: bool


def collection_bytes(collection: Collection, suffix: str) -> bytes:
    """The bytes that `write_collection` would write.

    Parameters
    ----------
    collection : Collection
        The images and their points.
    suffix : str
        ``".csv"``, ``".tsv"``, ``".txt"``, ``".xlsx"``, ``".json"`` (COCO), ``".tps"``, or
        ``".zip"`` (YOLO pose).

    Returns
    -------
    bytes
        The whole file.

    Warns
    -----
    UserWarning
        Once, with all that the format can't hold.

    Examples
    --------
    >>> import numpy as np
    >>> from mgm_viz.data import LandmarkImage
    >>> leaf = LandmarkImage("leaf.png", np.array([[20.5, 30.0]]))
    >>> collection_bytes(Collection("leaves", [leaf]), ".csv").decode("utf-8-sig").split()
    ['image,x,y', 'leaf.png,20.5,30.0']
    """
    data, notice = encode(collection, suffix)
    warn_of(notice)
    return data


def write_collection(collection: Collection, path: str | os.PathLike[str]) -> None:
    """Saves the landmarks in the format that the path's suffix names.

    In the format that the collection was read from, the file is the one that was read, with only
    the points changed that differ. A file is replaced whole or not at all, and keeps its
    permissions.

    Parameters
    ----------
    collection : Collection
        The images and their points. All formats but tables need a label for every point; see
        `labelled_only`.
    path : str or path
        Ends in ``.csv``, ``.tsv``, ``.txt``, ``.xlsx``, ``.json`` (COCO) or ``.tps``. For YOLO
        pose, ``.yaml`` also writes ``labels/`` and ``images/`` beside that file, and ``.zip`` holds
        all three.

    Raises
    ------
    InputError
        If the format can't hold the points, or the file is write-protected.

    Warns
    -----
    UserWarning
        Once, with all that the format can't hold.

    Examples
    --------
    >>> import tempfile
    >>> from mgm_viz.data import load
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_collection(load("sample/fish"), f"{folder}/fish.json")
    ...     load(f"{folder}/fish.json")[0].points.shape
    (10, 2)
    """
    warn_of(save_collection(collection, path))


def encode(collection: Collection, file_name: str) -> tuple[bytes, str]:
    """The bytes of a file of this name or suffix, and a notice of what is left out, or ""."""
    if file_name.lower().endswith(YAML_SUFFIXES):
        raise InputError("A YOLO data set is several files. Ask for .zip, which holds them all.")
    content, notices, _ = _output(collection, file_name)
    return _as_bytes(content, notices), " ".join(notices)


def save_collection(collection: Collection, path: str | os.PathLike[str]) -> str:
    """`write_collection`, which returns its notice."""
    content, notices, is_patched = _output(collection, os.fspath(path))
    path = Path(path)
    was_input = path.exists() and not _is_output(path)
    if isinstance(content, list) and path.suffix.lower() in YAML_SUFFIXES:
        data = content[0].read()
        if older := write_file_set(path, content):
            notices.append(f"Older files stay in its folders: {listed(older, 3)}.")
    else:
        write_atomically(path, data := _as_bytes(content, notices))
    if (is_patched or isinstance(content, list)) and not was_input:
        mark_as_output(path, data)
    return " ".join(notices)


def not_carried(collection: Collection, title: str) -> str:
    """A notice of what the files that were read hold besides points and their names, or ""."""
    return " ".join(_left_out(source_files(collection), title))


def warn_of(notice: str) -> None:
    """Gives a notice to whoever called the public function that calls this."""
    if notice:
        warnings.warn(notice, stacklevel=3)


def writer_for(file_name: str) -> tuple[Format, str]:
    """The format that a file of this name is written in, and the suffix that says so."""
    writers = {
        suffix: format
        for format in FORMATS
        if format.write
        for suffix in format.written_as or format.suffixes[:1]
    }
    for suffix, format in writers.items():
        if file_name.lower().endswith(suffix):
            return format, suffix
    choices = ", ".join(
        f"{listed(format.written_as or format.suffixes[:1], 8)} ({format.title})"
        for format in sorted(set(writers.values()), key=lambda format: format.suffixes[0])
    )
    raise InputError(f"{file_name}: this format can't be written. Use one of {choices}.")


def own_suffix(collection: Collection) -> str:
    """The suffix that gives back the file that was read, as one file; failing that, ``.csv``."""
    formats = {format.title: format for format in FORMATS if format.patch}
    files = [file for file in source_files(collection) if file.format in formats]
    if not files:
        return ".csv"
    written, own = formats[files[0].format].written_as, PurePosixPath(files[0].path).suffix.lower()
    if ".zip" in written:
        return ".zip"
    if written:
        return own if own in written and len(files) == 1 else ".csv"
    return formats[files[0].format].suffixes[0]


def check_destination(path: Path, source: Path) -> None:
    """Refuses, before any work, a file that can't be written or that holds the user's input."""
    is_data_set = path.suffix.lower() in YAML_SUFFIXES
    check_place(path, makes_folder=is_data_set)
    if is_data_set and not _is_output(path) and any(path.parent.glob("labels/**/*.txt")):
        raise InputError(
            f"The labels beside {path} would be lost. Put {path.name} in a new folder."
        )
    if not path.exists():
        return
    if source.is_dir():
        is_input = _holds_points(path) and not _is_output(path)
        is_input &= path.resolve().is_relative_to(source.resolve())
    else:
        is_input = source.exists() and path.samefile(source)
    if is_input:
        raise InputError(f"{path} is part of the input, and would be lost. Choose another name.")


def _output(collection: Collection, file_name: str) -> _Output:
    format, suffix = writer_for(file_name)
    assert format.write is not None
    sources = source_files(collection)
    own = [file for file in sources if file.format == format.title]
    content = None
    if own and format.patch and all(map(fits_its_record, collection)):
        changes = changes_to(collection, own, suffix)
        is_same = len(own) == 1 and _usual_suffix(own[0], format) == suffix and changes.is_unchanged
        content = own[0].data if is_same else format.patch(changes)
    is_patched = content is not None
    if content is None:
        content = (
            format.write_as(collection, suffix) if format.write_as else format.write(collection)
        )
    notices = _left_out(
        [file for file in sources if not is_patched or file not in own],
        format.title,
        format.carries,
    )
    notices += format.remarks(collection, is_patched) if format.remarks else []
    return _Output(content, notices, is_patched)


def _usual_suffix(file: AnnotationFile, format: Format) -> str:
    suffix = PurePosixPath(file.path).suffix.lower()
    return suffix if suffix in format.suffixes or format.write_as else format.suffixes[0]


def _left_out(files: list[AnnotationFile], title: str, carried: tuple[str, ...] = ()) -> list[str]:
    extras = {file: [e for e in file.extras if e not in carried] for file in files}
    lost = list(dict.fromkeys(extra for own in extras.values() for extra in own))
    if not lost:
        return []
    names = listed([file.path for file in files if extras[file]], 2)
    return [f"Not carried over from {names} into {title}: {listed(lost, 12)}."]


def _as_bytes(content: Written, notices: list[str]) -> bytes:
    """Several files become a zip. It adds to ``notices`` if it leaves the images out."""
    if isinstance(content, bytes):
        return content
    images = {file for file in content if file.suffix in IMAGE_SUFFIXES}
    if sum(file.size for file in images) > _MOST_IMAGE_BYTES_IN_A_ZIP:
        content = [file for file in content if file not in images]
        notices.append("The images are too large for the zip; copy them in beside the labels.")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for file in content:
            method = zipfile.ZIP_STORED if file in images else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(str(file.path)), file.read(), method)
    return buffer.getvalue()


def _on_disk(path: Path) -> File | None:
    return Fence(None).file(path, PurePosixPath(path.name))


def _holds_points(path: Path) -> bool:
    if path.suffix.lower() in (*YAML_SUFFIXES, ".zip"):
        return True
    with suppress(InputError):
        return bool((file := _on_disk(path)) and read_document(Document(file, None, set)))
    return False


def _is_output(path: Path) -> bool:
    """Whether mgm-viz wrote the file, and nobody has changed it since."""
    if (file := _on_disk(path)) is None:
        return False
    with suppress(InputError):
        if is_marked_as_output(file, file.read()):
            return True
        return read_document(Document(file, None, set))[0].is_output
    return False
