"""Statistics of a whole picture, and how far to trust a light that was drawn from them."""

import math

import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import chroma_and_level
from d65.pipeline.estimate.plausibility import light_if_plausible, tint_of
from d65.pipeline.estimate.thumbnail import Thumbnail
from d65.spectra.light import Light

# Expected errors in degrees, which add in quadrature. benchmarks/estimators.py checks them.
_LEAST_ERROR = 1.6
_ERROR_PER_TINT, _ERROR_PER_BLUE = 1.3, 0.13
_ONE_COLOUR_ERROR = 8.0  # a beige wall and a white one under a warm lamp look the same
_ONE_COLOUR_SPREAD = 1.5
_SAMPLES = 500


def mean_and_peak(view: Thumbnail) -> tuple[Array, Array, float]:
    """Each channel's mean and maximum over the usable pixels, and the degrees between the two."""
    channels = [view.linear[..., channel][view.usable] for channel in range(3)]
    both = np.array([(values.mean(dtype=float), values.max()) for values in channels]).T
    return both[0], both[1], math.dist(*chroma_and_level(both, view.sensor)[0])


def light_with_confidence(white: Array, own_error_deg: float, view: Thumbnail) -> Light:
    """The light of `white`: less sure the odder it is, and the fewer colours are in view."""
    chroma = chroma_and_level(white, view.sensor)[0]
    oddness = math.hypot(_ERROR_PER_TINT * tint_of(chroma), _ERROR_PER_BLUE * chroma[0])
    monotony = _ONE_COLOUR_ERROR / (1 + (_colour_spread_deg(view) / _ONE_COLOUR_SPREAD) ** 4)
    return light_if_plausible(
        white, math.hypot(_LEAST_ERROR, own_error_deg, oddness, monotony), view.sensor
    )


def _colour_spread_deg(view: Thumbnail) -> float:
    usable = np.flatnonzero(view.usable)
    sample = view.linear.reshape(-1, 3)[usable[:: len(usable) // _SAMPLES + 1]]
    return math.sqrt(chroma_and_level(sample, view.sensor)[0].var(0).sum())
