"""One camera's settings: its remembered preferences, overlaid by what holds for this run only."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from d65.camera.preferences import CALIBRATED, D65_KELVIN, NO_PROFILE, RANGES, Preferences
from d65.camera.sources.source import Request
from d65.errors import D65Error
from d65.frames import Array
from d65.pipeline.chroma import chroma_of
from d65.pipeline.illumination import Illumination
from d65.pipeline.settings import Settings, as_light
from d65.profile.profile import Profile
from d65.profile.store import saved_profile
from d65.spectra.light import Light
from d65.spectra.sensor import Sensor

_from_kelvin = lru_cache(8)(Light.from_kelvin)
# The fields of `Settings` that a preference decides, where the names differ.
_SETTINGS_OF = {name: ["light", "held"] for name in ("manual", "kelvin", "tint")}
_SETTINGS_OF["target_kelvin"] = ["target"]


class Choices:
    """`given` holds fields of `Settings` from the command line, and held lights.

    They are never saved, and each lasts until the user chooses otherwise. `problem` is for the
    user, if a profile could not be loaded.
    """

    def __init__(self, key: str, preferences: Preferences, given: dict[str, Any]) -> None:
        self.key, self.preferences, self.given = key, preferences, dict(given)
        self.problem = ""
        self._profile: Profile | None = None
        try:
            if "profile" not in given:
                self._profile = self._load_profile(preferences.profile)
        except D65Error as error:
            self.problem = f"{error}. Going on without a profile."

    @property
    def settings(self) -> Settings:
        chosen = self.preferences
        is_d65 = chosen.target_kelvin == D65_KELVIN
        settings = Settings(
            profile=self._profile,
            estimator=chosen.estimator,
            renderer=chosen.renderer,
            target=as_light("D65", "target") if is_d65 else _from_kelvin(chosen.target_kelvin),
            strength=chosen.strength,
            lamp=chosen.lamp,
            basis=chosen.basis,
            mixed=chosen.mixed,
        )
        settings = replace(settings, **self.given)
        if chosen.manual and not settings.light:
            return replace(settings, light=_manual_light(chosen, settings.sensor))
        return settings

    @property
    def mode(self) -> str:
        if "light" in self.given or "held" in self.given:
            return "hold"
        return "manual" if self.preferences.manual else "auto"

    def request(self, asked: Request) -> Request:
        """`asked`, with the camera set as it was when the profile was made."""
        profile = self.settings.profile
        return replace(asked, controls=profile.controls if isinstance(profile, Profile) else {})

    def choose(self, **changes: Any) -> None:
        """Change some preferences. If that raises `D65Error`, nothing has changed."""
        preferences = replace(self.preferences, **changes)
        if "profile" in changes:
            self._profile = self._load_profile(preferences.profile)
        self.preferences = preferences
        for name in changes:
            for setting in _SETTINGS_OF.get(name, [name]):
                self.given.pop(setting, None)

    def hold(self, lights: Illumination) -> None:
        self.choose(manual=False)
        self.given["held"] = lights

    def take_over(self, light: Light) -> None:
        """Go to manual, with the sliders as near to the white of `light` as they reach."""
        from scipy.optimize import least_squares  # slow to import, and seldom needed

        def miss(guess: Array) -> Array:
            white = Light.from_kelvin(1e6 / guess[0], guess[1]).seen_by(light.sensor)
            return chroma_of(white) - chroma_of(light)

        (coldest, warmest), tints = 1e6 / np.array(RANGES["kelvin"][::-1]), RANGES["tint"]
        bounds = (coldest, tints[0]), (warmest, tints[1])
        mired, tint = least_squares(miss, (200, 0), bounds=bounds, x_scale=(10, 0.001)).x.tolist()
        kelvin, tint = _clamped("kelvin", round(1e6 / mired, -1)), round(tint, 4)
        self.choose(
            manual=True,
            kelvin=kelvin,
            tint=tint,
            contrast=round(light.contrast, 3),
            manual_is_lamp=light.known_spectrum is not None,
        )

    def _load_profile(self, choice: str) -> Profile | None:
        if choice == NO_PROFILE:
            return None
        return saved_profile(self.key) if choice == CALIBRATED else Profile.load(choice)


@lru_cache(8)
def _manual_light(chosen: Preferences, sensor: Sensor) -> Light:
    """A lamp has a spectrum. An estimate is only a white, which is rendered in another way."""
    lamp = Light.from_kelvin(chosen.kelvin, chosen.tint).seen_by(sensor)
    if chosen.manual_is_lamp:
        return lamp
    return Light(lamp.rgb, sensor=sensor, contrast=chosen.contrast)


def _clamped(name: str, value: float) -> float:
    low, high = RANGES[name]
    return min(max(value, low), high)
