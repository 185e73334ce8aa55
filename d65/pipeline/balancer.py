"""Correction of a stream of frames."""

import os

from d65.calibration.profile import Profile
from d65.pipeline.baking import bake
from d65.pipeline.settings import Settings, as_light
from d65.pipeline.stills import estimate
from d65.pipeline.transform import Transform
from d65.spectra.grid import Array
from d65.spectra.light import Light, no_evidence


class Balancer:
    """Follows the light through a stream and corrects each frame."""

    def __init__(
        self,
        profile: Profile | None = None,
        estimator: str = "auto",
        renderer: str = "spectral",
        target: Light | str | os.PathLike[str] = "D65",
        *,
        background: bool = False,
    ) -> None:
        self.settings = Settings(profile, estimator, renderer, as_light(target, "target"))
        self.light = no_evidence(self.settings.sensor)
        self.transform: Transform = bake(self.light, self.settings)

    def process(self, frame: Array, time: float | None = None, out: Array | None = None) -> Array:
        settings = self.settings
        self.light = settings.bind(
            settings.light or estimate(frame, settings.profile, settings.estimator)
        )
        self.transform = bake(self.light, settings)
        return self.transform.apply(frame, out)

    def close(self) -> None:
        """End the background estimator's thread."""
