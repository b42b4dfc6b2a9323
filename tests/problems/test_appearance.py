"""``descriptors=``, ``appearance=`` and ``kernel=``, on problems that need no model."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from support import dense

import mgm_viz as mgm
from mgm_viz.errors import Cancelled, InputError
from mgm_viz.matching.explain import explain_update
from mgm_viz.problems import Problem

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

USING_K = [name for name in mgm.SOLVERS if name not in ("consensus", "isb-acc")]


def looks_of(labels, noise, seed=0):
    """One look for each label, with noise; an outlier's is its own."""
    random = np.random.default_rng(seed)
    shared = random.normal(size=(labels.max() + 1, 40))[labels] * (labels >= 0)[..., None]
    return shared + random.normal(size=shared.shape) * np.where(labels < 0, 1, noise)[..., None]


def accuracy(problem, solver="isb-gc", **options):
    return mgm.solve(problem, solver, **options)[-1].accuracy


def test_k_is_the_joint_kernel_with_the_node_term_on_its_diagonal():
    problem = dense.with_appearance(mgm.random_points(4, 5, 1, deformation=0.1))
    expected = dense.appearance_affinities(problem)
    for i, j in [(0, 1), (3, 2)]:
        np.testing.assert_allclose(problem.affinity_matrix(i, j), expected[i, j], atol=1e-12)
        assert 0 < expected[i, j].diagonal().max() <= problem.appearance_weight == 1.5
    step = mgm.solve(problem, "rrwm")[0]
    by_node = dense.node_affinity(dense.matrices(step.matching), expected)
    np.testing.assert_allclose(step.node_affinity, by_node)


@pytest.mark.parametrize("inliers", [None, 4])
def test_an_explanation_splits_the_score_into_shape_and_appearance(inliers):
    problem = dense.with_appearance(mgm.random_points(5, 4, 2, deformation=0.3))
    run, k = mgm.solve(problem, inliers=inliers), dense.appearance_affinities(problem)
    scale = dense.score_scale(dense.matrices(run[0].matching), k, run[0].mask)
    rows = None if inliers is None else run[0].mask[1]
    why, diagonal = explain_update(run, 1, 1, 3), np.diag(k[1, 3].diagonal())
    expected = [dense.score(diagonal, dense.matrices(y), rows) / scale for y in why.matchings]
    np.testing.assert_allclose(why.appearance_score, expected)
    np.testing.assert_allclose(explain_update(run, 1, 3, 1).appearance_score, expected)
    plain = mgm.solve(Problem.from_points(problem.points))
    assert explain_update(plain, 1, 1, 3).appearance_score is None


@pytest.mark.parametrize("solver", USING_K)
def test_every_solver_follows_clear_looks_where_the_shapes_share_nothing(solver):
    random = np.random.default_rng(1)
    labels = random.permuted(np.tile(np.arange(8), (6, 1)), axis=1)
    points = random.random((6, 8, 2))
    assert accuracy(Problem.from_points(points, labels), solver) < 0.4
    assert (
        accuracy(Problem.from_points(points, labels, descriptors=looks_of(labels, 0.3)), solver)
        == 1
    )


def test_looks_settle_what_a_symmetric_shape_cannot():
    labels = np.array([np.roll(np.arange(6), shift) for shift in range(5)])
    corners = np.exp(2j * np.pi * np.arange(6) / 6)
    points = [np.column_stack([corners.real, corners.imag])] * 5
    problem = Problem.from_points(points, labels, "complete", 0.1, 1, descriptors=np.eye(6)[labels])
    assert accuracy(problem) == 1


def test_faint_looks_find_the_inliers_in_clutter_without_the_labels():
    source = mgm.random_points(16, 8, 8, deformation=0.06)
    looks = looks_of(source.labels, 1.3)
    problem = Problem.from_points(source.points, source.labels, descriptors=looks)
    assert accuracy(Problem.from_points(source.points, source.labels), inliers=8) < 0.4
    assert accuracy(problem, inliers=8) > 0.9
    blind = Problem.from_points(source.points, descriptors=looks)
    assert (blind.affinity.node_features == problem.affinity.node_features).all()


@pytest.mark.parametrize("kind", ["noise", "consistent but wrong", "all alike", "unknown"])
def test_looks_that_mislead_or_say_nothing_get_no_weight(kind):
    source = mgm.random_points(12, 10, deformation=0.03)
    looks = {
        "noise": np.random.default_rng(0).normal(size=(12, 10, 8)),
        "consistent but wrong": np.tile(np.eye(10), (12, 1, 1)),
        "all alike": np.ones((12, 10, 3)),
        "unknown": np.zeros((12, 10, 3)),
    }[kind]
    problem = Problem.from_points(source.points, descriptors=looks)
    assert problem.appearance_weight == 0
    plain = Problem.from_points(source.points)
    assert (mgm.solve(problem)[-1].matching == mgm.solve(plain)[-1].matching).all()


