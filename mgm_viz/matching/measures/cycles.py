"""Counting the cycles i → k → j that break: every consistency measure comes from these counts.

A cycle at node a of graph i breaks if going through k ends elsewhere than going straight to j.
If a has no partner in k, the detour says nothing, and the cycle neither breaks nor closes.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.numerics.jit import kernel
from mgm_viz.parallel import spread


@dataclass(frozen=True)
class Cycles:
    """Counts over the marked nodes a of each graph i."""

    broken_by_pair: NDArray[np.int32]  # [i, j], over a and k
    broken_by_anchor: NDArray[np.int64]  # [side, i, k], over a and j: side 0 is j < i, 1 is j > i
    closed_by_node: NDArray[np.int64]  # [i, a], over the pairs k ≠ j, both ways round
    row_counts: NDArray[np.int64]  # [i], the marked nodes

    @property
    def directed_consistency(self) -> NDArray[np.float64]:
        """C_p(X_ij) on the marked rows of graph i, ``(N, N)``."""
        return 1 - self.broken_by_pair / (self.row_counts[:, None] * len(self.row_counts))

    @property
    def pair_consistency(self) -> NDArray[np.float64]:
        """C_p, ``(N, N)``: the mean of both directions, which differ only for unequal sizes."""
        directed = self.directed_consistency
        return (directed + directed.T) / 2

    @property
    def graph_consistency(self) -> NDArray[np.float64]:
        """C_u, ``(N,)``, over both directions of each pair."""
        return self._unary(self.broken_by_anchor.sum(axis=0) / 2)

    @property
    def upper_graph_consistency(self) -> NDArray[np.float64]:
        """C_u, ``(N,)``, on the marked rows of graph i in each pair i < j."""
        return self._unary(self.broken_by_anchor[1])

    @property
    def node_consistency(self) -> NDArray[np.float64]:
        """C_n, ``(N, n)``: the share of the pairs of graphs through which a node comes back."""
        graphs = len(self.row_counts)
        return self.closed_by_node / (graphs * (graphs - 1))

    def _unary(self, broken: NDArray[np.number]) -> NDArray[np.float64]:
        graphs = len(self.row_counts)
        return 1 - (broken / self.row_counts[:, None]).sum(axis=0) / (graphs * (graphs - 1) / 2)


def count_cycles(
    matching: NDArray[np.int16], rows: NDArray[np.bool_], threads: int | None = None
) -> Cycles:
    """Follow every cycle from the nodes that ``rows`` marks, in O(N³n)."""
    graphs, _, nodes = matching.shape
    partners = np.array(matching.transpose(0, 2, 1), order="C")
    by_pair = np.zeros((graphs, graphs), dtype=np.int32)
    by_anchor = np.zeros((2, graphs, graphs), dtype=np.int64)
    by_node = np.zeros((graphs, nodes), dtype=np.int64)
    spread(
        lambda start, stop: follow_cycles(partners, rows, start, stop, by_pair, by_anchor, by_node),
        graphs,
        3e-10 * graphs * nodes * (graphs + 60),
        threads,
    )
    return Cycles(by_pair, by_anchor, by_node, rows.sum(axis=1))


@kernel
def follow_cycles(
    partners: NDArray[np.int16],
    rows: NDArray[np.bool_],
    start: int,
    stop: int,
    by_pair: NDArray[np.int32],
    by_anchor: NDArray[np.int64],
    by_node: NDArray[np.int64],
) -> None:
    """``partners[i, a, j]`` has j innermost, so that a vector compares many cycles at once."""
    graphs, nodes, _ = partners.shape
    for i in range(start, stop):
        broken_at = by_pair[i]
        for a in range(nodes):
            if not rows[i, a]:
                continue
            direct = partners[i, a]
            for k in range(graphs):
                if direct[k] < 0:
                    continue
                detour = partners[k, direct[k]]
                before = broken = closed = np.int32(0)
                for j in range(graphs):
                    differs = np.int32(detour[j] != direct[j])
                    broken_at[j] += differs
                    broken = np.int32(broken + differs)
                    before = np.int32(before + (differs & np.int32(j < i)))
                    closed = np.int32(closed + ((1 - differs) & np.int32(direct[j] >= 0)))
                by_anchor[0, i, k] += before
                by_anchor[1, i, k] += broken - before
                by_node[i, a] += closed - 1  # j = k is no cycle
