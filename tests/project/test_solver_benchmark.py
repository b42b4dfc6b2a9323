"""The benchmark gives the peers our problems, and judges fairly. Nothing here is timed."""

import importlib
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from mgm_viz.matching import solve
from mgm_viz.problems import Problem, random_graphs, random_points


@pytest.fixture
def benchmark_module(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    return lambda name: importlib.import_module(f"benchmarks.{name}")


@pytest.mark.parametrize("kind", ["weights", "points"])
def test_the_peers_get_our_affinities(benchmark_module, kind):
    problem = random_graphs(4, 6, density=0.7)
    if kind == "points":
        problem = Problem.from_points(random_points(4, 7).points)
    trial = benchmark_module("solvers").as_trial(problem)
    matrices = benchmark_module("solver_peers").affinity_matrices(trial)
    for i, j in zip(*np.triu_indices(4, 1), strict=True):
        np.testing.assert_allclose(matrices[i, j], problem.affinity_matrix(i, j), atol=1e-6)


def test_the_peers_get_our_random_start(benchmark_module):
    problem = random_graphs(8, 6, coverage=0.25)
    trial = benchmark_module("solvers").as_trial(problem)
    uncovered = np.triu(np.ones((8, 8), dtype=bool), 1)
    uncovered[*trial["covered"].T] = False
    assert uncovered.sum() == 21
    assert (trial["start"] == solve(problem, "isb-gc")[0].matching)[uncovered].all()


def test_a_measured_solve_is_the_librarys(benchmark_module):
    problem = random_graphs(8, 6, 2, deformation=0.15, coverage=0.5)
    trial = benchmark_module("solvers").as_trial(problem)
    result = benchmark_module("solver_trials").measure("isb-gc", [trial])
    assert result.accuracy == pytest.approx(solve(problem, "isb-gc")[-1].accuracy)
    assert 0 < result.accuracy < 1


def test_the_worst_ratio_counts_and_a_better_peer_is_named(benchmark_module):
    result = benchmark_module("solver_trials").Result
    ours = {"easy": result(1, 0, 0.9, 0), "hard": result(2, 0, 0.5, 0)}
    peer = {"easy": result(400, 0, 0.8, 0), "hard": result(180, 0, 0.6, 0)}
    line = benchmark_module("solvers").race("", ours, peer, 100, 300)
    assert (line.measured, line.verdict) == ("90× (hard); best 400×", "**short**")
    assert line.note == "hard 0.600 to our 0.500"


def test_a_row_that_cannot_be_measured_says_why(benchmark_module, monkeypatch, tmp_path):
    monkeypatch.setenv("MGM_VIZ_DATA", str(tmp_path))
    output = CliRunner().invoke(benchmark_module("solvers").main, ["willow"]).stdout
    assert "| willow | not measured: " in output and "fetch" in output
