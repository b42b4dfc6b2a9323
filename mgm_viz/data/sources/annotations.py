"""Reads each annotation file of a source, and settles what a file that can't be read means."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from mgm_viz.data import limits
from mgm_viz.data.columns import NoSuchColumn, TableColumns, UnreadTables, merged_tables
from mgm_viz.data.formats import SUFFIXES, read_document
from mgm_viz.data.names import listed
from mgm_viz.data.origin import AnnotationFile
from mgm_viz.data.parsing.document import Document, Entry, NotLandmarks
from mgm_viz.data.sources.files import File
from mgm_viz.data.sources.image_finder import ImageFinder, Located
from mgm_viz.errors import InputError

Warn = Callable[[str], None]

_NONE = np.empty((0, 2))
# Beside images alone, such a file was surely meant as their annotation.
_MEANT_AS_POINTS = SUFFIXES - {".txt", ".dat", ".json", ".xml"}


class ReadAnnotations(NamedTuple):
    """The objects, the images that are listed with none, the files, and their tables' columns."""

    items: list[Located]
    listed_only: list[Located]
    files: dict[File, AnnotationFile]
    tables: tuple[TableColumns, ...]


def read_annotations(
    documents: Iterable[Document], finder: ImageFinder, title: str, warn: Warn
) -> ReadAnnotations:
    """One bad file among more good ones is a warning; otherwise it is the error."""
    tables: list[TableColumns] = []
    unread: list[TableColumns] = []
    items: list[Located] = []
    listed_only: list[Located] = []
    failures: list[tuple[File, InputError]] = []
    notes: dict[str, list[str]] = defaultdict(list)
    read: dict[File, AnnotationFile] = {}
    originals = 0
    without_columns: list[Document] = []

    def guessed_after_all() -> Iterator[Document]:
        """The columns that the user names are those of one kind of table, and not of all."""
        for first in without_columns if tables else ():
            failures[:] = [own for own in failures if own[0] is not first.file]
            note = "it lacks the columns that you named, so its own are guessed."
            yield replace(first, choices={}, columns=[], extras=[], warnings=[note])

    for document in chain(documents, guessed_after_all()):
        file = document.file
        try:
            entries = read_document(document)
        except limits.LimitError:
            raise
        except InputError as error:
            failures.append((file, error))
            unread += document.columns
            if isinstance(error, NoSuchColumn):
                without_columns.append(document)
            continue
        tables += document.columns
        # The objects of a YOLO file are all on the image of its name.
        items += [Located(one, file, len(entries) == 1 or one.is_relative) for one in entries]
        listed_only += [Located(Entry(_NONE, name), file, False) for name in document.bare_images]
        read[file] = _remembered(document)
        originals += sum(not entry.is_output for entry in entries)
        # Up to two files may cover the same images; the exact count is checked after pairing.
        if originals > 2 * limits.MAX_IMAGES or len(items) > 10 * limits.MAX_IMAGES:
            limits.check_images(len(items), title)
        for note in dict.fromkeys(document.warnings):
            notes[note].append(document.place)
    companions = {path for file in read.values() for path, _ in file.companions}
    failures = [(file, error) for file, error in failures if str(file.path) not in companions]
    damaged = [error for _, error in failures if not isinstance(error, NotLandmarks | NoSuchColumn)]
    fatal = damaged if len(damaged) >= len(read) else []
    for file, failure in () if read else failures:
        is_meant = file.suffix in _MEANT_AS_POINTS or isinstance(failure, NoSuchColumn)
        if is_meant or str(file.path) == title or not finder.images:
            fatal.append(failure)
    if fatal and unread:
        raise UnreadTables(str(fatal[0]), merged_tables(unread)) from fatal[0]
    if fatal:
        raise fatal[0]
    for note, places in notes.items():
        warn(f"{listed(places, 3)}: {note}")
    for _, failure in failures[:10]:
        warn(f"Left out {failure}")
    if rest := [str(file.path) for file, _ in failures[10:]]:
        warn(f"Also left out, as unreadable: {listed(rest)}.")
    return ReadAnnotations(items, listed_only, read, merged_tables(tables if read else unread))


def _remembered(document: Document) -> AnnotationFile:
    """As yet with no records: they follow once the points are in the collection's frame."""
    data = document.data if document.can_patch else b""
    extras = tuple(dict.fromkeys(document.extras))
    return AnnotationFile(
        document.place, document.format, data, document.codec, extras, document.companions
    )
