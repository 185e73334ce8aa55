"""The two classic estimators, each drawn from one statistic of the whole picture."""

from d65.pipeline.estimate.summary import light_with_confidence, mean_and_peak
from d65.pipeline.estimate.thumbnail import Thumbnail
from d65.spectra.light import Light, no_evidence

_MEAN_ERROR_PER_DISAGREEMENT = 0.5
_PEAK_ERROR_PER_DISAGREEMENT = 0.27


def gray_world(view: Thumbnail) -> Light:
    """The average surface is neutral."""
    if not view.usable.any():
        return no_evidence(view.sensor)
    mean, _, disagreement_deg = mean_and_peak(view)
    return light_with_confidence(mean, _MEAN_ERROR_PER_DISAGREEMENT * disagreement_deg, view)


def max_rgb(view: Thumbnail) -> Light:
    """Some surface reflects all the light of each channel."""
    if not view.usable.any():
        return no_evidence(view.sensor)
    _, peak, disagreement_deg = mean_and_peak(view)
    return light_with_confidence(peak, _PEAK_ERROR_PER_DISAGREEMENT * disagreement_deg, view)
