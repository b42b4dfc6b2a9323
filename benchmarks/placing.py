"""The figures of docs/placing.md: ``python -m benchmarks.placing [TABLE]...``.

It needs the data sets and the specimens in ``../shared``. ``model`` races PyTorch, which it runs
with the Python that ``--torch`` names; that needs ``torch`` and ``transformers``.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from unittest import mock

import click
import numpy as np

import mgm_viz as mgm
from benchmarks.solvers import machine, table
from mgm_viz.landmarking.detours import Detours
from mgm_viz.vision import cache, describe, dino, weights
from tests.support.placing import (
    WILLOW,
    auc,
    carried,
    counted_passes,
    errors,
    shuffled,
    truth,
    with_examples,
)

Rows = Iterator[tuple[str, ...]]
"""A table, header first."""

DRAWS = (3, 4, 5)
# Collections, the images taken from each, and the numbers of examples.
TRIALS = {
    "wings": (["wings"], 58, (1,)),
    "turned": (["wings+turned"], 24, (1,)),
    "mirrored": (["wings+mirrored"], 16, (1,)),
    "mouse": (["mouse"], 30, (3,)),
    "willow": (WILLOW, 25, (1, 3)),
    "samples": (["sample/fish", "sample/house", "sample/car"], 14, (1,)),
    "cmu": (["cmu/house", "cmu/hotel"], 10, (1,)),
}
TORCH = f"""
import time, torch, transformers
model = transformers.Dinov2Model.from_pretrained(
    "{weights.REPOSITORY}", revision="{weights.REVISION}"
)
with torch.inference_mode():
    for _ in range(2):
        start = time.perf_counter()
        for _ in range(8):
            model(torch.rand(1, 3, 14 * 22, 14 * 29))
print((time.perf_counter() - start) / 8)
"""


def scores(name: str, images: int, examples: int, draw: int) -> list[float]:
    """The median error, the shares within 2% and 10%, and the AUC of confidence."""
    collection, given = shuffled(truth(name, images), draw), range(examples)
    misses, confidences = errors(collection, mgm.place(with_examples(collection, given)), given)
    right = misses < 0.1
    return [100 * np.median(misses), np.mean(misses < 0.02), right.mean(), auc(confidences, right)]


def accuracy(trials: tuple[str, ...], detours: bool) -> Rows:
    yield "Collection", "Images", "Examples", "Median error, %", "Within 2%", "Within 10%", "AUC"
    with ExitStack() as stack:
        if not detours:
            stack.enter_context(mock.patch.object(Detours, "improve", lambda _, __, fit: fit))
            stack.enter_context(mock.patch.object(Detours, "settle", lambda _, __, fit: fit))
        for names, images, counts in (TRIALS[trial] for trial in trials):
            for examples in counts:
                means = {}
                for name in names:
                    means[name] = np.mean([scores(name, images, examples, d) for d in DRAWS], 0)
                if len(names) > 1:
                    means["mean"] = np.mean(list(means.values()), axis=0)
                for name, mean in means.items():
                    yield name, str(images), str(examples), *(f"{value:.3f}" for value in mean)


def discovery() -> Rows:
    yield "Collection", "True landmarks carried to within 10%"
    for name in WILLOW:
        collection = truth(name, TRIALS["willow"][1])
        yield name, f"{carried(collection, mgm.place(with_examples(collection, ()))):.3f}"


def cost() -> Rows:
    yield "Task", "Passes an image", "Processor time, s", "Time, s", "Peak memory, MB"
    wings = shuffled(truth("wings", 58), DRAWS[0])
    copies = [replace(wings[k % 58], name=str(k)) for k in range(1000)]
    tasks = {
        "58 wings, from cold": with_examples(wings, [0]),
        "again, after one correction": with_examples(wings, [0, 30]),
        "250 cached copies": with_examples(replace(wings, images=copies[:250]), [0]),
        "1,000 cached copies": with_examples(replace(wings, images=copies), [0]),
    }
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, MGM_VIZ_CACHE=folder):
        for name, collection in tasks.items():
            cache.clear_memory()
            start = np.array([time.process_time(), time.perf_counter()])
            with counted_passes() as patches:
                mgm.place(collection)
            seconds = [time.process_time(), time.perf_counter()] - start
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
            passes = sum(patches) / np.prod(dino.whole_grid(wings[0].picture.size))
            each = f"{passes / len(collection):.2f}"
            yield name, each, *(f"{s:.1f}" for s in seconds), f"{peak:.0f}"


def model(python: str) -> Rows:
    yield "DINOv2-small on 638 patches", "Seconds an image"
    weights.load_network()
    fish = mgm.load("sample/fish").images[:16]
    with tempfile.TemporaryDirectory() as folder, mock.patch.dict(os.environ, MGM_VIZ_CACHE=folder):
        start = time.perf_counter()
        describe([image.picture for image in fish], [image.points for image in fish], "dinov2")
        ours = (time.perf_counter() - start) / len(fish)
    yield "Ours, with reading the file, SIFT and caching", f"{ours:.3f}"
    theirs = subprocess.run([python, "-c", TORCH], stdout=subprocess.PIPE, text=True, check=True)
    yield "PyTorch, the forward pass alone", f"{float(theirs.stdout):.3f}"


@click.command()
@click.argument("tables", nargs=-1, type=click.Choice([*TRIALS, "discovery", "cost", "model"]))
@click.option("--detours/--no-detours", default=True)
@click.option("--torch", "python", default=sys.executable)
def main(tables: tuple[str, ...], detours: bool, python: str) -> None:
    """Print the named tables, or all but the model's."""
    click.echo(machine())
    others = {"discovery": discovery, "cost": cost, "model": lambda: model(python)}
    for name in tables or (*TRIALS, "discovery", "cost"):
        header, *rows = others[name]() if name in others else accuracy((name,), detours)
        click.echo(f"\n{table(header, rows)}")


if __name__ == "__main__":
    main()
