"""The steps of the consensus solver: race, refine the finalists, and pool what they say."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mgm_viz.data.names import counted
from mgm_viz.errors import InputError
from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.jit import is_ready
from mgm_viz.matching.options import INLIERS, Option, ProblemSize, Solver
from mgm_viz.matching.solvers.consensus import mirrors
from mgm_viz.matching.solvers.consensus.beam import LARGE
from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.hypotheses import Clouds
from mgm_viz.matching.solvers.consensus.looks import LookRegression
from mgm_viz.matching.solvers.consensus.loose import with_loose_landmarks
from mgm_viz.matching.solvers.consensus.meter import Meter
from mgm_viz.matching.solvers.consensus.model import (
    ShapeModel,
    batches,
    refit,
    rematch,
    with_room,
)
from mgm_viz.matching.solvers.consensus.multi_start import (
    KEPT,
    WIDTH,
    Start,
    in_terms_of,
    merit,
    race,
)
from mgm_viz.matching.solvers.consensus.normalized_points import NormalizedPoints
from mgm_viz.matching.solvers.consensus.record import shapeless_record, step_record, track_numbers
from mgm_viz.matching.solvers.consensus.shortlist import match_in_turn
from mgm_viz.matching.solvers.consensus.sweep import sweep
from mgm_viz.matching.step import Step
from mgm_viz.parallel import one_blas_thread

REFLECTION = Option(
    "reflection",
    bool,
    False,
    "Allow mirror images",
    "Expect many images to show the object mirrored, like left and right wings. "
    "Clear cases are noticed without it.",
)
RACE_IMAGES = 40
"""The race is run on this many images at most, so that its cost does not grow with the rest."""
FINAL_WIDTH = 64
FINAL_KEPT = 24
FINAL_PASSES = 2
_POOLING_TEMPERATURE = 0.5


def consensus_steps(job: Job) -> Iterator[Step]:
    """The winning shape at each stage of its history, then the pooled result.

    It seeks the shape θ of k landmarks with the highest

        (1/N) Σ_i log Σ_h p(points of image i, h | θ learned without image i) − PRICE · k,

    where a hypothesis h says which point, if any, each landmark is. ``density`` gives p, and
    with the problem's descriptors ``looks`` adds a factor for each matched point.

    The method is this project's own. Its parts are a point distribution model (Cootes, Taylor,
    Cooper and Graham, 1995), learned without labels amid clutter as constellation models are
    (Weber, Welling and Perona, 2000).
    """
    problem, inliers = job.problem, job.settings["inliers"]
    assert problem.points is not None
    if inliers == 1 and problem.nodes > 1:
        raise InputError("One landmark has no shape. Give 2 or more inliers, or leave it out.")
    # Shuffled, so that the first images are a fair sample for the race.
    layout = NormalizedPoints.of(
        problem.points, problem.real, job.random(2).permutation(len(problem))
    )
    if len(layout.usable) < 2:
        headline = "No two images have two distinct points each, so there is no shape to learn."
        yield job.step("initial", headline, **shapeless_record(layout))
        return

    if not is_ready(match_in_turn):
        job.phase("Compiling the solver; this happens only once", 0, 0)
    meter = Meter(job)
    with one_blas_thread():
        finalists, flipped = _raced(job, layout, meter)
        clouds = layout.clouds.flipped(flipped)
        winner, final, marginals = _pooled(job, finalists, clouds, meter)
    layout = replace(layout, clouds=clouds, flipped=flipped)
    guess, *history = _eventful(winner.history)
    numbers = track_numbers([guess, *history, final])
    name = problem.names[layout.usable[winner.template]]
    headline = f"The first guess at the shape is {counted(len(guess.mean), 'point')} of {name}."
    guess = with_room(guess, clouds, 1)
    yield job.step("initial", headline, **step_record(layout, guess, guess.marginals(), numbers[0]))
    for index, model in enumerate(history):
        meter.stage("Recording the steps", 0.85 + 0.14 * (index + 1) / len(history), len(flipped))
        with one_blas_thread():
            model = _on_every_image(job, model, clouds, meter)
        record = step_record(layout, model, model.marginals(), numbers[index + 1])
        headline = _what_changed(history[index - 1], model) if index else "Each image is aligned."
        yield job.step("round", _with_count(headline, record), **record)
    mean = final.mean
    if inliers is None:
        mean, marginals = with_loose_landmarks(mean, marginals, final.aligned(), clouds.sizes)
    record = step_record(layout, final, marginals, np.arange(len(mean)), mean)
    loose = len(mean) - len(final.mean)
    headline = f"A wider search settles on {counted(len(mean), 'landmark')}"
    headline += f", {loose} of them loose." if loose else "."
    yield job.step("round", _with_count(headline, record), **record)


def _raced(job: Job, layout: NormalizedPoints, meter: Meter) -> tuple[list[Start], Array]:
    """The finalists, and which images they take to be flipped."""
    clouds, regression = layout.clouds, _look_regression(job, layout)
    sample, flipped = clouds.first(RACE_IMAGES), np.zeros(len(clouds.sizes), bool)
    images = len(sample.sizes)
    # The fewer of the images are in the race, the less of the bar it takes.
    end = 0.15 + 0.45 * images / len(flipped)
    finalists = race(job, sample, regression, meter, (0, 0.7 * end))
    if job.settings["reflection"]:
        return finalists, flipped

    meter.stage("Looking for mirror images", 0.75 * end, mirrors.PASSES * images)
    odds = mirrors.probe(finalists[0].model, job.random(3), meter.tick)
    threshold = mirrors.threshold(odds, len(finalists[0].model.mean))
    if (suspects := odds > threshold).any():
        rivals = race(job, sample.flipped(suspects), regression, meter, (0.75 * end, end))
        if not mirrors.pays(suspects, finalists[0].model, rivals[0].model):
            return finalists, flipped
        # The shape is now sharp enough to settle the images that were in doubt.
        odds = mirrors.probe(rivals[0].model, job.random(4), meter.tick)
        threshold = mirrors.threshold(odds, len(rivals[0].model.mean))
        if np.isinf(threshold) or mirrors.is_folded(suspects, odds):
            return finalists, flipped
        finalists, flipped[:images] = rivals, suspects ^ (odds > threshold)
    if len(flipped) > images and np.isfinite(threshold):
        meter.stage("Looking for mirror images", end + 0.15, len(flipped) - images)
        model = mirrors.either_way(finalists[0].model)
        model = _on_every_image(job, model, clouds.flipped(flipped), meter)
        flipped[images:] = model.hypotheses.mirror_odds[images:] > threshold
    return finalists, flipped


def _look_regression(job: Job, layout: NormalizedPoints) -> LookRegression | None:
    problem = job.problem
    if problem.descriptors is None or problem.appearance_weight == 0:
        return None
    racing = np.arange(min(len(layout.usable), RACE_IMAGES))
    return LookRegression.of(problem.descriptors[layout.usable], racing)


def _pooled(
    job: Job, finalists: list[Start], clouds: Clouds, meter: Meter
) -> tuple[Start, ShapeModel, Array]:
    """Refine each finalist, and average their marginals: where they differ, confidence falls."""
    results: dict[int, tuple[ShapeModel, Array]] = {}

    def work(first: int, stop: int) -> None:
        for place in range(first, stop):
            results[place] = _refined(finalists[place], clouds)

    visits = len(finalists) * FINAL_PASSES * len(clouds.sizes)
    meter.stage("Matching every image to the best shapes", 0.85, visits)
    job.spread(work, len(finalists), 1)
    models, marginals = zip(*(results[place] for place in range(len(finalists))), strict=True)
    merits = np.array([merit(model) for model in models])
    best = int(merits.argmax())
    weights = np.exp((merits - merits[best]) / _POOLING_TEMPERATURE)
    pooled = np.zeros_like(marginals[best])
    for place, weight in enumerate(weights / weights.sum()):
        own = marginals[place]
        pooled += weight * (own if place == best else in_terms_of(marginals[best], own))
    return finalists[best], models[best], pooled


def _refined(start: Start, clouds: Clouds) -> tuple[ShapeModel, Array]:
    """The shape after a wider search of every image, and the mean marginals of its passes."""
    model, large = with_room(start.model, clouds, KEPT), len(start.model.mean) > LARGE
    width, kept = (WIDTH, KEPT) if large else (FINAL_WIDTH, FINAL_KEPT)
    size = (FINAL_PASSES, len(clouds.sizes), len(model.mean), clouds.points.shape[1])
    marginals = np.zeros(size, np.float32)
    for own in marginals:
        visits = start.random.permutation(len(clouds.sizes))
        model = refit(rematch(model, visits, width, kept, start.tick, own), insist=False)
    return model, marginals.mean(0)


def _on_every_image(job: Job, model: ShapeModel, clouds: Clouds, meter: Meter) -> ShapeModel:
    """Match the images that sat out the race to one of its shapes, without changing the shape."""
    others = np.arange(len(model.clouds.sizes), len(clouds.sizes))
    if not len(others):
        return model
    whole, plan = with_room(model, clouds, KEPT), model.plan(WIDTH)
    shape, moments, parts = model.shape, model.moments, batches(whole, others, WIDTH)

    def work(first: int, stop: int) -> None:
        for some in parts[first:stop]:
            looks = model.look_odds(some)
            sweep(clouds, some, shape, plan, moments, whole.hypotheses, False, looks)
            meter.tick(len(some))

    job.spread(work, len(parts), 1)
    return whole


def _eventful(history: list[ShapeModel]) -> list[ShapeModel]:
    """The guess, its first two passes, and those in which landmarks came or went."""
    changed = [
        model
        for model, before in zip(history[3:], history[2:], strict=False)
        if not np.array_equal(model.names, before.names)
    ]
    return history[:3] + changed


def _what_changed(before: ShapeModel, after: ShapeModel) -> str:
    dropped = len(np.setdiff1d(before.names, after.names))
    added = len(np.setdiff1d(after.names, before.names))
    changes = []
    if dropped:
        changes.append(f"drops {counted(dropped, 'landmark')} that few images support")
    if added:
        changes.append(f"gains {counted(added, 'landmark')} where unmatched points gather")
    return f"The shape {' and '.join(changes) or 'is learned again from the aligned images'}."


def _with_count(headline: str, record: Mapping[str, Any]) -> str:
    matched, real = (record["given_tracks"] >= 0).sum(), np.isfinite(record["confidence"]).sum()
    return f"{headline} {matched:,} of {real:,} points are matched."


def _memory(size: ProblemSize, settings: Mapping[str, Any]) -> float:
    per_image = 64.0 * size.nodes**2 + 200.0 * FINAL_KEPT * size.nodes
    return size.graphs * per_image + 12_000.0 * size.nodes**2


SOLVER = Solver(
    "consensus",
    "Consensus",
    "Learns the shape that the images share, and matches each image to it.",
    consensus_steps,
    (INLIERS, REFLECTION),
    memory=_memory,
    needs_points=True,
)
