"""The samples must leave multi-graph matching something to repair."""

import numpy as np
import pytest

from mgm_viz.data import load
from mgm_viz.matching import solve
from mgm_viz.problems import Problem


@pytest.mark.parametrize("name", ["fish", "house", "car"])
def test_pairwise_matching_fails_among_outliers(name):
    problem = Problem.from_collection(load(f"sample/{name}"), graphs=20, outliers=4, seed=0)
    assert solve(problem, "rrwm").metrics["accuracy"].iloc[0] < 0.7


def test_boosting_untangles_the_fish_over_several_steps_on_a_typical_seed():
    fish = load("sample/fish")
    settings = {
        "graphs": 24,
        "outliers": 4,
        "edges": "complete",
        "sigma2": 0.1,
        "length_weight": 0.8,
    }
    problems = [Problem.from_collection(fish, seed=seed, **settings) for seed in range(9)]
    runs = [solve(problem, "isb-gc", inliers=10, finalize=False).metrics for problem in problems]

    accuracies = [run["accuracy"].to_numpy() for run in runs]
    assert np.median([accuracy[-1] - accuracy[0] for accuracy in accuracies]) >= 0.25
    assert np.median([(np.diff(accuracy) > 0.01).sum() for accuracy in accuracies]) >= 3
    chance = 10 / 14
    for ranking in ("hit_rate_consistency", "hit_rate_affinity"):
        first, last = np.median([run[ranking].iloc[[0, -1]] for run in runs], axis=0)
        assert last > first + 0.02
        assert last > chance + 0.15
