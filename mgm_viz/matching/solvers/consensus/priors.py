"""What is expected of any shape before its own images say more: how it bends, and how it lies."""

from dataclasses import dataclass

import numpy as np

from mgm_viz.matching.solvers.consensus.density import FREE_POSE, Array, PosePrior

BEND_REACH = 1.5
"""Landmarks nearer than this many shape radii tend to move together."""
FIRST_SPREAD = np.array([0.1, 0.08, 0.06])
"""Standard deviations of stretch, bend and jitter, in shape radii, until some are measured."""
FIRST_POSE_VARIANCE = 0.2**2
_TURNS = np.angle(np.exp(2j * np.pi * np.arange(128) / 128))


def real_form(matrix: Array) -> Array:
    """The real matrix that acts on (x, y) pairs as ``matrix`` does on complex numbers."""
    out = np.empty((2 * len(matrix), 2 * len(matrix)))
    out[::2, ::2] = out[1::2, 1::2] = matrix.real
    out[1::2, ::2] = matrix.imag
    out[::2, 1::2] = -matrix.imag
    return out


def free_pose(mean: Array) -> Array:
    """A covariance under which shifting, turning and scaling the shape cost nothing."""
    return FREE_POSE * real_form(1 + np.outer(mean, mean.conj()))


def stretch(places: Array, mean: Array) -> Array:
    """The covariance of an affine deformation at ``places`` with that at the landmarks."""
    return places.conj()[..., None] * mean


def bend(places: Array, mean: Array) -> Array:
    """The same for a smooth deformation."""
    return np.exp(-0.5 * np.abs(places[..., None] - mean) ** 2 / BEND_REACH**2)


def deformations(mean: Array) -> Array:
    """``(3, k, k)``, complex: the covariances of unit stretch, bend and jitter."""
    return np.array([stretch(mean, mean), bend(mean, mean), np.eye(len(mean))])


def first_variances(landmarks: int) -> Array:
    """The first guess at the three variances. Crowded landmarks can only be told apart if tight."""
    return FIRST_SPREAD**2 * min(1, 10 / landmarks)


def fit_variances(mean: Array, scatter: Array, images: float, variances: Array) -> Array:
    """Move the three variances towards their maximum likelihood, by a fixed-point rule."""
    kinds, free = deformations(mean), FREE_POSE * (1 + np.outer(mean, mean.conj()))
    # All three treat x and y alike, so they see only this complex part of the scatter.
    scatter = (
        scatter[::2, ::2] + scatter[1::2, 1::2] + 1j * (scatter[1::2, ::2] - scatter[::2, 1::2])
    )
    guess = np.tensordot(first_variances(len(mean)), kinds, 1)
    sample = (scatter / 2 + 0.3 * guess) / (max(images - 1, 0) + 0.3)
    flat = kinds.reshape(3, -1).conj()
    for _ in range(2):
        precision = np.linalg.inv(np.tensordot(variances, kinds, 1) + free)
        ratio = (flat @ (precision @ sample @ precision).ravel()).real
        ratio /= (flat @ precision.ravel()).real
        variances = np.clip(variances * np.clip(ratio, 0.1, 10), 1e-6, 0.25)
    return variances


@dataclass(frozen=True)
class Poses:
    """How the shape lies in the images. A share of them is upright; the rest are any way up."""

    upright: float
    mirrored: float
    log_scale: float = 0.0
    shift: complex = 0j
    turn_variance: float = FIRST_POSE_VARIANCE
    scale_variance: float = FIRST_POSE_VARIANCE
    shift_variance: float = FIRST_POSE_VARIANCE

    def prior(self, blur: float = 0.0) -> PosePrior:
        """The kernels' form, for a pose read off points that each stray with variance ``blur``."""
        turns = self._upright_density(_TURNS, blur / 2) + (1 - self.upright) / (2 * np.pi)
        return PosePrior(
            float(self.log_scale),
            float(self.scale_variance + blur / 2),
            complex(self.shift),
            float(self.shift_variance + blur),
            np.log(turns),
            float(self.mirrored),
        )

    def uprightness(self, zoom: Array) -> Array:
        """The probability that an image with this pose is one of the upright ones."""
        density = self._upright_density(np.angle(zoom), 0)
        return density / (density + (1 - self.upright) / (2 * np.pi))

    def refitted(self, probability: Array, zoom: Array, shift: Array, mirrored: Array) -> "Poses":
        """Estimate from weighted poses. Two imagined images keep each variance from collapsing."""
        images = probability.sum()

        def variance(squares: Array, weights: Array = probability) -> float:
            return ((weights * squares).sum() + 2 * FIRST_POSE_VARIANCE) / (weights.sum() + 2)

        upright = probability * self.uprightness(zoom)
        turns, log_scales = np.angle(zoom) ** 2, np.log(np.abs(zoom))
        log_scale = (probability * log_scales).sum() / images
        centre = (probability * shift).sum() / images
        heavy_tailed = 0.7  # a Student-t's scale is less than its variance
        return Poses(
            upright=(upright.sum() + 0.3) / (images + 0.6),
            mirrored=((probability * mirrored).sum() + 1) / (images + 2) if self.mirrored else 0,
            log_scale=log_scale,
            shift=centre,
            turn_variance=min(
                variance(5 * turns / (4 + turns / self.turn_variance), upright), 0.25
            ),
            scale_variance=heavy_tailed * variance((log_scales - log_scale) ** 2),
            shift_variance=heavy_tailed * variance(np.abs(shift - centre) ** 2 / 2),
        )

    def _upright_density(self, turn: Array, blur: float) -> Array:
        """A Student-t of four degrees of freedom."""
        variance = self.turn_variance + blur
        return self.upright * 0.375 / np.sqrt(variance) * (1 + turn**2 / (4 * variance)) ** -2.5
