"""Finds a table's header, and puts each heading above the values that it names."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, islice

from mgm_viz.data.formats.table.headings import (
    COUNTED,
    IMAGE,
    Meaning,
    key,
    meaning,
    names_an_image,
)
from mgm_viz.data.names import counted, tidy
from mgm_viz.data.parsing.coordinates import is_coordinate, is_number, is_written_number
from mgm_viz.data.parsing.tables import Row, Table
from mgm_viz.errors import InputError

_DEEPLABCUT = {"scorer", "bodyparts", "coords"}
_COMMENT_MARK = re.compile(r"(#+|%|//)\s*")


@dataclass
class TableHeader:
    """``names`` has a heading for each column of the values, "" where there is none."""

    names: list[str]
    #: The values start on this line or after it.
    start: int
    #: The header's own rows: none, one, or several with the axes last.
    rows: list[Row] = field(default_factory=list)
    meanings: list[Meaning] = field(default_factory=list)
    #: Whether it stands behind a comment mark.
    is_comment: bool = False
    #: From DeepLabCut: each column's animal, and the columns that make up the image's path.
    individuals: list[str] = field(default_factory=list)
    path: list[int] | None = None
    #: What stands above a table with no header.
    titles: list[Row] = field(default_factory=list)

    #: Whether its headings say where x and y are.
    names_axes: bool = True

    def __post_init__(self) -> None:
        self.meanings = self.meanings or [meaning(name) for name in self.names]
        self.keys = [key(name) for name in self.names]


def find_header(table: Table, wanted: Sequence[str]) -> TableHeader | None:
    """None if this is no table of numbers. ``wanted`` are headings that the user has named."""
    if header := _deeplabcut(table):
        return header
    for index, row in enumerate(table.head):
        for names, is_comment in _readings(table, index):
            if _names_points(names, wanted):
                _check_nothing_above(table, row, names)
                above = table.head[index - 1] if index and not is_comment else None
                return _with_landmarks_above(row, above) or _aligned(table, row, names, is_comment)
    header = _unfamiliar(table)
    return header and replace(header, names_axes=False)


def is_comment(row: Row) -> bool:
    """Whether a row starts with a comment mark, and not with a name or a spreadsheet's error."""
    first = row.cells[0]
    return bool(_COMMENT_MARK.match(first)) and not (
        names_an_image(first) or re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", first)
    )


