"""Decides what each array of a NumPy or MATLAB file is, in the words that tables use."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data.columns import SAY_WHICH, Column, TableColumns, chosen_columns
from mgm_viz.data.formats.table import headings as words
from mgm_viz.data.names import listed
from mgm_viz.data.parsing.coordinates import three_dimensional
from mgm_viz.data.parsing.document import Document
from mgm_viz.errors import InputError

_POINTS = re.compile(
    r"ptscoord|xy|(points|pts|landmarks?|lmks?|lms|keypoints?|kpts?|kps?|joints|parts?|coords"
    r"|coordinates)(2d|xy)?"
)
_BOXES = re.compile(rf"{words.BOX.pattern}|(rect|roi)s?|bounding\w*|cent(er|re|roid)s?|scales?")
_SIZES = re.compile(rf"({words.MEASURE.pattern}|(image|img)shape|wh|hw)s?")
_NAMES = re.compile(rf"({words.IMAGE.pattern}|{words.PATH.pattern}|name|id|specimen)s?")
_LABELS = re.compile(rf"labels|({words.LANDMARK.pattern})s?")
_MOST_LISTED = 200

Arrays = Mapping[str, NDArray[Any]]


def array_roles(document: Document, arrays: Arrays) -> dict[str, str]:
    """A role for each name; ``xy`` for points. The decision is added to ``document.columns``."""
    names = list(arrays)
    roles = dict.fromkeys(names, "unused")
    try:
        chosen = chosen_columns(document.choices, names, document.place)
        roles |= {names[index]: role for role, own in chosen.items() for index in own}
        if not chosen.get("xy") and not chosen.get("x"):
            _find_points(document, arrays, roles)
        for name, array in arrays.items():
            if roles[name] == "unused":
                role = _other_role(name, array, arrays, roles)
                roles[name] = "unused" if role in chosen else role
    finally:
        # One array alone needs no account.
        if len(names) > 1 or document.choices:
            columns = tuple(
                Column(number, name, roles[name], ("×".join(map(str, arrays[name].shape)),))
                for number, name in enumerate(names[:_MOST_LISTED], 1)
            )
            document.columns.append(TableColumns((document.place,), columns, are_arrays=True))
    return roles


def has_flags(array: NDArray[Any]) -> bool:
    """Whether the last axis is x, y and a visibility or a score, and not three coordinates."""
    if array.ndim not in (2, 3) or array.shape[-1] != 3 or 2 in array.shape[-2:] or not array.size:
        return False
    third = np.nan_to_num(array[..., 2])
    are_flags = (((third >= 0) & (third <= 1)) | (third == 2)).all()
    return bool(are_flags and third.any() and np.nan_to_num(array[..., :2]).max() > 2)


def without_index(name: str) -> str:
    """``shapes`` for MATLAB's ``shapes{3}``."""
    return re.sub(r"[{(][0-9]+[)}]$|\([0-9]+\)(?=\.)", "", name)


def _key(name: str) -> str:
    return words.key(without_index(name).rpartition(".")[2])


def _find_points(document: Document, arrays: Arrays, roles: dict[str, str]) -> None:
    numeric = [
        n for n, array in arrays.items() if array.dtype.kind in "iuf" and roles[n] == "unused"
    ]
    found = [name for name in numeric if _POINTS.fullmatch(_key(name))]
    axes = {words.meaning(name): name for name in numeric}
    if not found and {words.Meaning("", "x"), words.Meaning("", "y")} <= set(axes):
        if words.Meaning("", "z") in axes:
            raise three_dimensional(document.place)
        roles |= {axes[words.Meaning("", axis)]: axis for axis in "xy"}
        return
    others = [n for n in numeric if not _BOXES.fullmatch(_key(n)) and not _SIZES.fullmatch(_key(n))]
    # With nothing else, centres are the points.
    others = others or [name for name in numeric if _key(name).startswith("cent")]
    found = found or [
        name
        for name in others
        if (2 in arrays[name].shape and arrays[name].size > 4) or has_flags(arrays[name])
    ]
    # A stack has all the images, so the flat arrays beside it are something else about them.
    stacks = [name for name in found if arrays[name].ndim == 3]
    are_rivals = len(stacks) > 1 and len({len(arrays[name]) for name in stacks}) == 1
    if are_rivals and document.file.suffix == ".npz" and all(without_index(n) == n for n in stacks):
        raise InputError(
            f"{document.place}: any of {listed(stacks)} could be the points. Save only one "
            f"of them, or {SAY_WHICH}."
        )
    if len(stacks) == 1:
        found = [n for n in found if n in stacks or len(arrays[n]) != len(arrays[stacks[0]])]
    if not found and any(arrays[n].ndim > 1 and arrays[n].shape[-1] == 3 for n in others):
        raise three_dimensional(document.place)
    roles |= dict.fromkeys(found, "xy")


def _other_role(name: str, array: NDArray[Any], arrays: Arrays, roles: dict[str, str]) -> str:
    key, is_text = _key(name), array.dtype.kind in "US"
    points = [arrays[own] for own, role in roles.items() if role in ("xy", "x")]
    if not points or array.dtype.kind not in "USbiuf":
        return "unused"
    if _BOXES.fullmatch(key):
        return "box"
    if is_text and "image" not in roles.values():
        count = sum(len(own) if own.ndim == 3 - ("x" in roles.values()) else 1 for own in points)
        if array.size == count and (_NAMES.fullmatch(key) or _holds_image_files(array)):
            return "image"
    if name == "labels" or (is_text and (_LABELS.fullmatch(key) or key == "names")):
        fits = name == "labels" or array.size in points[0].shape
        return "label" if fits and "label" not in roles.values() else "unused"
    kind = words.meaning(name.rpartition(".")[2]).kind
    if kind == "visibility" and not is_text and array.size == _point_count(points, roles):
        return kind if np.isin(array, (-1, 0, 1, 2)).all() else "score"
    return "score" if kind == "score" or key == "scores" else "unused"


def _point_count(points: list[NDArray[Any]], roles: dict[str, str]) -> int:
    if "x" in roles.values():
        return sum(own.size for own in points)
    return sum(own.size // (3 if has_flags(own) else 2) for own in points)


def _holds_image_files(array: NDArray[Any]) -> bool:
    try:
        first = array.ravel()[0].item()
    except (IndexError, ValueError, SystemError):
        return False
    return words.names_an_image(
        first.decode(errors="replace") if isinstance(first, bytes) else first
    )
