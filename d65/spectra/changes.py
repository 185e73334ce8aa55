"""How a change of light acts on a sensor's three values, learned from lights and surfaces."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from d65.frames import Array
from d65.spectra.shipped import shipped

_SHARPENING_PAIRS = 50


@dataclass(frozen=True, eq=False)
class LightChanges:
    """Every ordered pair of `lights`, as `curves` see them on surfaces with these `moments`."""

    curves: Array
    lights: Array
    moments: Array

    @cached_property
    def _lit(self) -> Array:
        return self.curves * (self.lights / self.lights.sum(1, keepdims=True))[:, None]

    @cached_property
    def whites(self) -> Array:
        """The response to each light at unit energy."""
        return self._lit.sum(2)

    @cached_property
    def matrices(self) -> Array:
        """The least-squares 3 x 3 from light a to light b, at [a, b]."""
        spread = self.moments @ self._lit.transpose(0, 2, 1)
        return self._lit @ (spread @ np.linalg.inv(self._lit @ spread))[:, None]

    @cached_property
    def components(self) -> Array:
        """Funt and Jiang's three basis matrices, taken about zero rather than about the mean.

        The paper's mean ties the model to lights of unit energy, and a white does not tell a
        light's energy. Without it, scaling either white scales the answer and nothing else.
        """
        rows = self.matrices.reshape(-1, 9)
        return np.linalg.svd(rows, full_matrices=False)[2][:3].reshape(3, 3, 3)

    @cached_property
    def sharpening(self) -> Array:
        """The channels in which gains predict best, of those that diagonalise some pair."""
        count = len(self.lights)
        pairs = np.random.default_rng(65).integers(count, size=(2, _SHARPENING_PAIRS))
        values, vectors = np.linalg.eig(self.matrices[pairs[0], pairs[1]])
        usable = (values.imag == 0).all(1) & (np.linalg.cond(vectors) < 1e3)
        return min([np.eye(3), *np.linalg.inv(vectors[usable].real)], key=self._error_of_gains)

    def _error_of_gains(self, channels: Array) -> float:
        whites = self.whites @ channels.T
        whites = whites * np.sign(whites.sum(0))
        if whites.min() <= 0:
            return np.inf
        gains = whites / whites[:, None]
        errors = np.linalg.inv(channels) * gains[..., None, :] @ channels - self.matrices
        spread = self._lit @ self.moments @ self._lit.transpose(0, 2, 1)
        return float(np.sqrt((errors @ spread[:, None] * errors).sum((2, 3))).mean())


def common_changes(curves: Array) -> LightChanges:
    """Changes among 60 lamps, drawn by their odds from the library as of commit 79ef25a.

    They stay fixed as the library grows, since three components shift with every odd lamp drawn.
    """
    return LightChanges(curves, shipped("common_lamps")["spectra"], shipped("surfaces")["moments"])


def matrix_between(components: Array, source: Array, target: Array) -> Array:
    """The mix of three basis matrices that takes one white to another."""
    return np.tensordot(np.linalg.solve((components @ source).T, target), components, 1)
