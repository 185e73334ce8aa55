"""The public functions for one frame at a time."""

import os

import numpy as np

from d65.frames import Array, check_frame
from d65.pipeline import registry
from d65.pipeline.estimate.thumbnail import thumbnail
from d65.pipeline.illumination import Illumination
from d65.pipeline.render.baking import bake, lights_and_blend, relight
from d65.pipeline.render.transform import Transform
from d65.pipeline.settings import Settings, as_light
from d65.profile.profile import Profile
from d65.spectra.light import Light
from d65.spectra.tone import LINEAR


def estimate(frame: Array, profile: Profile | None = None, estimator: str = "auto") -> Light:
    """The best single light for a BGR frame (uint8, uint16, or float32 from 0 to 1).

    With no profile the frame is sRGB. A frame with no evidence gives D65 with confidence 0.
    """
    sensor = Settings(profile=profile, estimator=estimator).sensor
    check_frame(frame)
    return registry.estimator(estimator)(thumbnail(frame, sensor)).light


def correct(
    frame: Array,
    light: Light | str | os.PathLike[str] | None = None,
    profile: Profile | None = None,
    estimator: str = "auto",
    renderer: str = "spectral",
    target: Light | str | os.PathLike[str] = "D65",
    output: str = "srgb",
    *,
    strength: float = 1.0,
    lamp: str | None = None,
    basis: str | None = None,
    mixed: bool = True,
) -> Array:
    """Re-render a BGR frame, lit by `light` (estimated if None), as it would look under `target`.

    `output` is "srgb" (BGR of the input's type), "xyz" (float32 X, Y, Z, unclipped) or
    "camera" (float32 linear BGR, as this camera would record the scene under the target).
    With `mixed`, `auto` balances the people and the room each for its own light.
    """
    check_frame(frame)
    registry.check_choice("output", output, ("srgb", "xyz", "camera"))
    settings = Settings(
        profile=profile,
        estimator=estimator,
        renderer=renderer,
        target=as_light(target, "target"),
        strength=strength,
        lamp=lamp,
        basis=basis,
        mixed=mixed,
    )
    if light is None:
        found = settings.estimate(thumbnail(frame, settings.sensor))
    else:
        found = Illumination(as_light(light, "light"))
    if output == "srgb":
        return bake(found, settings).apply(frame)
    lights, blend = lights_and_blend(found)
    renderings = [relight(each, settings, to_camera=output == "camera") for each in lights]
    if output == "xyz":
        renderings = [each.then(np.eye(3)[::-1]) for each in renderings]
    return Transform(settings.sensor.tone, renderings, LINEAR, blend).apply_unclipped(frame)
