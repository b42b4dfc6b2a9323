"""The paper's formulas, written out literally with dense matrices: the oracle for the kernels.

``X`` is ``(N, N, n, n)`` of 0/1 matrices and ``K`` is ``(N, N, n*n, n*n)``, column-major.
"""

from itertools import combinations, permutations, product

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import Delaunay

from mgm_viz.problems import Problem


def matrices(matching):
    matching = np.asarray(matching)
    return (matching[..., None] == np.arange(matching.shape[-1])).astype(float)


def vec(x):
    return x.ravel(order="F")


def norm(x):
    """The paper's ‖X‖_F = tr(XᵀX)."""
    return np.trace(x.T @ x)


def pairs(x):
    return list(combinations(range(len(x)), 2))


def edge_affinity(first, second, sigma2, wrap=None):
    """K for two tables of edge features, NaN where there is no edge."""
    n = len(first)
    k = np.zeros((n * n, n * n))
    for (a, c), (b, d) in product(permutations(range(n), 2), repeat=2):
        gap = abs(first[a, c] - second[b, d])
        if not np.isnan(gap):
            gap = min(gap, wrap - gap) if wrap else gap
            k[b * n + a, d * n + c] = np.exp(-(gap**2) / sigma2)
    return k


def weight_affinities(weights, sigma2):
    return np.array([[edge_affinity(p, q, sigma2) for q in weights] for p in weights])


def point_features(points, edges):
    n = len(points)
    triangles = Delaunay(points).simplices if edges == "delaunay" else [range(n)]
    longest = max(np.linalg.norm(p - q) for p, q in combinations(points, 2))
    lengths, angles = np.full((2, n, n), np.nan)
    for corners in triangles:
        for a, c in permutations(corners, 2):
            across, down = points[c] - points[a]
            lengths[a, c] = np.hypot(across, down) / longest
            angles[a, c] = (np.arctan2(down, across) % np.pi) / (np.pi / 2)
    return lengths, angles


def point_affinities(point_sets, edges, sigma2, length_weight):
    features = [point_features(points, edges) for points in point_sets]
    return np.array(
        [
            [
                length_weight * edge_affinity(p[0], q[0], sigma2)
                + (1 - length_weight) * edge_affinity(p[1], q[1], sigma2, wrap=2)
                for q in features
            ]
            for p in features
        ]
    )


def appearance_affinities(problem):
    """K of a problem with the joint kernel and node features, from its points and features."""
    source = problem.affinity
    edges = [point_features(points, source.edges) for points in problem.points]
    beta, n = source.length_weight, problem.nodes
    k = np.zeros((len(problem), len(problem), n * n, n * n))
    for (i, p), (j, q) in product(enumerate(edges), repeat=2):
        by_length = edge_affinity(p[0], q[0], source.sigma2)
        by_angle = edge_affinity(p[1], q[1], source.sigma2, wrap=2)
        k[i, j] = by_length**beta * by_angle ** (1 - beta)
        for a, b in product(range(n), repeat=2):
            likeness = source.node_features[i, a].astype(float) @ source.node_features[j, b]
            k[i, j, b * n + a, b * n + a] = source.node_weight * max(likeness, 0)
    return k


def with_appearance(source):
    """A problem's points under the joint kernel, with looks that help only a little."""
    random = np.random.default_rng(0)
    looks = random.normal(size=(source.nodes + 1, 20))[source.labels]
    looks += random.normal(0, 2, looks.shape)
    return Problem.from_points(
        source.points, source.labels, "delaunay", 0.1, 0.7, "joint", looks, appearance_weight=1.5
    )


def hungarian(scores):
    return matrices(linear_sum_assignment(scores, maximize=True)[1])


def rrwm(k, alpha=0.2, beta=30, sweeps=20, rounds=50, tolerance=1e-5):
    """The soft matching, and whether it converged."""
    n = round(len(k) ** 0.5)
    x = np.full(n * n, 1 / n**2)
    for _ in range(rounds):
        w = k @ x
        w /= w.sum()
        y = np.exp(beta * w / w.max()).reshape(n, n, order="F")
        for _ in range(sweeps):
            y /= y.sum(axis=1, keepdims=True)
            y /= y.sum(axis=0, keepdims=True)
        new = alpha * w + (1 - alpha) * vec(y) / y.sum()
        x, change = new, np.abs(new - x).sum()
        if change <= tolerance:
            break
    return x.reshape(n, n, order="F"), change <= tolerance


