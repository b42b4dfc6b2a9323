"""Beam search for the likeliest hypotheses about which of an image's points are the landmarks.

Landmarks are placed one at a time. The first two that are present fix the pose. After that each
placement tells, by Gaussian conditioning, where the rest should be, so the gate round the next
landmark narrows as the search goes on. The conditional covariance depends only on which landmarks
were skipped, so hypotheses with the same pattern of gaps share it. In a large shape, gaps
soon cease to matter to it: after the leading landmarks, all share that of a shape with none.

A move's code is ``parent * (n + 1) + point + 1``, with point -1 for a gap. Codes below zero begin
a hypothesis, and belong to ``anchors``.
"""

import math

import numpy as np

from mgm_viz.matching.numerics.jit import kernel_part
from mgm_viz.matching.solvers.consensus.anchors import (
    anchor,
    anchored_covariance,
    offer_anchors,
    tabulate,
)
from mgm_viz.matching.solvers.consensus.beam import (
    MOST_ANCHORS,
    Beam,
    Conditioning,
    Level,
    Moves,
    PointTables,
    SearchPlan,
    offer,
    sort_moves,
)
from mgm_viz.matching.solvers.consensus.density import IMPOSSIBLE, TAILS, Array, Prediction


@kernel_part
def search(points: Array, expected: Prediction, plan: SearchPlan, beam: Beam, found: Array) -> int:
    """Write the best hypotheses into the rows of ``found``, best first, and give their number."""
    if plan.anchors == 0:
        return 0
    order, old, new = plan.order, beam.even, beam.odd
    # An image with too few points must lack landmarks, and they may be the leading ones.
    forced = len(order) - len(points)
    anchors = max(plan.anchors, min(forced + 2, MOST_ANCHORS))
    credit = _usual_gain(expected, len(points))
    tabulate(points, beam.tables)

    alive = patterns = int(np.int64(0))  # not a literal, for which numba would compile again
    for level in range(1, len(order)):
        keep = max(plan.width, len(old.partials) // level)
        moves = Moves(beam.moves.scores[:keep], beam.moves.codes[:keep])
        for at in range(keep):
            moves.scores[at] = IMPOSSIBLE
        if 2 * level < old.covariance.shape[1]:
            _condition(old.covariance[:patterns], level, beam.conditioning)
        else:
            _condition_by_factor(expected.factor, level, beam.conditioning)
        floor = _offer_placements(
            len(points), beam.tables, expected, order, level, credit, old, alive,
            beam.conditioning.whitening, moves,
        )  # fmt: skip
        if level < anchors:
            earned = credit * max(min(level - 1, forced), 0)
            offer_anchors(points, beam.tables, expected, plan, level, earned, moves, floor)
        alive, patterns = _make_moves(
            points, expected, order, level, moves, beam.conditioning, old, new
        )
        old, new = new, old

    count = min(alive, len(found))
    for at in range(count):
        for level in range(len(order)):
            found[at, order[level]] = old.chosen[at, level]
    return count


@kernel_part
def _usual_gain(expected: Prediction, n: int) -> float:
    """What placing a landmark usually adds to the score.

    A gap that the image's size forces is credited with it. Otherwise hypotheses that have such
    gaps early would fall behind those that have yet to.
    """
    count, variance, gain = len(expected.mean), 0.0, 0.0
    for s in range(count):
        variance += expected.covariance[2 * s, 2 * s] + expected.covariance[2 * s + 1, 2 * s + 1]
        gain += expected.log_seen[s]
        for a in range(n):
            gain += expected.log_odds[s, a] / n
    return gain / count - math.log(math.pi * math.e * variance / count)


@kernel_part
def _condition(covariance: Array, level: int, conditioning: Conditioning) -> None:
    """One step of a Cholesky factorisation, for each pattern."""
    x, y, gain = 2 * level, 2 * level + 1, conditioning.gain
    for pattern in range(len(covariance)):
        root = math.sqrt(max(covariance[pattern, x, x], 1e-12))
        slant = covariance[pattern, x, y] / root
        rest = math.sqrt(max(covariance[pattern, y, y] - slant**2, 1e-12))
        white = conditioning.whitening[pattern]
        white.xx, white.yx, white.yy = 1 / root, -slant / (root * rest), 1 / rest
        white.log_volume = math.log(2 * math.pi * root * rest)
        for j in range(y + 1, covariance.shape[2]):
            gain[pattern, 0, j] = covariance[pattern, x, j] / root
            gain[pattern, 1, j] = (covariance[pattern, y, j] - slant * gain[pattern, 0, j]) / rest


@kernel_part
def _condition_by_factor(factor: Array, level: int, conditioning: Conditioning) -> None:
    """The same step, read off a factorisation that is already made, as the only pattern."""
    x, y, white = 2 * level, 2 * level + 1, conditioning.whitening[0]
    root, slant, rest = factor[x, x], factor[x, y], factor[y, y]
    white.xx, white.yx, white.yy = 1 / root, -slant / (root * rest), 1 / rest
    white.log_volume = math.log(2 * math.pi * root * rest)
    for j in range(np.uint64(y + 1), np.uint64(len(factor))):
        conditioning.gain[0, 0, j], conditioning.gain[0, 1, j] = factor[x, j], factor[y, j]


@kernel_part
def _offer_placements(
    n: int,
    tables: PointTables,
    expected: Prediction,
    order: Array,
    level: int,
    credit: float,
    old: Level,
    alive: int,
    whitening: Array,
    moves: Moves,
) -> float:
    """Offer each hypothesis a gap and every free point in its gate. Gives the heap's floor."""
    s, forced = order[level], len(order) - n
    log_odds, distances = expected.log_odds[s], tables.distances
    floor = best_odds = IMPOSSIBLE
    for a in range(n):
        best_odds = max(best_odds, log_odds[a])
    for parent in range(alive):
        partial = old.partials[parent]
        skipped = partial.score + expected.log_missed[s]
        skipped += credit if level - 2 - partial.placed < forced else 0.0
        floor = offer(moves, floor, skipped, parent * (n + 1))

        white = whitening[partial.pattern]
        reach, freedom = TAILS + partial.distance, TAILS + 2 * partial.placed
        peak = partial.score + expected.log_seen[s] - white.log_volume - 2 * partial.log_scale
        peak += math.log(freedom / reach)
        if peak + best_odds <= floor:
            continue
        power = freedom / 2 + 1
        gate = reach * (math.exp(min((peak + best_odds - floor) / power, 50.0)) - 1)
        cos, sin = partial.shrink.real, partial.shrink.imag
        tx = partial.shift.real - old.forecast[parent, 2 * level]
        ty = partial.shift.imag - old.forecast[parent, 2 * level + 1]
        xx, yx, yy = white.xx, white.yx, white.yy
        for a in range(n):
            dx = cos * tables.xs[a] - sin * tables.ys[a] + tx
            dy = sin * tables.xs[a] + cos * tables.ys[a] + ty
            distances[a] = (xx * dx) ** 2 + (yx * dx + yy * dy) ** 2
        for before in range(level):
            if old.chosen[parent, before] >= 0:
                distances[old.chosen[parent, before]] = np.inf
        for a in range(n):
            if distances[a] < gate:
                score = peak + log_odds[a] - power * math.log(1 + distances[a] / reach)
                floor = offer(moves, floor, score, parent * (n + 1) + a + 1)
    return floor


@kernel_part
def _make_moves(
    points: Array,
    expected: Prediction,
    order: Array,
    level: int,
    moves: Moves,
    conditioning: Conditioning,
    old: Level,
    new: Level,
) -> tuple[int, int]:
    """Fill the new level, and give its numbers of hypotheses and of patterns.

    The best go first: the next level's floor then rises early, and patterns go to the best.
    """
    n, room, (whitening, gain, heirs, rows) = len(points), len(new.covariance), conditioning
    for at in range(len(heirs)):
        heirs[at] = -1
    alive = patterns = np.int64(0)
    for at in range(sort_moves(moves)):
        code = moves.codes[at]
        first, parent, a = (-1 - code) // (n * n), code // (n + 1), code % (n + 1) - 1
        pattern = old.partials[parent].pattern if code >= 0 else -1
        line = 2 * pattern + (a >= 0) if code >= 0 else 2 * room + first
        if 2 * level + 2 >= new.covariance.shape[1]:  # no later landmark has patterns
            heirs[line] = 0
        if heirs[line] < 0:
            if patterns == room:
                continue
            out = new.covariance[patterns]
            if code < 0:
                anchored_covariance(
                    expected.mean, expected.covariance, order, first, level, rows, out
                )
            else:
                _inherit_covariance(old.covariance[pattern], gain[pattern], level, a >= 0, out)
            heirs[line] = patterns
            patterns += 1
        if code < 0:
            anchor(points, expected.mean, order, level, code, new, alive)
        else:
            _extend(points, a, level, whitening, gain, old, parent, new, alive)
        partial = new.partials[alive]
        partial.score, partial.pattern = moves.scores[at], heirs[line]
        alive += 1
    return int(alive), int(patterns)


@kernel_part
def _inherit_covariance(source: Array, gain: Array, level: int, placed: bool, out: Array) -> None:
    """The later landmarks' covariance, less what this one explains if it was placed."""
    for i in range(2 * level + 2, len(source)):
        u, v = placed * gain[0, i], placed * gain[1, i]
        for j in range(np.uint64(i), np.uint64(source.shape[1])):  # unsigned, so it vectorises
            out[i, j] = source[i, j] - (u * gain[0, j] + v * gain[1, j])


@kernel_part
def _extend(
    points: Array,
    a: int,
    level: int,
    whitening: Array,
    gain: Array,
    old: Level,
    parent: int,
    new: Level,
    row: int,
) -> None:
    """Copy a hypothesis to ``row`` with point ``a``, or a gap, and move its forecast to suit."""
    for j in range(level):
        new.chosen[row, j] = old.chosen[parent, j]
    new.chosen[row, level] = a
    new.partials[row] = old.partials[parent]
    partial = new.partials[row]
    pattern, u, v = partial.pattern, 0.0, 0.0
    if a >= 0:
        place, white = partial.shrink * points[a] + partial.shift, whitening[pattern]
        dx = place.real - old.forecast[parent, 2 * level]
        dy = place.imag - old.forecast[parent, 2 * level + 1]
        u, v = white.xx * dx, white.yx * dx + white.yy * dy
        partial.distance += u * u + v * v
        partial.placed += 1
    for j in range(np.uint64(2 * level + 2), np.uint64(old.forecast.shape[1])):
        nudge = u * gain[pattern, 0, j] + v * gain[pattern, 1, j]
        new.forecast[row, j] = old.forecast[parent, j] + nudge
