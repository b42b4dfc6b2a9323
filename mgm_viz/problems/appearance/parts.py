"""Finding the parts that recur across the graphs, by expectation and maximisation.

Every point of one typical graph starts as a part, with a look and a place. Parts that too few
graphs have are dropped, so that clutter ends up belonging to none.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mgm_viz.problems.appearance.layout import Layout
from mgm_viz.problems.appearance.looks import discriminant, look_odds

Floats = NDArray[np.float32]

_ROUNDS, _SHAPE_ROUNDS = 16, 5
_NEW_POSES, _NEW_DISCRIMINANT = (3, 7, 11), (3, 8)  # in these rounds
_LOOK_POWER = 1.7
# A part goes if its count is below this share of the commoner parts'; sooner if beside one of them.
_RARE, _RARE_IF_CROWDED = 0.75, 0.9


class Parts(NamedTuple):
    """The end of a fit. Both arrays are ``(N, n, L)``, for a point and a part."""

    chances: Floats
    place_odds: Floats

    @property
    def evidence(self) -> NDArray[np.float64]:
        """``(N,)``: the log odds that each graph's points lie as the parts do, and not anyhow."""
        return np.asarray((self.chances * np.log(self.place_odds + 1e-9)).sum(axis=(1, 2)), float)


def parts_by_look(
    points: NDArray[np.float64],
    looks: Floats,
    reference: int,
    upright: bool,
    report: Callable[[float], None],
) -> Parts:
    """Parts that are first told by their looks, and then by look and place together.

    ``upright`` helps faint looks at the start, by supposing that the graphs are turned alike.
    """
    layout, plain = Layout(points, reference), looks
    nodes = points.shape[1]
    chances = np.zeros((*layout.real.shape, len(layout.shape)), dtype=np.float32)
    chances[reference] = own = np.eye(nodes, len(layout.shape))
    nearby = layout.upright_odds() if upright else layout.real[..., None]
    for start in range(3):
        chances = marginals(look_odds(looks, chances) * nearby * (2 / nodes if start else 1))
        chances[reference] = chances[reference] if start else own
    layout.shape = np.einsum("ia,ias->s", layout.places, chances) / chances.sum(axis=(0, 1))
    for number in range(_ROUNDS):
        report(number / _ROUNDS)
        if number in _NEW_DISCRIMINANT:
            looks = discriminant(plain, chances)
        by_look = look_odds(looks, chances) ** _LOOK_POWER
        if number in _NEW_POSES:
            prior = by_look * chances.sum(axis=1).mean(axis=0) * (5 / nodes)
            proposed = layout.poses_from_looks(prior * layout.rarity)
            moved, odds = layout.better_poses(*proposed, prior)
            chances = np.where(moved[:, None, None], marginals(odds), chances)
        by_place = layout.place_odds(chances)
        odds = by_place * by_look * _prior_odds(layout, chances)
        if 2 <= number < _ROUNDS - 2:
            kept = _worth_keeping(layout, chances)
            layout.keep(kept)
            odds = odds[..., kept]
        chances = marginals(odds)
    return Parts(chances, by_place)


def parts_by_shape(points: NDArray[np.float64], reference: int) -> Parts:
    """Parts told by their places alone. This succeeds only where there is little clutter."""
    layout = Layout(points, reference)
    layout.variance /= 5
    prior = np.full((1, 1, len(layout.shape)), 5 / points.shape[1], dtype=np.float32)
    chances = marginals(layout.better_poses(*layout.poses_all_round(), prior)[1])
    for _ in range(_SHAPE_ROUNDS):
        by_place = layout.place_odds(chances)
        chances = marginals(by_place * _prior_odds(layout, chances))
    return Parts(chances, by_place)


def marginals(odds: Floats) -> Floats:
    """Each point's chance of being each part, if a graph has a part at most once.

    This is belief propagation for assignments (Williams and Lau, 2014).
    """
    # Beyond this, single precision loses the 1 that stands for "none".
    odds = odds / np.maximum(odds.max(axis=2, keepdims=True) * 1e-6, 1) + 1e-12
    by_point, by_part = np.ones((odds.shape[2], 1), "f4"), np.ones((1, odds.shape[1]), "f4")
    free = odds
    for _ in range(6):
        claims = odds / (1 + np.maximum(free @ by_point - free, 0))
        free = odds / (1 + np.maximum(by_part @ claims - claims, 0))
    return np.asarray(free / (1 + free @ by_point))


def _prior_odds(layout: Layout, chances: Floats) -> Floats:
    """Larger for a part that most graphs have, and that keeps to its place."""
    graphs, nodes, _ = chances.shape
    present = np.minimum((chances.sum(axis=(0, 1)) + 1) / (graphs + 2), 0.97)
    tight = np.sort(layout.variance)[int(0.3 * len(present))]
    present = present * np.minimum(1, 2 * tight / layout.variance) ** 2
    return np.asarray(present / (1 - present) / nodes, dtype=np.float32)


def _worth_keeping(layout: Layout, chances: Floats) -> NDArray[np.bool_]:
    """All but the rarest few: two parts that share one landmark must not both go at once."""
    counts = chances.sum(axis=(0, 1))
    apart = abs(layout.shape[:, None] - layout.shape) ** 2
    close = apart < 3 * (layout.variance[:, None] + layout.variance)
    crowded = (close & (counts[:, None] < counts)).any(axis=1)
    usual = np.sort(counts)[int(0.8 * len(counts))]
    standing = counts / (usual * np.where(crowded, _RARE_IF_CROWDED, _RARE))
    kept = np.ones(len(counts), dtype=bool)
    rarest = np.argsort(standing)[: -(-chances.shape[1] // 10)]
    kept[rarest] = standing[rarest] >= 1
    return kept
