"""Colour as two log ratios, in which a change of light is the same step for every surface."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from d65.frames import Array
from d65.spectra.colorimetry import XYZ_TO_SRGB
from d65.spectra.light import Light
from d65.spectra.sensor import Sensor

# Undoes a typical camera's colour matrix. In sRGB itself, blue falls to zero under warm lamps.
SRGB_TO_BROAD = np.linalg.inv([[1.9, -0.95, 0.05], [-0.15, 1.6, -0.45], [0.05, -0.6, 1.55]])
# Blue against red, and green against both, scaled so that distance is about the angle in degrees.
DEGREES_PER_LOG = float(np.degrees(3**-0.5))
AXES = np.array([[-1, 0, 1], [-1, 2, -1]]) / np.sqrt([[2], [6]])
WARMER = np.array([0.55, 0, -0.83])  # along the locus of lamps, in the logs of the broad channels
WARMER_CHROMA = AXES @ WARMER


@lru_cache(16)
def broad_channels(sensor: Sensor) -> tuple[Array, Array]:
    """The matrix from camera RGB to the channels whose ratios are chroma, and its inverse."""
    matrix = SRGB_TO_BROAD @ XYZ_TO_SRGB @ sensor.to_xyz
    return matrix, np.linalg.inv(matrix)


def chroma_and_level(rgb: Array, sensor: Sensor) -> tuple[Array, Array]:
    """Linear camera colours (... x 3) as chroma (... x 2, degrees from D65) and log brightness."""
    logs = np.log(np.maximum(rgb @ broad_channels(sensor)[0].T, 1e-5))
    return logs @ AXES.T * DEGREES_PER_LOG, logs[..., 1]


def chroma_of(light: Light) -> Array:
    return chroma_and_level(light.rgb, light.sensor)[0]


def whites_at(chroma: Array, sensor: Sensor) -> Array:
    """Linear camera colours (... x 3) that have this chroma (... x 2)."""
    return np.exp(chroma @ AXES / DEGREES_PER_LOG) @ broad_channels(sensor)[1].T


def light_at(chroma: Array, confidence: float, sensor: Sensor) -> Light:
    """The inverse of `chroma_of`."""
    return Light(whites_at(chroma, sensor), confidence, sensor)


def moved_by(light: Light, chroma: Array) -> Light:
    """Another white, as sure as `light` and under the same tone curve."""
    return replace(
        light, rgb=whites_at(chroma_of(light) + chroma, light.sensor), known_spectrum=None
    )
