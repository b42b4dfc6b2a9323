"""What every baseline owes its caller, whatever the input."""

import threading
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from support import dense
from threadpoolctl import threadpool_info, threadpool_limits

from mgm_viz.errors import Cancelled, InputError
from mgm_viz.matching import SOLVERS, solve, steps
from mgm_viz.matching.numerics.blas import one_blas_thread
from mgm_viz.matching.options import ProblemSize
from mgm_viz.problems import Problem, random_graphs, random_points

pytestmark = pytest.mark.slow

BASELINES = ["mpm", "match-sync", "match-lift", "match-opt", "mgm-floyd"]
CONSISTENT = ["match-sync", "match-lift", "match-opt"]
each_baseline = pytest.mark.parametrize("solver", BASELINES)


def matchings(run):
    return np.array([step.matching for step in run])


def awkward_problems():
    random = np.random.default_rng(0)
    line = np.outer(np.arange(5.0), [1, 2])
    weights = random_graphs(4, 5, deformation=0.3).affinity.weights.copy()
    weights[1] = np.nan
    one_pair = np.zeros((3, 3, 9, 9))
    one_pair[0, 1] = random.random((9, 9))
    return {
        "two graphs": Problem.from_points(random.random((2, 6, 2))),
        "unequal sizes": Problem.from_points([random.random((n, 2)) for n in (7, 1, 4, 2, 7, 5)]),
        "one node": Problem.from_points(random.random((3, 1, 2))),
        "two nodes": Problem.from_points(random.random((5, 2, 2))),
        "collinear": Problem.from_points([random.permutation(line) for _ in range(6)]),
        "duplicates": Problem.from_points(random.random((5, 3, 2)).repeat(2, axis=1)),
        "all in one place": Problem.from_points(np.ones((4, 4, 2))),
        "a graph without edges": Problem.from_weights(weights),
        "K for one pair only": Problem.from_affinity(one_pair),
        "random start": random_graphs(5, 4, coverage=0),
        "large graphs": Problem.from_points(random.random((3, 40, 2))),
    }


@each_baseline
@pytest.mark.parametrize("case", awkward_problems())
def test_awkward_input_gives_valid_matchings(case, solver):
    problem = awkward_problems()[case]
    run = solve(problem, solver)
    for step in run:
        x = dense.matrices(step.matching)
        assert x.sum(axis=2).max() == 1
        assert (x == x.transpose(1, 0, 3, 2)).all()
        assert not x.transpose(0, 2, 1, 3)[~problem.real].any()
        if problem.real.all():
            assert step.matching.min() == 0
    assert np.isfinite(run.metrics.to_numpy()).all()
    if solver in CONSISTENT:
        assert run[-1].consistency == 1


@each_baseline
def test_graphs_without_edges_are_refused(solver):
    with pytest.raises(InputError, match="edges"):
        solve(random_graphs(4, 5, density=0), solver)


@each_baseline
def test_a_planted_permutation_is_recovered(solver):
    assert solve(random_points(12, 9, deformation=0), solver)[-1].accuracy == 1


@each_baseline
def test_neither_threads_nor_labels_nor_laziness_change_the_run(solver):
    problem = random_graphs(14, 8, 2, deformation=0.15, coverage=0.8)
    expected = matchings(solve(problem, solver, threads=1))
    assert np.array_equal(matchings(solve(problem, solver, threads=3)), expected)
    assert np.array_equal(matchings(steps(replace(problem, labels=None), solver)), expected)


@pytest.mark.parametrize("solver", BASELINES[1:])
def test_a_given_start_is_used_and_left_alone(solver):
    problem = random_graphs(8, 6, deformation=0.2)
    start = solve(problem, "mpm")[0].matching
    kept = start.copy()
    run = solve(problem, solver, initial=start)
    assert (run[0].matching == kept).all() and (start == kept).all()
    assert np.array_equal(matchings(solve(problem, solver, pairwise="mpm")), matchings(run))


def test_mpm_starts_the_family_too():
    problem = random_graphs(8, 6, deformation=0.2)
    start = solve(problem, "isb-gc", pairwise="mpm", mpm_rounds=2)[0].matching
    assert (start == solve(problem, "mpm", mpm_rounds=2)[0].matching).all()
    assert (start != solve(problem, "rrwm")[0].matching).any()


def test_mpm_beats_rrwm_on_random_points_with_twelve_outliers():
    problems = [random_points(10, 6, 12, deformation=0.02, seed=seed) for seed in range(20)]
    gains = [solve(p, "mpm")[0].accuracy - solve(p, "rrwm")[0].accuracy for p in problems]
    assert np.mean(gains) > 0.1


@pytest.mark.parametrize("solver", BASELINES[1:])
def test_many_graphs_beat_the_pairwise_start(solver):
    runs = [solve(random_graphs(20, 6, 2, deformation=0.05, seed=s), solver) for s in range(5)]
    assert np.mean([run[-1].accuracy - run[0].accuracy for run in runs]) > 0.05


@each_baseline
def test_progress_rises_to_one_and_a_cancel_stops_it(solver):
    problem, shares = random_graphs(24, 10, deformation=0.15), []
    solve(problem, solver, threads=1, progress=lambda share, text: shares.append(share))
    assert (np.diff(shares) >= -1e-12).all() and shares[-1] == 1
    cancel, seen = threading.Event(), []

    def stop_halfway(share, text):
        seen.append(share)
        if len(seen) == len(shares) // 2:
            cancel.set()

    with pytest.raises(Cancelled):
        solve(problem, solver, threads=1, progress=stop_halfway, cancel=cancel)
    assert len(seen) == len(shares) // 2


@each_baseline
@pytest.mark.parametrize(("graphs", "nodes"), [(30, 8), (5, 40)])
def test_the_memory_estimate_covers_the_peak_and_is_enforced(solver, graphs, nodes):
    problem = random_graphs(graphs, nodes, deformation=0.3)
    settings = solve(problem, solver).settings
    size = ProblemSize.of(problem, exact=False)
    starter = SOLVERS[settings.get("pairwise", solver)]
    estimate = max(SOLVERS[solver].memory(size, settings), starter.memory(size, settings))
    tracemalloc.start()
    solve(problem, solver)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < estimate
    with pytest.raises(InputError, match="would need about"):
        solve(problem, solver, memory_limit=peak)


def test_overlapping_solves_give_blas_its_threads_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if "numpy" in pool["filepath"]}

    with threadpool_limits(2):
        before = threads()
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert threads() <= {1}
        second.__exit__(None, None, None)
        assert threads() == before
