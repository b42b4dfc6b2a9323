"""Each baseline against its literal dense twin."""

from itertools import islice

import numpy as np
import pytest
from support import baseline_twins as twins
from support import dense

from mgm_viz.matching import OPTIONS, solve
from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.blas import one_blas_thread
from mgm_viz.matching.representations import pair_list
from mgm_viz.matching.solvers.baselines import match_lift, match_opt, mpm, progress
from mgm_viz.problems import Problem, random_graphs, random_points

KINDS = ["weights", "points", "matrices", "appearance"]


@pytest.fixture(autouse=True)
def twins_on_one_thread():
    with one_blas_thread():
        yield


def make(kind, seed=0):
    if kind == "weights":
        return random_graphs(7, 6, 1, deformation=0.2, density=0.9, seed=seed)
    if kind == "appearance":
        return dense.with_appearance(random_points(7, 6, 2, deformation=0.15, seed=seed))
    points = random_points(7, 6, 2, deformation=0.15, seed=seed).points
    if kind == "unequal":
        return Problem.from_points([p[: 8 - index % 3] for index, p in enumerate(points)])
    problem = Problem.from_points(points, length_weight=0.7)
    if kind == "points":
        return problem
    k = twins.affinities(problem)
    # Node affinities too, and a scale that single precision cannot hold.
    for i, j in dense.pairs(k):
        k[i, j] += np.diag(np.random.default_rng([i, j]).random(64))
    return Problem.from_affinity(k * 1e60)


def job_for(problem, **settings):
    return Job(problem, {name: option.default for name, option in OPTIONS.items()} | settings)


