"""The descriptors of a problem's nodes, checked and laid out as one table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.errors import InputError
from mgm_viz.problems import checks


def descriptor_table(
    descriptors: Any, sizes: NDArray[np.int64], names: Sequence[str]
) -> NDArray[np.float32]:
    """``(N, n, d)`` with rows of length 1, and zeros for a dummy or a node with no descriptor."""
    arrays = checks.per_graph("descriptors", descriptors)
    if len(arrays) != len(sizes):
        raise InputError(
            f"There are {len(sizes)} graphs but descriptors for {len(arrays)}. "
            "Give an array for each graph, with rows of zeros where a look is unknown."
        )
    for name, array, size in zip(names, arrays, sizes, strict=True):
        if array.ndim != 2 or not array.size or len(array) < size or array[size:].any():
            raise InputError(
                f"The descriptors of {name} have shape {array.shape}, but it has {size} points. "
                "Give one row for each point."
            )
        if array.shape[1] != arrays[0].shape[1]:
            raise InputError(
                f"The descriptors of {name} have {array.shape[1]} numbers each, and those of "
                f"{names[0]} have {arrays[0].shape[1]}. They must be as many for all."
            )
        if not (finite := np.isfinite(array).all(axis=1)).all():
            raise InputError(
                f"Descriptor {finite.argmin()} of {name} holds NaN or infinity. "
                "Give a row of zeros where a look is unknown."
            )
    shape = len(sizes), int(sizes.max()), arrays[0].shape[1]
    checks.fits_in_memory(f"Descriptors for {shape[0]} graphs", 4.0 * np.prod(shape))
    table = np.zeros(shape, dtype=np.float32)
    for rows, array, size in zip(table, arrays, sizes, strict=True):
        own = array[:size].astype(np.result_type(array, np.float32))
        # Two divisions, so that no square overflows or vanishes.
        own /= np.maximum(np.abs(own).max(axis=1, keepdims=True), np.finfo(own.dtype).tiny)
        rows[:size] = own / np.maximum(np.sqrt(np.einsum("ad,ad->a", own, own)), 1e-30)[:, None]
    return table
