"""Numbers as people write them, turned into points."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.limits import MAX_COORDINATE
from mgm_viz.data.names import quoted
from mgm_viz.errors import InputError

#: A point with one of these as both x and y is absent. MorphoJ writes -9999.
ABSENCE_CODES = (-1, -99, -999, -9999)
_ABSENT = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?"})
_NUMBER = re.compile(r"[-+−]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([., '’\xa0\u202f])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_EITHER = re.compile(r"[-+−]?([1-9]\d{0,2})([.,])\d{3}")
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")


class Exact(str):
    """A number that a spreadsheet stored as a number, so that its dot is not in doubt."""


class Pair(NamedTuple):
    """The text of one point, and its line in the file."""

    line: int
    x: str
    y: str


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def is_written_number(text: str) -> bool:
    """Also with thousands separators, but for the plain space, which may part two numbers."""
    return is_number(text) or (" " not in text and bool(_GROUPED.fullmatch(text)))


def is_absent(text: str) -> bool:
    return text.lower() in _ABSENT


def is_coordinate(text: str) -> bool:
    return is_number(text) or is_absent(text) or bool(_GROUPED.fullmatch(text))


def parse_points(pairs: Sequence[Pair], place: str, delimiter: str = " ") -> NDArray[np.float64]:
    """Shape (n, 2), with NaN for a point marked absent. Give all of a file's pairs at once:
    whether ``1,234`` has a decimal comma is decided by the other numbers."""
    pairs = [Pair(line, _narrow(x), _narrow(y)) for line, x, y in pairs]
    decimal_marks = _decimal_marks(pairs, place, delimiter)
    values = []
    for line, *cells in pairs:
        if all(map(is_absent, cells)):
            values += [np.nan, np.nan]
            continue
        for axis, cell in zip("xy", cells, strict=True):
            value = _value(cell, decimal_marks)
            if value is None:
                fault = f"{quoted(cell)}, which is not a number" if cell else "empty"
                raise InputError(
                    f"{place}, line {line}: {axis} is {fault}. Give it in pixels, or leave both "
                    "x and y empty for an absent point."
                )
            if abs(value) > MAX_COORDINATE:
                raise InputError(
                    f"{place}, line {line}: {axis} is {quoted(cell)}, far beyond any image. "
                    "Give it in pixels."
                )
            values.append(value)
    return np.array(values, np.float64).reshape(-1, 2)


def absence_codes(points: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which of a file's points, shape (..., 2), are a number that stands for none."""
    coded = (points[..., 0] == points[..., 1]) & np.isin(points[..., 0], ABSENCE_CODES)
    others = points[~coded & ~np.isnan(points[..., 0])]
    # In a centred shape, -1, -1 is a place like any other.
    if 3 * (others < 0).any(axis=-1).sum() > len(others):
        coded &= points[..., 0] < np.nanmin(others) - 50
    return np.asarray(coded)


def pair_on_line(number: int, line: str, place: str) -> Pair:
    """The point on a line of a format that has ``x y`` rows."""
    cells = re.split(r"\s*;\s*|,?\s+", line.strip(" \t\r\n;,"))
    cells = cells[0].split(",") if len(cells) == 1 else cells
    if len(cells) == 3 and all(map(is_number, cells)):
        raise three_dimensional(f"{place}, line {number}")
    if len(cells) != 2:
        raise InputError(
            f"{place}, line {number}: expected a point, x and y, and found "
            f"{quoted(line.strip())}. Correct the line, or the count of points above it."
        )
    return Pair(number, *cells)


def three_dimensional(place: str) -> InputError:
    return InputError(
        f"{place}: these points are 3-D, and only 2-D points can be matched. "
        "Export one plane or a projection, with two coordinates a point."
    )


def _narrow(cell: str) -> str:
    """Chinese and Japanese keyboards may type a number in full-width characters."""
    return cell if cell.isascii() else cell.translate(_FULL_WIDTH)


def _value(cell: str, decimal_marks: set[str]) -> float | None:
    either = _EITHER.fullmatch(cell)
    if either and not isinstance(cell, Exact) and either[2] not in decimal_marks:
        cell = cell.replace(either[2], "")
    elif not is_number(cell):
        if not (grouped := _GROUPED.fullmatch(cell)):
            return None
        cell = cell.replace(grouped[1], "")
    return float(cell.replace(",", ".").replace("−", "-"))


def _decimal_marks(pairs: Sequence[Pair], place: str, delimiter: str) -> set[str]:
    """Which of dot and comma is a decimal mark in numbers like 1.234 and 1,234."""
    proven, doubtful, has_integers = set(), [], False
    for line, *cells in pairs:
        for cell in cells:
            if isinstance(cell, Exact) or ("." not in cell and "," not in cell):
                has_integers |= cell.isdigit()
            # No image is 100,000 pixels wide, so 123,456 has a decimal comma.
            elif (either := _EITHER.fullmatch(cell)) and len(either[1]) < 3:
                doubtful.append((line, cell, either[2]))
            elif is_coordinate(cell):
                proven.add("." if cell.rfind(".") > cell.rfind(",") else ",")
    if proven:
        return proven
    usual = {";": ",", ",": "."}.get(delimiter)
    for line, cell, mark in doubtful:
        could_group = (has_integers and (mark == "," or usual == ",")) or mark != doubtful[0][2]
        if could_group or (mark, usual) == (",", "."):
            raise InputError(
                f"{place}, line {line}: {cell} may be {cell.replace(mark, '')} or about "
                f"{float(cell.replace(',', '.')):.1f}. Save the numbers with no thousands "
                "separator, and with fewer or more than three decimals."
            )
    return {".", ","}
