"""Von Kries in the camera's own spectrally sharpened channels, as Funt and Jiang compare it."""

from functools import lru_cache

from d65.frames import Array
from d65.pipeline.render.models.whites import gains_in, safe_rendering
from d65.pipeline.render.rendering import Relighting, Rendering
from d65.spectra.changes import common_changes
from d65.spectra.colorimetry import D65
from d65.spectra.sensor import Sensor


def render(job: Relighting) -> Rendering:
    return safe_rendering(gains_in(_sharpened(job.light.sensor), job), job)


@lru_cache(16)
def _sharpened(sensor: Sensor) -> Array:
    channels = common_changes(sensor.curves).sharpening
    return channels / (channels @ sensor.curves @ D65)[:, None]
