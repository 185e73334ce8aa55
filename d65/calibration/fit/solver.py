"""The likeliest camera under one set of assumptions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from d65.calibration.chart.reference import EDITIONS
from d65.calibration.fit.model import Model, Unknowns, camera_curves, shot_curves
from d65.calibration.fit.noise import Noise, by_patch
from d65.frames import Array
from d65.spectra.colorimetry import D65

_STEP = 1e-6
_NEGATIVE_TOLERANCE = 0.005  # of a curve's peak
_MIN_WHITE = 0.04  # a camera locked for tungsten can lose all red in daylight; a profile may not
_MIN_SLOPE = 0.12  # of the tone curve, against the plain power law
_WAVES = np.cos(np.pi * np.outer(np.arange(1, 7), np.linspace(0, 1, 17)))


@dataclass(frozen=True, eq=False)
class Solution:
    """Unknowns `x`, and the assumptions they were solved under. A `spread` of 0 fixes a value."""

    model: Model
    x: Unknowns
    mean: Unknowns
    spread: Unknowns
    edition: str
    noise: Noise
    non_negative: bool = False

    @property
    def chart(self) -> Array:
        return EDITIONS[self.edition]

    @property
    def cost(self) -> float:
        """Minus the log of the posterior, but for a constant."""
        return float(self._errors @ self._errors) / 2

    def solved(self) -> "Solution":
        result = least_squares(
            self._residuals, self._z, self._jacobian, method="lm", x_scale=1, ftol=1e-3, max_nfev=40
        )
        return replace(self, x=self._unknowns(result.x))

    def reweighted(self) -> "Solution":
        """Solved again, with the noise that this solution's errors show."""
        errors, _, leverage = self._blocks
        noise = Noise.expected(self.model, self.x, self.chart)
        scales = self.noise.refined(errors, leverage)
        noise = replace(noise, levels=scales.levels, outliers=scales.outliers)
        return replace(self, noise=noise).solved()

    def without_each_patch(self) -> list[Unknowns]:
        """The 24 solutions that leave one patch out of every shot, each by a Newton step."""
        errors, gains, leverage = self._blocks
        held_out = np.linalg.solve(np.eye(errors.shape[1]) - leverage, errors[..., None])
        return [self._unknowns(self._z + step) for step in (gains * held_out).sum(1)]

    @cached_property
    def _blocks(self) -> tuple[Array, Array, Array]:
        """For each patch: its whitened errors, their pull on the unknowns, and their leverage."""
        jacobian, shape = self._jacobian(self._z), self.noise.usable.shape
        rows = jacobian[: np.prod(shape)].reshape(*shape, -1)
        gains = rows @ np.linalg.inv(jacobian.T @ jacobian)
        return self._errors[: np.prod(shape)].reshape(shape), gains, gains @ rows.swapaxes(1, 2)

    # The solver's variables, z, are the free unknowns in standard deviations from their means.

    @cached_property
    def _axes(self) -> Array:
        spread = self.spread.packed()
        return np.diag(spread)[spread > 0]

    @cached_property
    def _z(self) -> Array:
        return self._axes @ (self.x.packed() - self.mean.packed()) / self._axes.sum(1) ** 2

    @cached_property
    def _errors(self) -> Array:
        return self._residuals(self._z)

    def _unknowns(self, z: Array) -> Unknowns:
        return self.mean.unpack(self.mean.packed() + z @ self._axes)

    def _residuals(self, z: Array) -> Array:
        x = self._unknowns(z)
        with np.errstate(all="ignore"):  # a wild trial step is simply refused
            errors = by_patch(self.model.predict(x, self.chart) - self.model.codes)
            parts = [self.noise.whitening @ errors[..., None], z]
            parts.append(100 * np.minimum(1 + x.bends @ _WAVES - _MIN_SLOPE, 0))
            whites = shot_curves(x) @ D65
            parts.append(200 * np.minimum(whites / whites.max(-1, keepdims=True) - _MIN_WHITE, 0))
            if self.non_negative:
                curves = camera_curves(x)
                peaks = np.abs(curves).max(-1, keepdims=True)
                parts.append(np.minimum(curves / peaks, 0)[..., ::2] / _NEGATIVE_TOLERANCE)
        joined = np.concatenate([part.reshape(*z.shape[:-1], -1) for part in parts], -1)
        return np.where(np.abs(joined) < 1e9, joined, 1e9)

    def _jacobian(self, z: Array) -> Array:
        residuals = self._residuals(z + _STEP * np.eye(len(z) + 1, len(z)))
        return (residuals[:-1] - residuals[-1]).T / _STEP
