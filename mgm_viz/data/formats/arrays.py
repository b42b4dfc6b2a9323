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
from mgm_viz.data.columns import IDLE_ROLES, ROLES, SAY_WHICH
from mgm_viz.data.formats.array_roles import array_roles, has_flags, without_index
from mgm_viz.data.formats.matfile import mat_arrays
from mgm_viz.data.formats.table.headings import means_hidden
from mgm_viz.data.names import listed
from mgm_viz.data.parsing.coordinates import absence_codes, three_dimensional
from mgm_viz.data.parsing.document import Document, Entry, NotLandmarks
from mgm_viz.data.sources.files import damage_reported, zip_files
from mgm_viz.errors import InputError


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
        entry.ordered |= is_willow or is_cmu
        entry.frame = "stored"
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
    roles = array_roles(document, arrays)
    given = {role: [name for name in arrays if roles[name] == role] for role in ROLES}
    chosen = {name: arrays[name] for name in given["xy"]}
    for x, y in zip(given["x"], given["y"], strict=True):
        if arrays[x].shape != arrays[y].shape:
            raise InputError(f"{document.place}: {x} and {y} differ in shape. Give a y for each x.")
        chosen[x] = np.stack([arrays[x], arrays[y]], axis=-1)
    if not chosen:
        raise NotLandmarks(
            f"{document.place}: it holds no array of points. Save one of shape (n, 2), "
            "or (images, n, 2)."
        )
    sets = list(dict.fromkeys(map(without_index, chosen)))
    if len(sets) > 1 and from_matlab:
        document.warn(f"the variables {listed(sets)} were all read as points of their own images.")
    entries: list[Entry] = []
    for name, array in chosen.items():
        place = f"{document.place}, {name}"
        if array.dtype.kind not in "iuf":
            raise InputError(f"{place}: it holds no numbers. Choose an array of points.")
        flags = array[..., 2] if has_flags(array) else None
        array = array if flags is None else array[..., :2]
        stack = _stack(document, array, name, from_matlab and flags is None and not given["x"])
        limits.check_images(len(entries) + len(stack), place)
        limits.check_points(stack.shape[1], place)
        with np.errstate(all="ignore"):
            stack = stack.astype(np.float64)
        if (np.abs(stack) > limits.MAX_COORDINATE).any():
            raise InputError(f"{place}: a value is far beyond any image. Give pixels, or NaN.")
        if flags is not None:
            stack[flags.reshape(stack.shape[:2]) == 0] = np.nan
            document.warn("the third number of a point is read as its visibility; 0 is absent.")
        # One set of arrays pairs with the images by order; of several, each is named for its own.
        is_named = len(sets) > 1 and not re.fullmatch("arr_[0-9]+", name)
        image = _image_name(name) if is_named else None
        # With a slot for each absent point, as pose data sets have, a point's place is its label.
        is_ordered = flags is not None or bool(given["visibility"])
        entries += [Entry(points, image, ordered=is_ordered) for points in stack]
    _mark_absent(document, entries, {name: arrays[name] for name in given["visibility"]})
    for name in given["image"][:1]:
        _attach_names(document, entries, name, arrays[name])
    for name in given["label"][:1]:
        _attach_labels(document, entries, name, arrays[name])
    unused = [name for name in arrays if roles[name] in (*IDLE_ROLES, "score")]
    document.extras += [f"the array {name}" for name in unused]
    if unused and not from_matlab:
        document.warn(f"left out what is no array of points: {listed(unused)}.")
    return entries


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


def _mark_absent(document: Document, entries: list[Entry], flags: dict[str, NDArray[Any]]) -> None:
    points = np.concatenate([entry.points for entry in entries])
    absent = absence_codes(points)
    if absent.any():
        document.warn("points at {:g}, {:g} are read as absent.".format(*points[absent][0]))
    for name, array in flags.items():
        if array.size != len(points) or array.dtype.kind not in "biuf":
            raise _misfit(document, name, array, "flag a point")
        # MATLAB keeps the images on the last axis.
        by_image = array.T if array.ndim == 2 and len(array) != len(entries) else array
        absent |= (by_image.ravel() > 0) == means_hidden(name)
    ends = np.cumsum([len(entry.points) for entry in entries])
    for entry, own in zip(entries, np.split(absent, ends[:-1]), strict=True):
        entry.points[own] = np.nan


def _attach_names(document: Document, entries: list[Entry], name: str, array: NDArray[Any]) -> None:
    if array.size != len(entries):
        raise _misfit(document, name, array, "name an image")
    with damage_reported(document.place, "array of names"):
        for entry, image in zip(entries, array.ravel().tolist(), strict=True):
            entry.image = _text(image)


def _attach_labels(
    document: Document, entries: list[Entry], name: str, array: NDArray[Any]
) -> None:
    count = len(entries[0].points)
    even = all(len(entry.points) == count for entry in entries)
    is_shared = array.size == count
    if not even or not (is_shared or array.shape == (len(entries), count)):
        raise _misfit(document, name, array, "label a point")
    rows = [array.ravel()] * len(entries) if is_shared else list(array)
    with damage_reported(document.place, "array of labels"):
        for entry, row in zip(entries, rows, strict=True):
            entry.labels = [_text(value) for value in row.tolist()]


def _misfit(document: Document, name: str, array: NDArray[Any], each: str) -> InputError:
    return InputError(
        f"{document.place}, {name}: the shape {array.shape} does not fit the points. "
        f"Give one {each}, or {SAY_WHICH}."
    )


def _text(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
