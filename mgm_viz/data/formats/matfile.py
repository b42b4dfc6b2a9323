"""The numeric and logical arrays of a MATLAB 5 to 7 file.

SciPy's reader is compiled and trusts a file's type codes: one damaged byte can crash the
process, which a server that takes uploads can't allow. This one checks every length.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data import limits

_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_NUMBER_TYPES |= {12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _NUMERIC = 1, 2, range(6, 16)
_COMPLEX, _LOGICAL = 0x0800, 0x0200

Arrays = Iterator[tuple[str, NDArray[Any]]]


def mat_arrays(data: bytes, place: str) -> Arrays:
    """Each array by its MATLAB expression, such as ``shapes{3}`` or ``set.points``."""
    order = {b"IM": "<", b"MI": ">"}[data[126:128]]
    unpacked = 0
    for kind, content in _elements(memoryview(data)[128:], order):
        if kind == _COMPRESSED:
            kind, size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(content, 8))
            unpacked += size
            limits.check_annotation_bytes(unpacked, place)
            inflater = zlib.decompressobj()
            content = memoryview(inflater.decompress(content, size + 16))[8:]
            if not inflater.eof:
                raise ValueError("a compressed variable is cut short")
        if kind != _MATRIX:
            raise ValueError("expected a variable")
        yield from _arrays(content, order, None)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        start = position + 8
        position = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # Up to four bytes of content are packed into the tag.
            kind, size, start, position = kind & 0xFFFF, kind >> 16, start - 4, start
        if start + size > len(data):
            raise ValueError("an element is cut short")
        yield kind, data[start : start + size]


def _arrays(matrix: memoryview, order: str, name: str | None) -> Arrays:
    if not matrix:
        return
    elements = _elements(matrix, order)

    def numbers() -> NDArray[Any]:
        kind, content = next(elements)
        return np.frombuffer(content, order + _NUMBER_TYPES[kind])

    flags = int(numbers()[0])
    kind = flags & 0xFF
    if kind not in (_CELL, _STRUCT, *_NUMERIC) or flags & _COMPLEX:
        return
    shape = numbers().tolist()
    own_name = bytes(next(elements)[1]).decode()
    name = name or own_name
    if kind in _NUMERIC:
        values = numbers().reshape(shape, order="F")
        yield name, values != 0 if flags & _LOGICAL else values
    elif kind == _CELL:
        for index, (_, cell) in enumerate(elements, 1):
            yield from _arrays(cell, order, f"{name}{{{index}}}")
    else:
        length, packed = int(numbers()[0]), bytes(next(elements)[1])
        fields = [packed[at : at + length].strip(b"\0") for at in range(0, len(packed), length)]
        for position, (_, value) in enumerate(elements):
            index, field = divmod(position, len(fields))
            owner = name if math.prod(shape) == 1 else f"{name}({index + 1})"
            yield from _arrays(value, order, f"{owner}.{fields[field].decode()}")
