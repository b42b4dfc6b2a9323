"""The shared shape, and the two halves of learning it: match the images, then refit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mgm_viz.matching.solvers.consensus import priors
from mgm_viz.matching.solvers.consensus.beam import SearchPlan
from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.hypotheses import (
    IMAGES,
    WEIGHT,
    Clouds,
    Hypotheses,
    Moments,
    Shape,
    blank_hypotheses,
)
from mgm_viz.matching.solvers.consensus.priors import Poses
from mgm_viz.matching.solvers.consensus.sweep import sweep

PRIOR_IMAGES = 30.0
"""The smooth prior covariance has the say of this many images against the measured one."""
USUAL_PRESENCE = 0.98
_PRESENCE_IMAGES = 10
"""The mean presence of all landmarks has the say of this many images in that of each."""


@dataclass(frozen=True, eq=False)
class ShapeModel:
    """A shape, with centre 0 and radius 1, and the hypotheses of the images that it came from."""

    clouds: Clouds
    hypotheses: Hypotheses
    mean: Array
    names: Array
    """A number for each landmark, which it keeps as others come and go."""
    variances: Array
    """Of stretch, bend and jitter."""
    presence: Array
    clutter: float
    poses: Poses

    @cached_property
    def moments(self) -> Moments:
        """The hypotheses' sums about the mean."""
        hypotheses = self.hypotheses
        offsets = (hypotheses.shapes - self.mean.view(float)).reshape(-1, 2 * len(self.mean))
        weighted = offsets * hypotheses.weight.reshape(-1, 1)
        second = weighted.T @ offsets + np.diag(hypotheses.doubt.sum(0))
        totals = np.array([hypotheses.weight.sum(), hypotheses.probability.sum()])
        return Moments(totals, weighted.sum(0), second)

    @cached_property
    def shape(self) -> Shape:
        """The kernels' form."""
        prior = np.tensordot(self.variances, priors.deformations(self.mean), 1)
        clutter = float(self.clutter)
        return Shape(self.mean, prior, PRIOR_IMAGES, self.presence, clutter, self.poses.prior())

    @property
    def covariance(self) -> Array:
        """``(2k, 2k)``: how the landmarks move, from the prior and the hypotheses together."""
        total = PRIOR_IMAGES * self.shape.prior_covariance + self.moments.second
        return total / (PRIOR_IMAGES + self.moments.totals[IMAGES])

    @property
    def sightings(self) -> Array:
        """``(k,)``: the expected number of images that show each landmark."""
        return (self.hypotheses.probability[..., None] * (self.hypotheses.chosen >= 0)).sum((0, 1))

    def aligned(self) -> Array:
        """``(N, n)``: every point in the shape's frame, by its image's likeliest pose."""
        hypotheses, points = self.hypotheses, self.clouds.points
        points = np.where(hypotheses.mirrored[:, :1], -points.conj(), points)
        return (points - hypotheses.shift[:, :1]) / hypotheses.zoom[:, :1]

    def marginals(self) -> Array:
        """``(N, k, n)``: the probability that each landmark is each point."""
        chosen, (images, nodes) = self.hypotheses.chosen, self.clouds.points.shape
        cells = np.arange(images * len(self.mean)).reshape(images, 1, -1) * (nodes + 1) + chosen + 1
        weights = np.broadcast_to(self.hypotheses.probability[..., None], chosen.shape)
        sums = np.bincount(cells.ravel(), weights.ravel(), images * len(self.mean) * (nodes + 1))
        return sums.reshape(images, -1, nodes + 1)[..., 1:].astype(np.float32)

    def plan(self, width: int) -> SearchPlan:
        """Search from reliable landmarks that lie far apart, then fill in between them."""
        count = len(self.mean)
        spread = self.covariance.diagonal().reshape(count, 2).mean(1)
        trust = self.presence**2 / np.sqrt(spread + spread.mean())
        apart = np.abs(self.mean[:, None] - self.mean) + 1e-9
        np.fill_diagonal(apart, 0)
        order = list(divmod(int(np.argmax(apart * np.outer(trust, trust))), count))
        gap = apart[order].min(0)
        # The chances that none, or only one, of the anchors so far is present.
        none, one, anchors = 1.0, 0.0, 0
        for place in range(count):
            anchoring = place < 6 and none + one > 0.004
            if place >= 2:
                merit = gap * trust**2 if anchoring else (gap > 0) * trust / (gap + 1)
                order.append(int(merit.argmax()))
                gap = np.minimum(gap, apart[order[-1]])
            if anchoring:
                present = self.presence[order[place]]
                none, one = none * (1 - present), one * (1 - present) + none * present
                anchors += 1
        return SearchPlan(
            np.array(order, np.int64), anchors, width, self.poses.prior(spread.mean())
        )


