"""DeepLabCut's CSV: header rows for the scorer, individuals, body parts and coordinates."""

from functools import partial

from mgm_viz.data.formats.wide import point_columns, read_wide
from mgm_viz.data.parsing.document import Document, Entry
from mgm_viz.data.parsing.tables import Table, heading
from mgm_viz.errors import InputError

_TITLES = {"scorer", "bodyparts", "coords"}


def read(document: Document) -> list[Entry] | None:
    return document.from_tables(partial(_read_table, document))


def _read_table(document: Document, table: Table) -> list[Entry] | None:
    top = table.head[:10]
    titles = next(
        (k for row in top for k, cell in enumerate(row.cells) if heading(cell) in _TITLES), None
    )
    headers = {heading(row.cell(titles)): row for row in reversed(top)}
    if len(_TITLES & set(headers)) < 2:
        return None
    if "bodyparts" not in headers:
        raise InputError(
            f"{table.place}, line {headers['scorer'].line + 1}: expected DeepLabCut's bodyparts "
            "row. Export the labels again."
        )
    parts, coords = headers["bodyparts"], headers.get("coords")
    axes = [heading(cell) for cell in coords.cells] if coords else []
    if coords is None or "x" not in axes:
        raise InputError(
            f"{table.place}, line {parts.line + 1}: expected DeepLabCut's coords row, "
            "with x and y. Export the labels again."
        )
    individuals: dict[str, list[tuple[str, str, int]]] = {}
    for column, axis in enumerate(axes):
        if axis in ("x", "y", "z"):
            individual = headers["individuals"].cell(column) if "individuals" in headers else ""
            individuals.setdefault(individual, []).append((parts.text(column), axis, column))
    # "single" holds the scene's own points, such as a corner of the cage; it is no animal.
    if len(individuals) > 1 and "single" in individuals:
        del individuals["single"]
        document.warn("its unique body parts (“single”) belong to no animal and are left out.")
    if "likelihood" in axes:
        document.warn("these are predictions, and all are kept, whatever their likelihood.")
    place = f"{table.place}, line {parts.line}"
    objects = [point_columns(own, place) for own in individuals.values()]
    values = [column for column, axis in enumerate(axes) if axis in ("x", "y", "likelihood")]
    before, after = range(values[0]), range(values[-1] + 1, len(axes))
    path_columns = before if titles in before else after
    rows = (
        (row, "/".join(filter(None, map(row.text, path_columns))))
        for row in table.rows()
        if row.line > coords.line
    )
    return read_wide(table, rows, objects, len(axes))
