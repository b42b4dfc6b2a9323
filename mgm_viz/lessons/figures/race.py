"""Several solvers from one start: an outline carried by their matches, and their curves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mgm_viz.lessons.drawing import so_far
from mgm_viz.lessons.wiring import reading_order
from mgm_viz.matching import Step
from mgm_viz.views.parts.charts import Series, step_chart
from mgm_viz.views.parts.tiles import backdrop, figure_of, positions
from mgm_viz.views.scene import Key, Layer, Scene, Size, screen_scene
from mgm_viz.views.scenes.compare.comparison import Comparison, Contender

_MOST_IMAGES = 6
_GAP = 5
_NAME_ROOM = 136


def typical_images(ends: Sequence[Step]) -> list[int]:
    """Consecutive images, whose matches from the first are about as accurate as all the pairs."""
    graphs = len(ends[0].problem)

    def oddness(images: list[int]) -> float:
        total = 0.0
        for end in ends:
            assert end.pair_accuracy is not None and end.accuracy is not None
            # A narrow figure shows only the first few.
            means = end.pair_accuracy[images[0], images[1:]].cumsum() / np.arange(1, len(images))
            total += float(np.abs(means[2:] - end.accuracy).sum())
        return total

    runs = ([(first + k) % graphs for k in range(_MOST_IMAGES)] for first in range(graphs))
    return min(runs, key=oddness)


def outlines_scene(
    racers: Sequence[Contender], images: Sequence[int], step: int, size: Size
) -> Scene:
    """A row for each solver: the first image's outline, carried to the others by its matches."""
    problem, source = racers[0].at(0).problem, images[0]
    assert problem.labels is not None
    aspect, room = figure_of(problem, source).aspect, size.width - _NAME_ROOM
    pitch = (size.height + _GAP) / len(racers)
    count = int(np.clip(round(room / (pitch * aspect)), 2, len(images)))
    width = min(room / count - _GAP, (pitch - _GAP) * aspect)
    order = reading_order(problem, source)
    tiles, outlines, astray, keys = [], [], [], []
    for row, racer in enumerate(racers):
        for column, image in enumerate(images[:count]):
            left = _NAME_ROOM + _GAP + column * (width + _GAP)
            tiles.append(figure_of(problem, image).place((left, row * pitch, width, pitch - _GAP)))
            partners = racer.at(step).between(source, image)[order]
            wrong = problem.labels[image, partners] != problem.labels[source, order]
            outlines.append(tiles[-1].xy[[*partners, partners[0]]])
            astray.append(tiles[-1].xy[partners[wrong]])
            keys += [f"{row}.{image}.{node}" for node in partners[wrong]]
    paths = {"xs": [xy[:, 0] for xy in outlines], "ys": [xy[:, 1] for xy in outlines]}
    middle = pitch * (np.arange(len(racers)) + 0.5) - _GAP / 2
    layers = [
        *backdrop(tiles, [f"Image {image}" for _ in racers for image in images[:count]]),
        Layer("outline shadows", "path", **paths, color="black", width=4, alpha=0.55),
        Layer("outlines", "path", **paths, color="white", width=1.8),
        Layer("wrong", "dot", **positions(np.concatenate(astray)), key=keys, color="wrong",
              outline="white", width=1, size=float(np.clip(width / 18, 5, 8))),
        Layer("solvers", "text", x=0, y=middle - 9, text=[racer.name for racer in racers],
              color=[racer.color for racer in racers], align="start", size=12.5, bold=True),
        Layer("accuracies", "text", x=0, y=middle + 9, align="start", color="muted", size=11.5,
              text=[f"{racer.at(step).accuracy:.0%} right" for racer in racers]),
    ]  # fmt: skip
    return screen_scene(
        "The first fish's outline, carried over by the matches",
        "",
        size,
        layers,
        legend=[Key("wrong match, which tangles the outline", "wrong", "dot")],
    )


def race_scene(race: Comparison, measure: str, true_score: float, step: int, size: Size) -> Scene:
    """One measure of every solver. The score is a share of the true matchings' score."""
    racers, steps = race.entries, range(len(race.longest or ()))
    scale = true_score if measure == "score" else 1
    curves = [[getattr(racer.at(t), measure) / scale for t in steps] for racer in racers]
    series = [Series(r.name, curve, r.color) for r, curve in zip(racers, curves, strict=True)]
    title = "Score ÷ true score" if measure == "score" else measure.capitalize()
    floor = np.floor(10 * np.min(curves)) / 10 if measure == "score" else 0
    chart = so_far(step_chart(title, "", series, step, size, floor))
    legend = [Key(f"{c[step]:.2f}", r.color) for r, c in zip(racers, curves, strict=True)]
    return replace(chart, legend=legend)
