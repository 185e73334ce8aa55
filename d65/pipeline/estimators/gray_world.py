"""Grey world: the average surface is neutral."""

from d65.pipeline.thumbnail import Thumbnail
from d65.spectra.light import Light, confidence_of, no_evidence


def estimate(view: Thumbnail) -> Light:
    if not view.usable.any():
        return no_evidence(view.sensor)
    return Light(view.linear[view.usable].mean(0), confidence_of(6.0), view.sensor)
