"""How a search begins: any two points may be two leading landmarks, which fixes the pose."""

import math

from mgm_viz.matching.numerics.jit import kernel_part
from mgm_viz.matching.solvers.consensus.beam import Level, Moves, PointTables, SearchPlan, offer
from mgm_viz.matching.solvers.consensus.density import (
    IMPOSSIBLE,
    POSE_TAILS,
    Array,
    PosePrior,
    Prediction,
    pose_constant,
    pose_density,
)

_SMALLEST_LOG_SCALE = -2.5
"""Relative to the usual scale."""
_UNMEASURED = -10.0
_WHOLE_POWER = int((POSE_TAILS + 3) / 2)


@kernel_part
def tabulate(points: Array, tables: PointTables) -> None:
    """Lay out an image's points. Each edge is measured only when it is first needed."""
    for a in range(len(points)):
        tables.xs[a], tables.ys[a] = points[a].real, points[a].imag
        for b in range(len(points)):
            tables.direction[a, b] = _UNMEASURED


@kernel_part
def _measure(points: Array, a: int, b: int, log_length: Array, direction: Array) -> None:
    a, b = max(a, b), min(a, b)
    edge = points[b] - points[a]
    log_length[a, b] = log_length[b, a] = 0.5 * math.log(edge.real**2 + edge.imag**2 + 1e-18)
    direction[a, b] = math.atan2(edge.imag, edge.real)
    direction[b, a] = direction[a, b] + math.pi


@kernel_part
def _least_costs(
    tables: PointTables, n: int, a: int, lever: complex, usual: float, prior: PosePrior
) -> None:
    """For each second anchor, a lower bound on exp(−score) that needs no logarithm.

    ``usual`` is the squared length of the anchors' edge at the usual scale.
    """
    xs, ys, costs = tables.xs, tables.ys, tables.distances
    x, y, span = xs[a], ys[a], math.sqrt(usual)
    for b in range(n):
        dx, dy = xs[b] - x, ys[b] - y
        u = x - prior.shift.real - dx * lever.real + dy * lever.imag
        v = y - prior.shift.imag - dx * lever.imag - dy * lever.real
        squared = dx * dx + dy * dy
        length = math.sqrt(squared)
        log_ratio = 2 * (length - span) / (length + span)  # never further from 0 than the log is
        distance = (u * u + v * v) / prior.shift_variance + log_ratio**2 / prior.scale_variance
        costs[b] = squared * (1 + distance / POSE_TAILS) ** _WHOLE_POWER


@kernel_part
def offer_anchors(
    points: Array,
    tables: PointTables,
    expected: Prediction,
    plan: SearchPlan,
    level: int,
    credit: float,
    moves: Moves,
    floor: float,
) -> float:
    """Offer the hypotheses that have this level's landmark and just one before it."""
    n, mean, prior, s = len(points), expected.mean, plan.prior, plan.order[level]
    likeliest_turn = best_odds = IMPOSSIBLE
    for b in range(n):
        best_odds = max(best_odds, expected.log_odds[s, b])
    for bin_ in range(len(prior.log_turn)):
        likeliest_turn = max(likeliest_turn, prior.log_turn[bin_])
    entry = pose_constant(prior) + credit + expected.log_seen[s]
    for before in range(level):
        entry += expected.log_missed[plan.order[before]]
    for first in range(level):
        p = plan.order[first]
        edge = mean[s] - mean[p]
        squared = edge.real**2 + edge.imag**2 + 1e-12
        log_edge, heading = 0.5 * math.log(squared), math.atan2(edge.imag, edge.real)
        lever = mean[p] * edge.conjugate() * (1 / squared)
        usual = squared * math.exp(2 * prior.log_scale)
        for a in range(n):
            base = entry - expected.log_missed[p] + expected.log_seen[p] + expected.log_odds[p, a]
            _least_costs(tables, n, a, lever, usual, prior)
            budget = math.exp(min(base + best_odds + likeliest_turn - floor, 200.0))
            for b in range(n):
                if tables.distances[b] >= budget or a == b:
                    continue
                if tables.direction[a, b] == _UNMEASURED:
                    _measure(points, a, b, tables.log_length, tables.direction)
                score = base + expected.log_odds[s, b] - 2 * tables.log_length[a, b]
                if score + likeliest_turn <= floor:
                    continue
                log_scale = tables.log_length[a, b] - log_edge
                if log_scale < prior.log_scale + _SMALLEST_LOG_SCALE:
                    continue
                shift = points[a] - (points[b] - points[a]) * lever
                score += pose_density(prior, log_scale, tables.direction[a, b] - heading, shift)
                floor = offer(moves, floor, score, -1 - ((first * n + a) * n + b))
    return floor


@kernel_part
def anchor(
    points: Array, mean: Array, order: Array, level: int, code: int, new: Level, row: int
) -> None:
    """Make the move that ``offer_anchors`` gave this code, in ``row`` of the new level."""
    n, code = len(points), -1 - code
    first, a, b = code // (n * n), code // n % n, code % n
    edge, place = points[b] - points[a], mean[order[level]]
    shrink = (place - mean[order[first]]) * edge.conjugate() * (1 / (edge.real**2 + edge.imag**2))
    for j in range(level):
        new.chosen[row, j] = -1
    new.chosen[row, first], new.chosen[row, level] = a, b
    for j in range(level + 1, len(order)):
        new.forecast[row, 2 * j] = mean[order[j]].real
        new.forecast[row, 2 * j + 1] = mean[order[j]].imag
    partial = new.partials[row]
    partial.distance, partial.placed = 0.0, 0
    partial.log_scale = -0.5 * math.log(shrink.real**2 + shrink.imag**2 + 1e-18)
    partial.shrink, partial.shift = shrink, place - shrink * points[b]


@kernel_part
def anchored_covariance(
    mean: Array, source: Array, order: Array, first: int, second: int, rows: Array, out: Array
) -> None:
    """The covariance of the later landmarks once a similarity has pinned two of them."""
    p, q = order[first], order[second]
    edge = mean[q] - mean[p]
    inverse = edge.conjugate() * (1 / (edge.real**2 + edge.imag**2 + 1e-12))
    for i in range(second + 1, len(out) // 2):
        s = order[i]
        w = (mean[s] - mean[p]) * inverse
        for c in range(len(source)):
            dx = source[2 * q, c] - source[2 * p, c]
            dy = source[2 * q + 1, c] - source[2 * p + 1, c]
            rows[0, c] = source[2 * s, c] - source[2 * p, c] - w.real * dx + w.imag * dy
            rows[1, c] = source[2 * s + 1, c] - source[2 * p + 1, c] - w.imag * dx - w.real * dy
        for j in range(i, len(order)):
            r = order[j]
            w = (mean[r] - mean[p]) * inverse
            for u in range(2):
                x, y = rows[u, 2 * p], rows[u, 2 * p + 1]
                dx, dy = rows[u, 2 * q] - x, rows[u, 2 * q + 1] - y
                out[2 * i + u, 2 * j] = rows[u, 2 * r] - x - w.real * dx + w.imag * dy
                out[2 * i + u, 2 * j + 1] = rows[u, 2 * r + 1] - y - w.imag * dx - w.real * dy
