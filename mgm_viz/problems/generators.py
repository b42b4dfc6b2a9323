"""The paper's two synthetic tests: random graphs and random point sets."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mgm_viz.problems import checks
from mgm_viz.problems.problem import Problem


def random_graphs(
    graphs: int = 20,
    inliers: int = 10,
    outliers: int = 0,
    deformation: float = 0.1,
    density: float = 1,
    coverage: float = 1,
    sigma2: float = 0.05,
    seed: int = 0,
) -> Problem:
    """Noisy copies of one graph whose edge weights are uniform in [0, 1].

    Parameters
    ----------
    graphs : int
        N, the number of copies.
    inliers, outliers : int
        n_i, the nodes that all share, and n_o, each graph's own nodes with fresh edges.
    deformation : float
        ε, the standard deviation of the Gaussian noise on each shared edge's weight.
    density : float, 0 to 1
        ρ, the chance that a graph keeps an edge.
    coverage : float, 0 to 1
        c, the share of the pairs that start from the pairwise solver, and not at random.
    sigma2 : float
        σ², how much two weights may differ.
    seed : int
        Decides every draw.

    Returns
    -------
    Problem
        With shuffled nodes and their labels.

    Examples
    --------
    >>> random_graphs(graphs=8, inliers=6, outliers=2)
    <Problem random graphs: 8 graphs of 8 nodes, 6 inliers>
    """
    settings = _checked(graphs, inliers, outliers, deformation, density, coverage, sigma2, seed)
    graphs, inliers, nodes = _counts(settings)
    random = np.random.default_rng(settings["seed"])
    shared = random.random((inliers, inliers))
    weights = random.random((graphs, nodes, nodes))
    noise = random.normal(0, settings["deformation"], (graphs, inliers, inliers))
    weights[:, :inliers, :inliers] = shared + noise
    return _shuffled("random graphs", weights, None, settings, random)


def random_points(
    graphs: int = 20,
    inliers: int = 10,
    outliers: int = 0,
    deformation: float = 0.02,
    density: float = 1,
    coverage: float = 1,
    sigma2: float = 0.05,
    seed: int = 0,
) -> Problem:
    """Noisy copies of one set of standard normal points, plus outliers drawn the same way.

    An edge's weight is the raw distance between its points.

    Parameters
    ----------
    graphs, inliers, outliers, density, coverage, sigma2, seed
        As for `random_graphs`.
    deformation : float
        ε, the standard deviation of the Gaussian noise on each inlier's coordinates.

    Returns
    -------
    Problem
        With shuffled nodes, their labels and their ``points``.

    Examples
    --------
    >>> random_points(graphs=8, inliers=6, outliers=2).points.shape
    (8, 8, 2)
    """
    settings = _checked(graphs, inliers, outliers, deformation, density, coverage, sigma2, seed)
    graphs, inliers, nodes = _counts(settings)
    random = np.random.default_rng(settings["seed"])
    shared = random.normal(size=(inliers, 2))
    points = random.normal(size=(graphs, nodes, 2))
    points[:, :inliers] = shared + random.normal(0, settings["deformation"], (graphs, inliers, 2))
    weights = np.linalg.norm(points[:, None] - points[:, :, None], axis=-1)
    return _shuffled("random points", weights, points, settings, random)


def _checked(
    graphs: int,
    inliers: int,
    outliers: int,
    deformation: float,
    density: float,
    coverage: float,
    sigma2: float,
    seed: int,
) -> dict[str, Any]:
    settings = {
        "graphs": checks.graph_count(checks.whole("graphs", graphs)),
        "inliers": checks.whole("inliers", inliers, 1),
        "outliers": checks.whole("outliers", outliers),
        "deformation": checks.number("deformation", deformation, 0, 1e6),
        "density": checks.number("density", density, 0, 1),
        "coverage": checks.number("coverage", coverage, 0, 1),
        "sigma2": checks.positive("sigma2", sigma2),
        "seed": checks.whole("seed", seed),
    }
    graphs, _, nodes = _counts(settings)
    checks.fits_in_memory(f"{graphs} graphs of {nodes} nodes", 80.0 * graphs * nodes * nodes)
    return settings


def _counts(settings: dict[str, Any]) -> tuple[int, int, int]:
    return settings["graphs"], settings["inliers"], settings["inliers"] + settings["outliers"]


def _shuffled(
    name: str,
    weights: NDArray[np.float64],
    points: NDArray[np.float64] | None,
    settings: dict[str, Any],
    random: np.random.Generator,
) -> Problem:
    """Thin the edges (read from the upper triangle) and shuffle each graph's nodes."""
    graphs, inliers, nodes = _counts(settings)
    upper = np.triu(np.where(random.random(weights.shape) < settings["density"], weights, np.nan))
    weights = upper + upper.transpose(0, 2, 1)
    order = random.permuted(np.tile(np.arange(nodes), (graphs, 1)), axis=1)
    graph = np.arange(graphs)[:, None]
    problem = Problem.from_weights(
        weights[graph[:, None], order[:, :, None], order[:, None]],
        np.where(order < inliers, order, -1),
        settings["sigma2"],
    )
    return replace(
        problem,
        name=name,
        points=None if points is None else points[graph, order],
        point_index=np.where(order < inliers, order, -1),
        coverage=settings["coverage"],
        settings={"source": name, **settings},
    )


GENERATORS = {"random/graphs": random_graphs, "random/points": random_points}
"""By the name that links and experiments use."""
