"""Funt and Jiang: the mix of three basis matrices that takes one white to the other."""

from functools import lru_cache

import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import broad_channels
from d65.pipeline.render.models.whites import positive, safe_rendering
from d65.pipeline.render.rendering import Relighting, Rendering
from d65.spectra.changes import common_changes, matrix_between
from d65.spectra.colorimetry import D65
from d65.spectra.sensor import Sensor


def render(job: Relighting) -> Rendering:
    components = _components(job.light.sensor)
    matrix = matrix_between(components, job.light.rgb, job.target.rgb)
    return safe_rendering(job.to_observer @ _steadied(matrix, job), job)


def _steadied(matrix: Array, job: Relighting) -> Array:
    """Near a singular solve, the departure from plain gains grows without limit: fade it out."""
    channels, back = broad_channels(job.light.sensor)
    source, target = positive(channels @ job.light.rgb), positive(channels @ job.target.rgb)
    departure = channels @ matrix @ back * source / target[:, None] - np.eye(3)
    departure /= 1 + np.linalg.norm(departure) ** 4  # always under 1, so the result is invertible
    return back @ ((np.eye(3) + departure) * target[:, None] / source) @ channels


@lru_cache(16)
def _components(sensor: Sensor) -> Array:
    # Learned on balanced channels, so that the weakest counts as much as the strongest.
    white = (sensor.curves @ D65)[:, None]
    return common_changes(sensor.curves / white).components * white / white.T
