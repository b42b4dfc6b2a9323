"""Beam search for the likeliest ways to read one image's points as the shape's landmarks.

Landmarks are placed one at a time. The first two that are present fix the pose. After that each
placement tells, by Gaussian conditioning, where the rest should be, so the gate round the next
landmark narrows as the search goes on. The conditional covariance depends only on which landmarks
were skipped, so readings with the same gaps share it.
"""

import math
from typing import NamedTuple

import numpy as np

from mgm_viz.matching.solvers.consensus.density import (
    IMPOSSIBLE,
    TAILS,
    Array,
    PosePrior,
    Prediction,
    kernel,
    pose_constant,
    pose_density,
)

MOST_ANCHORS = 8
MARGIN = 12.0
"""A partial reading this many nats behind the best is dropped."""


class Plan(NamedTuple):
    """The order in which to place the landmarks, and how hard to look."""

    order: Array
    anchors: int
    """At least two of this many leading landmarks are taken to be present. 0: no search."""
    width: int
    """Readings kept at each landmark; several times as many while little is placed."""
    prior: PosePrior
    """The pose prior, widened because two points give only a rough pose."""


class Beam(NamedTuple):
    """Partial readings at two successive landmarks: every array is indexed by parity first."""

    chosen: Array
    forecast: Array
    """Where the remaining landmarks should be, in the frame that the two anchors define."""
    state: Array
    """Score, squared distance, landmarks placed after the anchors, log scale, and the map from
    the image to the anchors' frame (two complex numbers)."""
    pattern: Array
    covariance: Array
    """By pattern of gaps."""