def masked(y, rows):
    """ψ: zero the rows outside the mask."""
    return y if rows is None else y * rows[:, None]


def score(k, y, rows=None):
    y = masked(y, rows)
    return vec(y) @ k @ vec(y)


def unary_consistency(x, k, mask=None):
    count, n = len(x), x.shape[-1]
    rows = [None] * count if mask is None else mask
    n = n if mask is None else mask[0].sum()
    broken = sum(norm(masked(x[i, j] - x[i, k] @ x[k, j], rows[i])) / 2 for i, j in pairs(x))
    return 1 - broken / (n * count * (count - 1) / 2)


def pairwise_consistency(x, i, j, y=None, rows=None):
    y = x[i, j] if y is None else y
    n = x.shape[-1] if rows is None else rows.sum()
    broken = sum(norm(masked(y - x[i, k] @ x[k, j], rows)) / 2 for k in range(len(x)))
    return 1 - broken / (n * len(x))


def overall_consistency(x):
    return np.mean([unary_consistency(x, k) for k in range(len(x))])


def node_consistency(x):
    result = np.ones(x.shape[1:3])
    for k, (i, j) in product(range(len(x)), pairs(x)):
        y = x[k, j] - x[k, i] @ x[i, j]
        result[k] -= (y**2).sum(axis=1) / 2 / len(pairs(x))
    return result


def node_affinity(x, affinities):
    result = np.zeros(x.shape[1:3])
    for (k, i), u in product(permutations(range(len(x)), 2), range(x.shape[-1])):
        row = masked(x[k, i], np.arange(x.shape[-1]) == u)
        result[k, u] += vec(row) @ affinities[k, i] @ vec(x[k, i])
    return result


def truth(labels, i, j):
    return ((labels[i][:, None] == labels[j]) & (labels[i] >= 0)[:, None]).astype(float)


def accuracy(labels, i, j, y):
    return np.trace(y.T @ truth(labels, i, j)) / truth(labels, i, j).sum()


def score_scale(start, affinities, mask):
    return max(
        score(affinities[i, j], start[i, j], None if mask is None else mask[i])
        for i, j in pairs(start)
    )


def criterion(solver, x, affinities, i, j, weight, scale, mask=None, labels=None):
    """For each path from i to j, its matching and its value under the solver's criterion."""
    rows = [None] * len(x) if mask is None else mask
    result = {}
    for path in product(range(len(x)), repeat=2 if solver == "isb-2nd" else 1):
        k = path[0]
        y = x[i, k] @ x[k, path[-1]] @ x[path[-1], j]
        affinity = score(affinities[i, j], y, rows[i]) / scale
        if solver in ("isb", "isb-2nd"):
            value = affinity
        elif solver == "isb-acc":
            value = accuracy(labels, i, j, y)
        elif solver == "isb-gc-u":
            value = (1 - weight) * affinity + weight * unary_consistency(x, k, mask)
        elif solver == "isb-gc-p" and k not in (i, j):
            first = pairwise_consistency(x, i, k, rows=rows[i])
            second = pairwise_consistency(x, k, j, rows=rows[k])
            value = (1 - weight) * affinity + weight * np.sqrt(first * second)
        else:
            share = {"isb-cst": 1, "isb-gc-inv": 1 - weight}.get(solver, weight)
            value = (1 - share) * affinity + share * pairwise_consistency(x, i, j, y, rows[i])
        result[path] = y, value
    return result


def spectral(x):
    """The synchronized matchings, and the gap after the n-th eigenvalue."""
    count, n = len(x), x.shape[-1]
    values, vectors = np.linalg.eigh(x.transpose(0, 2, 1, 3).reshape(count * n, count * n))
    blocks = vectors[:, -n:].reshape(count, n, n)
    to_first = [hungarian(block @ blocks[0].T) for block in blocks]
    return np.array([[p @ q.T for q in to_first] for p in to_first]), values[-n] - values[-n - 1]
