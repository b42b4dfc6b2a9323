"""Matches that a student rewires by hand, and the points by which they do it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.matching import Step
from mgm_viz.matching.representations import pair_list, permutations_from_pairs
from mgm_viz.problems import Problem
from mgm_viz.views.parts.run_values import node_name
from mgm_viz.views.parts.tiles import Tile, positions
from mgm_viz.views.scene import Layer, Scene

Wiring = tuple[tuple[int, ...], ...]
"""For each pair i < j in turn, the partner in j of each node of i."""

Floats = NDArray[np.float64]

REACH = 28  # Pixels within which a drag ends on a landmark.


class Point(NamedTuple):
    """A node of an image."""

    image: int
    node: int


def _image_count(wiring: Wiring) -> int:
    return int((1 + np.sqrt(1 + 8 * len(wiring))) // 2)


def wiring_of(step: Step) -> Wiring:
    """A step's matches."""
    pairs = pair_list(len(step.problem)).tolist()
    return tuple(tuple(step.between(i, j).tolist()) for i, j in pairs)


def step_of(problem: Problem, wiring: Wiring) -> Step:
    """A wiring as a step, which knows its score, consistency and accuracy."""
    permutations = permutations_from_pairs(np.array(wiring), len(problem))
    return Step(problem=problem, kind="initial", headline="", permutations=permutations)


def joined(wiring: Wiring, one: Point, other: Point) -> Wiring:
    """The wiring with two points matched. The partners that they leave take each other."""
    start, end = sorted((one, other))
    pair = pair_list(_image_count(wiring)).tolist().index([start.image, end.image])
    partners = list(wiring[pair])
    partners[partners.index(end.node)] = partners[start.node]
    partners[start.node] = end.node
    return (*wiring[:pair], tuple(partners), *wiring[pair + 1 :])


def written(wiring: Wiring) -> str:
    """A wiring as a link holds it."""
    return "-".join("".join(map(str, pair)) for pair in wiring)


def reading_order(problem: Problem, image: int) -> list[int]:
    """An image's nodes in the order of their labels."""
    assert problem.labels is not None
    return np.argsort(problem.labels[image]).tolist()


def point_layers(
    problem: Problem, tiles: Mapping[int, Tile], held: Point | None, roles: Sequence[str]
) -> list[Layer]:
    """Named landmarks that can be clicked and dragged, and a ring on the one that is held."""
    points = [Point(image, node) for image in tiles for node in reading_order(problem, image)]
    xy = np.array([tiles[image].xy[node] for image, node in points])
    names = [node_name(problem, *point) for point in points]
    role = dict(zip(tiles, roles, strict=True))
    tokens = [f"point:{image}:{node}" for image, node in points]
    width = min(tile.box[2] for tile in tiles.values())
    size = float(np.clip(width / 26, 12, 16))
    ring = xy[[point == held for point in points]]
    layers = [
        Layer("held", "dot", **positions(ring), size=2.2 * size, color="changed", alpha=0.9),
        Layer("points", "dot", **positions(xy), size=size, color="white", outline="black",
              pick=tokens, drag=tokens,
              tip=[f"{name} in {role[p.image]}" for name, p in zip(names, points, strict=True)]),
    ]  # fmt: skip
    font = float(np.clip(width / 30, 9, 11))
    centres = np.array([tiles[image].xy.mean(axis=0) for image, _ in points])
    shifts = _name_shifts(xy, centres, np.array([[0.56 * len(n), 1.2] for n in names]) * font, size)
    layers.append(
        Layer("point names", "text", **positions(xy), text=names, size=font, color="white",
              halo="black", dx=shifts[:, 0], dy=shifts[:, 1])
    )  # fmt: skip
    return layers


def _name_shifts(xy: Floats, centres: Floats, extents: Floats, dot: float) -> Floats:
    """For each name, the side of its dot where it covers least; if equal, the outward one."""
    # What is taken: the dots, and then each name as it is placed.
    places, sizes = np.vstack([xy, xy]), np.vstack([np.full_like(xy, dot), extents])
    for taken, (place, centre, extent) in enumerate(
        zip(xy, centres, extents, strict=True), len(xy)
    ):
        outward = 1 if place[1] > centre[1] else -1
        sides = [(0, outward), (0, -outward), (-0.7, outward), (-0.7, -outward), (-1, 0)]
        options = place + np.array(sides) * ((extent + dot) / 2 + 2)
        overlaps = (extent + sizes[:taken]) / 2 - np.abs(options[:, None] - places[:taken])
        places[taken] = options[np.maximum(overlaps, 0).prod(axis=2).sum(axis=1).argmin()]
    return places[len(xy) :] - xy


def holding_caption(problem: Problem, held: Point) -> str:
    """What to do with the point that is held."""
    return f"Now choose a partner for the {node_name(problem, *held)}, in another image."


def point_near(scene: Scene, x: float, y: float) -> Point | None:
    """The landmark on which a drag ended, if any."""
    points = scene["points"].columns
    distances = np.hypot(points["x"] - x, points["y"] - y)
    if distances.min() > REACH:
        return None
    return Point(*map(int, points["pick"][distances.argmin()].split(":")[1:]))
