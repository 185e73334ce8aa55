"""Funt and Jiang: the mix of three basis matrices that takes one white to the other."""

from functools import lru_cache

import numpy as np

from d65.pipeline.chroma import broad_channels
from d65.pipeline.renderers.whites import positive, settled
from d65.pipeline.rendering import Relighting, Rendering
from d65.spectra.changes import common_changes, matrix_between
from d65.spectra.grid import Array
from d65.spectra.sensor import Sensor

_CREDIBLE_DEPARTURE = 1.0


def render(job: Relighting) -> Rendering:
    channels, back = broad_channels(job.light.sensor)
    source, target = positive(channels @ job.light.rgb), positive(channels @ job.target.rgb)
    matrix = matrix_between(_components(job.light.sensor), source, target)
    # Between balanced colours, plain gains are the identity. Near a singular solve the departure
    # from them grows without limit, so it is faded out: what is left stays invertible.
    departure = matrix * source / target[:, None] - np.eye(3)
    departure /= 1 + (np.linalg.norm(departure) / _CREDIBLE_DEPARTURE) ** 4
    matrix = (np.eye(3) + departure) * target[:, None] / source
    return settled(job.to_observer @ back @ matrix @ channels, job)


@lru_cache(16)
def _components(sensor: Sensor) -> Array:
    # Learned in broad channels: with negative lobes, a few huge matrices would rule the rest.
    return common_changes(broad_channels(sensor)[0] @ sensor.curves).components
