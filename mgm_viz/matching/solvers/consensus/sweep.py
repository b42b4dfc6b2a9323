"""One pass over the images, each matched to the shape that all the *other* images show."""

import math
from typing import NamedTuple

import numpy as np

from mgm_viz.matching.numerics.jit import cached_jit
from mgm_viz.matching.solvers.consensus.density import (
    IMPOSSIBLE,
    JIT_OPTIONS,
    TAILS,
    Array,
    PosePrior,
    Prediction,
    Workspace,
    explain,
    kernel,
    pose_constant,
    pose_free_precision,
)
from mgm_viz.matching.solvers.consensus.search import Plan, make_beam, search


class Clouds(NamedTuple):
    """Each image's points as complex numbers (N, n), with centre 0 and radius 1."""

    points: Array
    sizes: Array
    rarity: Array
    """(N, n): minus the log density of the image's clutter at each point."""


class Readings(NamedTuple):
    """The H likeliest readings of each of N images as k landmarks, best first."""

    chosen: Array
    """(N, H, k): the point that each landmark is, or -1."""
    probability: Array
    """(N, H)"""
    weight: Array
    """(N, H): the say in the shape, which is the probability, less for a strained reading."""
    shapes: Array
    """(N, H, 2k): the landmarks in the shape's frame, missing ones at their likeliest places."""
    zoom: Array
    shift: Array
    mirrored: Array
    doubt: Array
    """(N, 2k): the variance that filling in the missing landmarks hides."""
    support: Array
    """(N, k): the log likelihood ratio of the shape with this landmark to the shape without."""
    evidence: Array
    """(N,): the log likelihood of the image."""


class Shape(NamedTuple):
    """What a pass takes as given."""

    mean: Array
    prior_covariance: Array
    prior_images: float
    """The prior covariance counts as this many images."""
    presence: Array
    clutter: float
    """Clutter points in an average image."""
    pose: PosePrior


class Moments(NamedTuple):
    """Sums over images of weight and count, of deformations from the mean, and of their squares."""

    totals: Array
    first: Array
    second: Array


@kernel
def _tally(moments: Moments, readings: Readings, image: int, mean: Array, sign: float) -> None:
    """Add an image's readings to the sums, or with ``sign`` -1 take them out."""
    size = len(moments.first)
    offset = np.empty(size)
    for h in range(readings.weight.shape[1]):
        if readings.weight[image, h] == 0:
            continue
        weight = sign * readings.weight[image, h]
        moments.totals[0] += weight
        moments.totals[1] += sign * readings.probability[image, h]
        for s in range(len(mean)):
            offset[2 * s] = readings.shapes[image, h, 2 * s] - mean[s].real
            offset[2 * s + 1] = readings.shapes[image, h, 2 * s + 1] - mean[s].imag
        for i in range(size):
            scaled = weight * offset[i]
            moments.first[i] += scaled
            for j in range(size):
                moments.second[i, j] += scaled * offset[j]
    for i in range(size):
        moments.second[i, i] += sign * readings.doubt[image, i]


@kernel
def _predict(
    shape: Shape, moments: Moments, clutter: float, room: float, expected: Prediction
) -> None:
    """The posterior predictive of a normal-inverse-Wishart model.

    ``room`` is the share of the usual landmarks that the image has points enough for.
    """
    weight, images = moments.totals[0] + 0.01, max(moments.totals[1], 1.0)
    share = (1 + 1 / images) / (shape.prior_images + images - 1)
    first = moments.first
    for s in range(len(shape.mean)):
        expected.mean[s] = shape.mean[s] + complex(first[2 * s] / weight, first[2 * s + 1] / weight)
        expected.log_seen[s] = math.log(room * shape.presence[s] / clutter)
        expected.log_missed[s] = math.log(1 - room * shape.presence[s])
    for i in range(len(first)):
        for j in range(len(first)):
            scatter = moments.second[i, j] - first[i] * first[j] / weight
            prior = shape.prior_images * shape.prior_covariance[i, j]
            expected.covariance[i, j] = share * (prior + scatter)


