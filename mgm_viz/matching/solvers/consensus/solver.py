"""The steps of the consensus solver: race, refine the finalists, and pool what they say."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mgm_viz.data.names import counted
from mgm_viz.errors import InputError
from mgm_viz.matching.job import Job
from mgm_viz.matching.numerics.jit import is_ready
from mgm_viz.matching.options import INLIERS, Option, ProblemSize, Solver
from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.hypotheses import Clouds
from mgm_viz.matching.solvers.consensus.model import (
    ShapeModel,
    refit,
    rematch,
    seconds_per_image,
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
from mgm_viz.matching.solvers.consensus.sweep import match_in_turn, sweep
from mgm_viz.matching.step import Step

REFLECTION = Option(
    "reflection",
    bool,
    False,
    "Allow mirror images",
    "Some images may show the object mirrored, like left and right wings.",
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

    where a hypothesis h says which point, if any, each landmark is. ``density`` gives p.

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
    finalists = race(job, Clouds(*(part[:RACE_IMAGES] for part in layout.clouds)), inliers)
    job.phase("Matching every image to the best shapes", 0.8, 0.95)
    winner, final, marginals = _pooled(job, finalists, layout.clouds)
    guess, *history = _eventful(winner.history)
    numbers = track_numbers([guess, *history, final])
    name = problem.names[layout.usable[winner.template]]
    headline = f"The first guess at the shape is {counted(len(guess.mean), 'point')} of {name}."
    guess = with_room(guess, layout.clouds, 1)
    yield job.step("initial", headline, **step_record(layout, guess, guess.marginals(), numbers[0]))
    for index, model in enumerate(history):
        share = 0.05 / len(history)
        job.phase("Recording the steps", 0.95 + share * index, 0.95 + share * (index + 1))
        model = _on_every_image(job, model, layout.clouds)
        record = step_record(layout, model, model.marginals(), numbers[index + 1])
        headline = _what_changed(history[index - 1], model) if index else "Each image is aligned."
        yield job.step("round", _with_count(headline, record), **record)
    record = step_record(layout, final, marginals, numbers[-1])
    headline = f"A wider search settles on {counted(len(final.mean), 'landmark')}."
    yield job.step("round", _with_count(headline, record), **record)


def _pooled(job: Job, finalists: list[Start], clouds: Clouds) -> tuple[Start, ShapeModel, Array]:
    """Refine each finalist, and average their marginals: where they differ, confidence falls."""
    results: dict[int, tuple[ShapeModel, Array]] = {}

    def work(first: int, stop: int) -> None:
        for place in range(first, stop):
            results[place] = _refined(finalists[place], clouds)

    job.spread(work, len(finalists), 1)
    models, marginals = zip(*(results[place] for place in range(len(finalists))), strict=True)
    merits = np.array([merit(model) for model in models])
    best = int(merits.argmax())
    weights = np.exp((merits - merits[best]) / _POOLING_TEMPERATURE)
    pooled = np.zeros_like(marginals[best])
    for weight, own in zip(weights / weights.sum(), marginals, strict=True):
        pooled += weight * in_terms_of(marginals[best], own)
    return finalists[best], models[best], pooled


def _refined(start: Start, clouds: Clouds) -> tuple[ShapeModel, Array]:
    model = with_room(start.model, clouds, KEPT)
    marginals = np.zeros((len(clouds.sizes), len(model.mean), clouds.points.shape[1]), np.float32)
    for _ in range(FINAL_PASSES):
        visits = start.random.permutation(len(clouds.sizes))
        model = refit(rematch(model, visits, FINAL_WIDTH, FINAL_KEPT, start.check), insist=False)
        marginals += model.marginals() / FINAL_PASSES
    return model, marginals


def _on_every_image(job: Job, model: ShapeModel, clouds: Clouds) -> ShapeModel:
    """Match the images that sat out the race to one of its shapes, without changing the shape."""
    others = np.arange(len(model.clouds.sizes), len(clouds.sizes))
    if not len(others):
        return model
    whole, plan = with_room(model, clouds, KEPT), model.plan(WIDTH)
    shape, moments = model.shape, model.moments

    def work(first: int, stop: int) -> None:
        sweep(clouds, others[first:stop], shape, plan, moments, whole.hypotheses, False)

    job.spread(work, len(others), seconds_per_image(model, WIDTH))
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
