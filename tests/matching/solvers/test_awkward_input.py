"""Every solver gives a valid matching or a message that names the cause."""

import numpy as np
import pytest
from support import dense

from mgm_viz.errors import InputError
from mgm_viz.matching import SOLVERS, solve
from mgm_viz.matching.solvers.isb.boosting import VARIANTS
from mgm_viz.problems import Problem, random_graphs

CLOUD = np.random.default_rng(0).random((7, 2))
LINE = np.outer([0, 1, 3, 7, 12], [1, 2])
POINT_SETS = {
    "two graphs": [CLOUD, CLOUD],
    "unequal sizes": [CLOUD, CLOUD[:5], CLOUD[:6], CLOUD[:1], CLOUD[:2]],
    "one node": [CLOUD[:1]] * 3,
    "two nodes": [CLOUD[:2]] * 3,
    "one and two nodes": [CLOUD[:1], CLOUD[:2]],
    "collinear": [LINE] * 3,
    "duplicates": [CLOUD[[0, 0, 1, 2, 2, 3]]] * 3,
    "all in one place": [np.ones((5, 2))] * 3,
}
CORE = [*VARIANTS, "rrwm"]


def assert_valid(run):
    for step in run:
        x = dense.matrices(step.matching)
        assert x.sum(axis=2).max() == 1
        assert (x == x.transpose(1, 0, 3, 2)).all()
        assert np.isfinite(step.node_affinity[run.problem.real]).all()
        assert np.isfinite(step.node_consistency[run.problem.real]).all()
    assert np.isfinite(run.metrics.to_numpy(float)).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", POINT_SETS)
@pytest.mark.parametrize("solver", CORE)
def test_awkward_point_sets(solver, case):
    sets = POINT_SETS[case]
    problem = Problem.from_points(sets, [np.arange(len(points)) for points in sets])
    for options in ({}, {"inliers": 1}, {"inliers": problem.nodes, "elicit": "consistency"}):
        run = solve(problem, solver, **options)
        assert_valid(run)
        made = (run[0].matching >= 0).sum(axis=2)
        assert (made == np.minimum.outer(problem.sizes, problem.sizes)).all()
    if case in ("two graphs", "one node", "collinear"):
        assert run[-1].accuracy == 1


@pytest.mark.parametrize("nodes", [6, 35])
def test_one_graph_without_edges_does_not_spoil_the_others(nodes):
    source = random_graphs(4, nodes, deformation=0)
    weights = source.affinity.weights.copy()
    weights[0] = np.nan
    run = solve(Problem.from_weights(weights, source.labels))
    assert_valid(run)
    assert (run[-1].pair_accuracy[1:, 1:] == 1).all()


@pytest.mark.parametrize("solver", CORE)
def test_without_any_affinity_there_is_a_message(solver):
    with pytest.raises(InputError, match="both have edges"):
        solve(random_graphs(4, density=0), solver)
    with pytest.raises(InputError, match="both have edges"):
        solve(random_graphs(4, density=0, coverage=0), solver)
    far_apart = [np.full((4, 4), 100.0 * k) for k in range(3)]
    with pytest.raises(InputError, match="Raise sigma2"):
        solve(Problem.from_weights(far_apart, [range(4)] * 3), solver)


def test_only_real_nodes_are_ranked_and_scored():
    sets = [CLOUD, CLOUD[:6], CLOUD[:6], CLOUD[:5]]
    problem = Problem.from_points(sets, [np.arange(len(points)) for points in sets], "complete")
    run = solve(problem, inliers=6)
    assert run.metrics.iloc[-1][["accuracy", "precision", "consistency"]].tolist() == [1, 1, 1]
    assert (np.isnan(run[-1].node_consistency) == ~problem.real).all()
    assert run[-1].mask.sum(axis=1).tolist() == [6, 6, 6, 5]
    assert run[-1].matching[0, 3].tolist() == [0, 1, 2, 3, 4, -1, -1]
    assert (solve(problem, "rrwm", initial=run[-1].matching)[0].matching == run[-1].matching).all()


def test_without_labels_accuracy_is_absent():
    run = solve(Problem.from_points([CLOUD] * 3))
    assert list(run.metrics) == ["score", "consistency", "weight", "changed_pairs", "seconds"]
    assert run[0].pair_accuracy is None
    with pytest.raises(InputError, match="needs the true labels"):
        solve(run.problem, "isb-acc")


def spoiled(place, value):
    initial = np.tile(np.arange(4.0), (3, 3, 1))
    initial[place] = value
    return {"initial": initial}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (spoiled((0, 1, 0), 1), r"initial\[0, 1\] is not one-to-one"),
        (spoiled((0, 1), [1, 0, 2, 3]), r"inverse of initial\[1, 0\]"),
        (spoiled((1, 1), [1, 0, 2, 3]), "identity"),
        (spoiled((2, 1, 3), 4), r"initial\[2, 1, 3\] is 4"),
        (spoiled((2, 1, 3), np.nan), r"initial\[2, 1, 3\] is nan"),
        ({"initial": np.zeros((3, 3, 5))}, r"needs \(3, 3, 4\)"),
        ({"initial": np.ones((3, 3, 4, 4))}, "not one-to-one"),
        ({"solver": "isb-gcc"}, ", ".join(SOLVERS)),
        ({"iteration": 3}, "Unknown option 'iteration'.*iterations"),
        ({"iterations": -1}, "iterations must be"),
        ({"finalize": "no"}, "True or False"),
        ({"inliers": 5}, "only 4 nodes"),
        ({"inliers": 0}, "at least 1"),
        ({"elicit": "affinity"}, "needs the number of inliers"),
        ({"elicit": "luck", "inliers": 2}, "consistency, affinity"),
        ({"pairwise": "isb"}, "Choose from: rrwm"),
        ({"threads": 0}, "threads must be"),
        ({"criterion": "score"}, "must be a function"),
        ({"criterion": lambda candidate: np.nan}, "finite number"),
        ({"pairwise": lambda problem, i, j: [0, 0, 1, 2]}, "graphs 0 and 1 is not one-to-one"),
        ({"pairwise": lambda problem, i, j: np.ones((2, 2))}, "4 × 4 finite scores"),
        ({"pairwise": lambda problem, i, j: None}, "real numbers"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        solve(random_graphs(3, 4), **arguments)
