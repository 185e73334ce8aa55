"""The linear Bradford transform, as in ICC profiles: gains in a sharpened cone space."""

import numpy as np

from d65.pipeline.render.models.whites import gains_in, safe_rendering
from d65.pipeline.render.rendering import Relighting, Rendering

_XYZ_TO_CONES = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


def render(job: Relighting) -> Rendering:
    return safe_rendering(gains_in(_XYZ_TO_CONES @ job.light.sensor.to_xyz, job), job)
