"""What real collections bring: a landmark that swings freely, and a few mirror images."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from support.consensus_trials import (
    crowded_shape,
    drawn,
    frozen,
    random_shape,
    score,
    with_mirror_images,
)

import mgm_viz as mgm
from mgm_viz.cli import main
from mgm_viz.matching.solvers.consensus.solver import RACE_IMAGES

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[3] / "fixtures" / "consensus"


def matched(case, tmp_path):
    result = CliRunner().invoke(
        main, ["match", str(CASES / case), "--out", str(tmp_path / "t.csv")]
    )
    assert result.exit_code == 0, result.output
    return result.stdout


def in_order(points):
    images, count = points.shape
    pairs = np.stack([points.real, points.imag], -1)
    return mgm.Problem.from_points(pairs, np.tile(np.arange(count), (images, 1)))


def test_a_tail_that_every_image_has_is_a_landmark(tmp_path):
    said = matched("match-drops-loose-landmark.csv", tmp_path)
    assert "80 of 80 points" in said and "4 tracks" in said and "1.000" in said
    assert "unmatched" not in said


def test_the_mouse_keeps_its_tail(shared):
    scores = score([mgm.Problem.from_collection(mgm.load(shared / "specimens" / "mouse"))])
    assert scores.landmarks[0] == 4 and scores.accuracy[0] >= 0.95


@pytest.mark.parametrize(("swing", "tails"), [(0.5, 1), (1.3, 1), (np.pi, 1), (1.0, 2)])
def test_tails_may_swing_round_a_stiff_body(swing, tails):
    random = np.random.default_rng(0)
    body = (random.normal(0, 0.5, (10, 2)) + random.normal(0, 0.03, (40, 10, 2))) @ [1, 1j]
    arms = random.uniform(2, 3, (40, tails)) * np.exp(
        1j * random.uniform(-swing, swing, (40, tails))
    )
    points = np.hstack([body, (0.7 + arms) * np.array([1, -1])[:tails]])
    run = mgm.solve(in_order(points * np.exp(7j * random.random((40, 1)))), "consensus")
    assert len(run[-1].extras["shape"]) == 10 + tails
    assert run[-1].accuracy > 0.97


@pytest.mark.parametrize("outliers", [1, 2, 3])
def test_a_few_outliers_in_every_image_are_no_landmarks_and_the_run_says_so(outliers):
    run = mgm.solve(random_shape(outliers, 0), "consensus")
    assert len(run[-1].extras["shape"]) == 10
    (note,) = run.notes
    assert note.startswith(
        f"{(run.tracks < 0).sum()} of the {run.tracks.size} points, in 28 images"
    )
    assert note.endswith(f"set inliers to {10 + outliers}.")
    assert mgm.solve(run.problem, "consensus", inliers=10).notes == []


def test_match_and_audit_name_the_mirror_images(tmp_path):
    said = matched("match-mirrored-no-hint.csv", tmp_path)
    assert "1.000" in said and "mirror images of the others" in said and "w3.png, w8.png" in said
    collection = mgm.load(CASES / "match-mirrored-no-hint.csv")
    for images in (collection.images, collection.images[:10]):
        suspects = mgm.audit(mgm.Collection("wings", images))
        assert {(s.image, s.kind) for s in suspects} == {
            ("w3.png", "mirrored"),
            ("w8.png", "mirrored"),
        }


@pytest.mark.parametrize(
    ("make", "images"),
    [
        (lambda: random_shape(2, 0), [5]),
        (lambda: random_shape(0, 1, images=3 * RACE_IMAGES), [7]),
        (lambda: random_shape(0, 1, images=2 * RACE_IMAGES), range(0, 2 * RACE_IMAGES, 7)),
        (lambda: crowded_shape(40, 0), [0, 1, 20]),
    ],
)
def test_mirror_images_are_noticed_matched_and_kept_in_a_saved_run(make, images, tmp_path):
    problem = with_mirror_images(make(), images)
    run = mgm.solve(problem, "consensus")
    assert run.mirrored == tuple(problem.names[index] for index in images)
    assert np.nanmean(run[-1].pair_accuracy[list(images)]) > 0.9
    run.save(tmp_path / "run.mgm")
    assert mgm.load_run(tmp_path / "run.mgm").notes == run.notes


def test_mirrored_wings_among_outliers(shared):
    run = mgm.solve(with_mirror_images(drawn("wings", 3, 0), [2, 3, 4]), "consensus")
    assert len(run.mirrored) == 3 and run[-1].accuracy > 0.98


@pytest.mark.parametrize(("pairs", "turn"), [(4, 0.1), (10, 0.6), (15, 0.9), (34, 0.3), (34, 0.6)])
def test_a_symmetric_object_that_turns_aside_is_never_flipped(pairs, turn):
    random = np.random.default_rng(pairs)
    half = random.uniform([0.08, -1, 0], [1, 1, 0.6], (pairs, 3))
    x, y, z = np.vstack([half, half * [-1, 1, 1]]).T
    angles = random.uniform(-turn, turn, (28, 1))
    noise = random.normal(0, 0.01, (28, 2 * pairs, 2)) @ [1, 1j]
    run = mgm.solve(in_order(x * np.cos(angles) + z * np.sin(angles) + 1j * y + noise), "consensus")
    assert run.mirrored == () and run[-1].accuracy > 0.85


@pytest.mark.parametrize("case", ["face-0", "winebottle-0", "winebottle-2", "car-2"])
def test_no_willow_photo_is_flipped(shared, case):
    for problem in frozen(f"willow-{case}")[:3]:
        assert mgm.solve(problem, "consensus").mirrored == ()
