"""What the consensus model could reach if it did not have to learn the shape. It uses labels."""

import numpy as np

from mgm_viz.matching import Step
from mgm_viz.matching.solvers.consensus.hypotheses import Moments
from mgm_viz.matching.solvers.consensus.model import as_given, from_template, refit, with_room
from mgm_viz.matching.solvers.consensus.normalized_points import NormalizedPoints
from mgm_viz.matching.solvers.consensus.priors import Poses
from mgm_viz.matching.solvers.consensus.record import decide
from mgm_viz.matching.solvers.consensus.solver import FINAL_KEPT, FINAL_WIDTH
from mgm_viz.matching.solvers.consensus.sweep import sweep
from mgm_viz.problems import Problem


def accuracy_given_the_others(problem: Problem) -> float:
    """Match each image to the shape that the true landmarks of the others show."""
    images = np.arange(len(problem))
    clouds = NormalizedPoints.of(problem.points, problem.real, images).clouds
    truth = np.argsort(problem.labels)[:, -problem.inlier_count :]
    model = from_template(clouds, 0, truth[0], 0.99, Poses(upright=0.9, mirrored=0))
    for _ in range(4):
        model = refit(as_given(model, truth, np.zeros(len(images))), insist=False)
    matched, plan = with_room(model, clouds, FINAL_KEPT), model.plan(FINAL_WIDTH)
    for image in images[:, None]:
        moments = Moments(*(part.copy() for part in model.moments))
        sweep(clouds, image, model.shape, plan, moments, matched.hypotheses, True)
    tracks, _ = decide(matched.marginals())
    return Step(problem=problem, kind="round", headline="", given_tracks=tracks).accuracy
