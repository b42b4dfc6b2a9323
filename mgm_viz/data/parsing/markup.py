"""XML, parsed with no entities and no external references."""

import re
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree
from numpy.typing import NDArray

from mgm_viz.data.limits import MAX_COORDINATE
from mgm_viz.data.names import quoted
from mgm_viz.data.parsing.coordinates import is_absent
from mgm_viz.errors import InputError

_DECLARATION = re.compile(rb"""<\?xml[^>]{0,40}encoding=["']([\w-]{1,30})["']""")


def declared_encoding(data: bytes) -> str | None:
    """The code page that XML names, unless it is UTF-8: dlib says Latin-1 whatever it writes."""
    if declared := _DECLARATION.match(data):
        try:
            data.decode("utf-8")
        except UnicodeDecodeError:
            with suppress(LookupError, ValueError):
                data.decode(name := declared[1].decode())
                return name
    return None


def parse_xml(text: str, place: str) -> Element:
    body = text.lstrip()
    try:
        root: Element = ElementTree.fromstring(body, forbid_dtd=True)
    except DefusedXmlException as error:
        raise InputError(
            f"{place}: XML with a DOCTYPE is not read, as it may define entities or refer to other "
            "files. Remove the DOCTYPE, or export the file again."
        ) from error
    except ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(body))
        raise InputError(
            f"{place}, line {line}: this is not valid XML ({str(error).partition(':')[0]}). "
            "Correct it, or export the file again."
        ) from error
    return root


def xml_point(x: str | None, y: str | None, place: str) -> NDArray[np.float64]:
    """Two attributes as a point, which is NaN if both say so."""
    if x is None or y is None:
        raise InputError(f"{place}: a point lacks x or y. Give both, or remove the point.")
    if is_absent(x.strip()) and is_absent(y.strip()):
        return np.full(2, np.nan)
    for text in (x, y):
        if not abs(_number(text)) <= MAX_COORDINATE:
            raise InputError(f"{place}: {quoted(text)} is no coordinate. Give it in pixels.")
    return np.array([float(x), float(y)])


def xml_size(width: str | None, height: str | None) -> tuple[int, int] | None:
    sides = _number(width), _number(height)
    return (int(sides[0]), int(sides[1])) if all(0 < side < 1e9 for side in sides) else None


def xml_box(element: Element | None, *keys: str) -> NDArray[np.float64] | None:
    """The corners of a box, from its attributes for left, top, width and height."""
    numbers = np.array([_number(None if element is None else element.get(key)) for key in keys])
    return numbers.reshape(2, 2).cumsum(axis=0) if (abs(numbers) <= MAX_COORDINATE).all() else None


def _number(text: str | None) -> float:
    try:
        return float(text or "")
    except ValueError:
        return np.nan
