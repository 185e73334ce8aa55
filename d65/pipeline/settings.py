"""Every choice that shapes a correction, checked once."""

import os
from dataclasses import dataclass, field, replace
from functools import cache

from d65.errors import D65Error
from d65.pipeline import registry
from d65.pipeline.estimate.thumbnail import Thumbnail
from d65.pipeline.illumination import Illumination
from d65.spectra.light import Light
from d65.spectra.sensor import SRGB_CAMERA, Sensor


@cache
def _d65() -> Light:
    return Light.parse("D65")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`light` is None to estimate it. `lamp` and `basis` are None unless the user chose.

    `mixed` allows the people a light of their own. `held` freezes the lights that a stream had.
    """

    profile: Sensor | None = None
    estimator: str = "auto"
    renderer: str = "spectral"
    target: Light = field(default_factory=_d65)
    light: Light | None = None
    strength: float = 1.0
    lamp: str | None = None
    basis: str | None = None
    mixed: bool = True
    held: Illumination | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.profile, Sensor | None):
            raise D65Error("profile: must be a d65.Profile, such as Profile.load(path), or None")
        registry.check_choice("estimator", self.estimator, registry.ESTIMATORS)
        registry.check_choice("renderer", self.renderer, registry.RENDERERS)
        if self.lamp is not None:
            registry.check_choice("lamp", self.lamp, registry.LAMPS)
        if self.basis is not None:
            registry.check_choice("basis", self.basis, registry.BASES)
        if self.mixed not in (True, False):
            raise D65Error(f"mixed: must be True or False, not {self.mixed!r}")
        if not 0 <= self.strength <= 1:
            raise D65Error(f"strength: {self.strength} is outside 0 to 1")

    @property
    def sensor(self) -> Sensor:
        return self.profile or SRGB_CAMERA

    def estimate(self, view: Thumbnail) -> Illumination:
        found = registry.estimator(self.estimator)(view)
        return found if self.mixed else found.as_one_light

    def bind(self, light: Light) -> Light:
        """`light` as these settings' camera sees it, from their kind of lamp."""
        light = light.seen_by(self.sensor)
        return light if self.lamp in (None, light.lamp) else replace(light, lamp=self.lamp)


def as_light(value: "Light | str | os.PathLike[str]", option: str) -> Light:
    """A light given as one, or as anything `Light.parse` reads."""
    if isinstance(value, Light):
        return value
    if not isinstance(value, str | os.PathLike):
        raise D65Error(f"{option}: must be a d65.Light, or text such as '3200K'")
    try:
        return _d65() if value == "D65" else Light.parse(value)
    except D65Error as error:
        raise D65Error(f"{option}: {error}") from error
