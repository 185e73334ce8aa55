"""Von Kries: one gain for each of the camera's own channels."""

import numpy as np

from d65.pipeline.render.models.whites import gains_in
from d65.pipeline.render.rendering import Relighting, Rendering


def render(job: Relighting) -> Rendering:
    return Rendering(gains_in(np.eye(3), job))