@kernel
def make_beam(slots: int, width: int) -> Beam:
    """Room for a search. The covariances are most of it, so big shapes get fewer patterns."""
    room, size = 4 * width, 2 * slots
    patterns = max(20, min(room, 100_000 // size**2))
    return Beam(
        np.empty((2, room, slots), np.int32),
        np.empty((2, room, size), np.float64),
        np.empty((2, room, 8), np.float64),
        np.empty((2, room), np.int32),
        np.empty((2, patterns, size, size), np.float64),
    )


@kernel
def _sink(scores: Array, moves: Array, count: int, score: float, move: int) -> None:
    """Put an entry in place of the root of a min-heap."""
    at = 0
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count:
            child += scores[child + 1] < scores[child]
        if scores[child] >= score:
            break
        scores[at], moves[at] = scores[child], moves[child]
        at = child
    scores[at], moves[at] = score, move


@kernel
def _anchored(expected: Prediction, order: Array, first: int, second: int, out: Array) -> None:
    """The covariance of the later landmarks once a similarity has pinned two of them."""
    mean, source = expected.mean, expected.covariance
    p, q = order[first], order[second]
    edge = mean[q] - mean[p]
    inverse = edge.conjugate() * (1 / (edge.real**2 + edge.imag**2 + 1e-12))
    size = len(source)
    rows = np.empty((2, size))
    for i in range(second + 1, len(order)):
        s = order[i]
        w = (mean[s] - mean[p]) * inverse
        for c in range(size):
            dx, dy = (
                source[2 * q, c] - source[2 * p, c],
                source[2 * q + 1, c] - source[2 * p + 1, c],
            )
            rows[0, c] = source[2 * s, c] - source[2 * p, c] - w.real * dx + w.imag * dy
            rows[1, c] = source[2 * s + 1, c] - source[2 * p + 1, c] - w.imag * dx - w.real * dy
        for j in range(second + 1, len(order)):
            r = order[j]
            w = (mean[r] - mean[p]) * inverse
            for u in range(2):
                x, y = rows[u, 2 * p], rows[u, 2 * p + 1]
                dx, dy = rows[u, 2 * q] - x, rows[u, 2 * q + 1] - y
                out[2 * i + u, 2 * j] = rows[u, 2 * r] - x - w.real * dx + w.imag * dy
                out[2 * i + u, 2 * j + 1] = rows[u, 2 * r + 1] - y - w.imag * dx - w.real * dy


@kernel
def search(
    points: Array, rarity: Array, expected: Prediction, plan: Plan, beam: Beam, found: Array
) -> int:
    """Write the best readings into the rows of ``found``, best first, and give their number."""
    order, mean, prior = plan.order, expected.mean, plan.prior
    chosen, forecast, state, pattern, covariance = beam
    slots, size, n = len(order), 2 * len(order), len(points)
    room, patterns = chosen.shape[1], covariance.shape[1]
    scores, moves = np.empty(room), np.empty(room, np.int64)
    whiten, gain = np.empty((patterns, 4)), np.empty((patterns, 2, size))
    # An image with too few points must lack landmarks, and they may be the leading ones.
    anchors = max(plan.anchors, min(slots - n + 2, MOST_ANCHORS)) if plan.anchors else 0
    heirs = np.empty(2 * patterns + anchors, np.int64)
    xs, ys, distances = np.empty(n), np.empty(n), np.empty(n)
    log_length, direction = np.empty((n, n)), np.empty((n, n))
    rarest, usual_rarity = IMPOSSIBLE, 0.0
    for a in range(n):
        xs[a], ys[a] = points[a].real, points[a].imag
        rarest, usual_rarity = max(rarest, rarity[a]), usual_rarity + rarity[a] / n
        for b in range(a):
            edge = points[b] - points[a]
            log_length[a, b] = log_length[b, a] = 0.5 * math.log(
                edge.real**2 + edge.imag**2 + 1e-18
            )
            direction[a, b] = math.atan2(edge.imag, edge.real)
            direction[b, a] = direction[a, b] + math.pi
    likeliest_turn = IMPOSSIBLE
    for value in prior.log_turn:
        likeliest_turn = max(likeliest_turn, value)
    entry = pose_constant(prior) + expected.log_missed[order[0]]

    # Every reading of such an image has these gaps. One that has them early would fall behind
    # those that have yet to, so each is credited with what placing a landmark usually gains.
    forced, variance, credit = slots - n, 0.0, usual_rarity
    for s in range(slots):
        variance += expected.covariance[2 * s, 2 * s] + expected.covariance[2 * s + 1, 2 * s + 1]
        credit += expected.log_seen[s] / slots
    credit -= math.log(math.pi * math.e * variance / slots)

    alive = kinds = 0
    for level in range(1, slots):
        old, new = (level + 1) % 2, level % 2
        s, x, y = order[level], 2 * level, 2 * level + 1
        keep = max(plan.width, room // level)
        for at in range(keep):
            scores[at] = IMPOSSIBLE
        floor = IMPOSSIBLE

        for kind in range(kinds):
            root = math.sqrt(max(covariance[old, kind, x, x], 1e-12))
            slant = covariance[old, kind, x, y] / root
            rest = math.sqrt(max(covariance[old, kind, y, y] - slant**2, 1e-12))
            whiten[kind, 0], whiten[kind, 1] = 1 / root, -slant / (root * rest)
            whiten[kind, 2], whiten[kind, 3] = 1 / rest, math.log(2 * math.pi * root * rest)
            for j in range(y + 1, size):
                gain[kind, 0, j] = covariance[old, kind, x, j] / root
                gain[kind, 1, j] = (covariance[old, kind, y, j] - slant * gain[kind, 0, j]) / rest

        # A move is (parent, point + 1), or, below zero, (first anchor, its point, this point).
        for parent in range(alive):
            score, kind = state[old, parent, 0], pattern[old, parent]
            value = score + expected.log_missed[s]
            value += credit if level - 2 - state[old, parent, 2] < forced else 0.0
            if value > floor:
                _sink(scores, moves, keep, value, parent * (n + 1))
                floor = max(floor, scores[0], value - MARGIN)
            reach, freedom = TAILS + state[old, parent, 1], TAILS + 2 * state[old, parent, 2]
            peak = score + expected.log_seen[s] - whiten[kind, 3] - 2 * state[old, parent, 3]
            peak += math.log(freedom / reach)
            if peak + rarest <= floor:
                continue
            power = freedom / 2 + 1
            gate = reach * (math.exp(min((peak + rarest - floor) / power, 50.0)) - 1)
            cos, sin = state[old, parent, 4], state[old, parent, 5]
            tx = state[old, parent, 6] - forecast[old, parent, x]
            ty = state[old, parent, 7] - forecast[old, parent, y]
            w0, w1, w2 = whiten[kind, 0], whiten[kind, 1], whiten[kind, 2]
            for a in range(n):
                dx, dy = cos * xs[a] - sin * ys[a] + tx, sin * xs[a] + cos * ys[a] + ty
                distances[a] = (w0 * dx) ** 2 + (w1 * dx + w2 * dy) ** 2
            for before in range(level):
                if chosen[old, parent, before] >= 0:
                    distances[chosen[old, parent, before]] = np.inf
            for a in range(n):
                if distances[a] < gate:
                    value = peak + rarity[a] - power * math.log(1 + distances[a] / reach)
                    if value > floor:
                        _sink(scores, moves, keep, value, parent * (n + 1) + a + 1)
                        floor = max(floor, scores[0], value - MARGIN)

        for first in range(level if level < anchors else 0):
            p = order[first]
            edge = mean[s] - mean[p]
            squared = edge.real**2 + edge.imag**2 + 1e-12
            log_edge, heading = 0.5 * math.log(squared), math.atan2(edge.imag, edge.real)
            lever = mean[p] * edge.conjugate() * (1 / squared)
            base = entry - expected.log_missed[p] + expected.log_seen[p] + expected.log_seen[s]
            base += credit * max(min(level - 1, forced), 0)
            for a in range(n):
                for b in range(n):
                    value = base + rarity[a] + rarity[b] - 2 * log_length[a, b]
                    if a == b or value + likeliest_turn <= floor:
                        continue
                    log_scale = log_length[a, b] - log_edge
                    if log_scale < prior.log_scale - 2.5:
                        continue
                    shift = points[a] - (points[b] - points[a]) * lever
                    value += pose_density(prior, log_scale, direction[a, b] - heading, shift)
                    if value > floor:
                        _sink(scores, moves, keep, value, -1 - ((first * n + a) * n + b))
                        floor = max(floor, scores[0], value - MARGIN)
        entry += expected.log_missed[s]

        # Best first: the next level's floor then rises early, and patterns go to the best.
        for end in range(keep - 1, 0, -1):
            score, move = scores[end], moves[end]
            scores[end], moves[end] = scores[0], moves[0]
            _sink(scores, moves, end, score, move)
        for at in range(len(heirs)):
            heirs[at] = -1
        alive = kinds = 0
        for at in range(keep):
            if scores[at] <= max(IMPOSSIBLE, scores[0] - MARGIN):
                break
            move = moves[at]
            if move < 0:
                move = -1 - move
                first, a, b = move // (n * n), move // n % n, move % n
                line = 2 * patterns + first
                if heirs[line] < 0:
                    if kinds == patterns:
                        continue
                    _anchored(expected, order, first, level, covariance[new, kinds])
                    heirs[line] = kinds
                    kinds += 1
                edge = points[b] - points[a]
                squared = edge.real**2 + edge.imag**2
                shrink = (mean[s] - mean[order[first]]) * edge.conjugate() * (1 / squared)
                shift = mean[s] - shrink * points[b]
                for j in range(level):
                    chosen[new, alive, j] = -1
                chosen[new, alive, first], chosen[new, alive, level] = a, b
                for j in range(level + 1, slots):
                    forecast[new, alive, 2 * j] = mean[order[j]].real
                    forecast[new, alive, 2 * j + 1] = mean[order[j]].imag
                state[new, alive, 1] = state[new, alive, 2] = 0.0
                state[new, alive, 3] = -0.5 * math.log(shrink.real**2 + shrink.imag**2 + 1e-18)
                state[new, alive, 4], state[new, alive, 5] = shrink.real, shrink.imag
                state[new, alive, 6], state[new, alive, 7] = shift.real, shift.imag
            else:
                parent, a = move // (n + 1), move % (n + 1) - 1
                kind, placed = pattern[old, parent], int(a >= 0)
                line = 2 * kind + placed
                if heirs[line] < 0:
                    if kinds == patterns:
                        continue
                    for i in range(y + 1, size):
                        u, v = placed * gain[kind, 0, i], placed * gain[kind, 1, i]
                        for j in range(np.uint64(i), np.uint64(size)):
                            explained = u * gain[kind, 0, j] + v * gain[kind, 1, j]
                            covariance[new, kinds, i, j] = covariance[old, kind, i, j] - explained
                    heirs[line] = kinds
                    kinds += 1
                for j in range(level):
                    chosen[new, alive, j] = chosen[old, parent, j]
                chosen[new, alive, level] = a
                for j in range(1, 8):
                    state[new, alive, j] = state[old, parent, j]
                u = v = 0.0
                if placed:
                    cos, sin = state[old, parent, 4], state[old, parent, 5]
                    dx = (
                        cos * xs[a] - sin * ys[a] + state[old, parent, 6] - forecast[old, parent, x]
                    )
                    dy = (
                        sin * xs[a] + cos * ys[a] + state[old, parent, 7] - forecast[old, parent, y]
                    )
                    u, v = whiten[kind, 0] * dx, whiten[kind, 1] * dx + whiten[kind, 2] * dy
                    state[new, alive, 1] += u * u + v * v
                    state[new, alive, 2] += 1
                for j in range(np.uint64(y + 1), np.uint64(size)):
                    nudge = u * gain[kind, 0, j] + v * gain[kind, 1, j]
                    forecast[new, alive, j] = forecast[old, parent, j] + nudge
            state[new, alive, 0], pattern[new, alive] = scores[at], heirs[line]
            alive += 1

    count = min(alive, len(found))
    for at in range(count):
        for level in range(slots):
            found[at, order[level]] = chosen[(slots - 1) % 2, at, level]
    return count
