"""Which lights occur, as a prior over `d65.pipeline.chroma`: blue and green, in degrees."""

import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import chroma_and_level
from d65.spectra.light import Light, confidence_of, no_evidence
from d65.spectra.sensor import Sensor

# Black bodies and daylight lie within a degree of this line, from -57 (1800 K) to 16 (40000 K).
# Bluer whites come from a camera that was set for a warmer light than it got.
_LOCUS_SLOPE = -0.045
_BLUE_CENTRE, _BLUE_SCALE = -4.0, 14.0
_TINT_SCALE = 1.8
_WARMEST, _BLUEST, _WILDEST_TINT = -65.0, 50.0, 20.0


def tint_of(chroma: Array) -> Array:
    """Degrees off the locus; green is positive."""
    return chroma[..., 1] - _LOCUS_SLOPE * chroma[..., 0]


def lattice(blues: Array, tints: Array) -> Array:
    """Every pairing, as n x 2 chroma."""
    blue, tint = (axis.ravel() for axis in np.meshgrid(blues, tints))
    return np.column_stack([blue, tint + _LOCUS_SLOPE * blue])


def log_prior(chroma: Array) -> Array:
    """At most 0. The tails are Student's, so that clear evidence can overrule it."""
    along = (chroma[..., 0] - _BLUE_CENTRE) / _BLUE_SCALE
    across = tint_of(chroma) / _TINT_SCALE
    return -2.5 * np.log1p(along**2 / 4) - 2 * np.log1p(across**2 / 3)


def mean_and_spread(chroma: Array, weights: Array) -> tuple[Array, float]:
    """The weighted mean of candidates, and their root-mean-square distance from it."""
    shares = weights / weights.sum()
    mean = shares @ chroma
    return mean, float(np.sqrt(shares @ np.square(chroma - mean).sum(1)))


def light_if_plausible(white: Array, uncertainty_deg: float, sensor: Sensor) -> Light:
    """The light of this white, or no evidence if no lamp or camera setting could give it."""
    chroma = chroma_and_level(white, sensor)[0]
    if not (_WARMEST <= chroma[0] <= _BLUEST and abs(tint_of(chroma)) <= _WILDEST_TINT):
        return no_evidence(sensor)
    return Light(white, confidence_of(uncertainty_deg), sensor)