def with_room(model: ShapeModel, clouds: Clouds, kept: int) -> ShapeModel:
    """A copy with room for ``kept`` hypotheses of ``clouds``, which begin with the model's own."""
    hypotheses = blank_hypotheses(len(clouds.sizes), kept, len(model.mean))
    for new, old in zip(hypotheses, model.hypotheses, strict=True):
        new[tuple(map(slice, old.shape))] = old
    return replace(model, clouds=clouds, hypotheses=hypotheses)


def from_template(
    clouds: Clouds, image: int, points: Array, present: float, poses: Poses
) -> ShapeModel:
    """A first shape: some ``points`` of one image, each expected in a share of the others."""
    count, places = len(points), clouds.points[image, points]
    shift = places.mean()
    zoom = max(np.sqrt(np.mean(np.abs(places - shift) ** 2)), 1e-3)
    mean = (places - shift) / zoom
    hypotheses = blank_hypotheses(len(clouds.sizes), 1, count)
    hypotheses.chosen[image], hypotheses.shapes[image] = points, mean.view(float)
    hypotheses.probability[image] = hypotheses.weight[image] = 1
    hypotheses.zoom[image], hypotheses.shift[image] = zoom, shift
    return ShapeModel(
        clouds,
        hypotheses,
        mean,
        names=np.arange(count),
        variances=priors.first_variances(count),
        presence=np.full(count, present),
        clutter=max(clouds.sizes.mean() - present * count, 0.5),
        poses=replace(poses, log_scale=np.log(zoom)),
    )


def seconds_per_image(model: ShapeModel, width: int) -> float:
    """A rough cost of matching one image, to size the work between two looks at ``cancel``."""
    landmarks, nodes = len(model.mean), model.clouds.points.shape[1]
    return 1e-8 * (landmarks * width * nodes + 5 * nodes**2 + landmarks**3)


def rematch(
    model: ShapeModel, visits: Array, width: int, kept: int, check: Callable[[], None]
) -> ShapeModel:
    """Match each image in turn to the shape that the others show."""
    plan, moments = model.plan(width), Moments(*(part.copy() for part in model.moments))
    renewed = with_room(model, model.clouds, kept)
    batch = 1 + int(0.03 / seconds_per_image(model, width))
    for start in range(0, len(visits), batch):
        check()
        some = visits[start : start + batch]
        sweep(model.clouds, some, model.shape, plan, moments, renewed.hypotheses, True)
    return renewed


def as_given(model: ShapeModel, chosen: Array, mirrored: Array) -> ShapeModel:
    """Align the images without a search: landmark s of image i is point ``chosen[i, s]``."""
    hypotheses = blank_hypotheses(len(chosen), 1, len(model.mean))
    hypotheses.chosen[:, 0], hypotheses.mirrored[:, 0] = chosen, mirrored
    hypotheses.probability[:] = 1
    plan = model.plan(1)._replace(anchors=0)
    sweep(model.clouds, np.arange(len(chosen)), model.shape, plan, model.moments, hypotheses, False)
    return replace(model, hypotheses=hypotheses)


def refit(model: ShapeModel, insist: bool) -> ShapeModel:
    """Estimate everything anew from the hypotheses.

    While the shape is still vague, calling a landmark missing is an easy way out that stops it
    from sharpening. ``insist`` therefore holds every landmark's presence high.
    """
    if not model.hypotheses.weight.any():  # A shape that no image shows has nothing to learn from.
        return model
    model = _in_standard_frame(model)
    hypotheses, sizes = model.hypotheses, model.clouds.sizes
    probability = hypotheses.probability
    images, seen = probability.sum(), model.sightings
    if insist:
        usual, say = USUAL_PRESENCE, images
    else:
        usual, say = (seen.mean() + 0.1) / (images + 0.11), _PRESENCE_IMAGES
    return replace(
        model,
        variances=priors.fit_variances(model.mean, model.moments.second, images, model.variances),
        presence=(seen + say * usual) / (images + say),
        clutter=(max(sizes.sum() - seen.sum(), 0) + 0.5) / len(sizes),
        poses=model.poses.refitted(
            probability, hypotheses.zoom, hypotheses.shift, hypotheses.mirrored
        ),
    )


def _in_standard_frame(model: ShapeModel) -> ShapeModel:
    """Move to the hypotheses' mean, with centre 0 and radius 1, turned like the upright images."""
    hypotheses = model.hypotheses
    mean = model.mean + (model.moments.first / model.moments.totals[WEIGHT]).view(complex)
    upright = hypotheses.probability * model.poses.uprightness(hypotheses.zoom)
    turn = (upright * np.angle(hypotheses.zoom)).sum() / upright.sum()
    centre = mean.mean()
    unit = max(np.sqrt(np.mean(np.abs(mean - centre) ** 2)), 1e-3) * np.exp(-1j * turn)
    hypotheses = hypotheses._replace(
        shapes=((hypotheses.shapes.view(complex) - centre) / unit).view(float),
        zoom=hypotheses.zoom * unit,
        shift=hypotheses.shift + hypotheses.zoom * centre,
        doubt=hypotheses.doubt / abs(unit) ** 2,
    )
    return replace(model, mean=(mean - centre) / unit, hypotheses=hypotheses)
