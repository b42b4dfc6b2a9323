"""The shared shape, and the two halves of learning it: match the images, then refit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mgm_viz.matching.solvers.consensus import priors
from mgm_viz.matching.solvers.consensus.beam import LARGE, SearchPlan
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
from mgm_viz.matching.solvers.consensus.looks import Looks
from mgm_viz.matching.solvers.consensus.priors import Poses
from mgm_viz.matching.solvers.consensus.sweep import sweep, sweep_large, tally_together

PRIOR_IMAGES = 30.0
"""The smooth prior covariance has the say of this many images against the measured one."""
USUAL_PRESENCE = 0.98
_MOST_AT_ONCE = 32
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
    looks: Looks | None = None

    @cached_property
    def moments(self) -> Moments:
        """The hypotheses' sums about the mean."""
        size, images = 2 * len(self.mean), np.arange(len(self.clouds.sizes))
        moments = Moments(np.zeros(2), np.zeros(size), np.zeros((size, size)))
        tally_together(moments, self.hypotheses, images, self.mean, 1)
        return moments

    @cached_property
    def shape(self) -> Shape:
        """The kernels' form."""
        prior = priors.real_form(np.tensordot(self.variances, priors.deformations(self.mean), 1))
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

    @property
    def above_clutter(self) -> Array:
        """``(N,)``: each image's log likelihood, less that of its points' all being clutter."""
        sizes, rarity = self.clouds.sizes, self.clouds.rarity
        real = np.arange(rarity.shape[1]) < sizes[:, None]
        return self.hypotheses.evidence - sizes * (np.log(sizes) - 1) + (rarity * real).sum(1)

    def look_odds(self, images: Array) -> Array | None:
        """What appearance adds to the log odds of each match in these images, if it is known."""
        return None if self.looks is None else self.looks.log_odds(images)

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


def batches(model: ShapeModel, visits: Array, width: int) -> list[Array]:
    """The images that are matched between two looks at ``cancel``."""
    landmarks, (images, nodes) = len(model.mean), model.clouds.points.shape
    if landmarks > LARGE:  # They are left out together, so most must stay.
        size = min(-(-images // 4), _MOST_AT_ONCE)
    else:
        size = 1 + int(3e6 / (landmarks * width * nodes + 5 * nodes**2 + landmarks**3))
    return [visits[start : start + size] for start in range(0, len(visits), size)]


def rematch(
    model: ShapeModel,
    visits: Array,
    width: int,
    kept: int,
    tick: Callable[[int], None],
    marginals: Array | None = None,
    thorough: bool = False,
) -> ShapeModel:
    """Match each image in turn to the shape that the others show.

    ``marginals``, ``(N, k, n)`` and zero, is filled in if given. A large shape is searched for
    only in the images that fit it badly so far, unless ``thorough``.
    """
    plan, moments = model.plan(width), Moments(*(part.copy() for part in model.moments))
    renewed, large = with_room(model, model.clouds, kept), len(model.mean) > LARGE
    settled = _settled(model) & (not thorough) if large else None
    for some in batches(model, visits, width):
        task = model.clouds, some, model.shape, plan, moments, renewed.hypotheses
        looks = model.look_odds(some)
        if settled is None:
            sweep(*task, True, looks)
        else:
            sweep_large(*task, looks, settled[some], marginals)
        tick(len(some))
    if marginals is not None and not large:
        marginals[:] = renewed.marginals()
    return renewed


def _settled(model: ShapeModel) -> Array:
    """The images that fit nearly as well as the best do, and far better than chance."""
    matched = model.hypotheses.weight[:, 0] > 0
    if matched.sum() < 2:
        return np.zeros(len(matched), bool)
    gain = model.above_clutter / np.minimum(model.clouds.sizes, len(model.mean))
    return matched & (gain > max(0.7 * np.quantile(gain[matched], 0.9), 0.5))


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
        looks=model.looks and model.looks.refitted(model.marginals()),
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