@pytest.mark.parametrize("squared", [True, False])
@pytest.mark.parametrize("kind", [*KINDS, "unequal"])
def test_mpm_pools_like_its_twin(kind, squared):
    problem = make(kind)
    pairs = pair_list(len(problem))[::3].copy()
    soft = mpm.soft_matchings(job_for(problem, mpm_squared=squared), pairs)
    run = solve(problem, "mpm", mpm_squared=squared)
    for (i, j), ours in zip(pairs, soft, strict=True):
        k = problem.affinity_matrix(i, j)
        expected = twins.mpm(k / k.max(), power=1 + (squared and kind != "appearance"))
        np.testing.assert_allclose(ours, expected, atol=1e-4)
        collected = (dense.matrices(run[0].matching[i, j]) * expected).sum()
        assert collected == pytest.approx((dense.hungarian(expected) * expected).sum(), abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_match_sync_is_the_spectral_method(seed):
    run = solve(random_graphs(9, 6, deformation=0.15, seed=seed), "match-sync")
    expected, gap = dense.spectral(dense.matrices(run[0].matching))
    assert gap > 0.1 and run[0].consistency < 1
    assert [step.post for step in run] == [None, "spectral"]
    assert (dense.matrices(run[1].matching) == expected).all()


def test_match_sync_takes_the_most_consistent_tree_with_more_nodes_than_graphs():
    from scipy.sparse.csgraph import minimum_spanning_tree

    run = solve(random_graphs(6, 7, deformation=0.2), "match-sync")
    x, result = (dense.matrices(step.matching) for step in run)
    costs = np.zeros((6, 6))
    for i, j in dense.pairs(x):
        costs[i, j] = 2 - dense.pairwise_consistency(x, i, j)
    tree = np.sort(run[1].tree, axis=1)
    assert costs[*tree.T].sum() == pytest.approx(minimum_spanning_tree(costs).sum())
    assert (result[*tree.T] == x[*tree.T]).all()
    assert dense.overall_consistency(x) < dense.overall_consistency(result) == 1


@pytest.mark.parametrize("penalty", [8, 0.1])
@pytest.mark.parametrize("kind", ["weights", "unequal"])
def test_match_lift_follows_the_full_admm(kind, penalty):
    run = solve(make(kind), "match-lift", lift_penalty=penalty)
    count, n = len(run.problem), run.problem.nodes
    factors = match_lift.relaxations(run[0].permutations, penalty)
    expected = twins.match_lift(dense.matrices(run[0].permutations), penalty, 20)
    for step, factor, primal in zip(run[1:], islice(factors, 20), expected, strict=True):
        np.testing.assert_allclose(factor @ factor.T, primal, atol=1e-8)
        x = dense.matrices(step.permutations)
        assert (x == twins.through(x[:, 0])).all()
        if np.diff(np.linalg.eigvalsh(primal))[-n] < 1e-6:  # then "the n leading" is ambiguous
            continue
        for ours, likeness in zip(x[:, 0], twins.lift_likeness(primal, count, n), strict=True):
            best = (dense.hungarian(likeness) * likeness).sum()
            assert (ours * likeness).sum() == pytest.approx(best, abs=1e-7)


def test_match_lift_converges_to_the_planted_matching_with_half_the_pairs_random():
    problem = random_graphs(20, 5, deformation=0, coverage=0.5)
    run = solve(problem, "match-lift")
    assert run[0].accuracy < 0.7 and run[-1].accuracy == 1
    factor = next(islice(match_lift.relaxations(run[0].permutations, 8), 400, None))
    a, b = twins.lift_constraints(20, 5)
    primal = factor @ factor.T
    np.testing.assert_allclose(a @ primal.ravel(), b, atol=0.01)
    assert primal.min() > -0.01
    labels = problem.labels.ravel()
    assert ((primal[1:, 1:] > 0.5) == (labels[:, None] == labels)).all()


@pytest.mark.parametrize("kind", [*KINDS, "unequal"])
def test_match_opt_walks_on_the_summed_affinities(kind):
    problem = make(kind)
    from_reference = solve(problem, "rrwm")[0].permutations[2]
    star = match_opt.Star(job_for(problem, rrwm_rounds=3), from_reference)
    k = twins.affinities(problem)
    for graph in (0, 3, 6):
        merged = twins.merged_affinity(k, dense.matrices(from_reference), graph)
        expected, _ = dense.rrwm(merged, rounds=3)
        np.testing.assert_allclose(star.soft_matching(graph), expected, atol=2e-5)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_match_opt_sweeps_like_its_twin(kind, seed):
    # Over a few rounds, single precision stays close even where RRWM is chaotic.
    run = solve(make(kind, seed), "match-opt", rrwm_rounds=5)
    start = dense.matrices(run[0].matching)
    expected = list(twins.match_opt(start, twins.affinities(run.problem), 4, rounds=5))
    ours = [dense.matrices(step.matching) for step in run[1:]]
    # An early stop must lose nothing.
    assert np.array_equal(ours + ours[-1:] * (5 - len(ours)), expected)
    assert run[-1].score > run[1].score
    assert (np.diff([step.score for step in run[1:]]) >= 0).all()


@pytest.mark.parametrize(("weight", "exact"), [(0.3, True), (0.8, True), (0.3, False)])
@pytest.mark.parametrize("kind", KINDS)
def test_floyd_takes_each_anchor_like_its_twin(kind, weight, exact):
    # The approximate form's second pass seldom moves a pair: take a problem on which it does.
    options = {"floyd_weight": weight, "floyd_exact": exact}
    runs = (solve(make(kind, seed), "mgm-floyd", **options) for seed in range(200))
    run = next(run for run in runs if any(step.changed_pairs for step in run[8:]))
    start = dense.matrices(run[0].matching)
    expected = twins.floyd(start, twins.affinities(run.problem), weight, exact)
    for step, x in zip(run[1:], expected, strict=True):
        second, anchor = divmod(step.index - 1, 7)
        assert (dense.matrices(step.matching) == x).all()
        assert (step.anchors == np.where(step.changed, anchor, -1)).all()
        assert step.weight == second * weight
    assert any(step.changed_pairs for step in run[1:8])


@pytest.mark.parametrize("solver", ["mpm", "match-opt"])
def test_splitting_the_rounds_among_calls_changes_nothing(solver, monkeypatch):
    whole = solve(make("points"), solver)
    monkeypatch.setattr(progress, "_LONGEST_CALL", 0)
    assert (solve(make("points"), solver)[-1].matching == whole[-1].matching).all()
