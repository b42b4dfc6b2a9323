"""What holds for any consensus run, whatever its accuracy."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from support.consensus_trials import crowded_shape, random_shape

import mgm_viz as mgm
from mgm_viz.cli import main
from mgm_viz.matching.solvers.consensus.solver import RACE_IMAGES

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def problem():
    return random_shape(3, 1, images=14)


@pytest.fixture(scope="module")
def run(problem):
    return mgm.solve(problem, "consensus")


def clouds(*sizes):
    random = np.random.default_rng(0)
    return [random.random((size, 2)) for size in sizes]


def assert_sound(run):
    """No image has a track twice, no track has one point, and dummies have none."""
    real = run.problem.real
    for step in run:
        assert (step.tracks[~real] == -1).all()
        for row in step.tracks:
            assert len(set(row[row >= 0])) == (row >= 0).sum()
        assert 1 not in np.bincount(step.tracks[step.tracks >= 0])
        assert ((step.confidence[real] >= 0) & (step.confidence[real] <= 1)).all()
        assert np.isnan(step.confidence[~real]).all()
        assert np.isfinite(step.extras["aligned"][real]).all()
        assert np.isfinite(step.extras["shape"]).all() and np.isfinite(step.extras["spread"]).all()


def test_the_shape_emerges_step_by_step(run):
    assert_sound(run)
    assert [step.kind for step in run] == ["initial"] + ["round"] * (len(run) - 1)
    assert (run[0].tracks == -1).all()
    assert run[0].accuracy < run[1].accuracy <= run[-1].accuracy
    assert run[-1].accuracy > 0.9
    assert all(step.consistency == 1 for step in run)
    gains = [step.extras["log_likelihood"] for step in run]
    assert 0 == gains[0] < gains[1] < gains[-1]


def test_aligned_points_lie_round_their_landmarks(run):
    last = run[-1]
    for track, (place, spread) in enumerate(
        zip(last.extras["shape"], last.extras["spread"], strict=True)
    ):
        offsets = last.extras["aligned"][last.tracks == track] - place
        assert np.abs(offsets.mean(axis=0)).max() < 0.05
        assert np.trace(spread) == pytest.approx((offsets**2).sum(axis=1).mean(), rel=0.2)


def test_points_without_partners_are_left_unmatched(problem, run):
    assert (run.tracks[problem.labels < 0] == -1).mean() > 0.9
    assert (run.tracks[problem.labels >= 0] >= 0).mean() > 0.95


def test_an_absent_landmark_is_not_filled_with_an_outlier():
    whole = random_shape(0, 2)
    points = np.array(whole.points)
    points[0, 0] = (0.9, -0.9)
    tracks = mgm.solve(mgm.Problem.from_points(points), "consensus", inliers=10).tracks
    assert np.argwhere(tracks < 0).tolist() == [[0, 0]]


@pytest.mark.parametrize("labels", [None, "shuffled"])
def test_labels_never_steer(problem, run, labels):
    if labels:
        labels = np.random.default_rng(0).permuted(problem.labels, axis=1)
    other = mgm.solve(replace(problem, labels=labels), "consensus")
    np.testing.assert_array_equal(other[-1].confidence, run[-1].confidence)
    np.testing.assert_array_equal(other.tracks, run.tracks)


@pytest.mark.parametrize("landmarks", [10, 40])
def test_threads_do_not_change_the_result(landmarks):
    problem = random_shape(6, 0, images=RACE_IMAGES + 10, landmarks=landmarks)
    one, many = (mgm.solve(problem, "consensus", threads=count) for count in (1, 3))
    for first, second in zip(one, many, strict=True):
        np.testing.assert_array_equal(first.tracks, second.tracks)
        np.testing.assert_array_equal(first.confidence, second.confidence)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_each_image_may_have_its_own_origin_and_scale(problem, run, unit):
    random = np.random.default_rng(0)
    each = (len(problem), 1, 1)
    points = unit * random.uniform(0.1, 10, each) * (problem.points + random.normal(0, 50, each))
    moved = mgm.solve(mgm.Problem.from_points(points), "consensus")
    np.testing.assert_array_equal(moved[-1].matching, run[-1].matching)


def test_the_order_of_the_points_does_not_help():
    shuffled = random_shape(2, 3)
    order = np.argsort(shuffled.labels)
    tidy = mgm.Problem.from_points(
        np.take_along_axis(shuffled.points, order[..., None], 1), np.sort(shuffled.labels)
    )
    first, second = (mgm.solve(each, "consensus")[-1].accuracy for each in (shuffled, tidy))
    assert first == pytest.approx(second, abs=0.02)


def test_steps_store_tracks_and_build_the_matching_on_demand():
    problem = random_shape(2, 0, images=200)
    run = mgm.solve(problem, "consensus")
    for step in run:
        held = [*vars(step).values(), *step.extras.values()]
        largest = max(value.size for value in held if isinstance(value, np.ndarray))
        assert largest <= 2 * run.tracks.size
    partners = run[-1].matching[3, 199]
    found = partners >= 0
    assert found.sum() >= 9
    np.testing.assert_array_equal(run.tracks[199, partners[found]], run.tracks[3, found])
    assert run[-1].accuracy > 0.9


def test_a_saved_run_comes_back_whole(run, tmp_path):
    run.save(tmp_path / "run.mgm")
    for saved, step in zip(mgm.load_run(tmp_path / "run.mgm"), run, strict=True):
        assert saved.summary == step.summary
        np.testing.assert_array_equal(saved.tracks, step.tracks)
        np.testing.assert_array_equal(saved.confidence, step.confidence)
        for name in step.extras:
            np.testing.assert_array_equal(saved.extras[name], step.extras[name])


AWKWARD = {
    "unrelated": clouds(8, 8, 8, 8),
    "unequal": clouds(3, 12, 5, 1, 2),
    "single points": clouds(1, 1, 1),
    "two points": clouds(2, 2, 2),
    "one image with a shape": clouds(6, 1),
    "collinear": [[(x, 0) for x in (0, 1, 3, 7)]] * 3,
    "coincident": [np.zeros((4, 2))] * 3,
    "repeated points": [np.repeat(clouds(4)[0], 2, axis=0)] * 4,
    "a far point": [np.vstack([clouds(6)[0], [1e9, 1e9 * k]]) for k in range(4)],
    "many unrelated": clouds(40, 45, 3, 38),
    "a large grid": [np.indices((6, 6)).reshape(2, -1).T] * 4,
    "many on a line": [[(x * x, 0) for x in range(40)]] * 4,
    "a grid": [np.indices((3, 3)).reshape(2, -1).T] * 4,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"inliers": 2, "reflection": True}], ids=["plain", "told"])
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_input_gives_a_sound_run(name, options):
    problem = mgm.Problem.from_points(AWKWARD[name])
    options = options if problem.nodes > 1 else {}
    assert_sound(mgm.solve(problem, "consensus", **options))


@pytest.mark.parametrize("images", [2, 3, 10])
@pytest.mark.parametrize("count", [3, 4, 12])
def test_exact_copies_are_matched_exactly(images, count):
    random = np.random.default_rng(count)
    labels = random.permuted(np.tile(np.arange(count), (images, 1)), axis=1)
    problem = mgm.Problem.from_points(random.random((count, 2))[labels], labels)
    last = mgm.solve(problem, "consensus")[-1]
    assert (last.accuracy, len(last.extras["shape"])) == (1, count)


def test_what_it_cannot_use_is_refused(problem):
    with pytest.raises(mgm.InputError, match="One landmark has no shape"):
        mgm.solve(problem, "consensus", inliers=1)
    with pytest.raises(mgm.InputError, match="needs the points' coordinates"):
        mgm.solve(mgm.random_graphs(4), "consensus")


def test_progress_only_rises_and_a_solve_can_be_cancelled(problem):
    shares, cancel = [], threading.Event()
    mgm.solve(problem, "consensus", progress=lambda share, _: shares.append(share))
    assert (np.diff(shares) > -1e-12).all() and shares[-1] == 1
    with pytest.raises(mgm.Cancelled):
        mgm.solve(problem, "consensus", cancel=cancel, progress=lambda *_: cancel.set())


def test_progress_moves_in_small_steps_through_many_large_images():
    shares = []
    problem = crowded_shape(40, 0, images=150)
    run = mgm.solve(problem, "consensus", threads=1, progress=lambda done, _: shares.append(done))
    assert_sound(run)
    assert run[-1].accuracy > 0.99
    assert (np.diff(shares) > -1e-12).all() and np.diff(shares).max() < 0.15


def test_it_is_the_default_of_the_match_command(tmp_path):
    saved = tmp_path / "fish.mgm"
    result = CliRunner().invoke(
        main, ["match", "sample/fish", "--graphs", "8", "--save", str(saved)]
    )
    assert result.exit_code == 0, result.output
    assert mgm.load_run(saved).solver == "consensus"
