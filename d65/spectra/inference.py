"""A light's likeliest spectrum, given only the white that a camera saw."""

import numpy as np

from d65.spectra.grid import WAVELENGTHS, Array
from d65.spectra.sensor import Sensor
from d65.spectra.tables import shipped

_LOBES = np.exp(-0.5 * ((WAVELENGTHS - np.array([[620], [540], [450]])) / 45) ** 2)
_LOBES /= _LOBES.sum(0)


def tinted(power: Array, curves: Array, white: Array) -> Array:
    """`power` through the smooth filter that makes `curves` respond with `white`."""
    parts = _LOBES * power
    return np.linalg.solve(curves @ parts.T, white) @ parts


def infer_spectrum(white: Array, sensor: Sensor, lamp: str | None = None) -> Array:
    """The mean of library lamps of similar colour, tinted to give `white`."""
    lights = shipped("lamps")["spectra"]
    whites = lights @ sensor.curves.T
    totals = whites.sum(1, keepdims=True)
    distances = ((whites / totals - white / white.sum()) ** 2).sum(1)
    weights = np.exp((distances.min() - distances) / 0.002)
    power = tinted(weights @ (lights / totals), sensor.curves, white)
    return np.maximum(power, 1e-3 * power.mean())
