"""The three ways to hold a matching of N graphs, and the ways between them.

- *permutations*, ``(N, N, n)``: what the paper's solvers work on. Dummies are nodes like any other.
- *matching*, ``(N, N, n)``: what callers see. -1 means no partner, and a dummy's row is -1.
- *tracks*, ``(N, n)``: each node's shared identity, -1 for none.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray


@lru_cache(maxsize=4)
def pair_list(graphs: int) -> NDArray[np.int64]:
    """The pairs i < j, ``(N(N − 1)/2, 2)``, row by row. Shared between callers: do not change."""
    return np.column_stack(np.triu_indices(graphs, 1))


def inverse(permutations: NDArray[Any]) -> NDArray[np.int16]:
    """The inverse of each permutation along the last axis: the transpose of its matrix."""
    result = np.empty(permutations.shape, dtype=np.int16)
    np.put_along_axis(result, permutations, np.arange(permutations.shape[-1]), axis=-1)
    return result


def permutations_from_pairs(upper: NDArray[Any], graphs: int) -> NDArray[np.int16]:
    """All of ``(N, N, n)`` from one permutation for each pair in ``pair_list``."""
    first, second = pair_list(graphs).T
    result = np.empty((graphs, graphs, upper.shape[1]), dtype=np.int16)
    result[first, second], result[second, first] = upper, inverse(upper)
    result[np.arange(graphs), np.arange(graphs)] = np.arange(upper.shape[1])
    return result


def permutations_through(to_root: NDArray[Any]) -> NDArray[np.int16]:
    """The fully consistent X_ij = X_ir X_rj, from each graph's permutation ``(N, n)`` to a root."""
    return np.ascontiguousarray(inverse(to_root).T[to_root].transpose(0, 2, 1))


def completed(partial: NDArray[Any]) -> NDArray[np.int16]:
    """Partial matchings ``(count, n)`` made permutations. Free real nodes take dummies first."""
    count, nodes = partial.shape
    used = np.zeros((count, nodes + 1), dtype=bool)
    used[np.arange(count)[:, None], partial] = True
    result = partial.astype(np.int16)
    result[partial < 0] = nodes - 1 - np.nonzero(~used[:, :nodes][:, ::-1])[1]
    return result


def without_dummies(permutations: NDArray[np.int16], sizes: NDArray[Any]) -> NDArray[np.int16]:
    """The matching that permutations stand for: the same array if there are no dummies."""
    nodes = permutations.shape[2]
    if sizes.min() == nodes:
        return permutations
    real = (np.arange(nodes) < sizes[:, None, None]) & (permutations < sizes[:, None])
    return np.where(real, permutations, np.int16(-1))


def visible(
    permutations: NDArray[np.int16], real_rows: NDArray[np.bool_], real_columns: NDArray[np.bool_]
) -> NDArray[np.int32]:
    """Permutations ``(..., n)`` from one graph to another, with -1 in place of the dummies."""
    return np.where(real_rows & real_columns[permutations], permutations, -1).astype(np.int32)


def matching_from_tracks(tracks: NDArray[Any], real: NDArray[np.bool_]) -> NDArray[np.int16]:
    """The matching that joins the nodes of each track, in O(N²n)."""
    graphs, nodes = tracks.shape
    numbers, dense = np.unique(tracks, return_inverse=True)
    dense = dense.reshape(tracks.shape)
    graph, node = np.nonzero(tracks >= 0)
    holder = np.full((len(numbers), graphs), -1, dtype=np.int16)
    holder[dense[graph, node], graph] = node
    matching = np.ascontiguousarray(holder[dense].transpose(0, 2, 1))
    matching[np.arange(graphs), np.arange(graphs)] = np.where(real, np.arange(nodes), -1)
    return matching


def tracks_from_matching(matching: NDArray[Any], first: int) -> NDArray[np.int64]:
    """The tracks of a fully consistent matching. Node a of graph ``first`` has track a."""
    graphs, _, nodes = matching.shape
    tracks = matching[:, first].astype(np.int64)
    shared = (matching >= 0).sum(axis=1) > 1
    tracks[~shared] = -1
    for number in range(nodes, graphs * nodes + nodes):
        open_nodes = shared & (tracks < 0)
        if not open_nodes.any():
            break
        graph, node = divmod(int(open_nodes.argmax()), nodes)
        tracks[matching[:, graph] == node] = number
    return tracks


def as_matrices(matching: NDArray[Any]) -> NDArray[np.float32]:
    """Each index vector as a 0/1 matrix, ``(..., n, n)``."""
    return (matching[..., None] == np.arange(matching.shape[-1])).astype(np.float32)
