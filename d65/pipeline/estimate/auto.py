"""The default estimator: the network, with physical evidence called in where it is unsure.

The weights follow the ablation in docs/accuracy.md.
"""

from dataclasses import dataclass, replace

import numpy as np

from d65.pipeline.chroma import chroma_of, light_at
from d65.pipeline.estimate import dichromatic, gamut, learned
from d65.pipeline.estimate.learned.network import Network
from d65.pipeline.estimate.locus import drawn_to_lamps
from d65.pipeline.estimate.overlay import overlaid_gains
from d65.pipeline.estimate.thumbnail import Thumbnail
from d65.spectra.light import Light, confidence_of, uncertainty_deg
from d65.spectra.sensor import SRGB_CAMERA

# Each ramp is (uncertainties in degrees, weights), so that no evidence switches in abruptly.
_DICHROMATIC_BY_NETWORK = (2.4, 3.0), (0, 1)
_DICHROMATIC_BY_ITS_OWN = (1.7, 2.3), (10, 0)  # sure only of agreeing highlights, and then right
_GAMUT_BY_NETWORK = (3.5, 7.0), (0, 0.6)


@dataclass(frozen=True)
class Fusion:
    """All the evidence, unless a benchmark leaves some out."""

    network: Network | None = None
    highlights: bool = True
    colour_range: bool = True
    lamps: bool = True

    def __call__(self, view: Thumbnail) -> Light:
        light = self._weighed(view)
        if not light.confidence or view.sensor is not SRGB_CAMERA:
            return light
        if (gains := overlaid_gains(view)) is None:
            return light
        beneath = self._weighed(replace(view, linear=(view.linear / gains).clip(0, 1)))
        both = replace(beneath, rgb=beneath.rgb * gains)
        # A gain above 1 leaves no trace on the plateau, so it may understate the cast.
        further = (chroma_of(both) - chroma_of(light)) @ chroma_of(Light(gains))
        return both if further > 0 and both.confidence else light

    def _weighed(self, view: Thumbnail) -> Light:
        light = learned.estimate(view, self.network)
        if not light.confidence:
            return light
        doubt = uncertainty_deg(light.confidence)
        if self.colour_range and (weight := float(np.interp(doubt, *_GAMUT_BY_NETWORK))):
            light = _fused(light, gamut.estimate(view), weight)
        if self.lamps and view.sensor is not SRGB_CAMERA:
            light = drawn_to_lamps(light)
        if self.highlights and (weight := float(np.interp(doubt, *_DICHROMATIC_BY_NETWORK))):
            gloss = dichromatic.estimate(view)
            weight *= float(np.interp(uncertainty_deg(gloss.confidence), *_DICHROMATIC_BY_ITS_OWN))
            light = _fused(light, gloss, weight)
        return light


def _fused(light: Light, other: Light, weight: float) -> Light:
    """The mean by precision, with `other` counted `weight` times.

    Both saw the same picture, so agreeing makes them no surer than the surer one.
    """
    variances = np.array([uncertainty_deg(each.confidence) ** 2 for each in (light, other)])
    shares = (1, weight) / variances
    shares /= shares.sum()
    chroma = shares @ (chroma_of(light), chroma_of(other))
    return light_at(chroma, confidence_of(np.sqrt(shares @ variances)), light.sensor)


estimate = Fusion()
