"""Each step of each variant against the dense oracle."""

import io

import numpy as np
import pytest
from support import dense

from mgm_viz.errors import InputError
from mgm_viz.matching import load_run, run_bytes, solve
from mgm_viz.matching.explain import explain_update
from mgm_viz.matching.solvers.isb.boosting import VARIANTS
from mgm_viz.problems import Problem, random_graphs, random_points

ELICITING = [{}, {"inliers": 4}, {"inliers": 4, "elicit": "consistency"}]


@pytest.fixture(scope="module", params=["weights", "points", "affinity", "appearance"])
def case(request):
    """A noisy problem that starts partly at random, and its K from the oracle."""
    if request.param == "appearance":
        problem = dense.with_appearance(random_points(6, 4, 2, deformation=0.4, seed=3))
        return problem, dense.appearance_affinities(problem)
    if request.param == "points":
        source = random_points(6, 4, 2, deformation=0.4, seed=3)
        problem = Problem.from_points(source.points, source.labels, length_weight=0.7)
        return problem, dense.point_affinities(source.points, "delaunay", 0.1, 0.7)
    seed = len(request.param)
    problem = random_graphs(6, 4, 1, deformation=0.2, density=0.8, coverage=0.7, seed=seed)
    affinities = dense.weight_affinities(problem.affinity.weights, 0.05)
    if request.param == "affinity":
        problem = Problem.from_affinity(affinities, problem.labels)
    return problem, affinities


def oracle(run, affinities, step, i, j):
    scale = dense.score_scale(dense.matrices(run[0].matching), affinities, run[0].mask)
    before = run[step.index - 1]
    x, weight = dense.matrices(before.matching), step.weight or 0
    return dense.criterion(
        run.solver, x, affinities, i, j, weight, scale, before.mask, run.problem.labels
    )


def boosts(run):
    return [step for step in run if step.kind == "boost"]


@pytest.mark.parametrize("eliciting", ELICITING, ids=["plain", "affinity", "consistency"])
@pytest.mark.parametrize("solver", VARIANTS)
def test_each_choice_attains_the_maximum(case, solver, eliciting):
    problem, affinities = case
    run = solve(problem, solver, warmup=1, iterations=3, consistency_weight=0.4, **eliciting)
    assert run[1].changed_pairs
    for step in boosts(run):
        before = dense.matrices(run[step.index - 1].matching)
        for i, j in dense.pairs(before):
            rated = oracle(run, affinities, step, i, j)
            best = max(value for _, value in rated.values())
            staying = max(value for y, value in rated.values() if (y == before[i, j]).all())
            taken = dense.matrices(step.matching[i, j])
            assert step.changed[i, j] == (step.anchors[i, j] >= 0) == (best > staying + 1e-12)
            if step.changed[i, j]:
                path = (step.anchors[i, j], step.anchors[j, i])[: VARIANTS[solver].order]
                assert (rated[path][0] == taken).all()
                assert rated[path][1] == pytest.approx(best, abs=1e-10)
            explained = explain_update(run, step, i, j)
            expected = [rated[tuple(path)][1] for path in explained.paths]
            np.testing.assert_allclose(explained.total, expected, atol=1e-10)


@pytest.mark.parametrize("elicit", ["affinity", "consistency"])
def test_the_mask_is_each_steps_top_ranked_nodes(case, elicit):
    problem, affinities = case
    for step in solve(problem, inliers=3, elicit=elicit, finalize=False):
        x = dense.matrices(step.matching)
        by_affinity = elicit == "affinity"
        ranking = dense.node_affinity(x, affinities) if by_affinity else dense.node_consistency(x)
        for values, mask in zip(ranking, step.mask, strict=True):
            assert mask.sum() == 3
            assert values[mask].min() >= values[~mask].max() - 1e-10


