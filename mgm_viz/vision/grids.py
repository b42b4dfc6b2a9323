"""Sampling arrays that cover a picture with a grid of cells."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def unit(vectors: NDArray[Any]) -> NDArray[np.float32]:
    """The vectors along the last axis at length 1; zero vectors stay zero."""
    vectors = vectors.astype(np.float32, copy=False)
    lengths = np.sqrt(np.einsum("...i,...i->...", vectors, vectors))
    return vectors / np.maximum(lengths, 1e-12)[..., None]


def to_cells(points: NDArray[Any], size: tuple[int, int], grid: NDArray[Any]) -> NDArray[Any]:
    """Points ``(x, y)`` on a picture of ``size``, as (column, row) of a grid that covers it."""
    return (points + 0.5) * np.divide(grid.shape[1::-1], size) - 0.5


def cell_centres(size: tuple[int, int], rows: int, columns: int) -> NDArray[np.float64]:
    """(rows, columns, 2): the ``(x, y)`` of each cell of a grid that covers a picture."""
    cells = np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1)
    return (cells + 0.5) * np.divide(size, (columns, rows)) - 0.5


def bilinear(
    grid: NDArray[Any], cells: NDArray[Any], scales: NDArray[Any] | None = None
) -> NDArray[np.float32]:
    """``grid`` (rows, columns, ...) at ``cells`` (n, 2) of (column, row); its edge goes on.

    ``scales`` multiplies the grid, at less cost than doing so beforehand.
    """
    last = np.subtract(grid.shape[1::-1], 1)
    cells = np.clip(cells, 0, last)
    low = cells.astype(np.intp)
    (left, top), (right, bottom) = low.T, np.minimum(low + 1, last).T
    across, down = (cells - low).astype(np.float32).T.reshape(2, -1, *[1] * (grid.ndim - 2))
    total = np.zeros((len(cells), *grid.shape[2:]), np.float32)
    for row, share in (top, 1 - down), (bottom, down):
        for column, weight in (left, share * (1 - across)), (right, share * across):
            total += grid[row, column] * (
                weight if scales is None else weight * scales[row, column]
            )
    return total
