"""Every figure of the consensus solver and the audit: ``python -m benchmarks.consensus``.

It needs the data sets, the fixed trials and the fly wings in ``../shared``.
"""

import os
import time
from collections.abc import Callable, Iterator
from functools import cache

import click
import numpy as np

from benchmarks.consensus_ceiling import accuracy_given_the_others
from benchmarks.solvers import machine, table
from mgm_viz.matching import solve
from mgm_viz.matching.audit import audit
from mgm_viz.problems import Problem, random_points
from tests.support import appearance_trials
from tests.support.consensus_trials import (
    SHARED,
    WILLOW,
    Scores,
    collection,
    crowded_shape,
    disturbed,
    drawn,
    frozen,
    random_shape,
    score,
    with_swaps,
)

Rows = Iterator[tuple[str, ...]]
"""A table, header first."""

OUTLIERS = (0, 2, 10)
DISTURBANCES: dict[str, tuple[int, dict[str, bool]]] = {
    "none": (0, {}),
    "rotated": (0, {"rotate": True}),
    "rotated and scaled": (0, {"rotate": True, "scale": True}),
    "a tenth dropped": (0, {"drop": True}),
    "rotated, a tenth dropped, 3 outliers": (3, {"rotate": True, "drop": True}),
    "rotated, half mirrored, with `reflection`": (0, {"rotate": True, "mirror": True}),
}


@cache
def on_frozen(case: str, inliers: int | None = 10) -> Scores:
    return score(frozen(case), inliers=inliers)


def on_willow(outliers: int, inliers: int | None = 10) -> list[Scores]:
    return [on_frozen(f"willow-{name}-{outliers}", inliers) for name in WILLOW]


def pooled(parts: list[Scores], field: str) -> np.ndarray:
    return np.concatenate([getattr(part, field) for part in parts])


def mean(parts: list[Scores], field: str = "accuracy") -> str:
    return f"{pooled(parts, field).mean():.3f}"


def fixed_trials(trials: int) -> Rows:
    """The fixed trials, with `inliers` given"""
    yield "Trials", "Accuracy", "Precision", "CPU (s)", "Accuracy by class"
    cmu = ("house", "hotel")
    groups = [(f"WILLOW, {count} outliers", WILLOW, on_willow(count)) for count in OUTLIERS]
    groups.append(("CMU, 4 outliers", cmu, [on_frozen(f"cmu-{name}-4") for name in cmu]))
    for title, names, parts in groups:
        each = ", ".join(f"{n} {mean([part])}" for n, part in zip(names, parts, strict=True))
        seconds = f"{pooled(parts, 'seconds').mean():.2f}"
        yield title, mean(parts), mean(parts, "precision"), seconds, each


def fresh(trials: int) -> Rows:
    """Fresh draws, with `inliers` given"""
    yield "Source", *(f"{count} outliers" for count in OUTLIERS)

    def line(title: str, make: Callable[[int], list[Problem]]) -> tuple[str, ...]:
        groups = [make(count) for count in OUTLIERS]
        return title, *(mean([score(g, inliers=g[0].inlier_count)]) for g in groups)

    def draws(*names: str) -> Callable[[int], list[Problem]]:
        return lambda count: [drawn(name, count, s) for name in names for s in range(trials)]

    yield line("Fly wings", draws("wings"))
    for name in ("sample/car", "sample/fish", "sample/house"):
        yield line(f"`{name}`", draws(name))
    yield line("Random shapes", lambda count: [random_shape(count, s) for s in range(trials)])
    yield line(
        "`random_points`, 6 inliers",
        lambda count: [random_points(20, 6, count, seed=s) for s in range(trials)],
    )


def estimate(trials: int) -> Rows:
    """The fixed WILLOW trials, without `inliers`"""
    yield "Outliers", "Count exact", "Within one", "Accuracy", "Loss", "Precision"
    for count in OUTLIERS:
        told, untold = on_willow(count), on_willow(count, None)
        error = np.abs(pooled(untold, "landmarks") - 10)
        loss = pooled(told, "accuracy").mean() - pooled(untold, "accuracy").mean()
        counts = (f"{(error <= most).sum()} of {len(error)}" for most in (0, 1))
        yield str(count), *counts, mean(untold), f"{loss:.3f}", mean(untold, "precision")


def robustness(trials: int) -> Rows:
    """Disturbed images, without `inliers`"""
    yield "Disturbance", "Fly wings", "WILLOW"
    for title, (outliers, how) in DISTURBANCES.items():
        cells = []
        for names in (["wings"], [f"willow/{name}" for name in WILLOW]):
            draws = [drawn(name, outliers, seed) for name in names for seed in range(trials)]
            problems = [disturbed(each, seed, **how) for seed, each in enumerate(draws)]
            cells.append(mean([score(problems, reflection="mirror" in how)]))
        yield title, *cells


def calibration(trials: int) -> Rows:
    """Confidence, on the fixed WILLOW trials"""
    yield "Confidence", *(f"Right, {count} outliers" for count in OUTLIERS[1:])
    for low, high in ((0, 0.5), (0.5, 0.7), (0.7, 0.9), (0.9, 0.99), (0.99, 1)):
        cells = []
        for parts in map(on_willow, OUTLIERS[1:]):
            confidence = pooled(parts, "confidence")
            right = pooled(parts, "right")[(confidence > low) & (confidence <= high)]
            cells.append(f"{right.mean():.2f} of {len(right):,}")
        yield f"{low} to {high}", *cells


