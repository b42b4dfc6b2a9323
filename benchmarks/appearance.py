"""What appearance and the joint kernel add to ISB-GC*: the figures of docs/appearance.md.

    python benchmarks/appearance.py [willow] [harm] [time] [--draws 6]

It needs WILLOW, CMU and the fly wings. The first run also passes their images through DINOv2.
"""

import argparse
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import mgm_viz as mgm
from mgm_viz.matching.measures.accuracy import hit_rate

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.appearance_trials import WILLOW, drawn

FIRST_SEED = 100  # The defaults were chosen on seeds below 10.
OTHERS = ("cmu/house", "cmu/hotel", "sample/house", "sample/car", "sample/fish", "wings")


def scored(problem: mgm.Problem, elicit: bool = True) -> tuple[float | None, float]:
    """ISB-GC*'s accuracy, and its hitting rate by affinity."""
    inliers = problem.inlier_count if elicit else None
    last = mgm.solve(problem, "isb-gc", inliers=inliers, finalize=False)[-1]
    assert problem.labels is not None
    return last.accuracy, hit_rate(last.node_affinity, problem.labels)


def willow(seeds: range) -> None:
    print("appearance, eliciting, outliers, as near as 3 px: accuracy (by class), hitting rate")
    for appearance, elicit in (None, False), (None, True), ("sift", True), ("dinov2", True):
        for outliers, near in (2, False), (10, False), (2, True), (10, True):
            compare: dict[str, Any] = {"kernel": "joint", "appearance": appearance}
            trials = [
                [scored(drawn(name, outliers, seed, near, **compare), elicit) for seed in seeds]
                for name in WILLOW
            ]
            accuracy, hits = np.mean(np.array(trials, dtype=float), axis=1).T
            print(
                f"{appearance}, {elicit}, {outliers}, {near}: "
                f"{accuracy.mean():.3f} {accuracy.round(2)}, {hits.mean():.3f}",
                flush=True,
            )


def harm(seeds: range) -> None:
    print("collection, outliers, kernel: accuracy by shape, with sift, with dinov2")
    for name in (*OTHERS, "turned wings"):
        for outliers, kernel in (0, "sum"), (0, "joint"), (4, "sum"):
            trials = [
                [
                    scored(drawn(name, outliers, seed, kernel=kernel, appearance=appearance))[0]
                    for appearance in (None, "sift", "dinov2")
                ]
                for seed in seeds
            ]
            means = np.mean(np.array(trials, dtype=float), axis=0).round(3)
            print(f"{name}, {outliers}, {kernel}: {means}", flush=True)


def timing(seeds: range) -> None:
    print("outliers, appearance: median ms to build, to solve, and of processor time for both")
    for outliers in 2, 10:
        rows: dict[str | None, list[tuple[float, float, float]]] = {}
        # The first pass fills the caches.
        for seed in (*seeds, *seeds):
            for appearance in None, "sift", "dinov2":
                began, used = time.perf_counter(), time.process_time()
                problem = drawn(WILLOW[0], outliers, seed, kernel="joint", appearance=appearance)
                built = time.perf_counter()
                mgm.solve(problem, "isb-gc", inliers=10)
                row = built - began, time.perf_counter() - built, time.process_time() - used
                rows.setdefault(appearance, []).append(row)
        for appearance, times in rows.items():
            print(f"{outliers}, {appearance}: {(1e3 * np.median(times[len(seeds) :], 0)).round()}")


if __name__ == "__main__":
    parts = {"willow": willow, "harm": harm, "time": timing}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--draws", type=int, default=6)
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](range(FIRST_SEED, FIRST_SEED + arguments.draws))
