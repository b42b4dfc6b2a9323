"""The paper's Definitions 1 to 8, for any matching laid out like ``Step.matching``.

‖·‖ is the squared Frobenius norm, so ‖X − Y‖/2 counts the nodes that X and Y send to different
places. Graphs of unequal size are counted on their real nodes; see ``cycles``.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgm_viz.errors import InputError
from mgm_viz.matching.affinity.scores import affinity_scores, score, score_scratch
from mgm_viz.matching.initial_matching import checked_matching
from mgm_viz.matching.measures.cycles import Cycles, count_cycles
from mgm_viz.matching.solvers.post_step import maximum_tree
from mgm_viz.problems import Problem, checks


def unary_consistency(matching: ArrayLike) -> NDArray[np.float64]:
    """Definition 1: C_u(k) = 1 − Σ_{i<j} ‖X_ij − X_ik X_kj‖/2 / (n N(N − 1)/2).

    Parameters
    ----------
    matching : array_like of int, shape (N, N, n)
        Laid out like `Step.matching`.

    Returns
    -------
    ndarray, shape (N,)
    """
    return _cycles(matching).graph_consistency


def pairwise_consistency(
    matching: ArrayLike, i: int, j: int, candidate: ArrayLike | None = None
) -> float:
    """Definition 2: C_p(Y) = 1 − Σ_k ‖Y − X_ik X_kj‖/2 / (nN), on the nodes of graph i.

    Parameters
    ----------
    matching : array_like of int, shape (N, N, n)
        Laid out like `Step.matching`.
    i, j : int
    candidate : array_like of int, shape (n,), optional
        Y, as each node's partner. By default X_ij.

    Returns
    -------
    float
    """
    table = checked_matching("matching", matching)
    i, j = _graphs(table, (i, j))
    own = table[i, j] if candidate is None else checks.numbers("candidate", candidate)
    if own.shape != table[i, j].shape:
        raise InputError(f"candidate must give a partner for each of the {table.shape[2]} nodes.")
    detours = np.take_along_axis(table[:, j], table[i], axis=1)
    broken = (table[i] >= 0) & (detours != own)
    return float(1 - broken.sum() / (_real(table)[i].sum() * len(table)))


def overall_consistency(matching: ArrayLike) -> float:
    """Definition 3: C, the mean of C_u, which is also the mean of C_p.

    Parameters
    ----------
    matching : array_like of int, shape (N, N, n)
        Laid out like `Step.matching`.

    Returns
    -------
    float
        1 if no cycle breaks.
    """
    return float(unary_consistency(matching).mean())


def node_consistency(matching: ArrayLike) -> NDArray[np.float64]:
    """Definition 4: C_n(u of k) = 1 − Σ_{i<j} ‖row u of X_kj − X_ki X_ij‖/2 / pairs.

    Parameters
    ----------
    matching : array_like of int, shape (N, N, n)
        Laid out like `Step.matching`.

    Returns
    -------
    ndarray, shape (N, n)
        NaN for dummies.
    """
    table = checked_matching("matching", matching)
    return np.where(_real(table), count_cycles(table, _real(table)).node_consistency, np.nan)


def node_affinity(problem: Problem, matching: ArrayLike) -> NDArray[np.float64]:
    """Definition 5: S_n(u of k) = Σ_{i≠k} vec(row u of X_ki)ᵀ K_ki vec(X_ki).

    Parameters
    ----------
    problem : Problem
    matching : array_like of int, shape (N, N, n)
        Laid out like `Step.matching`.

    Returns
    -------
    ndarray, shape (N, n)
        NaN for dummies.
    """
    table = checked_matching("matching", matching, problem.sizes)
    _, by_node = affinity_scores(problem.affinity.tables, table, problem.real)
    return np.where(problem.real, by_node, np.nan)


def affinity_super_graph(problem: Problem, matching: ArrayLike) -> NDArray[np.float64]:
    """Definition 6: the edge weights J(X_ij) = vec(X_ij)ᵀ K_ij vec(X_ij).

    Parameters
    ----------
    problem : Problem
    matching : array_like of int, shape (N, N, n)
        Laid out like `Step.matching`.

    Returns
    -------
    ndarray, shape (N, N)
    """
    table = checked_matching("matching", matching, problem.sizes)
    upper = np.triu(affinity_scores(problem.affinity.tables, table, problem.real)[0])
    return upper + upper.T


def consistency_super_graph(matching: ArrayLike) -> NDArray[np.float64]:
    """Definition 7: the edge weights C_p(X_ij).

    Parameters
    ----------
    matching : array_like of int, shape (N, N, n)
        Laid out like `Step.matching`.

    Returns
    -------
    ndarray, shape (N, N)
    """
    return _cycles(matching).pair_consistency


def spanning_tree(weights: ArrayLike) -> NDArray[np.int64]:
    """A super graph's maximum spanning tree.

    Parameters
    ----------
    weights : array_like, shape (N, N)

    Returns
    -------
    ndarray of int, shape (N − 1, 2)
        Each edge is (reached, new).
    """
    table = checks.numbers("weights", weights).astype(float)
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not table.size:
        raise InputError(f"weights has shape {table.shape}, but must be (N, N).")
    np.fill_diagonal(table, 0)
    if not np.isfinite(table).all():
        raise InputError("weights must be finite. Give a missing edge a very low weight.")
    return maximum_tree(table)


def path_matching(matching: ArrayLike, path: Sequence[int]) -> NDArray[np.int64]:
    """Definition 8: Y = X_{i k₁} X_{k₁ k₂} … X_{k_s j}.

    Parameters
    ----------
    matching : array_like of int, shape (N, N, n)
        Laid out like `Step.matching`.
    path : sequence of int
        The graphs (i, k₁, …, k_s, j).

    Returns
    -------
    ndarray of int, shape (n,)
        The partner in j of each node of i, or -1.
    """
    table = checked_matching("matching", matching)
    partners = np.arange(table.shape[2])
    for here, there in pairwise(_graphs(table, path)):
        partners = np.where(partners >= 0, table[here, there, partners], -1)
    return partners.astype(np.int64)


def path_score(problem: Problem, matching: ArrayLike, path: Sequence[int]) -> float:
    """Definition 8: J = vec(Y)ᵀ K_ij vec(Y) for the path's matching Y.

    Parameters
    ----------
    problem : Problem
    matching : array_like of int, shape (N, N, n)
        Laid out like `Step.matching`.
    path : sequence of int
        The graphs (i, k₁, …, k_s, j).

    Returns
    -------
    float
    """
    table = checked_matching("matching", matching, problem.sizes)
    partners = path_matching(table, path).astype(np.int16)
    i, j = int(path[0]), int(path[-1])
    if i == j:
        raise InputError(f"A path's score needs two different ends, not graph {i} twice.")
    tables = problem.affinity.tables
    scratch = score_scratch(tables, problem.nodes)
    return float(score(tables, i, j, partners, problem.real[i], scratch))


def _graphs(table: NDArray[np.int16], path: Sequence[int]) -> list[int]:
    if len(path) < 2:
        raise InputError("A path lists at least two graphs: its start and its end.")
    return [checks.whole("A graph's number", graph, 0, len(table) - 1) for graph in path]


def _real(table: NDArray[np.int16]) -> NDArray[np.bool_]:
    """A real node is matched to itself."""
    real = np.ascontiguousarray(table.diagonal().T >= 0)
    if not real.any(axis=1).all():
        raise InputError("matching[i, i] must be the identity on the nodes of graph i.")
    return real


def _cycles(matching: ArrayLike) -> Cycles:
    table = checked_matching("matching", matching)
    return count_cycles(table, _real(table))