def ceiling(trials: int) -> Rows:
    """The fixed WILLOW trials, if each image is matched to the true shapes of all the others"""
    yield "Outliers", "Accuracy"
    for count in OUTLIERS:
        problems = [each for name in WILLOW for each in frozen(f"willow-{name}-{count}")]
        yield str(count), f"{np.mean([accuracy_given_the_others(p) for p in problems]):.3f}"


def growth(trials: int) -> Rows:
    """One random shape of each size, on one thread"""
    yield "Images", "Landmarks", "Outliers", "CPU (s)", "Accuracy"
    sizes = [(28, 10, 10), (1000, 10, 10), (28, 50, 0), (28, 100, 0), (28, 200, 0), (1000, 200, 0)]
    for images, landmarks, outliers in sizes:
        if outliers:
            scores = score([random_shape(outliers, 0, images, landmarks)], inliers=landmarks)
        else:
            scores = score([crowded_shape(landmarks, 0, images)])
        seconds = f"{scores.seconds[0]:.1f}"
        yield f"{images:,}", str(landmarks), str(outliers), seconds, mean([scores])


def appearance(trials: int) -> Rows:
    """Fresh draws of 28 photos, with `inliers` given; times are relative to shape alone"""
    yield "Photos", "Shape", "`sift`", "`dinov2`", "Time, `sift`", "Time, `dinov2`"
    willow = appearance_trials.WILLOW
    rows = [(f"WILLOW, {count} outliers", willow, count, False) for count in OUTLIERS]
    rows += [(f"WILLOW, {count} near outliers", willow, count, True) for count in OUTLIERS[1:]]
    rows += [("CMU, 4 outliers", ("cmu/house", "cmu/hotel"), 4, False)]
    rows += [(f"{name}, 4 outliers", (name,), 4, False) for name in ("wings", "turned wings")]
    rows += [("Samples, 4 outliers", ("sample/car", "sample/fish", "sample/house"), 4, False)]
    for title, names, outliers, near in rows:
        parts = []
        for look in (None, "sift", "dinov2"):
            problems = [
                appearance_trials.drawn(name, outliers, 100 + seed, near, appearance=look)
                for name in names
                for seed in range(trials)
            ]
            parts.append(score(problems, inliers=problems[0].inlier_count))
        times = (f"{part.seconds.sum() / parts[0].seconds.sum():.2f}" for part in parts[1:])
        yield title, *(mean([part]) for part in parts), *times


def suspects(trials: int) -> Rows:
    """The audit of whole collections"""
    yield "Collection", "Images", "CPU (s)", "Suspects", "With `dinov2`"
    names = [f"willow/{name}" for name in WILLOW] + ["cmu/house", "cmu/hotel", "wings"]
    for name in (*names, "sample/car", "sample/fish", "sample/house"):
        images, began = collection(name), time.process_time()
        plain, seconds = audit(images), time.process_time() - began
        seeing = audit(appearance_trials.collection(name), appearance="dinov2")
        cells = (
            "; ".join(f"`{s.image}`: {s.reason} ({s.score:.0f})" for s in found) or "none"
            for found in (plain, seeing)
        )
        yield name, str(len(images)), f"{seconds:.1f}", *cells


def swaps(trials: int) -> Rows:
    """Swaps planted in the 58 fly wings"""
    yield "Swaps in a run", "Found, with the right points", "Most false alarms in a run"
    for count in (1, 5, 15):
        found, alarms = 0, []
        for seed in range(4 * trials):
            faulty, planted = with_swaps(collection("wings"), count, seed)
            named = {suspect.index: suspect.points for suspect in audit(faulty)}
            found += len(named.items() & planted.items())
            alarms.append(len(named.keys() - planted.keys()))
        yield str(count), f"{found} of {count * len(alarms)}", str(max(alarms))


SECTIONS: dict[str, Callable[[int], Rows]] = {
    "fixed": fixed_trials,
    "estimate": estimate,
    "calibration": calibration,
    "ceiling": ceiling,
    "fresh": fresh,
    "robustness": robustness,
    "growth": growth,
    "appearance": appearance,
    "suspects": suspects,
    "swaps": swaps,
}


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option(
    "--trials",
    type=click.IntRange(1),
    default=3,
    show_default=True,
    help="Fresh draws from each source. The fixed trials are always all used.",
)
def main(sections: tuple[str, ...], trials: int) -> None:
    """Measure the named sections, or all, and print them as Markdown."""
    if not (SHARED / "cases").is_dir():
        raise click.ClickException(f"This needs datasets/, cases/ and formats/ in {SHARED}.")
    os.environ.setdefault("MGM_VIZ_DATA", str(SHARED / "datasets"))
    click.echo(machine())
    solve(random_shape(0, 0), "consensus")  # so that no time includes the compile
    for name in sections or SECTIONS:
        header, *rows = SECTIONS[name](trials)
        click.echo(f"\n{SECTIONS[name].__doc__} (`{name}`)\n\n{table(header, rows)}")


if __name__ == "__main__":
    main()
