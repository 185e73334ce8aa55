"""Max RGB: some surface reflects all the light of each channel."""

from d65.pipeline.estimators.summary import judged, mean_and_peak
from d65.pipeline.thumbnail import Thumbnail
from d65.spectra.light import Light, no_evidence

_ERROR_PER_DISAGREEMENT = 0.27


def estimate(view: Thumbnail) -> Light:
    if not view.usable.any():
        return no_evidence(view.sensor)
    _, peak, disagreement_deg = mean_and_peak(view)
    return judged(peak, _ERROR_PER_DISAGREEMENT * disagreement_deg, view)