def _width(cells: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _holds_numbers(row: Row) -> bool:
    return len(list(islice(filter(is_written_number, row.cells), 2))) == 2


def _values_below(table: Table, line: int) -> list[Row]:
    rows = (row for row in table.head if row.line > line and not is_comment(row))
    return list(islice(filter(_holds_numbers, rows), 20))


def _readings(table: Table, index: int) -> Iterator[tuple[list[str], bool]]:
    """The headings that a row may hold, and whether they stand in a comment."""
    row = table.head[index]
    cells = row.cells
    if table.delimiter == " ":
        cells = [cell for cell in cells if not re.fullmatch(r"\(\w+\)|\[\w+\]", cell)]
    if not is_comment(row):
        yield cells, False
        return
    below = _values_below(table, row.line)
    width = max((_width(one.cells) for one in below), default=0)
    cells = [_COMMENT_MARK.sub("", cells[0], count=1), *cells[1:]]
    # numpy.savetxt takes the header as one string, which may not have the values' delimiter.
    text = " ".join(cells).rpartition(":")[2]
    words = re.findall(r"[^\s,;|]+", re.sub(r"\(\w+\)|\[[a-zµ]+\]", "", text))
    if table.delimiter != " " and len(cells) > 1:
        # Between delimiters, a lone # is the heading of the rows' numbers.
        if not cells[0] and width != _width(cells) - 1:
            yield row.cells, False
        else:
            yield cells[not cells[0] :], True
    elif len(words) <= width:
        yield words, True
    elif len(words) > 1 and {key(word) for word in words[-2:]} == {"x", "y"} and width == 2:
        yield words[-2:], True


def _names_points(names: list[str], wanted: Sequence[str]) -> bool:
    if wanted and {name.casefold() for name in wanted} <= {name.casefold() for name in names}:
        return True
    meanings = [meaning(name) for name in names if not is_number(name)]
    with_x, with_y = ({one.landmark for one in meanings if one.kind == axis} for axis in "xy")
    return bool(with_x & with_y)


def _check_nothing_above(table: Table, header: Row, names: list[str]) -> None:
    axes = [column for column, name in enumerate(names) if meaning(name).kind in ("x", "y")]
    # Numbered landmarks above x, y, x, y are the first row of a header.
    if len(axes) > 2 and not any(meaning(names[column]).landmark for column in axes):
        return
    for row in table.head:
        if row.line < header.line and axes and all(is_number(row.cell(c)) for c in axes):
            raise InputError(
                f"{table.place}, line {header.line}: the header stands below a point. "
                "Move it to the top."
            )


def _aligned(table: Table, row: Row, names: list[str], in_comment: bool) -> TableHeader:
    """R writes no heading for its row names, so its header is one name short."""
    below = _values_below(table, row.line)
    count = _width(names)
    widths = Counter(_width(one.cells) for one in below)
    # An empty last cell is a value, unless every line ends in a delimiter.
    if (
        table.sheet is None
        and len(names) == count
        and (count + 1 in widths or table.delimiter == " ")
    ):
        widths = Counter(len(one.cells) for one in below)
    if widths and widths.most_common(1)[0][0] == count + 1:
        # A spreadsheet pads the header, and then the last column may just have no heading.
        is_padded = table.sheet is not None or len(names) > count
        if _start_with_row_names(table, below, names[0], is_padded):
            names = ["", *names[:count]]
        elif in_comment:
            raise InputError(
                f"{table.place}, line {row.line}: the header has {counted(count, 'name')}, and "
                f"the rows have {count + 1} values. Name every column."
            )
    if table.sheet is not None:
        names = names + [""] * (max((_width(one.cells) for one in below), default=0) - len(names))
    return TableHeader(names, row.line + 1, [row], is_comment=in_comment)


def _start_with_row_names(table: Table, rows: list[Row], heading: str, is_padded: bool) -> bool:
    """Whether the first values are not those of the first ``heading``, and the second ones are."""
    first, second = ([row.cell(column) for row in rows] for column in (0, 1))
    is_coordinate_first = meaning(heading).kind in ("x", "y") or COUNTED.fullmatch(key(heading))
    are_words_second = not is_padded and not all(map(is_number, second))
    if not all(cell.isdecimal() and len(cell) < 10 for cell in first):
        # With a name under its own heading, one value too many is a decimal comma.
        is_text = all(cell and not is_coordinate(cell) for cell in first)
        return is_text and bool(is_coordinate_first or are_words_second)
    if not is_padded and re.search(f'(?m)^"{first[0]}"', table.text[:20_000]):
        return True
    if all(map(names_an_image, second)):
        return not is_padded or bool(IMAGE.fullmatch(key(heading)))
    numbers = [int(cell) for cell in first]
    counts = len(rows) > 1 and numbers in (list(range(n, n + len(rows))) for n in (0, 1))
    are_ids_second = not is_padded and 2 * len(set(second)) <= len(second)
    return counts and bool(is_coordinate_first or are_words_second or are_ids_second)


def _with_landmarks_above(axes: Row, above: Row | None) -> TableHeader | None:
    """``x, y, x, y`` under the landmarks' names, which a spreadsheet merges over both."""
    meanings = [meaning(cell) for cell in axes.cells]
    starts = [column for column, one in enumerate(meanings) if one == Meaning("", "x")]
    if above is None or len(starts) < 2:
        return None
    texts = [above.text(column) for column in range(len(meanings))]
    filled = list(accumulate(texts, _or_before))
    if len({filled[column] for column in starts} - {""}) < len(starts):
        return None
    meanings = [
        Meaning(landmark, one.kind) if one.kind and not one.landmark else Meaning()
        for landmark, one in zip(filled, meanings, strict=True)
    ]
    names = [
        f"{one.landmark} {cell}" if one.kind else cell or text
        for one, cell, text in zip(meanings, axes.cells, texts, strict=True)
    ]
    return TableHeader(names, axes.line + 1, [above, axes], meanings)


def _or_before(before: str, text: str) -> str:
    return text or before


def _deeplabcut(table: Table) -> TableHeader | None:
    """Rows for the scorer, perhaps the individuals, the body parts and the coordinates."""
    top = table.head[:10]
    titles = next(
        (k for row in top for k, cell in enumerate(row.cells) if cell.lower() in _DEEPLABCUT), None
    )
    rows = {key(row.cell(titles)): row for row in reversed(top)}
    if len(_DEEPLABCUT & set(rows)) < 2:
        return None
    if "bodyparts" not in rows:
        raise InputError(
            f"{table.place}, line {rows['scorer'].line + 1}: expected DeepLabCut's bodyparts "
            "row. Export the labels again."
        )
    parts, coords = rows["bodyparts"], rows.get("coords")
    kinds = [meaning(cell).kind for cell in coords.cells] if coords else []
    if coords is None or "x" not in kinds:
        raise InputError(
            f"{table.place}, line {parts.line + 1}: expected DeepLabCut's coords row, "
            "with x and y. Export the labels again."
        )
    animals = rows.get("individuals", Row(0, []))
    individuals = [animals.cell(column) if kind else "" for column, kind in enumerate(kinds)]
    meanings = [
        Meaning(tidy(parts.text(c)), kind) if kind else Meaning() for c, kind in enumerate(kinds)
    ]
    names = [
        f"{animal} {one.landmark} {cell}".strip() if one.kind else ""
        for animal, one, cell in zip(individuals, meanings, coords.cells, strict=True)
    ]
    values = [column for column, kind in enumerate(kinds) if kind]
    before, after = range(values[0]), range(values[-1] + 1, len(kinds))
    own = [
        row for row in top if row.line <= coords.line and row.cell(titles) and row.cell(values[0])
    ]
    path = list(before if titles in before else after)
    return TableHeader(names, coords.line + 1, own, meanings, individuals=individuals, path=path)


def _unfamiliar(table: Table) -> TableHeader | None:
    """A header that names no x and y, or none at all."""
    head = [row for row in table.head if not is_comment(row)]
    values = [row for row in head if _holds_numbers(row)]
    if not values or 2 * len(values) < len(head):
        return None
    if len(values) > 1 and table.delimiter != " " and _counts_its_columns(values[0]):
        return TableHeader(values[0].cells, values[0].line + 1, values[:1])
    typical = values[0]
    # A first row with a slip in it is still a point, and must not pass for a title.
    start = next(row for row in head if row is typical or _could_be_a_point(row, typical))
    width = max(_width(row.cells) for row in values[:1] + values[1:] * (_width(typical.cells) > 4))
    for index, row in reversed(list(enumerate(table.head))):
        for names, in_comment in _readings(table, index) if row.line < start.line else ():
            filled = [name for name in names if name]
            is_counted = len(filled) > 1 and all(COUNTED.fullmatch(key(name)) for name in filled)
            fits = len(filled) == sum(map(bool, typical.cells)) or (
                len(names) == width and len(filled) > 1
            )
            if is_counted or (not in_comment and (fits or len(filled) == width - 1 > 1)):
                return _aligned(table, row, names, in_comment)
    # A comment with a word for each column may be a header in words that are not known.
    above = [row for row in table.head if row.line < start.line]
    titles = [
        row
        for row in above
        if not is_comment(row) or len(re.findall(r"\w+", " ".join(row.cells))) == width
    ]
    return TableHeader([""] * width, start.line, titles=titles)


def _counts_its_columns(row: Row) -> bool:
    """pandas heads an array's columns 0, 1, 2."""
    cells = row.cells[not row.cells[0] :]
    return cells == [str(number) for number in range(len(cells))] and (
        len(cells) != 3 or not row.cells[0]
    )


def _could_be_a_point(row: Row, typical: Row) -> bool:
    return len(row.cells) == len(typical.cells) and any(map(is_coordinate, filter(None, row.cells)))
