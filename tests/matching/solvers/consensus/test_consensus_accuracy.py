"""Floors on a few trials, a little under what they reach. The benchmark has the full figures."""

import numpy as np
import pytest
from support.consensus_trials import (
    WILLOW,
    crowded_shape,
    disturbed,
    drawn,
    frozen,
    random_shape,
    score,
)

from mgm_viz.problems import random_points

pytestmark = pytest.mark.slow


def first_trials(outliers, count):
    return [each for name in WILLOW for each in frozen(f"willow-{name}-{outliers}")[:count]]


@pytest.fixture(scope="module")
def two_outliers(shared):
    return score(first_trials(2, 3), inliers=10)


@pytest.fixture(scope="module")
def ten_outliers(shared):
    return score(first_trials(10, 2), inliers=10)


def test_willow_without_outliers_even_with_landmarks_dropped(shared):
    trials = first_trials(0, 2)
    whole = score(trials, inliers=10).accuracy.mean()
    gappy = score(disturbed(each, seed, drop=True) for seed, each in enumerate(trials))
    assert whole >= 0.99
    assert gappy.accuracy.mean() >= whole - 0.05


def test_willow_with_two_outliers(two_outliers):
    assert two_outliers.accuracy.mean() >= 0.94
    assert two_outliers.precision.mean() >= 0.9


def test_willow_with_ten_outliers(ten_outliers):
    assert ten_outliers.accuracy.mean() >= 0.7


@pytest.mark.parametrize("name", ["house", "hotel"])
def test_cmu_with_four_outliers(shared, name):
    assert score(frozen(f"cmu-{name}-4")[:3], inliers=10).accuracy.mean() >= 0.99


def test_the_number_of_inliers_is_estimated(two_outliers):
    untold = score(first_trials(2, 3))
    assert np.mean(np.abs(untold.landmarks - 10) <= 1) >= 0.9
    assert untold.accuracy.mean() >= two_outliers.accuracy.mean() - 0.03


def test_confidence_tracks_how_often_a_match_is_right(ten_outliers):
    bands = np.digitize(ten_outliers.confidence, [0.6, 0.9, 0.99])
    stated, right = (
        np.bincount(bands, values) / np.bincount(bands)
        for values in (ten_outliers.confidence, ten_outliers.right)
    )
    assert (np.diff(right) > 0).all()
    np.testing.assert_allclose(right, stated, atol=0.15)


@pytest.mark.parametrize(
    ("outliers", "how", "floor"),
    [
        (0, {"rotate": True, "scale": True}, 0.99),
        (0, {"drop": True}, 0.98),
        (3, {"rotate": True, "drop": True}, 0.95),
    ],
)
def test_fly_wings_any_way_up_and_with_gaps(shared, outliers, how, floor):
    trials = [disturbed(drawn("wings", outliers, seed), seed, **how) for seed in range(2)]
    assert score(trials).accuracy.min() >= floor


@pytest.mark.parametrize("reflection", [False, True])
def test_half_of_the_images_may_be_mirrored(reflection):
    trial = [disturbed(random_shape(0, 0), 0, rotate=True, mirror=True)]
    assert score(trial, reflection=reflection).accuracy[0] >= 0.98


@pytest.mark.parametrize(
    ("make", "landmarks", "floor"),
    [
        (lambda: crowded_shape(200, 0), 200, 0.985),
        (lambda: disturbed(crowded_shape(100, 0), 0, rotate=True, drop=True), 100, 0.99),
        (lambda: random_shape(20, 0, landmarks=80), 80, 0.91),
    ],
    ids=["crowded", "turned, with gaps", "in clutter"],
)
def test_large_shapes(make, landmarks, floor):
    scores = score([make()])
    assert scores.accuracy[0] >= floor
    assert abs(scores.landmarks[0] - landmarks) <= 1
    assert scores.confidence.mean() == pytest.approx(scores.right.mean(), abs=0.02)


@pytest.mark.parametrize("name", ["car", "fish", "house"])
def test_rendered_samples(name):
    assert score([drawn(f"sample/{name}", 2, 0)]).accuracy[0] >= 0.9


def test_random_shapes_in_heavy_clutter():
    assert score([random_shape(10, seed) for seed in range(2)], inliers=10).accuracy.min() >= 0.88
    assert score([random_points(20, 6, 12)], inliers=6).accuracy[0] >= 0.95