@kernel
def _support(
    aligned: Array,
    rarity: Array,
    chosen: Array,
    expected: Prediction,
    precision: Array,
    work: Workspace,
    missing: int,
    distance: float,
    area: float,
    out: Array,
) -> None:
    """How much better each landmark explains the points near it than clutter does.

    Its place is forecast from all the other landmarks, and any point that they leave may fill it.
    """
    owner = np.empty(len(aligned), np.int64)
    for a in range(len(aligned)):
        owner[a] = -1
    for s in range(len(chosen)):
        if chosen[s] >= 0:
            owner[chosen[s]] = s
    gap, gaps, inner = 0, work.gaps, work.gap_covariance
    for s in range(len(chosen)):
        x, y = 2 * s, 2 * s + 1
        place = expected.mean[s] + complex(work.deformation[x], work.deformation[y])
        reach, freedom = TAILS + distance, TAILS + len(precision) - missing - 4
        if chosen[s] < 0:
            volume = inner[gap, gap] * inner[gap + 1, gap + 1] - inner[gap, gap + 1] ** 2
            xx, yy = inner[gap + 1, gap + 1] / volume, inner[gap, gap] / volume
            xy, sharpness = -inner[gap, gap + 1] / volume, 1 / volume
            gap += 2
        else:
            xx, xy, yy = precision[x, x], precision[x, y], precision[y, y]
            for a in range(missing):
                u = v = 0.0
                for b in range(missing):
                    u += inner[a, b] * precision[x, gaps[b]]
                    v += inner[a, b] * precision[y, gaps[b]]
                xx -= u * precision[x, gaps[a]]
                xy -= u * precision[y, gaps[a]]
                yy -= v * precision[y, gaps[a]]
            sharpness = max(xx * yy - xy * xy, 1e-12)
            dx = (yy * work.pull[x] - xy * work.pull[y]) / sharpness
            dy = (xx * work.pull[y] - xy * work.pull[x]) / sharpness
            place -= complex(dx, dy)
            reach = max(reach - dx * work.pull[x] - dy * work.pull[y], TAILS)
            freedom -= 2
        total = 0.0
        for a in range(len(aligned)):
            if owner[a] < 0 or owner[a] == s:
                dx, dy = (aligned[a] - place).real, (aligned[a] - place).imag
                away = max(xx * dx * dx + 2 * xy * dx * dy + yy * dy * dy, 0.0) / reach
                total += math.exp(rarity[a] - (freedom / 2 + 1) * math.log(1 + away))
        total *= freedom / reach * math.sqrt(max(sharpness, 0.0)) / (2 * math.pi * area)
        out[s] = math.log(math.exp(expected.log_missed[s]) + math.exp(expected.log_seen[s]) * total)


