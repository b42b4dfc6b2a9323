"""The compiled search against the model written out literally, with every assignment tried."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.special import gammaln, logsumexp
from scipy.stats import multivariate_t, poisson
from support.consensus_trials import random_shape

from mgm_viz.matching.solvers.consensus import priors
from mgm_viz.matching.solvers.consensus.beam import LARGE
from mgm_viz.matching.solvers.consensus.density import FREE_POSE, POSE_TAILS, TAILS
from mgm_viz.matching.solvers.consensus.hypotheses import Moments
from mgm_viz.matching.solvers.consensus.model import (
    PRIOR_IMAGES,
    as_given,
    from_template,
    refit,
    with_room,
)
from mgm_viz.matching.solvers.consensus.normalized_points import NormalizedPoints
from mgm_viz.matching.solvers.consensus.reassignment import best_assignment, exchange_probabilities
from mgm_viz.matching.solvers.consensus.shortlist import KEPT_MARGIN
from mgm_viz.matching.solvers.consensus.sweep import sweep

LANDMARKS = 4


def learned(seed, outliers, lacking, mirrored, landmarks=LANDMARKS):
    """A shape learned from labels. Image 0 is then spoiled by noise, and lacks some points."""
    problem = random_shape(outliers, seed, images=6, landmarks=landmarks)
    images, real = np.arange(len(problem)), problem.real.copy()
    points = np.array(problem.points)
    points[0] += np.random.default_rng(seed).normal(0, 0.05, points[0].shape)
    real[0, problem.nodes - lacking :] = False
    clouds = NormalizedPoints.of(points, real, images).clouds
    truth = np.argsort(problem.labels)[:, -landmarks:]
    truth[truth >= clouds.sizes[:, None]] = -1
    model = from_template(clouds, 1, truth[1], 0.9, priors.Poses(upright=0.5, mirrored=mirrored))
    for _ in range(2):
        model = refit(as_given(model, truth, np.zeros(len(images))), insist=False)
    return replace(model, presence=np.linspace(0.6, 0.9, landmarks), clutter=0.7)


def predicted_without(model, image):
    """The mean and covariance of the landmarks, from the other images' shapes and the prior."""
    others = model.hypotheses._make(np.delete(part, image, 0) for part in model.hypotheses)
    weights, images = others.weight[:, 0], others.probability.sum()
    # The mean so far has the say of a hundredth of an image.
    shapes = np.vstack([others.shapes[:, 0], model.mean.view(float)])
    weights = np.append(weights, 0.01)
    mean = np.average(shapes, axis=0, weights=weights)
    scatter = sum(w * np.outer(x - mean, x - mean) for w, x in zip(weights, shapes, strict=True))
    total = PRIOR_IMAGES * model.shape.prior_covariance + scatter + np.diag(others.doubt.sum(0))
    return mean.view(complex), total * (1 + 1 / images) / (PRIOR_IMAGES + images - 1)


def log_likelihood(model, image, mean, covariance, chosen, mirrored):
    n, pose = model.clouds.sizes[image], model.shape.pose
    points = model.clouds.points[image, :n]
    points = -points.conj() if mirrored else points
    seen = chosen >= 0
    count = seen.sum()

    presence = model.presence * min(n / model.presence.sum(), 1)
    total = np.log(np.where(seen, presence, 1 - presence)).sum()
    total += np.log(pose.mirrored if mirrored else 1 - pose.mirrored)

    rate = (model.clutter + max(n - model.presence.sum(), 0)) / 2
    clutter = np.setdiff1d(np.arange(n), chosen)
    total += poisson.logpmf(len(clutter), rate) + gammaln(len(clutter) + 1)
    total -= model.clouds.rarity[image, clutter].sum()

    design = np.column_stack([mean[seen], np.ones(count)])
    zoom, shift = np.linalg.lstsq(design, points[chosen[seen]])[0]
    variances = [pose.scale_variance, pose.shift_variance, pose.shift_variance]
    centre = [pose.log_scale, pose.shift.real, pose.shift.imag]
    log_scale = np.log(abs(zoom))
    total += multivariate_t(centre, np.diag(variances), POSE_TAILS).logpdf(
        [log_scale, shift.real, shift.imag]
    )
    total += pose.log_turn[round(np.angle(zoom) / (2 * np.pi) * len(pose.log_turn))]

    deformation = ((points[chosen[seen]] - shift) / zoom - mean[seen]).view(float)
    rows = np.repeat(seen, 2)
    spread = (covariance + priors.free_pose(mean))[np.ix_(rows, rows)]
    distance = deformation @ np.linalg.solve(spread, deformation)
    freedom = 2 * count - 4  # the pose takes up four dimensions
    total += gammaln((TAILS + freedom) / 2) - gammaln(TAILS / 2)
    total -= freedom / 2 * np.log(TAILS * np.pi) + np.linalg.slogdet(spread)[1] / 2
    total += 2 * np.log(FREE_POSE) - (TAILS + freedom) / 2 * np.log1p(distance / TAILS)
    return total - 2 * (count - 1) * log_scale


