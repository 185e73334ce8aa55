"""From a light and the settings to the transform that kernels apply."""

import numpy as np

from d65.frames import Array
from d65.pipeline import registry
from d65.pipeline.illumination import Illumination
from d65.pipeline.render.rendering import Relighting, Rendering, Warp
from d65.pipeline.render.transform import Transform
from d65.pipeline.settings import Settings
from d65.spectra.colorimetry import OBSERVER, XYZ_TO_SRGB
from d65.spectra.light import Light
from d65.spectra.sensor import Sensor
from d65.spectra.tone import SRGB


def bake(illumination: Illumination, settings: Settings) -> Transform:
    """The correction from the camera's codes to sRGB codes."""
    rendering = relight(illumination.light, settings).then(XYZ_TO_SRGB)
    return Transform(settings.sensor.tone, [rendering], SRGB)


def relight(light: Light, settings: Settings, to_camera: bool = False) -> Rendering:
    """Linear camera RGB to XYZ under the target, or to camera RGB under it.

    It is scaled so that a grey surface keeps its luminance.
    """
    sensor = settings.sensor
    light, target = settings.bind(light), settings.target.seen_by(sensor)
    observer, unchanged = (sensor.curves, np.eye(3)) if to_camera else (OBSERVER, sensor.to_xyz)
    changes_nothing = to_camera or settings.profile is None
    if changes_nothing and np.allclose(light.rgb, target.rgb, rtol=1e-6, atol=0):
        return Rendering(unchanged)
    job = Relighting(light, target, observer, unchanged, settings.basis)
    rendering = registry.renderer(settings.renderer)(job)
    white = rendering.apply(light.rgb)
    after = _luminance(white, sensor) if to_camera else white[1]
    scale = settings.strength * _luminance(light.rgb, sensor) / after
    warp = rendering.warp and Warp(rendering.warp.axes, scale * rendering.warp.table)
    return Rendering(scale * rendering.matrix + (1 - settings.strength) * unchanged, warp)


def _luminance(rgb: Array, sensor: Sensor) -> float:
    """Kept positive: a raw sensor's matrix would give deep blue a negative one."""
    weights = sensor.to_xyz[1]
    return max(weights @ rgb, 0.02 * np.abs(weights) @ np.abs(rgb))
