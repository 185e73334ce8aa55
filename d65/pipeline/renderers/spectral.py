"""Chang, Hsieh and Yeh's model, with a colour-signal basis that follows the light."""

import numpy as np

from d65.pipeline.rendering import Relighting, Rendering
from d65.spectra.tables import shipped


def render(job: Relighting) -> Rendering:
    basis = shipped("surfaces")["basis"]
    recover = np.linalg.pinv(job.light.sensor.curves * job.light.spectrum @ basis.T)
    matrix = job.observer * job.target.spectrum @ basis.T @ recover
    return Rendering(
        matrix * (job.observer @ job.target.spectrum / (matrix @ job.light.rgb))[:, None]
    )
