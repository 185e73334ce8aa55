"""How far measured patches may stray from the model, learnt from the shots themselves.

One part is the chart's: no two are alike, and a patch is off in the same way in every shot, so
more shots must not be taken for more proof. The other part is each shot's own.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from d65.calibration.fit.model import Model, Unknowns
from d65.frames import Array
from d65.spectra.shipped import shipped

_DEVIATIONS = np.moveaxis(shipped("calibration")["chart_deviations"], -1, 0)
_SHOT_NOISE = 0.004  # of a shot's brightest code
_STEP = 1e-3
_PATIENCE = 3.0  # degrees of freedom of each scale's prior; fewer forgive outliers sooner


def by_patch(values: Array) -> Array:
    """From ... x shots x 24 x 3 to ... x 24 x (shots * 3)."""
    return np.swapaxes(values, -3, -2).reshape(*values.shape[:-3], 24, -1)


@dataclass(frozen=True, eq=False)
class Noise:
    """`parts` holds covariances (1 + shots) x 24 x n x n: the chart's, then each shot's.

    Each is scaled by its part's level and its own outlier factor.
    """

    parts: Array
    usable: Array
    levels: Array
    outliers: Array

    @classmethod
    def expected(cls, model: Model, x: Unknowns, chart: Array) -> "Noise":
        plain = model.predict(x, chart)
        moved = np.stack([model.predict(x, chart + _STEP * each) for each in _DEVIATIONS])
        effects = by_patch(moved - plain) / _STEP
        parts = [np.einsum("kpi,kpj->pij", effects, effects)]
        for shot, codes in enumerate(model.codes):
            own = np.zeros_like(model.codes)
            own[shot] = _SHOT_NOISE * (codes + codes.max()) / 2
            sizes = by_patch(own)
            # Uneven light moves a patch's three channels together.
            parts.append(sizes[..., None] * sizes[:, None] * (0.5 + 0.5 * np.eye(sizes.shape[1])))
        usable = by_patch(model.usable)
        masked = np.stack(parts) * usable[..., None] * usable[:, None]
        return cls(masked, usable, np.ones((len(parts), 1)), np.ones((len(parts), 24)))

    @cached_property
    def _scaled(self) -> Array:
        return self.parts * (self.levels * self.outliers)[..., None, None]

    @cached_property
    def whitening(self) -> Array:
        """For each patch, the matrix that makes its errors independent, with variance 1."""
        padding = np.eye(self.usable.shape[1]) * ~self.usable[:, None]
        root = np.linalg.cholesky(self._scaled.sum(0) + padding)
        return np.linalg.inv(root) * self.usable[:, None]

    def refined(self, whitened: Array, leverage: Array) -> "Noise":
        """One step of MacKay's evidence update, from a fit's errors and its hat matrix's blocks."""
        weights = np.einsum("pij,pi->pj", self.whitening, whitened)
        slack = np.eye(whitened.shape[1]) - leverage
        precision = np.swapaxes(self.whitening, 1, 2) @ slack @ self.whitening
        seen = np.einsum("pi,kpij,pj->kp", weights, self._scaled, weights)
        due = np.einsum("kpij,pij->kp", self._scaled, precision)
        levels = (_PATIENCE + self.levels * seen.sum(1, keepdims=True)) / (
            _PATIENCE + due.sum(1, keepdims=True)
        )
        outliers = (_PATIENCE + self.outliers * seen * self.levels / levels) / (_PATIENCE + due)
        return replace(self, levels=levels, outliers=outliers)
