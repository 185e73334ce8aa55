"""Compiling ahead of need, since a frame that waited for the compiler would freeze the call."""

from dataclasses import replace

import numpy as np

from d65.pipeline.balancer import Balancer
from d65.pipeline.illumination import Illumination
from d65.pipeline.settings import Settings
from d65.spectra.light import Light

_SLOW_TO_CHANGE = "profile", "estimator", "renderer", "basis", "lamp"


def prepare(settings: Settings) -> None:
    """Load or compile all that a frame could need under these settings, whatever its light."""
    frame = np.random.default_rng(0).integers(20, 230, (36, 64, 3), np.uint8)
    two_lights = Illumination(Light.from_kelvin(5000), Light.from_kelvin(9000))
    candle = Illumination(Light.from_kelvin(1000))  # too large a gain for the quickest kernel
    for held in (None, two_lights, candle):
        Balancer.using(replace(settings, light=None, held=held, mixed=True, strength=1)).process(
            frame
        )


def is_prepared_by(settings: Settings, prepared: Settings) -> bool:
    return all(getattr(settings, name) == getattr(prepared, name) for name in _SLOW_TO_CHANGE)
