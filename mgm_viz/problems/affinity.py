"""The affinity K between two graphs: its formulas, and what is kept in place of K itself.

K[ab, cd] is ``edge_affinity`` of the edge (a, c) of graph i and the edge (b, d) of graph j, or 0
where either is missing, and K[ab, ab] is ``node_affinity`` of a and b. These two functions are
also compiled into every solver (by ``matching.affinity``), so they use only arithmetic, ``abs``,
``np.exp``, ``np.minimum`` and ``np.maximum``. K is indexed like pygmtools' (column-major):
ab = b·n + a.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.errors import InputError
from mgm_viz.problems.checks import fits_in_memory
from mgm_viz.problems.edges import adjacency

KERNELS = ("sum", "joint")
_JOINT = KERNELS.index("joint")
# Node features are padded to a multiple of this many, which kernels multiply at once.
_FEATURE_BLOCK = 16


class EdgeKernel(NamedTuple):
    """How two edges are compared."""

    sigma2: float = 1.0
    length_weight: float = 1.0  # β
    kind: int = 0  # its place in KERNELS


def edge_affinity(gap: Any, turn: Any, kernel: EdgeKernel) -> Any:
    """The affinity of two edges whose weights differ by ``gap``·σ, and angles by ``turn``·π/2.

    sum:    β exp(−Δq²/σ²) + (1 − β) exp(−Δθ²/σ²)
    joint:  exp(−(β Δq² + (1 − β) Δθ²)/σ²)
    """
    beta, by_length = kernel.length_weight, gap * gap
    if beta == 1:
        return np.exp(-by_length)
    turn = np.minimum(abs(turn), 2 - abs(turn))
    by_angle = turn * turn * (1 / kernel.sigma2)
    if kernel.kind == _JOINT:
        return np.exp(-(beta * by_length + (1 - beta) * by_angle))
    return (1 - beta) * np.exp(-by_angle) + beta * np.exp(-by_length)


def node_affinity(product: Any) -> Any:
    """The affinity of two nodes, from the inner product of their features: w·max(cos, 0)."""
    return np.maximum(product, 0.0)


_NOTHING = np.empty((0, 0, 0))


class Tables(NamedTuple):
    """An affinity as compiled code takes it. An array that does not apply is empty."""

    weights: NDArray[np.float64]  # (N, n, n), NaN where there is no edge
    edges: NDArray[np.int16]  # (N, m, 2) with a < c; graph i has edge_counts[i] of them
    edge_counts: NDArray[np.int64]
    kernel: EdgeKernel = EdgeKernel()
    angles: NDArray[np.float64] = _NOTHING  # (N, n, n) in [0, 2], units of π/2; empty if β = 1
    features: NDArray[np.float64] = _NOTHING  # (N, n, k): the nodes' features, of length √w
    matrices: NDArray[np.float64] = _NOTHING  # (pairs, n², n²): a K given outright, for i < j
    largest: NDArray[np.float64] = np.empty(0)  # (pairs,): the largest entry of each of those


def pair_number(i: int, j: int, graphs: int) -> int:
    """The place of the pair i < j in ``np.triu_indices(graphs, 1)``."""
    return i * graphs - i * (i + 1) // 2 + j - i - 1


def refuse_if_blank(name: str, tables: Tables, best_score: float | None) -> None:
    """Matchings that all score nothing are arbitrary, and must not pass for an answer."""
    if tables.matrices.size or tables.features.size:
        return
    if np.count_nonzero(tables.edge_counts) < 2:
        raise InputError(
            f"No two graphs of {name} both have edges, so there is nothing to match by. "
            "Give the graphs edges, or raise the density."
        )
    if best_score is not None and best_score < 1e-18:
        raise InputError(
            f"Every affinity in {name} is zero: no two edges are alike at sigma2 = "
            f"{tables.kernel.sigma2:g}. Raise sigma2, or scale the weights to about 0 to 1."
        )


def node_matrix(tables: Tables, i: int, j: int) -> NDArray[np.float64] | None:
    """The appearance term K[ab, ab] as a table ``[a, b]``, or None if there is no such term."""
    if not tables.features.size:
        return None
    return np.asarray(node_affinity(tables.features[i] @ tables.features[j].T))


def _edge_tables(weights: NDArray[np.float64], kernel: EdgeKernel, **arrays: Any) -> Tables:
    graph, first, second = np.nonzero(np.triu(~np.isnan(weights), 1))
    counts = np.bincount(graph, minlength=len(weights))
    edges = np.zeros((len(weights), counts.max(), 2), dtype=np.int16)
    edges[np.arange(edges.shape[1]) < counts[:, None]] = np.column_stack([first, second])
    return Tables(weights, edges, counts, kernel, **arrays)


def _written_out(tables: Tables, i: int, j: int) -> NDArray[np.float64]:
    nodes = tables.weights.shape[1]
    fits_in_memory(f"One affinity matrix for {nodes} nodes", 56.0 * nodes**4)

    def gaps(table: NDArray[np.float64]) -> Any:
        return table[j][:, None, :, None] - table[i][None, :, None, :] if table.size else 0

    gap = gaps(tables.weights) / tables.kernel.sigma2**0.5
    matrix = edge_affinity(gap, gaps(tables.angles), tables.kernel)
    matrix = np.nan_to_num(matrix, copy=False).reshape(nodes**2, nodes**2)
    if (diagonal := node_matrix(tables, i, j)) is not None:
        np.fill_diagonal(matrix, diagonal.ravel(order="F"))
    return np.asarray(matrix)


@dataclass(frozen=True, eq=False)
class WeightAffinity:
    """Graphs given by their edge weights, ``(N, n, n)`` with NaN for no edge."""

    weights: NDArray[np.float64]
    sigma2: float

    @cached_property
    def tables(self) -> Tables:
        return _edge_tables(self.weights, EdgeKernel(float(self.sigma2)))

    @property
    def most_edges(self) -> int:
        return self.tables.edges.shape[1]

    def joined(self, i: int) -> NDArray[np.bool_]:
        return ~np.isnan(self.weights[i])

    def matrix(self, i: int, j: int) -> NDArray[np.float64]:
        return _written_out(self.tables, i, j)


@dataclass(frozen=True, eq=False)
class PointAffinity:
    """Graphs on point sets. An edge's weight is its length over the set's largest distance."""

    points: NDArray[np.float64]
    edges: str
    sigma2: float
    length_weight: float
    kernel: str = "sum"
    node_features: NDArray[np.float32] | None = None  # (N, n, k), rows no longer than 1
    node_weight: float = 0.0  # w

    @cached_property
    def tables(self) -> Tables:
        graphs, nodes, _ = self.points.shape
        fits_in_memory(f"{graphs} graphs of {nodes} nodes", 64.0 * graphs * nodes**2)
        missing = ~np.stack([self.joined(i) for i in range(graphs)])
        across, down = (axis[:, None] - axis[:, :, None] for axis in self.points.transpose(2, 0, 1))
        lengths = np.ascontiguousarray(np.hypot(across, down))
        longest = np.nanmax(lengths, axis=(1, 2), keepdims=True)
        lengths /= np.where(longest > 0, longest, 1)
        lengths[missing] = np.nan
        angles = _NOTHING
        if self.length_weight < 1:
            upper = np.triu(np.arctan2(down, across) % np.pi / (np.pi / 2), 1)
            angles = np.ascontiguousarray(upper + upper.transpose(0, 2, 1))
            angles[missing] = np.nan
        features = _NOTHING
        if self.node_features is not None and self.node_weight and self.node_features.any():
            padding = (0, 0), (0, 0), (0, -self.node_features.shape[2] % _FEATURE_BLOCK)
            features = np.pad(self.node_features.astype(float) * self.node_weight**0.5, padding)
        kind = KERNELS.index(self.kernel)
        kernel = EdgeKernel(float(self.sigma2), float(self.length_weight), kind)
        return _edge_tables(lengths, kernel, angles=angles, features=features)

    @property
    def most_edges(self) -> int:
        nodes = self.points.shape[1]
        complete = nodes * (nodes - 1) // 2
        return complete if self.edges == "complete" else min(complete, 3 * nodes)

    def joined(self, i: int) -> NDArray[np.bool_]:
        nodes = self.points.shape[1]
        size = np.count_nonzero(~np.isnan(self.points[i, :, 0]))
        joined = np.zeros((nodes, nodes), dtype=bool)
        joined[:size, :size] = adjacency(self.points[i, :size], self.edges)
        return joined

    def matrix(self, i: int, j: int) -> NDArray[np.float64]:
        return _written_out(self.tables, i, j)


@dataclass(frozen=True, eq=False)
class MatrixAffinity:
    """K given outright, ``(pairs, n², n²)`` for the pairs i < j. K_ji is K_ij, turned round."""

    matrices: NDArray[np.float64]
    graphs: int
    nodes: int
    most_edges = 0

    @cached_property
    def tables(self) -> Tables:
        no_edges, largest = np.empty((self.graphs, 0, 0)), self.matrices.max(axis=(1, 2))
        return _edge_tables(no_edges, EdgeKernel(), matrices=self.matrices, largest=largest)

    def joined(self, i: int) -> NDArray[np.bool_]:
        blocks = self.matrix(i, (i + 1) % self.graphs).reshape((self.nodes,) * 4)
        joined = np.asarray(blocks.any(axis=(0, 2)))
        return joined | joined.T

    def matrix(self, i: int, j: int) -> NDArray[np.float64]:
        if i < j:
            return self.matrices[pair_number(i, j, self.graphs)].copy()
        blocks = self.matrix(j, i).reshape((self.nodes,) * 4)
        return blocks.transpose(1, 0, 3, 2).reshape(self.nodes**2, self.nodes**2)


Affinity = WeightAffinity | PointAffinity | MatrixAffinity