def test_a_given_weight_is_obeyed_even_against_the_shape():
    source = mgm.random_points(6, 10, deformation=0.03)
    looks = np.tile(np.eye(10), (6, 1, 1))
    problem = Problem.from_points(source.points, descriptors=looks, appearance_weight=100)
    assert (mgm.solve(problem)[-1].matching == np.arange(10)).all()


def test_a_mirrored_graph_and_one_without_looks_are_still_matched():
    source = mgm.random_points(12, 10, deformation=0.01)
    points, looks = source.points.copy(), looks_of(source.labels, 1.5)
    points[3] *= [-1, 1]
    looks[5] = 0
    problem = Problem.from_points(points, source.labels, length_weight=1, descriptors=looks)
    assert problem.appearance_weight > 0 and not problem.affinity_matrix(5, 0).diagonal().any()
    assert accuracy(problem) == 1


@pytest.mark.parametrize("sizes", [(1, 1), (1, 4), (2, 2, 2), (3, 7, 1, 5), (40, 35)], ids=str)
@pytest.mark.parametrize("spread", [0, 1e-9, 1e9])
def test_tiny_uneven_and_collapsed_graphs_give_finite_features(sizes, spread):
    random = np.random.default_rng(len(sizes))
    points = [random.random((size, 2)) * spread for size in sizes]
    looks = [random.normal(size=(size, 200)) * 1e200 for size in sizes]
    problem = Problem.from_points(points, descriptors=looks, appearance_weight=1)
    np.testing.assert_allclose(np.linalg.norm(problem.descriptors, axis=2), problem.real, atol=1e-5)
    assert (np.linalg.norm(problem.affinity.node_features, axis=2) <= 1.0001 * problem.real).all()
    assert np.isfinite(mgm.solve(problem)[-1].score)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kernel": "product"}, "Choose from: sum, joint"),
        ({"appearance_weight": 2}, "Give descriptors too"),
        ({"descriptors": np.ones((3, 4, 2)), "appearance_weight": -1}, "from 0 to"),
        ({"descriptors": np.ones((2, 4, 2))}, "3 graphs but descriptors for 2"),
        ({"descriptors": np.ones((3, 5, 2))}, "graph 0 have shape .* 4 points"),
        ({"descriptors": np.ones((3, 4))}, "one row for each point"),
        ({"descriptors": [np.ones((4, d)) for d in (2, 2, 3)]}, "graph 2 have 3 numbers"),
        ({"descriptors": np.full((3, 4, 2), np.nan)}, "Descriptor 0 of graph 0 holds NaN"),
        ({"descriptors": "sift"}, "real numbers"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Problem.from_points(np.random.default_rng(0).random((3, 4, 2)), **arguments)


@pytest.fixture(scope="module")
def fish():
    return mgm.load("sample/fish")


def test_sift_helps_among_outliers(fish):
    plain = Problem.from_collection(fish, 12, 5)
    problem = Problem.from_collection(fish, 12, 5, appearance="sift")
    assert (plain.appearance, problem.appearance, problem.warnings) == (None, "sift", ())
    assert (problem.points == plain.points).all()
    assert accuracy(problem, inliers=10) > max(0.8, accuracy(plain, inliers=10) + 0.3)


def test_a_function_sees_each_picture_with_its_nodes_in_order(fish):
    def sift(image, points):
        assert image.shape == (420, 560, 3)
        return points

    problem = Problem.from_collection(fish, 3, 2, appearance=sift)
    centred = problem.points - problem.points.mean(axis=(0, 1))
    expected = centred / np.linalg.norm(centred, axis=2, keepdims=True)
    np.testing.assert_allclose(problem.descriptors, expected, atol=1e-4)
    assert problem.appearance == "function sift"


def test_an_image_without_a_picture_is_compared_by_shape_with_a_warning(fish):
    images = [replace(fish[0], picture=None), *fish.images[1:8]]
    with pytest.warns(UserWarning, match=fish[0].name) as caught:
        problem = Problem.from_collection(replace(fish, images=images), appearance="sift")
    assert problem.warnings == (str(caught[0].message),)
    assert problem.descriptors.any(axis=(1, 2)).tolist() == [False] + [True] * 7
    assert accuracy(problem) == 1


def test_learning_reports_and_can_be_cancelled(fish):
    cancel = threading.Event()

    def progress(share, words):
        if words.startswith("Learning"):
            cancel.set()

    with pytest.raises(Cancelled):
        Problem.from_collection(fish, 3, appearance="sift", progress=progress, cancel=cancel)
