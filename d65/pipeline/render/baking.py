"""From a light and the settings to the transform that kernels apply."""

from functools import lru_cache

import numpy as np

from d65.frames import Array
from d65.pipeline import registry
from d65.pipeline.chroma import AXES, DEGREES_PER_LOG, WARMER, WARMER_CHROMA, moved_by
from d65.pipeline.illumination import Illumination, slope_basis
from d65.pipeline.render.blending import Blend
from d65.pipeline.render.rendering import Relighting, Rendering
from d65.pipeline.render.transform import Transform
from d65.pipeline.settings import Settings
from d65.spectra.colorimetry import OBSERVER, XYZ_TO_SRGB
from d65.spectra.light import Light
from d65.spectra.sensor import Sensor
from d65.spectra.tone import SRGB, camera_curve

_SIDE_MAP = 24, 32


def bake(illumination: Illumination, settings: Settings) -> Transform:
    """The correction from the camera's codes to sRGB codes."""
    lights, blend = lights_and_blend(illumination)
    renderings = [_to_srgb(light, settings) for light in lights]
    if settings.sensor.is_tone_known:
        return Transform(settings.sensor.tone, renderings, SRGB, blend)
    # A camera balances before its tone curve, so that is undone first and put back after.
    curve = camera_curve(illumination.room.contrast)
    return Transform(curve, renderings, curve, blend)


def lights_and_blend(illumination: Illumination) -> tuple[list[Light], Blend | None]:
    """The one, two or four lights whose corrections are blended, and where each applies."""
    lights, people, side = [illumination.room], None, None
    if illumination.person and illumination.matte:
        lights.append(illumination.person)
        people = illumination.matte.people
    if illumination.slope:
        lights, side = _at_both_sides(tuple(lights), illumination.slope)
        side = illumination.region.spread(side)
    return lights, Blend(people, side) if len(lights) > 1 else None


@lru_cache(4)
def _at_both_sides(
    lights: tuple[Light, ...], slope: tuple[float, ...]
) -> tuple[list[Light], Array]:
    """The lights at the cool end, then at the warm end, and each place's share of the warm."""
    warmth = slope_basis(*_SIDE_MAP) @ np.array(slope, np.float32)
    ends = float(warmth.min()), float(warmth.max())
    # Between two gains a straight blend runs above the geometric one; split that difference.
    bulge = np.log(np.cosh((ends[1] - ends[0]) / 2 / DEGREES_PER_LOG * WARMER))
    allowance = 2 / 3 * DEGREES_PER_LOG * AXES @ bulge
    moved = [moved_by(light, end * WARMER_CHROMA + allowance) for end in ends for light in lights]
    return moved, (warmth - ends[0]) / (ends[1] - ends[0])


@lru_cache(16)
def _to_srgb(light: Light, settings: Settings) -> Rendering:
    """Remembered, since the matte changes on every frame while the lights stay."""
    return relight(light, settings).then(XYZ_TO_SRGB)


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
    return rendering.faded(scale, (1 - settings.strength) * unchanged)


def _luminance(rgb: Array, sensor: Sensor) -> float:
    """Kept positive: a raw sensor's matrix would give deep blue a negative one."""
    weights = sensor.to_xyz[1]
    return max(weights @ rgb, 0.02 * np.abs(weights) @ np.abs(rgb))
