"""A light's likeliest spectrum, given only the white that a camera saw.

The light is taken to be one of a library of lamps, at any brightness, behind a faint and smooth
random filter. The answer is the posterior mean, so it moves continuously with the white.
"""

from functools import lru_cache

import numpy as np

from d65.frames import Array
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.sensor import Sensor
from d65.spectra.shipped import shipped

_FILTER_DEPTH, _FILTER_WIDTH_NM = 0.07, 45
_FLOOR = 0.005  # of a light's mean power
_LOBES = np.exp(-0.5 * ((WAVELENGTHS - np.array([[620], [540], [450]])) / 45) ** 2)
_LOBES /= _LOBES.sum(0)


def tinted(power: Array, curves: Array, white: Array) -> Array:
    """`power` through the smooth filter that makes `curves` respond with `white`.

    For a white that no real filter reaches, parts of the result are negative.
    """
    parts = _LOBES * power
    return np.linalg.solve(curves @ parts.T, white) @ parts


def floored(power: Array) -> Array:
    """`power` with a trace of light everywhere, so that undoing it takes only finite gains."""
    return np.maximum(power, _FLOOR / len(power) * np.abs(power).sum())


class LampPosterior:
    """Lamps (n x wavelength) and their prior odds, prepared for one camera's curves."""

    def __init__(self, curves: Array, lamps: Array, priors: Array) -> None:
        distances = np.subtract.outer(WAVELENGTHS, WAVELENGTHS) / _FILTER_WIDTH_NM
        filters = 1 + _FILTER_DEPTH**2 * np.exp(-0.5 * distances**2)  # their second moments
        lit = curves * lamps[:, None]
        cross = lit @ filters
        moments = cross @ lit.transpose(0, 2, 1)
        precisions = np.linalg.inv(moments)
        whites = lit.sum(2)
        self._curves = curves
        self._precisions = precisions.reshape(-1, 9)
        self._brightness = np.einsum("nij,nj->ni", precisions, whites)
        self._brightness /= np.sqrt((self._brightness * whites).sum(1, keepdims=True))
        self._priors = priors / np.sqrt(np.linalg.det(moments))
        self._spectra = (precisions @ cross * lamps[:, None]).reshape(len(lamps), -1)

    def spectrum(self, white: Array) -> Array:
        """The mean spectrum that gives `white`, or a near one if no light could."""
        # With b the brightness that fits best and q the white's squared Mahalanobis length,
        # q / b² - 1 is the squared distance in chromaticity. Its likelihood is Student's t with
        # four degrees of freedom, whose long tails leave every lamp a say in a strange white.
        brightness = np.abs(self._brightness @ white)
        lengths = self._precisions @ (white[:, None] * white).ravel()
        roots = brightness / (lengths + 3 * brightness * brightness)
        odds = self._priors * roots * roots * roots
        power = white @ (odds @ self._spectra).reshape(3, -1) / odds.sum()
        possible = floored(power)
        if (possible > power).any():
            return floored(tinted(possible, self._curves, white))
        return power


def infer_spectrum(white: Array, sensor: Sensor, lamp: str | None = None) -> Array:
    """The spectrum behind `white`, from any lamp or from one kind, such as "led"."""
    return _posterior(sensor, lamp).spectrum(white)


@lru_cache(16)
def _posterior(sensor: Sensor, lamp: str | None) -> LampPosterior:
    library = shipped("lamps")
    chosen = slice(None) if lamp is None else library["kinds"] == lamp
    return LampPosterior(sensor.curves, library["spectra"][chosen], library["priors"][chosen])
