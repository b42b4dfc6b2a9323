"""Accuracies that two independent implementations of the paper reached: within 0.04, or above."""

import numpy as np
import pytest

from mgm_viz.matching import solve
from mgm_viz.problems import Problem, random_graphs, random_points

pytestmark = pytest.mark.slow

MARGIN = 0.04
STARRED = ("isb-cst", "isb", "isb-gc-u", "isb-gc-p")

# RRWM, the starred solvers above, ISB-GC*, ISB-GC
GRAPHS = {
    "deform": ({"deformation": 0.15, "density": 0.9}, [0.38, 0.64, 0.56, 0.63, 0.83, 0.77, 0.84]),
    "outlier": (
        {"inliers": 6, "outliers": 4, "deformation": 0},
        [0.56, 0.90, 0.79, 0.83, 0.98, 0.98, 0.99],
    ),
    "density": ({"deformation": 0, "density": 0.5}, [0.45, 0.82, 0.63, 0.68, 0.87, 0.81, 0.95]),
    "coverage": (
        {"deformation": 0.05, "coverage": 0.1},
        [0.19, 0.17, 0.95, 0.95, 0.95, 0.95, 0.95],
    ),
}

# On Delaunay edges RRWM, ISB-GC*, with eliciting, its hit rate; with eliciting on complete graphs
PHOTOS = {
    "willow-car-0": [0.51, 0.84, 0.84, 1, 0.83],
    "willow-duck-0": [0.70, 0.91, 0.91, 1, 0.91],
    "willow-face-0": [0.98, 1, 1, 1, 1],
    "willow-motorbike-0": [0.74, 0.96, 0.96, 1, 0.94],
    "willow-winebottle-0": [0.59, 0.61, 0.61, 1, 0.98],
    "willow-car-2": [0.31, 0.38, 0.40, 0.87, 0.63],
    "willow-duck-2": [0.35, 0.51, 0.48, 0.86, 0.69],
    "willow-face-2": [0.53, 0.83, 0.91, 0.98, 0.98],
    "willow-motorbike-2": [0.38, 0.54, 0.58, 0.90, 0.81],
    "willow-winebottle-2": [0.39, 0.44, 0.42, 0.86, 0.93],
    "willow-car-10": [0.12, 0.13, 0.11, 0.62, 0.24],
    "willow-duck-10": [0.12, 0.12, 0.09, 0.57, 0.20],
    "willow-face-10": [0.25, 0.26, 0.48, 0.85, 0.88],
    "willow-motorbike-10": [0.13, 0.13, 0.11, 0.64, 0.27],
    "willow-winebottle-10": [0.13, 0.13, 0.10, 0.50, 0.59],
    "cmu-house-4": [0.61, 0.74, 0.69, 0.79, 0.93],
    "cmu-hotel-4": [0.48, 0.69, 0.59, 0.78, 0.94],
}


def assert_reaches(trials, reference):
    measured = np.mean(trials, axis=0)
    print(f"measured {measured.round(2)}, reference {reference}")  # pytest -s shows the table
    assert (measured >= np.array(reference) - MARGIN).all()


@pytest.mark.parametrize("setting", GRAPHS)
def test_random_graphs(setting):
    options, reference = GRAPHS[setting]

    def trial(seed):
        problem = random_graphs(30, seed=seed, **options)
        run = solve(problem, seed=seed)
        start = run[0].matching
        starred = [solve(problem, name, initial=start, finalize=False)[-1] for name in STARRED]
        last_boost = run[-2] if run[-1].kind == "post" else run[-1]
        return [step.accuracy for step in (run[0], *starred, last_boost, run[-1])]

    assert_reaches([trial(seed) for seed in range(60)], reference)


def test_random_points_with_twice_as_many_outliers():
    def trial(seed):
        problem = random_points(20, 6, 12, deformation=0.02, seed=seed)
        run = solve(problem, finalize=False)
        elicited = [
            solve(problem, initial=run[0].matching, inliers=6, elicit=elicit, finalize=False)[-1]
            for elicit in ("affinity", "consistency")
        ]
        return [step.accuracy for step in (run[0], run[-1], *elicited)]

    assert_reaches([trial(seed) for seed in range(200)], [0.43, 0.43, 0.81, 0.82])


@pytest.mark.parametrize("case", PHOTOS)
def test_photos(shared, case):
    affinity = (0.1, 0.9) if case.startswith("willow") else (0.05, 1)

    def trial(points, labels):
        paper = Problem.from_points(points, labels, "delaunay", *affinity)
        plain = solve(paper, finalize=False)
        elicited = solve(paper, initial=plain[0].matching, inliers=10, finalize=False)
        complete = Problem.from_points(points, labels, "complete", 0.05, 0.5)
        return [
            plain[0].accuracy,
            plain[-1].accuracy,
            elicited[-1].accuracy,
            elicited.metrics.hit_rate_affinity.iloc[-1],
            solve(complete, inliers=10, finalize=False)[-1].accuracy,
        ]

    with np.load(shared / "cases" / f"{case}.npz") as data:
        assert_reaches(list(map(trial, data["points"], data["labels"])), PHOTOS[case])
