"""Ranking nodes and tracks, and grading a matching against the labels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.representations import matching_from_tracks, pair_list


def mean_over_pairs(table: NDArray[np.float64]) -> float:
    """The mean of an ``(N, N)`` table over the pairs i < j that have a value."""
    first, second = pair_list(len(table)).T
    return float(np.nanmean(table[first, second]))


def top_nodes(ranking: NDArray[np.float64], count: int | NDArray[Any]) -> NDArray[np.bool_]:
    """Each graph's ``count`` best nodes; on a tie the earlier one, and never a dummy (NaN)."""
    place = np.argsort(np.argsort(-ranking, axis=1, kind="stable"), axis=1)
    return (place < np.reshape(count, (-1, 1))) & ~np.isnan(ranking)


def hit_rate(ranking: NDArray[np.float64], labels: NDArray[np.int64]) -> float:
    """The share of true inliers among a graph's top n_i nodes, averaged over the graphs."""
    inlier = labels >= 0
    counts = inlier.sum(axis=1)
    hits = (top_nodes(ranking, counts) & inlier).sum(axis=1)
    return float(np.mean(hits[counts > 0] / counts[counts > 0]))


def best_tracks(
    tracks: NDArray[np.int64], ranking: NDArray[np.float64], count: int
) -> NDArray[np.int64]:
    """The tracks with only the ``count`` kept whose nodes rank highest in sum."""
    tracked = tracks >= 0
    numbers, which = np.unique(tracks[tracked], return_inverse=True)
    best = np.argsort(-np.bincount(which, ranking[tracked]), kind="stable")[:count]
    return np.where(np.isin(tracks, numbers[best]), tracks, -1)


def track_consistency(tracks: NDArray[np.int64]) -> NDArray[np.float64]:
    """C_n from tracks: a node comes back through the pairs of graphs that both hold its track."""
    _, which, lengths = np.unique(tracks, return_inverse=True, return_counts=True)
    length = np.where(tracks >= 0, lengths[which].reshape(tracks.shape), 1)
    return length * (length - 1) / (len(tracks) * (len(tracks) - 1))


def grade(
    matching: NDArray[np.int16], labels: NDArray[np.int64], real: NDArray[np.bool_]
) -> tuple[NDArray[np.float64], float]:
    """Each pair's accuracy, and the precision over the graphs that have labels."""
    truth = matching_from_tracks(labels, real)
    possible = truth >= 0
    right = np.count_nonzero(possible & (matching == truth), axis=2)
    with np.errstate(invalid="ignore"):
        accuracy = right / np.count_nonzero(possible, axis=2)
    labelled = (labels >= 0).any(axis=1)
    scored = np.triu(np.outer(labelled, labelled), 1)
    made = np.count_nonzero(matching >= 0, axis=2)[scored].sum()
    return accuracy, float(right[scored].sum() / max(made, 1))
