"""Every solver's steps on a few seeded problems.

``python -m support.recorded_steps``, run in ``tests``, records them. Do so only for a change that
is meant to alter results.
"""

from functools import cache
from pathlib import Path

import numpy as np

import mgm_viz as mgm

RECORDED = Path(__file__).parents[1] / "fixtures" / "solver-steps.npz"
METRICS = ["accuracy", "score", "consistency"]


def _given_affinity():
    rng = np.random.default_rng(5)
    halves = rng.random((5, 5, 16, 16))
    return mgm.Problem.from_affinity(halves + halves.swapaxes(2, 3), np.tile(np.arange(4), (5, 1)))


def _uneven():
    rng = np.random.default_rng(4)
    shape = rng.random((9, 2))
    kept = [rng.permutation(9)[: rng.integers(6, 10)] for _ in range(7)]
    return mgm.Problem.from_points(
        [shape[k] + rng.normal(0, 0.02, (len(k), 2)) for k in kept], kept
    )


def _sample(name, **draw):
    return mgm.Problem.from_collection(mgm.load(f"sample/{name}"), **draw)


PROBLEMS = {
    "graphs": lambda: mgm.random_graphs(graphs=8, inliers=7, deformation=0.15, density=0.9, seed=1),
    "points": lambda: mgm.random_points(graphs=8, inliers=6, outliers=3, deformation=0.03, seed=2),
    "fish": lambda: _sample("fish", graphs=9, seed=3),
    "house": lambda: _sample("house", graphs=5, seed=6),
    "uneven": _uneven,
    "matrix": _given_affinity,
}
_WITHOUT_POINTS = ("graphs", "matrix")
CASES = {
    f"{solver}/{name}": (name, solver, {})
    for solver in mgm.SOLVERS
    for name in PROBLEMS
    if not (solver == "consensus" and name in _WITHOUT_POINTS)
} | {
    "isb-gc/by-affinity": ("points", "isb-gc", {"inliers": 6, "elicit": "affinity"}),
    "isb-gc/by-consistency": ("points", "isb-gc", {"inliers": 6, "elicit": "consistency"}),
    "consensus/told": ("points", "consensus", {"inliers": 6}),
}


@cache
def _problem(name):
    return PROBLEMS[name]()


def steps_of(case):
    """A case's matchings ``(steps, N, N, n)``, and its ``METRICS`` ``(steps, 3)``."""
    name, solver, options = CASES[case]
    run = mgm.solve(_problem(name), solver, **options)
    matchings = np.array([step.matching for step in run], np.int8)
    return matchings, np.array([[getattr(step, m) for m in METRICS] for step in run], float)


if __name__ == "__main__":
    arrays = {}
    for case in CASES:
        arrays[f"{case}/matchings"], arrays[f"{case}/metrics"] = steps_of(case)
    np.savez_compressed(RECORDED, **arrays)
