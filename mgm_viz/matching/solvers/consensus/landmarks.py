"""Which landmarks a shape has: drop those that clutter explains, add those that it does not."""

from dataclasses import replace

import numpy as np

from mgm_viz.matching.solvers.consensus import priors
from mgm_viz.matching.solvers.consensus.density import Array
from mgm_viz.matching.solvers.consensus.model import ShapeModel

NEW_PRESENCE = 0.7
_CANDIDATES = 96


def worth(model: ShapeModel) -> Array:
    """Per landmark, the log likelihood that an average image would lose without it.

    Its points would then be clutter, so the clutter's rate would rise by its presence.
    """
    presence, rate = model.presence, model.clutter
    cheaper_clutter = presence + (rate + presence) * np.log(rate / (rate + presence))
    # A point that only one image has is no landmark, however well it suits that image.
    return np.where(
        model.sightings > 1.2, model.hypotheses.support.mean(0) + cheaper_clutter, -np.inf
    )


def keep_best(model: ShapeModel, count: int) -> ShapeModel:
    """The shape with only its ``count`` worthiest landmarks."""
    if count >= len(model.mean):
        return model
    kept: Array = np.sort(np.argsort(-worth(model), kind="stable")[:count])
    coordinates = (2 * kept[:, None] + [0, 1]).ravel()
    hypotheses = model.hypotheses
    return replace(
        model,
        mean=model.mean[kept],
        names=model.names[kept],
        presence=model.presence[kept],
        clutter=model.clutter + model.presence.sum() - model.presence[kept].sum(),
        looks=model.looks and model.looks.only(kept),
        hypotheses=hypotheses._replace(
            chosen=hypotheses.chosen.take(kept, 2),
            shapes=hypotheses.shapes.take(coordinates, 2),
            doubt=hypotheses.doubt.take(coordinates, 1),
            support=hypotheses.support.take(kept, 1),
        ),
    )


def grow(model: ShapeModel, count: int, first_name: int, random: np.random.Generator) -> ShapeModel:
    """Add up to ``count`` landmarks where the unmatched points of many images gather."""
    hypotheses, mean = model.hypotheses, model.mean
    places, rarity, spare, columns = _unmatched(model)
    if not spare.any() or not hypotheses.weight.any():
        return model

    # Undo each image's deformation, as its matched landmarks show it, to make gatherings tighter.
    stretch, bend, jitter = model.variances

    def link(at: Array) -> Array:
        return stretch * priors.stretch(at, mean) + bend * priors.bend(at, mean)

    inverse = np.linalg.inv(link(mean) + jitter * np.eye(len(mean)))
    pulls = (hypotheses.shapes.view(complex) - mean) @ inverse.T
    places = places - (link(places) @ pulls[:, 0, :, None])[..., 0]
    variance = 1.5 * (jitter + 0.3 * bend)

    owners, spots = np.nonzero(spare)
    tried = random.permutation(len(owners))[: max(_CANDIDATES, 3 * count)]
    owners, spots = owners[tried], spots[tried]
    centres = places[owners, spots]
    intensity = (model.clutter + 0.5) * np.exp(-rarity) * np.abs(hypotheses.zoom[:, :1]) ** 2
    away = places - centres[:, None, None]
    squares = away.real**2 + away.imag**2
    odds = spare * NEW_PRESENCE / (2 * np.pi * variance * intensity)
    odds = odds / np.square(np.square(1 + squares / (6 * variance)))
    if model.looks is not None:
        likeness = model.looks.regression.likeness(owners, columns[owners, spots], len(places))
        odds *= np.take_along_axis(likeness, columns[:, None], 2).transpose(1, 0, 2)
    totals = 1 - NEW_PRESENCE + odds.sum(2)
    gains = np.log(totals)
    gains[np.arange(len(owners)), owners] = 0  # a point cannot vouch for itself
    best = _peaks(centres, gains.sum(1), count, 6 * variance)

    share = odds[best] / totals[best, :, None]
    offsets = (share * away[best]).sum(2)
    doubt = ((share * squares[best]).sum(2) - np.abs(offsets) ** 2) / 2
    doubt = (doubt + (1 - share.sum(2)) * variance) * (hypotheses.probability[:, 0] > 0)
    shapes = centres[best] + pulls @ link(centres[best]).T + offsets.T[:, None]
    marginals = np.zeros((len(places), len(best), model.clouds.points.shape[1]))
    np.put_along_axis(marginals, columns[:, None], share.transpose(1, 0, 2), 2)
    return replace(
        model,
        looks=model.looks and model.looks.extended(marginals),
        mean=np.append(mean, centres[best] + offsets.mean(1)),
        names=np.append(model.names, first_name + np.arange(len(best))),
        presence=np.append(model.presence, np.full(len(best), NEW_PRESENCE)),
        clutter=max(model.clutter - NEW_PRESENCE * len(best), model.clutter / 2),
        hypotheses=hypotheses._replace(
            chosen=np.dstack([hypotheses.chosen, np.full(shapes.shape, -1, np.int32)]),
            shapes=np.dstack([hypotheses.shapes, np.ascontiguousarray(shapes).view(float)]),
            doubt=np.hstack([hypotheses.doubt, doubt.T.repeat(2, 1)]),
            support=np.hstack([hypotheses.support, np.zeros(offsets.T.shape)]),
        ),
    )


def _unmatched(model: ShapeModel) -> tuple[Array, ...]:
    """The unmatched points in the shape's frame, packed left, their rarity, which are real, and
    their numbers.
    """
    images, nodes = model.clouds.points.shape
    spare = np.arange(nodes + 1) < model.clouds.sizes[:, None]  # the last column takes the -1s
    spare[np.arange(images)[:, None], model.hypotheses.chosen[:, 0]] = False
    spare &= model.hypotheses.probability[:, :1] > 0
    columns = np.argsort(~spare, axis=1, kind="stable")[:, : spare.sum(1).max()]
    tables = model.aligned(), model.clouds.rarity, spare
    return *(np.take_along_axis(table, columns, 1) for table in tables), columns


def _peaks(centres: Array, gains: Array, count: int, squared_gap: float) -> list[int]:
    best: list[int] = []
    while len(best) < count and gains.max() > -np.inf:
        best.append(int(gains.argmax()))
        gains = np.where(np.abs(centres - centres[best[-1]]) ** 2 < squared_gap, -np.inf, gains)
    return best
