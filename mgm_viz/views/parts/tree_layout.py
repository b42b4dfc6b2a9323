"""A tree drawn with straight edges that never cross.

networkx's layouts either allow crossings or leave most of the card empty, and none of them stays
near the drawing before, which gliding needs.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Edges = Sequence[Sequence[int]]
Points = NDArray[np.float64]

_ROUNDS = 70


def tree_path(edges: Edges, start: int, end: int) -> list[int]:
    """The nodes on the way from ``start`` to ``end``, both included."""
    parents, path = _parents(edges, end), [start]
    while path[-1] != end:
        path.append(parents[path[-1]])
    return path


def _parents(edges: Edges, root: int) -> dict[int, int]:
    """Each node's parent, in breadth-first order. The root is its own."""
    neighbours: list[list[int]] = [[] for _ in range(len(edges) + 1)]
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    parents, queue = {root: root}, [root]
    for node in queue:
        children = [other for other in neighbours[node] if other not in parents]
        parents |= dict.fromkeys(children, node)
        queue += children
    return parents


def _subtree_sizes(parents: dict[int, int]) -> NDArray[np.int64]:
    sizes = np.ones(len(parents), dtype=np.int64)
    for node, parent in reversed(parents.items()):
        sizes[parent] += sizes[node] * (node != parent)
    return sizes


def radial_layout(edges: Edges, before: Points | None = None) -> Points:
    """Rings round the tree's centroid, each subtree in its own wedge (Eades, 1992).

    Branches keep the order and the direction that they had in ``before``, as far as they can.
    """
    count = len(edges) + 1
    sizes = _subtree_sizes(_parents(edges, 0))
    root = int(np.where(2 * sizes > count, sizes, count + 1).argmin())
    parents = _parents(edges, root)
    sizes = _subtree_sizes(parents)
    was = np.exp(1j * np.arange(count)) if before is None else before @ (1, 1j)
    pull, children = was.copy(), {node: list[int]() for node in parents}
    for node, parent in list(parents.items())[:0:-1]:
        pull[parent] += pull[node]
        children[parent].append(node)
    depth, angle, wedge = np.zeros(count), np.zeros(count), np.full(count, 2 * np.pi)
    for node, own in children.items():
        own.sort(key=lambda child: np.angle(pull[child] * (np.conj(pull[node]) or 1)))
        # Beyond the tangent to its ring, an edge could cut through a neighbour's wedge.
        reach = 2 * np.arccos(depth[node] / (depth[node] + 1)) if depth[node] else 2 * np.pi
        shares = min(wedge[node], reach) * sizes[own] / max(1, sizes[own].sum())
        depth[own], wedge[own] = depth[node] + 1, shares
        angle[own] = angle[node] + shares.cumsum() - (shares + shares.sum()) / 2
    places = depth * np.exp(1j * angle)
    places *= np.exp(1j * np.angle(np.vdot(places, was)))
    return fill_square(np.column_stack([places.real, places.imag]))


def spread_out(points: Points, edges: Edges, aspect: float) -> Points:
    """Even out a drawing in a room of that aspect, making no crossing.

    Edges pull, while nodes push away other nodes and edges. Nothing moves as much as half way to
    what it could cross, as in Bertault's PrEd (2000).
    """
    count = len(points)
    if count < 3:
        return points
    half = np.sqrt([aspect, 1 / aspect]) * (np.sqrt(count) - 0.9) / 2  # Neighbours are 1 apart.
    places = (points * half) @ (1, 1j)
    first, second = np.transpose(edges)
    firsts, seconds = np.eye(count)[:, first], np.eye(count)[:, second]
    touching = (firsts + seconds) > 0
    # A long chain starts in a larger room that closes in, and a gentle wave folds it in loops.
    room = max(1, 0.9 / np.median(np.abs(places[first] - places[second])))
    places *= room
    nudge = 0.05 * np.exp(1j * np.pi * np.abs(places - places[0]) / np.sqrt(count))
    for heat in np.geomspace(0.6, 0.03, _ROUNDS):
        closing = min(room, 1.025)
        room, places = room / closing, places / closing
        gaps = places[:, None] - places
        force = nudge + 0.12 * (gaps / (np.abs(gaps) ** 4 + 1e-9)).sum(axis=1)
        along = places[second] - places[first]
        force += 0.07 * (firsts - seconds) @ along
        share = (gaps[:, first] / along).real.clip(0, 1)
        away = gaps[:, first] - share * along
        distance = np.where(touching, np.inf, np.abs(away) + 1e-12)
        push = away / distance * np.maximum(0.55 - distance, 0)
        force += (
            push.sum(1) - firsts @ ((1 - share) * push).sum(0) - seconds @ (share * push).sum(0)
        )
        free = np.minimum(distance.min(1), np.where(touching, distance.min(0), np.inf).min(1))
        places += force * np.minimum(1, np.minimum(heat, 0.49 * free) / np.abs(force))
        x, y = room * half
        places = places.real.clip(-x, x) + 1j * places.imag.clip(-y, y)
    return fill_square(np.column_stack([places.real, places.imag]))


def fill_square(points: Points) -> Points:
    """Stretched along each axis to reach from -1 to 1, which makes no crossing."""
    middle, span = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0)
    return 2 * (points - middle) / np.where(span > 1e-6, span, np.inf)
