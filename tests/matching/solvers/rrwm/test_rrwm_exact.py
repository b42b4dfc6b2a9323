import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from support import dense

from mgm_viz.matching import solve
from mgm_viz.matching.numerics.assignment import best_permutations
from mgm_viz.matching.solvers.rrwm import solver
from mgm_viz.problems import Problem, random_graphs, random_points


@pytest.fixture
def soft_matchings(monkeypatch):
    """What RRWM hands to the rounding, by pair."""
    seen, rounded = {}, solver.rounded

    def record(job, pairs, soft):
        seen.update(zip(map(tuple, pairs.tolist()), soft, strict=True))
        return rounded(job, pairs, soft)

    monkeypatch.setattr(solver, "rounded", record)
    return seen


def problems():
    graphs = random_graphs(7, 6, 1, deformation=0.1, density=0.8)
    points = random_points(7, 7, 2, deformation=0.1).points
    affinities = dense.weight_affinities(graphs.affinity.weights[:4], 0.05)
    return {
        "weights": graphs,
        "points": Problem.from_points(points, length_weight=0.6),
        "large": Problem.from_points(random_points(3, 31, 3).points),
        "matrices": Problem.from_affinity(affinities * 1e-30),
        "appearance": dense.with_appearance(random_points(7, 7, 2, deformation=0.1)),
        "large appearance": dense.with_appearance(random_points(3, 31, 3)),
    }


@pytest.mark.parametrize(
    "kind", ["weights", "points", "large", "matrices", "appearance", "large appearance"]
)
def test_rrwm_follows_its_dense_twin(kind, soft_matchings):
    problem = problems()[kind]
    # Over a few rounds, single precision stays close even where the iteration is chaotic.
    solve(problem, "rrwm", rrwm_rounds=3, rrwm_walk_weight=0.3, rrwm_inflation=20, rrwm_sweeps=7)
    for i, j in dense.pairs(problem):
        expected, _ = dense.rrwm(problem.affinity_matrix(i, j), 0.3, 20, 7, 3)
        np.testing.assert_allclose(soft_matchings[i, j], expected, atol=2e-5)
    run, settled = solve(problem, "rrwm"), 0
    for i, j in dense.pairs(problem):
        expected, converged = dense.rrwm(problem.affinity_matrix(i, j))
        if converged:
            settled += 1
            assert (dense.hungarian(expected) == dense.matrices(run[0].matching[i, j])).all()
    assert settled


def test_a_pair_does_not_depend_on_those_that_share_its_batch():
    points = random_points(9, 8, 3, deformation=0.2).points
    together = solve(Problem.from_points(points), "rrwm")[0].matching
    for i, j in dense.pairs(points):
        alone = solve(Problem.from_points(points[[i, j]]), "rrwm")[0].matching
        assert (alone[0, 1] == together[i, j]).all()


@pytest.mark.parametrize("nodes", [1, 2, 7, 30])
def test_assignment_is_as_good_as_scipys(nodes):
    random = np.random.default_rng(nodes)
    tables = random.normal(size=(40, nodes, nodes))
    tables[20:] = tables[20:].round()  # ties
    for table, chosen in zip(tables, best_permutations(tables), strict=True):
        assert sorted(chosen) == list(range(nodes))
        best = table[linear_sum_assignment(table, maximize=True)].sum()
        assert table[np.arange(nodes), chosen].sum() == pytest.approx(best)


def test_coverage_keeps_that_share_of_the_pairs():
    run = solve(random_graphs(20, deformation=0, coverage=0.3), "rrwm")
    assert (np.triu(run[0].pair_accuracy, 1) == 1).sum() == round(0.3 * 190)
