"""A landmark's learned look helps where it is true, and is ignored where it misleads."""

import numpy as np
import pytest
from support import appearance_trials
from support.consensus_trials import random_shape, score

import mgm_viz as mgm
from mgm_viz.matching.solvers.consensus import looks


def described(problem, seed, labels=None, blind=(), **settings):
    """Each landmark gets a noisy look of its own, and an outlier just the noise."""
    random, labels = np.random.default_rng(seed), problem.labels if labels is None else labels
    rows = random.normal(size=(labels.max() + 2, 32))[labels] * (labels >= 0)[..., None]
    rows += random.normal(size=rows.shape)
    rows[list(blind)] = 0
    return mgm.Problem.from_points(problem.points, problem.labels, descriptors=rows, **settings)


def test_an_image_is_predicted_as_if_it_had_been_left_out():
    problem = described(random_shape(2, 0, images=6, landmarks=3), 0)
    regression = looks.LookRegression.of(problem.descriptors, np.arange(5))
    marginals = (problem.labels[:, None] == np.arange(3)[:, None]).astype(np.float32)
    learned = looks.Looks(regression).refitted(marginals)

    targets = learned.centred_targets.reshape(25, 3)
    rows = regression.descriptors.reshape(30, -1).astype(float)
    kernel = np.exp(looks.BANDWIDTH * (rows @ rows.T - 1))
    for image in range(6):  # The last is no teacher.
        own, others = np.arange(30) // 5 == image, np.flatnonzero(np.arange(25) // 5 != image)
        ridged = kernel[np.ix_(others, others)] + looks.RIDGE * np.eye(len(others))
        literal = kernel[own][:, others] @ np.linalg.solve(ridged, targets[others])
        np.testing.assert_allclose(learned.scores(np.array([image]))[0], literal.T, atol=1e-4)


@pytest.fixture(scope="module")
def cluttered():
    return random_shape(14, 0, landmarks=6)


def test_looks_find_a_shape_that_is_lost_in_clutter(cluttered):
    plain, seeing = score([cluttered, described(cluttered, 0)], inliers=6).accuracy
    assert seeing > 0.97 and seeing > plain + 0.03


def test_a_weight_of_zero_turns_looks_off(cluttered):
    plain, off = (
        mgm.solve(each, "consensus", inliers=6)[-1]
        for each in (cluttered, described(cluttered, 0, appearance_weight=0))
    )
    np.testing.assert_array_equal(off.confidence, plain.confidence)


@pytest.mark.parametrize("landmarks", [10, 40])
def test_looks_that_recur_at_the_wrong_points_are_discounted(landmarks):
    problem = random_shape(3, 1, landmarks=landmarks)
    wrong = np.random.default_rng(0).permuted(problem.labels, axis=1)
    plain, misled = score([problem, described(problem, 0, wrong)]).accuracy
    assert misled >= plain - 0.01


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("blind", [range(0, 60, 2), range(1, 60), range(60)])
def test_images_without_looks_are_matched_by_shape(blind):
    problem = random_shape(2, 2, images=60)
    plain, partly = score([problem, described(problem, 0, blind=blind)]).accuracy
    assert partly >= plain - 0.01


@pytest.mark.slow
def test_sift_helps_on_photos_with_outliers_near_the_landmarks(shared):
    draws = [
        appearance_trials.drawn("willow/car", 10, 0, near=True, appearance=appearance)
        for appearance in (None, "sift")
    ]
    plain, seeing = score(draws, inliers=10).accuracy
    assert seeing > 0.75 and seeing > plain + 0.05
