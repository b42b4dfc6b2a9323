"""The post-step: from nearly consistent matchings to fully consistent ones.

These are lines 10 to 18 of the paper's Algorithm 1, with which Algorithms 2 and 3 end too.
"""

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.assignment import best_permutations
from mgm_viz.matching.numerics.blas import one_blas_thread
from mgm_viz.matching.representations import permutations_through
from mgm_viz.matching.step import Post, Step

_SUBSPACE_ROUNDS = 40
_DEGREE = 6
_SPARE_VECTORS = 6
_TOLERANCE = 1e-6
_LARGEST_DENSE = 1500

_HEADLINES = {
    "affinity-tree": "Post-step: consistency is low, so the best-scoring tree spreads its matches.",
    "consistency-tree": "Post-step: the most consistent tree spreads its matches.",
    "spectral": "Post-step: the spectral method makes all the matches agree.",
}


def post_step(job: Job, step: Step) -> Step:
    """The branch that the paper's Algorithm 1 takes after ``step``."""
    if step.consistency < job.settings["consistency_threshold"]:
        return synchronized(job, step, "affinity-tree")
    few_graphs = job.problem.nodes >= len(job.problem)
    return synchronized(job, step, "consistency-tree" if few_graphs else "spectral")


def synchronized(job: Job, step: Step, branch: Post, headline: str | None = None) -> Step:
    """The fully consistent step that one branch makes of ``step``."""
    assert step.permutations is not None
    tree = None
    if branch == "spectral":
        permutations = spectral(step.permutations, job)
    else:
        by_score = branch == "affinity-tree"
        tree = maximum_tree(step.pair_score if by_score else step.pair_consistency)
        permutations = along_tree(step.permutations, tree)
    headline = headline or _HEADLINES[branch]
    return job.step("post", headline, permutations=permutations, post=branch, tree=tree)


def maximum_tree(weights: NDArray[np.float64]) -> NDArray[np.int64]:
    """A maximum spanning tree as edges (reached, new), growing from the best-connected graph.

    This is Prim's method, whose order is the one in which the matchings spread.
    """
    graphs = len(weights)
    newest = int((weights.sum(axis=1) - weights.diagonal()).argmax())
    outside = np.ones(graphs, dtype=bool)
    best, source = np.full(graphs, -np.inf), np.zeros(graphs, dtype=np.int64)
    edges = np.empty((graphs - 1, 2), dtype=np.int64)
    for edge in edges:
        outside[newest], best[newest] = False, -np.inf
        better = outside & (weights[newest] > best)
        best[better], source[better] = weights[newest, better], newest
        newest = int(best.argmax())
        edge[:] = source[newest], newest
    return edges


def along_tree(permutations: NDArray[np.int16], tree: NDArray[np.int64]) -> NDArray[np.int16]:
    """Keep the matchings on the tree's edges, and compose all the others from them."""
    graphs, _, nodes = permutations.shape
    to_root = np.tile(np.arange(nodes), (graphs, 1))
    for reached, new in tree.tolist():
        to_root[new] = to_root[reached, permutations[new, reached]]
    return permutations_through(to_root)


def spectral(permutations: NDArray[np.int16], job: Job) -> NDArray[np.int16]:
    """Permutation synchronization (Pachauri, Kondor and Singh, NIPS 2013).

    With U the n leading eigenvectors of the Nn × Nn matrix of all the X_ij, round each U_i U_0ᵀ.
    """
    graphs, _, nodes = permutations.shape
    with one_blas_thread():
        blocks = _leading_eigenvectors(permutations, job).reshape(graphs, nodes, nodes)
        return permutations_through(best_permutations(blocks @ blocks[0].T))


def _leading_eigenvectors(permutations: NDArray[np.int16], job: Job) -> NDArray[np.float64]:
    """The n leading eigenvectors, by filtered subspace iteration.

    The n leading eigenvalues are nearly equal, which Lanczos methods handle badly, and usually
    far above the rest, which makes this converge in a few rounds.
    """
    from scipy.sparse import csr_array

    graphs, _, nodes = permutations.shape
    size = graphs * nodes
    columns = permutations.transpose(0, 2, 1) + np.arange(0, size, nodes, dtype=np.int32)
    starts = np.arange(0, columns.size + 1, graphs)
    matrix = csr_array((np.ones(columns.size), columns.ravel(), starts), shape=(size, size))
    width = min(size, nodes + _SPARE_VECTORS)
    basis = np.random.default_rng(0).normal(0, 0.01, (size, width))
    basis[np.arange(size), permutations[:, 0].ravel()] += 1
    image, bound = matrix @ basis, graphs**0.5
    for done in range(_SUBSPACE_ROUNDS):
        job.report(done / _SUBSPACE_ROUNDS)
        # Chebyshev's polynomial damps the eigenvalues within ±bound and blows up the others.
        older, newer = basis, image / bound
        for _ in range(_DEGREE - 1):
            older, newer = newer, matrix @ newer * (2 / bound) - older
        basis = np.linalg.qr(newer)[0]
        image = matrix @ basis
        values, turn = np.linalg.eigh(basis.T @ image)
        leading = basis @ turn[:, -nodes:]
        if np.abs(image @ turn[:, -nodes:] - leading * values[-nodes:]).max() < _TOLERANCE:
            if values[-nodes] > 0:
                return leading
            break
        bound = max(1, np.abs(values).min())
    if size > _LARGEST_DENSE:  # With no gap after n eigenvalues, the exact ones mean no more.
        return leading
    return np.linalg.eigh(matrix.toarray())[1][:, -nodes:]
