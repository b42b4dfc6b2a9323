"""Writes tables back with their own columns, rows and spelling, and only the changed points new."""

from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.changes import Changes, FileChanges, ImageChange, source_files
from mgm_viz.data.collection import Collection
from mgm_viz.data.columns import CheckedChoices
from mgm_viz.data.formats.table.cells import edited_workbook, loses_when_edited
from mgm_viz.data.formats.table.editing import TableEditor
from mgm_viz.data.formats.table.header import is_comment
from mgm_viz.data.formats.table.new_columns import NoRoom
from mgm_viz.data.formats.table.reading import read
from mgm_viz.data.formats.table.roles import decide, header_for
from mgm_viz.data.formats.table.writing import table_bytes
from mgm_viz.data.labels import label_text
from mgm_viz.data.names import split_position, without_object_number
from mgm_viz.data.parsing.coordinates import is_number
from mgm_viz.data.parsing.document import Document
from mgm_viz.data.parsing.tables import Row, Verbatim
from mgm_viz.data.sources.files import memory_file
from mgm_viz.errors import InputError


class _Edited(NamedTuple):
    editor: TableEditor
    changes: list[ImageChange]
    choices: CheckedChoices


def patch(changes: Changes) -> bytes | None:
    """The source's table with the changes made; None if its layout has no room for them.

    Under the source's own suffix, all other characters or cells stay. Under another, and where
    several tables become one, the columns and the rows stay, and the delimiter is the suffix's.
    """
    first = changes.files[0]
    in_place = len(changes.files) == 1 and changes.suffix == _suffix(first)
    documents = [file.open() for file in changes.files]
    try:
        tables = [
            table
            for file, document in zip(changes.files, documents, strict=True)
            for table in _edited(
                file, document, changes.added * (file is changes.files[-1]), in_place
            )
        ]
        data = _in_place(documents[0], tables) if in_place else _as_one(tables, changes)
    except NoRoom:
        return None
    codec = first.file.codec if in_place and not data.startswith(b"\xef\xbb\xbf") else None
    result = Document(memory_file(f"table{changes.suffix}", data), codec, set)
    return data if _reads_back(result, tables, changes) else None


def remarks(collection: Collection, is_patched: bool) -> list[str]:
    """What a workbook loses by being written back."""
    return [
        f"In an edited copy of the workbook {file.path}, {' and '.join(losses)}."
        for file in source_files(collection)
        if is_patched and (losses := loses_when_edited(file.data))
    ]


def _suffix(file: FileChanges) -> str:
    return PurePosixPath(file.file.path).suffix.lower()


def _edited(
    file: FileChanges, document: Document, added: list[ImageChange], in_place: bool
) -> list[_Edited]:
    tables = []
    last = file.kept[-1].record.where["sheet"]
    for table in document.tables:
        kept = [change for change in file.kept if change.record.where["sheet"] == table.sheet]
        dropped = [record for record in file.dropped if record.where["sheet"] == table.sheet]
        if not kept:
            if dropped and in_place:
                raise NoRoom
            continue
        choices = kept[0].record.where["choices"]
        header = header_for(table, choices)
        assert header is not None
        layout = decide(document, table, header, choices)
        new = added if table.sheet == last else []
        editor = TableEditor(table, layout, [*kept, *new], in_place)
        for change in kept:
            editor.change(change)
        for record in dropped:
            editor.drop(record)
        for change in new:
            editor.add(change)
        tables.append(_Edited(editor, kept, choices))
    return tables


def _in_place(document: Document, tables: list[_Edited]) -> bytes:
    sheets = [table.editor.edits for table in tables]
    if sheets[0].table.sheet is not None:
        return edited_workbook(document.data, sheets, document.file.suffix == ".xlsm")
    declaration = document.text.removesuffix(sheets[0].table.text)
    return document.encode(declaration + sheets[0].text())


def _as_one(tables: list[_Edited], changes: Changes) -> bytes:
    """One table under the first one's header, with a column for the image if they have none."""
    layout = tables[0].editor.layout
    heads = [_head(table) for table in tables]
    is_nameless = not layout.image and (len(tables) > 1 or len(tables[0].changes) == 1)
    has_extras = any(file.file.extras for file in changes.files)
    # With nothing of their own to keep, the usual image, x, y is of more use.
    if not heads[0] or any(head != heads[0] for head in heads) or (is_nameless and not has_extras):
        raise NoRoom
    if is_nameless and (len(heads[0]) > 1 or layout.frames):
        raise NoRoom
    width = len(heads[0][-1])
    rows: list[Sequence[object]] = [own + ["image"] * is_nameless for own in heads[0]]
    for table in tables:
        names = {
            line: own.image.name for own in table.changes for line in own.record.where["lines"]
        }
        for row in _values(table):
            cells = [Verbatim(c) if is_number(c) else row.text(n) for n, c in enumerate(row.cells)]
            cells = (cells + [""] * width)[:width]
            if is_nameless and row.line in names:
                rows.append([*cells, split_position(without_object_number(names[row.line]))[0]])
            elif row.line in names or (len(tables) == 1 and not is_nameless):
                rows.append(cells)
    if is_nameless:
        tables[0].choices["image"] = [width + 1]
    return table_bytes(rows, changes.suffix)


def _head(table: _Edited) -> list[list[str]]:
    """The header's rows as changed, with each heading above its values."""
    header, edits = table.editor.layout.header, table.editor.edits
    if len(header.rows) != 1:
        lines = {row.line for row in header.rows}
        return [row.cells for row in edits.rows() if row.line in lines]
    (row,) = header.rows
    shift = len(row.cells) - len(header.names)
    changed = edits.changed.get(row.line, {})
    names = dict(enumerate(header.names)) | {
        column - shift: cell for column, cell in changed.items()
    }
    return [[names[column] for column in sorted(names)]]


def _values(table: _Edited) -> Iterable[Row]:
    own = {line for change in table.changes for line in change.record.where["lines"]}
    start = table.editor.layout.header.start
    rows = table.editor.edits.rows()
    return (row for row in rows if row.line in own or (row.line >= start and not is_comment(row)))


def _reads_back(result: Document, tables: list[_Edited], changes: Changes) -> bool:
    """Whether the new table gives each image its points and their names."""
    if all(table.choices == tables[0].choices for table in tables) or len(changes.files) > 1:
        label = tables[0].editor.layout.label
        result.choices = tables[0].choices | {"label": [] if label is None else [label + 1]}
    try:
        entries = read(result) or []
    except InputError:
        return False
    found = Counter(_shape(entry.points, entry.labels) for entry in entries)
    wanted = Counter(_shape(change.points, change.labels) for change in changes)
    return not (wanted - found).keys() - {()} and not (found - wanted).keys() - {()}


def _shape(points: NDArray[np.float64], labels: Sequence[str] | None) -> tuple[object, ...]:
    names = [label_text(label) for label in labels or [""] * len(points)]
    # A name that an image has twice is no label.
    names = [name if names.count(name) == 1 else "" for name in names]
    own = zip(names, (points.round(6) + 0.0).tolist(), strict=True)
    return tuple(sorted((name, x, y) for name, (x, y) in own if x == x))
