"""Chang, Hsieh and Yeh's model, with a colour-signal basis that follows the light."""

import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import broad_channels
from d65.pipeline.render.models import least_visible
from d65.pipeline.render.models.whites import gains_in, safe_rendering
from d65.pipeline.render.rendering import Relighting, Rendering
from d65.pipeline.signal import reflectance


def render(job: Relighting) -> Rendering:
    light = job.light
    if (
        not light.sensor.is_profiled
        and light.known_spectrum is None
        and not light.lamp
        and not job.basis
    ):
        # An unknown camera has already balanced the frame, so this white is not a lamp's: it is
        # the error in that camera's gains, and is best undone where they were applied.
        return Rendering(gains_in(broad_channels(light.sensor)[0], job))
    if light.sensor.is_profiled and not job.basis:
        return least_visible.render(job)
    return safe_rendering(folded(job), job)


def folded(job: Relighting) -> Array:
    """Recover, divide by the light and re-light: all linear, so three colours give the matrix."""
    return job.observer * job.target.spectrum @ reflectance(np.eye(3), job.light, job.basis).T
