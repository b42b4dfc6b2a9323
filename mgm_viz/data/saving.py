"""Writes collections for the next tool. A file is replaced whole or not at all."""

import os
import secrets
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath

from mgm_viz.data.changes import changes_to, source_files
from mgm_viz.data.collection import Collection
from mgm_viz.data.formats import FORMATS, Format, read_document
from mgm_viz.data.origin import AnnotationFile
from mgm_viz.data.parsing.document import Document
from mgm_viz.data.sources.files import Fence
from mgm_viz.errors import InputError

_WHERE_TO_WRITE = "Choose a file in a folder that exists and that you may write to."


def collection_bytes(collection: Collection, suffix: str) -> bytes:
    """The collection as a ``.csv``, ``.json`` (COCO) or ``.tps`` file."""
    return writer_for(suffix)(collection)


def write_collection(collection: Collection, path: str | os.PathLike[str]) -> None:
    """Saves the landmarks in the format that the suffix names: .csv, .json (COCO) or .tps."""
    write_atomically(path, writer_for(os.fspath(path))(collection))


def writer_for(file_name: str) -> Callable[[Collection], bytes]:
    writers = {format.suffixes[0]: format for format in FORMATS if format.write}
    for suffix, format in writers.items():
        if format.write and file_name.lower().endswith(suffix):
            return partial(_patched_or_new, suffix, format.write)
    choices = ", ".join(f"{suffix} ({format.title})" for suffix, format in sorted(writers.items()))
    raise InputError(f"{file_name}: this format can't be written. Use one of {choices}.")


def _patched_or_new(
    suffix: str, write: Callable[[Collection], bytes], collection: Collection
) -> bytes:
    sources = source_files(collection)
    for format in FORMATS:
        own = [file for file in sources if _is_written_as(file, format, suffix)]
        if own and format.patch:
            changes = changes_to(collection, own)
            if len(own) == 1 and changes.is_unchanged:
                return own[0].data
            if (data := format.patch(changes)) is not None:
                return data
    return write(collection)


def _is_written_as(file: AnnotationFile, format: Format, suffix: str) -> bool:
    own = PurePosixPath(file.path).suffix.lower()
    usual = own if own in format.suffixes else format.suffixes[0]
    return file.format == format.title and suffix == usual


def check_destination(path: Path, source: Path) -> None:
    """Refuses, before any work, a file that can't be written or that holds the user's input."""
    if path.is_dir() or not os.access(path.parent, os.W_OK | os.X_OK):
        raise InputError(f"{path}: it can't be written. {_WHERE_TO_WRITE}")
    file = Fence(source).file(path, PurePosixPath(path.name))
    if file is None:
        return
    is_input = not source.is_dir()
    with suppress(InputError):
        is_input = is_input or not read_document(Document(file, None, set))[0].is_output
    if is_input:
        raise InputError(f"{path} is part of the input, and would be lost. Choose another name.")


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    target = Path(os.path.realpath(path))
    draft = target.parent / f".mgm-viz-{secrets.token_hex(6)}.tmp"
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(
            f"{path}: it can't be written ({error.strerror}). {_WHERE_TO_WRITE}"
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