def every_hypothesis(model, image, looks):
    mean, covariance = predicted_without(model, image)
    found = {}
    for chosen in product(range(-1, model.clouds.sizes[image]), repeat=LANDMARKS):
        used = [point for point in chosen if point >= 0]
        if len(set(used)) == len(used) >= 2:
            for side in range(2 if model.poses.mirrored else 1):
                found[chosen, side] = log_likelihood(
                    model, image, mean, covariance, np.array(chosen), side
                ) + sum(looks[s, point] for s, point in enumerate(chosen) if point >= 0)
    return found


def searched(model, image, looks, width, kept):
    """What the kernel keeps, best first, with no earlier hypothesis to fall back on."""
    moments = Moments(*(part.copy() for part in model.moments))
    hypotheses = with_room(model, model.clouds, kept).hypotheses
    hypotheses.chosen[image] = -1
    plan = model.plan(width)._replace(anchors=LANDMARKS)
    sweep(
        model.clouds, np.array([image]), model.shape, plan, moments, hypotheses, True, looks[None]
    )
    rows = (hypotheses.chosen[image], hypotheses.mirrored[image], hypotheses.probability[image])
    return {
        (tuple(chosen.tolist()), side): hypotheses.evidence[image] + np.log(probability)
        for chosen, side, probability in zip(*rows, strict=True)
        if probability > 0
    }


@pytest.mark.parametrize(
    ("seed", "outliers", "lacking", "mirrored"),
    [(0, 0, 0, 0), (1, 1, 0, 0), (2, 0, 1, 0), (3, 0, 0, 0.5), (4, 1, 1, 0.5), (5, 1, 0, 0)],
)
def test_trying_every_assignment_gives_the_same(seed, outliers, lacking, mirrored):
    model = learned(seed, outliers, lacking, mirrored)
    # Every other case has appearance, which adds to the log odds of each match.
    looks = np.random.default_rng(seed).normal(0, seed % 2, (LANDMARKS, LANDMARKS + outliers))
    literal = every_hypothesis(model, 0, looks)
    best = max(literal, key=literal.get)

    wide = searched(model, 0, looks, width=256, kept=512)
    assert len(wide) > 1
    for hypothesis, score in wide.items():
        assert score == pytest.approx(literal[hypothesis], abs=1e-6)
    assert {h for h in literal if literal[h] > literal[best] - KEPT_MARGIN / 2} <= wide.keys()
    assert logsumexp(list(wide.values())) == pytest.approx(
        logsumexp(list(literal.values())), abs=0.01
    )
    assert next(iter(wide)) == next(iter(searched(model, 0, looks, width=16, kept=6))) == best


def test_a_large_shape_is_scored_by_the_same_model():
    model = learned(0, 3, 2, 0, landmarks=LARGE + 4)
    mean, covariance = predicted_without(model, 0)
    kept = searched(model, 0, np.zeros((LARGE + 4, LARGE + 7)), width=64, kept=6)
    assert len(kept) > 1
    for (chosen, side), score in kept.items():
        literal = log_likelihood(model, 0, mean, covariance, np.array(chosen), side)
        assert score == pytest.approx(literal, abs=1e-5)


def test_reassignment_agrees_with_trying_every_assignment():
    odds = np.full((4, 4), -20.0)  # Two landmarks vie for two points, one has two, one has none.
    odds[:2, :2], odds[2, 2:] = [[9, 8], [8.5, 9]], [1, 0.5]
    literal, weights = np.zeros((4, 5)), {}
    for chosen in product(range(-1, 4), repeat=4):
        used = [(s, point) for s, point in enumerate(chosen) if point >= 0]
        if len({point for _, point in used}) == len(used):
            weights[chosen] = np.exp(sum(odds[pair] for pair in used))
            literal[range(4), chosen] += weights[chosen]
    assert tuple(best_assignment(odds)) == max(weights, key=weights.get)
    literal /= sum(weights.values())
    np.testing.assert_allclose(exchange_probabilities(odds), literal[:, :4], atol=1e-3)
