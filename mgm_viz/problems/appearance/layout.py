"""Where the parts lie: a mean shape, and its pose in each graph. Points are complex numbers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Places = NDArray[np.complex128]

# Variances and deviations are relative to a graph's root-mean-square radius.
_UPRIGHT_VARIANCE, _FIRST_VARIANCE, _USUAL_VARIANCE, _PROPOSAL_VARIANCE = 0.6, 0.2, 0.015, 0.03
_PRIOR_POINTS = 4
_SHEAR, _BEND = 0.3, 0.12
_SMALLEST_SCALE = 0.3
_TURNS = 16
_INERTIA = 10  # holds a pose that few points support near to the last one
_SUREST_PARTS = 6


class Layout:
    """The parts' mean shape and variances, fitted again by each call of `place_odds`."""

    def __init__(self, points: NDArray[np.float64], reference: int) -> None:
        self.real = ~np.isnan(points[..., 0])
        sizes = self.real.sum(axis=1, keepdims=True)
        places = np.nan_to_num(points) @ np.array([1, 1j])
        places = (places - places.sum(axis=1, keepdims=True) / sizes) * self.real
        radius = np.sqrt((abs(places) ** 2).sum(axis=1, keepdims=True) / sizes)
        self.places = places / np.where(radius > 0, radius, 1)
        near = np.exp(-2 * _squared_distances(self.places, self.places)) * self.real[:, None]
        # The density of any point at all, against which a part's own is measured.
        density = near.sum(axis=2) / sizes * (2 / np.pi)
        self.rarity = (self.real / np.maximum(density, 1e-9)).astype(np.float32)[..., None]
        self.shape = self.places[reference, self.real[reference]]
        self.variance = np.full(len(self.shape), _FIRST_VARIANCE)
        self.shift = np.zeros((len(points), 1), dtype=complex)
        self.turn = np.ones((len(points), 1), dtype=complex)  # with the scale
        self.closeness: Floats | float = 1.0  # Student's t as a weight for each point and part

    def upright_odds(self) -> Floats:
        """``(N, n, L)``: a mild preference for every graph lying as the reference does."""
        near = _closeness(
            _squared_distances(self.places, self.shape[None]), np.array(_UPRIGHT_VARIANCE)
        )
        return np.asarray(near**3 * self.rarity / (np.pi * _UPRIGHT_VARIANCE))

    def place_odds(self, chances: Floats) -> Floats:
        """``(N, n, L)``: how much likelier a point's place is for a part than for any point."""
        weights = chances * self.closeness
        support = weights.sum(axis=1) + 1e-9
        found = (self.places[:, None] @ weights)[:, 0] / support
        fitted, leverage = self._fit_poses(found, support / self.variance)
        scale = abs(self.turn) ** 2
        share = support * scale / (support * scale).sum(axis=0)
        self.shape = ((found - self.shift) / self.turn * share).sum(axis=0)
        drift = ((found - fitted) / self.turn * share).sum(axis=0)
        # Each part is predicted from the others alone, so that a wrong point can't hold on to it.
        expected = fitted - (found - fitted) * leverage / (1 - leverage) + self.turn * drift
        stretch = (scale / (1 - leverage)).astype(np.float32)[:, None]
        misses = _squared_distances(self.places, expected) / stretch
        weighted = chances * misses * 1.5 * _closeness(misses, self.variance)
        prior = _PRIOR_POINTS * _USUAL_VARIANCE
        self.variance = (weighted.sum(axis=(0, 1)) + prior) / (chances.sum((0, 1)) + _PRIOR_POINTS)
        closeness = _closeness(misses, self.variance)
        self.closeness = 1.5 * closeness
        area = np.float32(np.pi) * self.variance.astype(np.float32) * stretch
        return np.asarray(closeness * closeness * closeness / area * self.rarity)

    def _fit_poses(
        self, found: Places, precision: NDArray[np.float64]
    ) -> tuple[Places, NDArray[np.float64]]:
        """Each graph's similarity, with a little shear and bending; and each part's leverage."""
        shape = self.shape - self.shape.mean()
        bends = _BEND * shape**2, _BEND * abs(shape) ** 2, _BEND * shape.conj() ** 2
        basis = np.column_stack([np.ones(len(shape)), shape, _SHEAR * shape.conj(), *bends])
        prior = np.diag([_INERTIA, _INERTIA, 1, 1, 1, 1])
        covariance = np.linalg.inv((basis.conj().T * precision[:, None]) @ basis + prior)
        pull = (precision * found) @ basis.conj()
        pull[:, :2] += _INERTIA * np.hstack([self.shift, self.turn])
        poses = (covariance @ pull[..., None])[..., 0]
        self.shift, turn = poses[:, :1], poses[:, 1:2]
        self.turn = np.maximum(abs(turn), _SMALLEST_SCALE) * np.exp(1j * np.angle(turn))
        leverage = ((basis @ covariance) * basis.conj()).sum(axis=2).real * precision
        return poses @ basis.T, np.minimum(leverage, 0.9)

    def poses_from_looks(self, odds: Floats) -> tuple[Places, Places]:
        """Shifts and turns, ``(N, poses)``: one for each two of a graph's surest parts."""
        parts = np.argsort(-odds.max(axis=1), axis=1)[:, :_SUREST_PARTS]
        points = np.take_along_axis(odds.argmax(axis=1), parts, axis=1)
        source, target = self.shape[parts], np.take_along_axis(self.places, points, axis=1)
        one, two = np.triu_indices(parts.shape[1], 1)
        apart = source[:, one] - source[:, two]
        turns = (target[:, one] - target[:, two]) * apart.conj() / (abs(apart) ** 2 + 1e-9)
        return target[:, one] - turns * source[:, one], turns

    def poses_all_round(self) -> tuple[Places, Places]:
        """Shifts and turns, ``(N, poses)``: the shape in the middle, at every angle."""
        turns = np.tile(np.exp(2j * np.pi * np.arange(_TURNS) / _TURNS), (len(self.places), 1))
        return -turns * self.shape.mean(), turns

    def better_poses(
        self, shifts: Places, turns: Places, prior_odds: Floats
    ) -> tuple[NDArray[np.bool_], Floats]:
        """Move the graphs that one of these poses fits clearly better: which, and the new odds."""

        def rate(shift: Places, turn: Places) -> tuple[Floats, Floats]:
            variance = _PROPOSAL_VARIANCE * np.maximum(abs(turn[..., None]) ** 2, 0.25)
            near = _closeness(_squared_distances(self.places, shift + turn * self.shape), variance)
            odds = near * near * near * (scaled / variance.astype(np.float32))
            # A point that several parts want is shared among them.
            share = odds.max(axis=2, keepdims=True) / (odds.sum(axis=2, keepdims=True) + 1e-30)
            return np.log1p((odds * share).sum(axis=1)).sum(axis=1), odds

        scaled = prior_odds * self.rarity / np.float32(np.pi)
        best, odds = rate(self.shift - self.turn * self.shape.mean(), self.turn)
        best += 2
        moved = np.zeros(len(best), dtype=bool)
        for shift, turn in zip(shifts.T, turns.T, strict=True):
            rating, other = rate(shift[:, None], turn[:, None])
            better = rating > best
            best[better], odds[better], moved[better] = rating[better], other[better], True
            self.shift[better, 0] = (shift + turn * self.shape.mean())[better]
            self.turn[better, 0] = turn[better]
        self.closeness = np.where(moved[:, None, None], np.float32(0.3), self.closeness)
        return moved, odds

    def keep(self, parts: NDArray[np.bool_]) -> None:
        """Drop the other parts."""
        assert isinstance(self.closeness, np.ndarray)
        self.shape, self.variance = self.shape[parts], self.variance[parts]
        self.closeness = self.closeness[..., parts]


def _squared_distances(places: Places, others: Places) -> Floats:
    across = places.real.astype(np.float32)[:, :, None] - others.real.astype(np.float32)[:, None]
    down = places.imag.astype(np.float32)[:, :, None] - others.imag.astype(np.float32)[:, None]
    return np.asarray(across * across + down * down)


def _closeness(squared_distances: Floats, variance: NDArray[np.float64]) -> Floats:
    """Its cube over π·variance is the density of Student's t with 4 degrees of freedom."""
    return np.asarray(1 / (1 + squared_distances * (0.5 / variance).astype(np.float32)))
