"""Draws an estimate towards the whites that real lamps give on a known sensor."""

from functools import lru_cache

import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import chroma_and_level, chroma_of, light_at
from d65.spectra.light import Light, uncertainty_deg
from d65.spectra.sensor import Sensor
from d65.spectra.shipped import shipped

# Variances along chroma's two axes, blue and green.
_ESTIMATE_SPREAD = np.array([0.4, 0.1])  # for each square degree of uncertainty
_LAMP_SPREAD = np.array([9.0, 1.0])  # no lamp is quite one of the library's
_UNLIKE_ANY_LAMP = 1e-3  # the prior that lets a coloured light stand


def drawn_to_lamps(light: Light) -> Light:
    """The posterior mean, with the library of lamps as the prior. A sure light hardly moves."""
    lamps, priors = _lamps(light.sensor)
    chroma = chroma_of(light)
    own = uncertainty_deg(light.confidence) ** 2 * _ESTIMATE_SPREAD
    offsets = lamps - chroma
    pulls = offsets / (own + _LAMP_SPREAD)
    weights = priors * np.exp(-0.5 * (offsets * pulls).sum(1))
    step = own * (weights @ pulls) / (weights.sum() + _UNLIKE_ANY_LAMP)
    return light_at(chroma + step, light.confidence, light.sensor)


@lru_cache(16)
def _lamps(sensor: Sensor) -> tuple[Array, Array]:
    library = shipped("lamps")
    priors = np.sqrt(library["priors"])
    return chroma_and_level(library["spectra"] @ sensor.curves.T, sensor)[0], priors / priors.sum()
