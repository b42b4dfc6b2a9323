"""Matchings that come from the caller: a start, or the answers of a pairwise function."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.errors import InputError
from mgm_viz.matching.job import Job
from mgm_viz.matching.representations import (
    as_matrices,
    completed,
    pair_list,
    permutations_from_pairs,
)
from mgm_viz.matching.solvers.rrwm.solver import rounded
from mgm_viz.problems import Problem, checks

PairwiseFunction = Callable[[Problem, int, int], Any]


def checked_matching(name: str, value: Any, sizes: NDArray[Any] | None = None) -> NDArray[np.int16]:
    """A matching ``(N, N, n)``, or pygmtools' ``X``, checked to be one-to-one and symmetric."""
    given = checks.numbers(name, value)
    if given.ndim == 4 and given.shape[2] == given.shape[3] and given.size:
        indices = np.where(given.any(axis=3), given.argmax(axis=3), -1)
        if not np.array_equal(as_matrices(indices), given):
            raise InputError(f"{name} is not one-to-one: each row must hold at most a single 1.")
        given = indices
    if sizes is None:
        if given.ndim != 3 or given.shape[0] != given.shape[1] or len(given) < 2 or not given.size:
            raise InputError(f"{name} has shape {given.shape}, but must be (N, N, n) with N ≥ 2.")
        sizes = np.full(len(given), given.shape[2])
    graphs, nodes = len(sizes), int(sizes.max())
    if given.shape != (graphs, graphs, nodes):
        raise InputError(
            f"{name} has shape {given.shape}, but this problem needs {(graphs, graphs, nodes)}: "
            "entry [i, j, a] is the node of graph j that node a of graph i goes to."
        )
    limit = np.where(np.arange(nodes) < sizes[:, None, None], sizes[:, None], 0)
    allowed = (given >= -1) & (given < limit) & (given == np.round(given))
    if not allowed.all():
        i, j, a = np.argwhere(~allowed)[0]
        raise InputError(
            f"{name}[{i}, {j}, {a}] is {given[i, j, a]}, but graph {i} has {sizes[i]} nodes and "
            f"graph {j} has {sizes[j]}. Use a node's number, or -1 for no partner."
        )
    matching = given.astype(np.int16, order="C")
    if repeat := checks.first_repeat(matching):
        i, j, node = repeat
        raise InputError(
            f"{name}[{i}, {j}] is not one-to-one: two nodes go to node {node}. "
            "Give each node at most one partner."
        )
    own, other = np.arange(graphs)[:, None, None], np.arange(graphs)[:, None]
    astray = (matching >= 0) & (matching[other, own, matching] != np.arange(nodes))
    astray |= (own == other) & (matching >= 0) & (matching != np.arange(nodes))
    if astray.any():
        i, j, a = np.argwhere(astray)[0]
        cure = "the identity" if i == j else f"the inverse of {name}[{j}, {i}]"
        raise InputError(
            f"{name}[{i}, {j}] sends node {a} to {matching[i, j, a]}, but it must be {cure}."
        )
    return matching


def initial_permutations(problem: Problem, initial: Any) -> NDArray[np.int16]:
    """The caller's start. Nodes without a partner take dummies, and then each other."""
    first, second = pair_list(len(problem)).T
    upper = checked_matching("initial", initial, problem.sizes)[first, second]
    return permutations_from_pairs(completed(upper), len(problem))


def match_with(function: PairwiseFunction, job: Job, pairs: NDArray[np.int64]) -> NDArray[np.int16]:
    """Ask ``function(problem, i, j)`` for each pair's partners or table of scores."""
    result = np.empty((len(pairs), job.problem.nodes), dtype=np.int16)
    for number, (i, j) in enumerate(pairs.tolist()):
        job.report(number / len(pairs))
        name = f"The pairwise solver's answer for graphs {i} and {j}"
        answer = checks.numbers(name, function(job.problem, i, j))
        convert = _from_scores if answer.ndim == 2 else _from_partners
        result[number] = convert(name, answer, job, i, j)
    return result


def _from_scores(name: str, answer: NDArray[Any], job: Job, i: int, j: int) -> NDArray[np.int16]:
    nodes, rows, columns = job.problem.nodes, job.problem.sizes[i], job.problem.sizes[j]
    if answer.shape not in ((rows, columns), (nodes, nodes)) or not np.isfinite(answer).all():
        raise InputError(f"{name} must be a table of {rows} × {columns} finite scores.")
    scores = answer[:rows, :columns].astype(float)
    soft = np.zeros((1, nodes, nodes))
    soft[0, :rows, :columns] = (scores - scores.min()) / (np.ptp(scores) or 1)
    return rounded(job, np.array([[i, j]]), soft)[0]


def _from_partners(name: str, answer: NDArray[Any], job: Job, i: int, j: int) -> NDArray[np.int16]:
    nodes, rows = job.problem.nodes, job.problem.sizes[i]
    if answer.shape not in ((rows,), (nodes,)) or not np.isin(answer, range(-1, nodes)).all():
        raise InputError(
            f"{name} must give each of the {rows} nodes a partner's number or -1, "
            "or be a table of scores."
        )
    partial = np.full((1, nodes), -1)
    partial[0, : len(answer)] = answer
    if repeat := checks.first_repeat(partial):
        raise InputError(f"{name} is not one-to-one: two nodes go to node {repeat[1]}.")
    return completed(partial)[0]