@cached_jit(**JIT_OPTIONS)
def sweep(
    clouds: Clouds,
    visits: Array,
    shape: Shape,
    plan: Plan,
    moments: Moments,
    readings: Readings,
    learn: bool,
) -> None:
    """Renew the readings of the images in ``visits``, one after another.

    With ``learn``, an image's old readings leave ``moments`` before it is matched, so that it
    cannot vouch for itself, and its new ones join them for the images that follow.
    """
    slots, size, kept = len(shape.mean), 2 * len(shape.mean), readings.chosen.shape[1]
    beam = make_beam(slots, plan.width)
    precision = np.empty((size, size))
    expected = Prediction(
        np.empty(slots, np.complex128), np.empty((size, size)), np.empty(slots), np.empty(slots)
    )
    work = Workspace(
        np.empty(size, np.int64),
        np.empty((size, size)),
        np.empty(size),
        np.empty(size),
        np.empty(size),
    )
    tried = 2 * kept
    found = np.empty((2 * tried + 2, slots), np.int32)
    scores, side_of = np.empty(len(found)), np.empty(len(found), np.int64)
    landmarks = 0.0
    for presence in shape.presence:
        landmarks += presence

    for image in visits:
        n, rarity = clouds.sizes[image], clouds.rarity[image]
        views, aligned = np.empty((2, n), np.complex128), np.empty(n, np.complex128)
        for a in range(n):
            views[0, a] = clouds.points[image, a]
            views[1, a] = -clouds.points[image, a].conjugate()
        clutter = (shape.clutter + max(n - landmarks, 0.0)) / 2
        if learn:
            _tally(moments, readings, image, shape.mean, -1.0)
        _predict(shape, moments, clutter, min(n / landmarks, 1.0), expected)
        constant = pose_free_precision(expected, precision) + pose_constant(shape.pose)

        count = 0
        for side in range(2 if shape.pose.mirrored > 0 else 1):
            start = count
            count += search(views[side], rarity, expected, plan, beam, found[start : start + tried])
            # The last pass's best always competes, so a narrow beam cannot lose it.
            new = readings.probability[image, 0] > 0 and readings.mirrored[image, 0] == side
            for at in range(start, count):
                same = True
                for s in range(slots):
                    same &= found[at, s] == readings.chosen[image, 0, s]
                new &= not same
            if new:
                for s in range(slots):
                    found[count, s] = readings.chosen[image, 0, s]
                count += 1
            odds = math.log(shape.pose.mirrored if side else 1 - shape.pose.mirrored)
            for at in range(start, count):
                side_of[at] = side
                fit = explain(views[side], found[at], expected, precision, shape.pose, work)
                scores[at] = fit[0] + odds
                for a in found[at]:
                    scores[at] += rarity[a] if a >= 0 else 0.0

        for i in range(size):
            readings.doubt[image, i] = 0.0
        for s in range(slots):
            readings.support[image, s] = expected.log_missed[s]
        total, top = 0.0, 0.0
        for h in range(kept):
            best = 0
            for at in range(count):
                if scores[at] > scores[best]:
                    best = at
            if count == 0 or scores[best] < (top - 8 if h else IMPOSSIBLE / 2):
                readings.probability[image, h] = readings.weight[image, h] = 0.0
                for s in range(slots):
                    readings.chosen[image, h, s] = -1
                continue
            if h == 0:
                top = scores[best]
            odds, scores[best] = math.exp(scores[best] - top), IMPOSSIBLE
            points, chosen = views[side_of[best]], found[best]
            _, distance, zoom, shift, missing = explain(
                points, chosen, expected, precision, shape.pose, work
            )
            total += odds
            readings.probability[image, h] = odds
            readings.weight[image, h] = odds * (TAILS + size - missing - 4) / (TAILS + distance)
            readings.zoom[image, h], readings.shift[image, h] = zoom, shift
            readings.mirrored[image, h] = side_of[best]
            for s in range(slots):
                readings.chosen[image, h, s] = chosen[s]
                readings.shapes[image, h, 2 * s] = expected.mean[s].real + work.deformation[2 * s]
                readings.shapes[image, h, 2 * s + 1] = (
                    expected.mean[s].imag + work.deformation[2 * s + 1]
                )
            for a in range(missing):
                readings.doubt[image, work.gaps[a]] += odds * work.gap_covariance[a, a]
            if h == 0:
                area = zoom.real**2 + zoom.imag**2
                for a in range(n):
                    aligned[a] = (points[a] - shift) * zoom.conjugate() * (1 / area)
                support = readings.support[image]
                _support(
                    aligned,
                    rarity,
                    chosen,
                    expected,
                    precision,
                    work,
                    missing,
                    distance,
                    area,
                    support,
                )

        readings.evidence[image] = n * math.log(clutter) - clutter
        for a in range(n):
            readings.evidence[image] -= rarity[a]
        if total > 0:
            readings.evidence[image] += top + math.log(total) + constant
            for h in range(kept):
                readings.probability[image, h] /= total
                readings.weight[image, h] /= total
            for i in range(size):
                readings.doubt[image, i] /= total
        if learn:
            _tally(moments, readings, image, shape.mean, 1.0)