@pytest.mark.parametrize("sample_rate", [1, 0.5])
@pytest.mark.parametrize("solver", VARIANTS)
def test_an_explanation_of_a_loaded_run_names_the_step_taken(solver, sample_rate):
    source = random_points(8, 5, 2, deformation=0.15, seed=1)
    sizes = [7, 7, 6, 7, 5, 7, 7, 6]
    problem = Problem.from_points(
        [points[:size] for points, size in zip(source.points, sizes, strict=True)],
        [labels[:size] for labels, size in zip(source.labels, sizes, strict=True)],
    )
    run = solve(problem, solver, inliers=5, sample_rate=sample_rate, iterations=4, seed=5)
    run = load_run(io.BytesIO(run_bytes(run)))
    for step in boosts(run):
        for i, j in [(0, 1), (2, 7), (6, 4), (5, 0), (3, 4), (7, 1)]:
            why = explain_update(run, step.index, i, j)
            assert why.matchings[why.winner].tolist() == step.matching[i, j].tolist()
            assert why.changed == (step.anchors[i, j] >= 0)
            if why.changed:
                assert why.paths[why.winner][0] == step.anchors[i, j]
                assert why.paths[why.winner][-1] == step.anchors[j, i]
            assert why.sampled[why.winner]
            assert why.total[why.winner] == pytest.approx(why.total[why.sampled].max())
            assert why.sampled[[i, j]].all()
            assert why.sampled[:8].sum() == 2 + 6 * sample_rate


def test_sampling_draws_every_anchor_about_equally():
    run = solve(random_graphs(22, 5, deformation=0.3), sample_rate=0.25, iterations=1)
    drawn = sum(explain_update(run, 1, i, j).sampled for i, j in dense.pairs(range(22))) - 21
    assert drawn.mean() == 0.25 * 210
    assert 30 < drawn.min() <= drawn.max() < 75


def test_without_anchors_nothing_moves():
    run = solve(random_graphs(8, deformation=0.3), sample_rate=0, finalize=False)
    assert (run[-1].matching == run[0].matching).all()


def test_a_what_if_weight_gives_the_step_taken_at_that_weight():
    problem = random_graphs(10, deformation=0.25)
    run = solve(problem, warmup=0, iterations=1)
    heavy = solve(problem, warmup=0, iterations=1, consistency_weight=0.9)
    assert (run[1].matching != heavy[1].matching).any()
    for i, j in dense.pairs(range(10)):
        why = explain_update(run, 1, i, j, weight=0.9)
        assert (why.matchings[why.winner] == heavy[1].matching[i, j]).all()


def test_what_cannot_be_explained_says_why():
    problem = random_graphs(5, deformation=0.3)
    for run, step, j, message in [
        (solve(problem, "rrwm"), 0, 1, "ISB family"),
        (solve(problem), 0, 1, "boosting step"),
        (solve(problem), 99, 1, "step must be"),
        (solve(problem), 1, 0, "two different"),
        (solve(problem), 1, 5, "from 0 to 4"),
        (solve(problem, criterion=lambda candidate: 0), 1, 1, "criterion"),
    ]:
        with pytest.raises(InputError, match=message):
            explain_update(run, step, 0, j)


def test_the_weight_grows_after_the_warm_up_and_stops_at_one():
    problem = random_graphs(20, deformation=0.15, density=0.9)
    weights = [step.weight for step in boosts(solve(problem))]
    assert weights == pytest.approx([0, 0, 0.2, 0.22, 0.242, 0.2662])
    steep = solve(problem, warmup=1, iterations=4, consistency_weight=0.3, weight_growth=2)
    assert steep.metrics.weight.tolist()[:5] == pytest.approx([0, 0, 0.3, 0.6, 1])


def test_a_settled_run_stops_early_but_not_before_the_weight_has_had_an_iteration():
    problem = random_graphs(6, deformation=0)
    assert [step.kind for step in solve(problem, "isb")] == ["initial", "boost"]
    assert [step.weight for step in solve(problem, "isb-gc")] == [None, 0, 0, 0.2]
