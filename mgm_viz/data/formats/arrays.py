"""Arrays of points in ``.mat``, ``.npy`` and ``.npz`` files. Nothing is ever unpickled."""

import io
import math
import re
import warnings
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.data import limits
from mgm_viz.data.formats.matfile import mat_arrays
from mgm_viz.data.names import listed
from mgm_viz.data.parsing.coordinates import three_dimensional
from mgm_viz.data.parsing.document import Document, Entry, NotLandmarks
from mgm_viz.data.sources.files import damage_reported, zip_files
from mgm_viz.errors import InputError

_POINT_NAMES = ("pts_coord", "points", "landmarks", "keypoints", "pts", "coords", "xy")
_IMAGE_NAMES = ("names", "images", "image", "files")


def read_mat(document: Document) -> list[Entry] | None:
    if document.file.suffix != ".mat":
        return None
    if document.data.startswith(b"MATLAB 7.3") or not document.data.startswith(b"MATLAB"):
        raise InputError(
            f"{document.place}: this is not a MATLAB 5 to 7 file. Write it with save(…, '-v7')."
        )
    with damage_reported(document.place, "MATLAB file"):
        arrays = dict(islice(mat_arrays(document.data, document.place), limits.MAX_FILES))
    limits.check_files(len(arrays) + 1, document.place)
    is_willow = "pts_coord" in arrays
    # Zhou and De la Torre's cmum.mat holds the CMU landmarks as the text files give them.
    is_cmu = any(name.startswith("CMUM.") for name in arrays)
    entries = _entries(document, arrays, from_matlab=True)
    for entry in entries:
        entry.points -= 0 if is_cmu else 1
        entry.ordered, entry.frame = is_willow or is_cmu, "stored"
    if not is_willow and not is_cmu:
        document.warn("MATLAB counts pixels from 1, so 1 is taken off every coordinate.")
    return entries


def read_numpy(document: Document) -> list[Entry] | None:
    place = document.place
    if document.file.suffix == ".npy":
        arrays = {"points": _npy(document.data, place)}
    elif document.file.suffix == ".npz":
        parts = zip_files(document.file, document.warn)
        limits.check_annotation_bytes(sum(part.size for part in parts), place)
        with damage_reported(place, "NumPy file"):
            arrays = {
                str(part.path).removesuffix(".npy"): _npy(part.read(), f"{place}, {part.path}")
                for part in parts
            }
    else:
        return None
    return _entries(document, arrays, from_matlab=False)


def _npy(data: bytes, place: str) -> NDArray[Any]:
    """A view of the file's bytes, so that a false header allocates nothing."""
    stream, npy = io.BytesIO(data), np.lib.format
    with damage_reported(place, "NumPy file"), warnings.catch_warnings(action="ignore"):
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(
                f"{place}: it holds Python objects, which are unsafe to open. "
                "Save plain arrays, one per image, with numpy.savez."
            )
        array = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
        return array.reshape(shape, order="F" if is_fortran else "C")


def _entries(document: Document, arrays: dict[str, NDArray[Any]], from_matlab: bool) -> list[Entry]:
    numeric = {name: array for name, array in arrays.items() if array.dtype.kind in "iuf"}
    chosen = {name: array for name, array in numeric.items() if _last_word(name) in _POINT_NAMES}
    chosen = chosen or {
        name: array for name, array in numeric.items() if 2 in array.shape and array.size > 4
    }
    if not chosen:
        if any(array.ndim > 1 and array.shape[-1] == 3 for array in numeric.values()):
            raise three_dimensional(document.place)
        raise NotLandmarks(
            f"{document.place}: it holds no array of points. Save one of shape (n, 2), "
            "or (images, n, 2)."
        )
    sets = list(dict.fromkeys(map(_without_index, chosen)))
    if len(sets) > 1 and from_matlab:
        document.warn(f"the variables {listed(sets)} were all read as points of their own images.")
    entries: list[Entry] = []
    for name, array in chosen.items():
        place = f"{document.place}, {name}"
        stack = _stack(document, array, name, from_matlab)
        limits.check_images(len(entries) + len(stack), place)
        limits.check_points(stack.shape[1], place)
        with np.errstate(all="ignore"):
            stack = stack.astype(np.float64)
        if (np.abs(stack) > limits.MAX_COORDINATE).any():
            raise InputError(f"{place}: a value is far beyond any image. Give pixels, or NaN.")
        # One set of arrays pairs with the images by order; of several, each is named for its own.
        is_named = len(sets) > 1 and not re.fullmatch("arr_[0-9]+", name)
        entries += [Entry(points, _image_name(name) if is_named else None) for points in stack]
    used = set(chosen) | _attach_names_and_labels(document, arrays, entries)
    if not from_matlab and (unused := [name for name in arrays if name not in used]):
        document.warn(f"left out what is no array of points: {listed(unused)}.")
    return entries


def _without_index(name: str) -> str:
    return re.sub(r"[{(][0-9]+[)}]$|\([0-9]+\)(?=\.)", "", name)


def _last_word(name: str) -> str:
    """``points`` for ``set.points{3}``."""
    return _without_index(name).rpartition(".")[2].lower()


def _image_name(variable: str) -> str:
    frame = re.fullmatch(r"CMUM\.(\w+)\.XTs\{([0-9]+)\}", variable)
    return f"{frame[1]}.seq{int(frame[2]) - 1}" if frame else variable


def _stack(document: Document, array: NDArray[Any], name: str, from_matlab: bool) -> NDArray[Any]:
    """The array as (images, points, 2)."""
    shape, place = array.shape, f"{document.place}, {name}"
    if array.ndim == 2 and 2 in shape:
        if shape == (2, 2) and name != "pts_coord":
            document.warn("a 2×2 array was read with a point in each row.")
        return (array.T if shape[1] != 2 or name == "pts_coord" else array)[None]
    if array.ndim == 3 and shape[2] == 2 and not (from_matlab and shape[1] == 2):
        return array
    if array.ndim == 3 and from_matlab and 2 in shape[:2]:
        document.warn("the last axis of its array was read as the images.")
        return array.transpose(2, 0, 1) if shape[1] == 2 else array.transpose(2, 1, 0)
    if array.ndim in (2, 3) and 3 in shape and 2 not in shape[1:]:
        raise three_dimensional(place)
    raise InputError(f"{place}: the shape is {shape}. Save it as (n, 2), or (images, n, 2).")


def _attach_names_and_labels(
    document: Document, arrays: dict[str, NDArray[Any]], entries: list[Entry]
) -> set[str]:
    """Uses the arrays that go with the points, and returns their names."""
    used = set()
    for key in _IMAGE_NAMES:
        if key in arrays and arrays[key].dtype.kind == "U" and arrays[key].size == len(entries):
            with damage_reported(document.place, "NumPy file"):
                for entry, image in zip(entries, arrays[key].ravel().tolist(), strict=True):
                    entry.image = image
            used.add(key)
    if (labels := arrays.get("labels")) is not None:
        count = len(entries[0].points)
        even = all(len(entry.points) == count for entry in entries)
        is_shared = labels.size == count
        if not even or not (is_shared or labels.shape == (len(entries), count)):
            raise InputError(
                f"{document.place}, labels: the shape {labels.shape} does not fit the points. "
                "Give one label a point."
            )
        rows = [labels.ravel()] * len(entries) if is_shared else list(labels)
        with damage_reported(document.place, "array of labels"):
            for entry, row in zip(entries, rows, strict=True):
                entry.labels = [_label(value) for value in row.tolist()]
        used.add("labels")
    return used


def _label(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
