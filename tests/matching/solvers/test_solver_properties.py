"""What must hold of every run, on problems that Hypothesis draws from a fixed seed."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import dense

from mgm_viz.matching import definitions, solve, steps
from mgm_viz.matching.solvers.isb.boosting import VARIANTS
from mgm_viz.problems import Problem, random_graphs, random_points

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
solvers = st.sampled_from(list(VARIANTS))


@st.composite
def problems(draw):
    graphs, seed = draw(st.integers(2, 10)), draw(st.integers(0, 10**6))
    inliers, outliers = draw(st.integers(4, 7)), draw(st.integers(0, 2))
    if draw(st.booleans()):
        coverage = draw(st.sampled_from([1, 0.5]))
        return random_graphs(graphs, inliers, outliers, 0.2, 0.9, coverage, seed=seed)
    source = random_points(graphs, inliers, outliers, 0.15, seed=seed)
    sizes = [inliers + outliers - draw(st.integers(0, 1)) for _ in range(graphs)]
    return Problem.from_points(
        [points[:size] for points, size in zip(source.points, sizes, strict=True)],
        [labels[:size] for labels, size in zip(source.labels, sizes, strict=True)],
    )


choices = st.fixed_dictionaries({"sample_rate": st.sampled_from([1, 0.5])}).flatmap(
    lambda base: st.sampled_from(
        [base, base | {"inliers": 3}, base | {"inliers": 3, "elicit": "consistency"}]
    )
)


@seeded
@given(problems(), solvers, choices)
def test_every_matching_is_one_to_one_and_symmetric(problem, solver, options):
    for step in solve(problem, solver, **options):
        x = dense.matrices(step.matching)
        assert x.sum(axis=2).max() == 1
        assert (x == x.transpose(1, 0, 3, 2)).all()
        assert not x.transpose(0, 2, 1, 3)[~problem.real].any()
        assert (step.between(1, 0) == step.matching[1, 0]).all()


@seeded
@given(problems(), st.sampled_from(["isb", "isb-2nd"]))
def test_without_eliciting_no_pairs_score_falls(problem, solver):
    scores = [step.pair_score for step in solve(problem, solver, finalize=False)]
    assert (np.diff(scores, axis=0) >= 0).all()


@seeded
@given(problems(), solvers)
def test_mean_unary_consistency_equals_mean_pairwise_consistency(problem, solver):
    for step in solve(problem, solver):
        pairwise = step.pair_consistency[np.triu_indices(len(problem), 1)]
        assert step.graph_consistency.mean() == pytest.approx(pairwise.mean(), abs=1e-12)


@seeded
@given(problems(), solvers, choices, st.sampled_from([0, 0.3, 1]))
def test_the_post_step_gives_consistency_one(problem, solver, options, threshold):
    run = solve(problem, solver, consistency_threshold=threshold, **options)
    assert definitions.overall_consistency(run[-1].matching) == 1
    assert run.metrics.consistency.iloc[-1] == 1
    assert run[-1].reference is None


@seeded
@given(problems(), solvers)
def test_tracks_equal_a_consistent_matching_and_else_follow_one_graph(problem, solver):
    run = solve(problem, solver)
    last_boost = [step for step in run if step.kind != "post"][-1]
    for step in run:
        tracks = step.tracks
        assert all(len(set(row[row >= 0])) == (row >= 0).sum() for row in tracks)
        assert (tracks[~problem.real] == -1).all()
        same = (tracks[:, None, :, None] == tracks[:, None]) & (tracks >= 0)[:, None, :, None]
        agrees = (same == dense.matrices(step.matching)).all(axis=(2, 3))
        if step.reference is None:
            assert agrees[~np.eye(len(problem), dtype=bool)].all()
        else:
            assert step.reference == last_boost.graph_consistency.argmax()
            assert agrees[step.reference].all()


@seeded
@given(st.integers(2, 9), st.integers(3, 12), st.integers(0, 10**6), solvers)
def test_a_planted_permutation_is_recovered(graphs, nodes, seed, solver):
    problem = random_graphs(graphs, nodes, deformation=0, seed=seed)
    found = np.take_along_axis(problem.labels[None], solve(problem, solver)[-1].matching, axis=2)
    assert (found == problem.labels[:, None]).all()


@seeded
@given(problems(), solvers.filter(lambda name: name != "isb-acc"), choices)
def test_labels_steer_nothing(problem, solver, options):
    shuffled = np.random.default_rng(0).permuted(problem.labels, axis=1)
    run = solve(problem, solver, **options)
    for labels in (shuffled, None):
        other = solve(replace(problem, labels=labels), solver, **options)
        assert np.array_equal([step.matching for step in run], [step.matching for step in other])
        assert (run.tracks == other.tracks).all()


@pytest.mark.parametrize("solver", VARIANTS)
def test_a_seed_gives_the_same_run_on_any_number_of_threads_and_lazily(solver):
    problem = random_graphs(24, 8, 2, deformation=0.15, coverage=0.8)
    options = {"inliers": 8, "sample_rate": 0.6, "iterations": 4}
    one = solve(problem, solver, threads=1, seed=4, **options)
    for other in (
        solve(problem, solver, threads=4, seed=4, **options),
        steps(problem, solver, threads=2, seed=4, **options),
    ):
        for left, right in zip(one, other, strict=True):
            assert np.array_equal(left.matching, right.matching)
            assert np.array_equal(left.anchors, right.anchors)
            assert np.array_equal(left.node_affinity, right.node_affinity)
    assert (solve(problem, solver, seed=5, **options)[0].matching != one[0].matching).any()


def test_with_inliers_only_the_best_ranked_tracks_are_kept():
    problem = random_points(12, 6, 2, deformation=0.005, seed=1)
    run = solve(problem, inliers=6)
    assert ((run.tracks >= 0) == (problem.labels >= 0)).all()
    assert len(np.unique(run.tracks)) == 6 + 1
