"""One state of a solve, and all that can be read off it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import representations
from mgm_viz.matching.affinity.scores import affinity_scores
from mgm_viz.matching.measures.accuracy import (
    best_tracks,
    grade,
    mean_over_pairs,
    top_nodes,
    track_consistency,
)
from mgm_viz.matching.measures.cycles import Cycles, count_cycles
from mgm_viz.problems import Problem

Kind = Literal["initial", "boost", "post", "round"]
Post = Literal["affinity-tree", "consistency-tree", "spectral"]


@dataclass(eq=False, repr=False, kw_only=True)
class Step:
    """One state of a solve: a matching for every pair of graphs, and its measures.

    A solver records either ``permutations`` or ``given_tracks``; the rest is computed when first
    asked for. A post-step makes every node perfectly consistent, so it keeps the rankings
    (`node_consistency`, `node_affinity`, `mask`) of the step before it.

    Attributes
    ----------
    problem : Problem
    kind : {"initial", "boost", "post", "round"}
    headline : str
        What the solver did, in words.
    permutations : ndarray of int16, shape (N, N, n), or None
        The matchings with their dummies. Read `matching` instead.
    given_tracks : ndarray of int, shape (N, n), or None
        From a solver that works on tracks. Read `tracks` instead.
    anchors : ndarray of int, shape (N, N), or None
        The graph that each pair went through, or -1 if it stayed.
    weight : float or None
        λ.
    confidence : ndarray, shape (N, n), or None
        How likely each node's track is to be right, from 0 to 1.
    extras : mapping of str to ndarray
        Whatever else the solver records.
    post : {"affinity-tree", "consistency-tree", "spectral"} or None
        The branch that a post-step took.
    tree : ndarray of int, shape (N − 1, 2), or None
        That branch's edges (reached, new), in spreading order.
    seconds : float
        Spent on this step alone.
    previous : Step or None
    index : int
        Its place in the run.
    inliers, elicit, threads
        As given to `solve`.

    Examples
    --------
    >>> import mgm_viz as mgm
    >>> step = mgm.solve(mgm.random_graphs(graphs=5, inliers=6, deformation=0))[-1]
    >>> step.matching.shape, step.accuracy, step.consistency
    ((5, 5, 6), 1.0, 1.0)
    """

    problem: Problem
    kind: Kind
    headline: str
    permutations: NDArray[np.int16] | None = None
    given_tracks: NDArray[np.int64] | None = None
    anchors: NDArray[np.int32] | None = None
    weight: float | None = None
    confidence: NDArray[np.float64] | None = None
    extras: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    post: Post | None = None
    tree: NDArray[np.int64] | None = None
    seconds: float = 0.0
    previous: "Step | None" = None
    inliers: int | None = None
    elicit: str | None = None
    threads: int | None = None
    index: int = field(init=False)
    # A run sets this from its last step, so that a track keeps its number throughout.
    numbering_graph: int | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.index = 0 if self.previous is None else self.previous.index + 1
        if self.permutations is not None:
            self.permutations = np.require(self.permutations, np.int16, ["C", "W"])

    def __repr__(self) -> str:
        return f"<Step {self.index}: {self.summary}>"

    @property
    def summary(self) -> str:
        """What this step did, in words."""
        if self.previous is None or self.permutations is None:
            return self.headline
        pairs = len(representations.pair_list(len(self.problem)))
        if not self.changed_pairs:
            return f"{self.headline} No pair changed."
        return f"{self.headline} {self.changed_pairs} of {pairs} pairs changed."

    @cached_property
    def matching(self) -> NDArray[np.int32]:
        """``(N, N, n)``: node a of graph i goes to node ``[i, j, a]`` of graph j, or to -1."""
        return self._compact_matching().astype(np.int32)

    def between(self, i: int, j: int) -> NDArray[np.int32]:
        """``matching[i, j]``, without building the rest.

        Parameters
        ----------
        i, j : int
            Two graphs' numbers.

        Returns
        -------
        ndarray of int, shape (n,)
            The partner in ``j`` of each node of ``i``, or -1.
        """
        real = self.problem.real
        if self.permutations is None:
            pair = [i] if i == j else [i, j]
            partners = representations.matching_from_tracks(self.tracks[pair], real[pair])[0, -1]
            return partners.astype(np.int32)
        return representations.visible(self.permutations[i, j], real[i], real[j])

    def _compact_matching(self) -> NDArray[np.int16]:
        """Not kept: at 1,000 graphs, a matching for each step would fill the memory."""
        if self.permutations is not None:
            return representations.without_dummies(self.permutations, self.problem.sizes)
        return representations.matching_from_tracks(self.tracks, self.problem.real)

    @cached_property
    def changed(self) -> NDArray[np.bool_]:
        """``(N, N)``: the pairs whose matching differs from the step before."""
        if self.previous is None:
            return np.zeros((len(self.problem),) * 2, dtype=bool)
        return np.asarray((self._compact_matching() != self.previous._compact_matching()).any(2))

    @property
    def changed_pairs(self) -> int:
        """How many pairs i < j changed."""
        return int(self.changed.sum()) // 2

    # Affinity

    @cached_property
    def _scores(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        problem = self.problem
        by_pair, by_node = affinity_scores(
            problem.affinity.tables, self._compact_matching(), problem.real, self.threads
        )
        upper = np.triu(by_pair)
        return upper + upper.T, np.where(problem.real, by_node, np.nan)

    @property
    def pair_score(self) -> NDArray[np.float64]:
        """J(X_ij), ``(N, N)``, 0 on the diagonal: the affinity-wise super graph."""
        return self._scores[0]

    @property
    def score(self) -> float:
        """The mean of J over the pairs."""
        return mean_over_pairs(self.pair_score)

    @cached_property
    def masked_pair_score(self) -> NDArray[np.float64]:
        """J^ψ(X_ij), ``(N, N)``: for i < j, J on the rows of graph i that ``mask`` keeps."""
        if self.mask is None:
            return self.pair_score
        tables = self.problem.affinity.tables
        upper = np.triu(
            affinity_scores(tables, self._compact_matching(), self.mask, self.threads)[0]
        )
        return upper + upper.T

    @property
    def masked_score(self) -> float:
        """The mean of J^ψ over the pairs: what eliciting boosts. Without a mask, ``score``."""
        return mean_over_pairs(self.masked_pair_score)

    @property
    def node_affinity(self) -> NDArray[np.float64]:
        """S_n, ``(N, n)``, NaN for dummies."""
        return self._ranked._scores[1]

    # Consistency

    @cached_property
    def _cycles(self) -> Cycles:
        return count_cycles(self._compact_matching(), self.problem.real, self.threads)

    @property
    def _consistent_by_construction(self) -> bool:
        return self.permutations is None or self.post is not None

    @cached_property
    def pair_consistency(self) -> NDArray[np.float64]:
        """C_p(X_ij), ``(N, N)``: the consistency-wise super graph."""
        if self._consistent_by_construction:
            return np.ones((len(self.problem),) * 2)
        return self._cycles.pair_consistency

    @cached_property
    def graph_consistency(self) -> NDArray[np.float64]:
        """C_u, ``(N,)``."""
        if self._consistent_by_construction:
            return np.ones(len(self.problem))
        return self._cycles.graph_consistency

    @property
    def consistency(self) -> float:
        """C, the overall consistency: 1 if and only if no cycle breaks."""
        return float(self.graph_consistency.mean())

    @cached_property
    def node_consistency(self) -> NDArray[np.float64]:
        """C_n, ``(N, n)``, NaN for dummies."""
        if self._ranked is not self:
            return self._ranked.node_consistency
        if self.permutations is None:
            values = track_consistency(self.tracks)
        else:
            values = self._cycles.node_consistency
        return np.where(self.problem.real, values, np.nan)

    # Inliers and tracks

    @property
    def _ranked(self) -> "Step":
        return self.previous if self.kind == "post" and self.previous is not None else self

    @property
    def _ranking(self) -> NDArray[np.float64]:
        return self.node_consistency if self.elicit == "consistency" else self.node_affinity

    @cached_property
    def mask(self) -> NDArray[np.bool_] | None:
        """ψ, ``(N, n)``: the nodes that this step's ranking takes for inliers, if asked to."""
        if self.inliers is None:
            return None
        if self.given_tracks is not None:
            return self.given_tracks >= 0
        return top_nodes(self._ranking, self.inliers)

    @property
    def most_consistent_graph(self) -> int:
        """The graph with the highest C_u; at a post-step, in the step before it."""
        return int(self._ranked.graph_consistency.argmax())

    @property
    def _numbering_graph(self) -> int:
        return self.most_consistent_graph if self.numbering_graph is None else self.numbering_graph

    @property
    def reference(self) -> int | None:
        """The graph that the tracks are read off, or None if the step is fully consistent."""
        return None if self.consistency == 1 else self._numbering_graph

    @cached_property
    def tracks(self) -> NDArray[np.int64]:
        """``(N, n)``: each node's shared identity, -1 for none."""
        if self.given_tracks is not None:
            return np.asarray(self.given_tracks, dtype=np.int64)
        assert self.permutations is not None
        if self.reference is None:
            tracks = representations.tracks_from_matching(
                self._compact_matching(), self._numbering_graph
            )
        else:
            partners = self.permutations[:, self.reference].astype(np.int64)
            tracks = np.where(self.problem.real, partners, -1)
        if self.inliers is None:
            return tracks
        return best_tracks(tracks, self._ranking, self.inliers)

    # Against the labels

    @cached_property
    def _graded(self) -> tuple[NDArray[np.float64], float] | None:
        if self.problem.labels is None:
            return None
        return grade(self._compact_matching(), self.problem.labels, self.problem.real)

    @property
    def pair_accuracy(self) -> NDArray[np.float64] | None:
        """``(N, N)``, over the labels that both graphs have; NaN if they share none."""
        return None if self._graded is None else self._graded[0]

    @property
    def accuracy(self) -> float | None:
        """The mean accuracy of the pairs, or None without labels."""
        return None if self._graded is None else mean_over_pairs(self._graded[0])

    @property
    def precision(self) -> float | None:
        """The share of the matches made that are right, or None without labels."""
        return None if self._graded is None else self._graded[1]
