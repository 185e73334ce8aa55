"""The default estimator: the network, with physical evidence called in where it is unsure.

The weights follow the ablation in docs/accuracy.md.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from d65.pipeline.chroma import chroma_of, light_at
from d65.pipeline.estimate import dichromatic, gamut, learned
from d65.pipeline.estimate.learned.network import Network
from d65.pipeline.estimate.locus import drawn_to_lamps
from d65.pipeline.estimate.overlay import overlaid_gains
from d65.pipeline.estimate.thumbnail import Thumbnail
from d65.spectra.light import Light, confidence_of, uncertainty_deg

# Each ramp is (uncertainties in degrees, weights), so that no evidence switches in abruptly.
_DICHROMATIC_BY_NETWORK = (2.4, 3.0), (0, 1)
_DICHROMATIC_BY_ITS_OWN = (1.7, 2.3), (10, 0)  # sure only of agreeing highlights, and then right
_GAMUT_BY_NETWORK = (3.5, 7.0), (0, 0.6)


# A cue takes the light so far, the network's own uncertainty in degrees, and the picture.
Cue = Callable[[Light, float, Thumbnail], Light]


def colour_range(light: Light, doubt_deg: float, view: Thumbnail) -> Light:
    weight = float(np.interp(doubt_deg, *_GAMUT_BY_NETWORK))
    return _fused(light, gamut.estimate(view), weight) if weight else light


def lamps(light: Light, doubt_deg: float, view: Thumbnail) -> Light:
    return light if view.sensor.is_balanced else drawn_to_lamps(light)


def highlights(light: Light, doubt_deg: float, view: Thumbnail) -> Light:
    if not (weight := float(np.interp(doubt_deg, *_DICHROMATIC_BY_NETWORK))):
        return light
    gloss = dichromatic.estimate(view)
    weight *= float(np.interp(uncertainty_deg(gloss.confidence), *_DICHROMATIC_BY_ITS_OWN))
    return _fused(light, gloss, weight)


CUES = colour_range, lamps, highlights


@dataclass(frozen=True)
class Fusion:
    """The network, then each cue in turn. A benchmark may leave some out."""

    network: Network | None = None
    cues: Sequence[Cue] = CUES

    def __call__(self, view: Thumbnail) -> Light:
        light = self._weighed(view)
        if not (light.confidence and view.sensor.is_balanced):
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
        if light.confidence:
            doubt_deg = uncertainty_deg(light.confidence)
            for cue in self.cues:
                light = cue(light, doubt_deg, view)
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
