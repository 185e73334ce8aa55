"""Grey world: the average surface is neutral."""

from d65.pipeline.estimators.summary import judged, mean_and_peak
from d65.pipeline.thumbnail import Thumbnail
from d65.spectra.light import Light, no_evidence

_ERROR_PER_DISAGREEMENT = 0.5


def estimate(view: Thumbnail) -> Light:
    if not view.usable.any():
        return no_evidence(view.sensor)
    mean, _, disagreement_deg = mean_and_peak(view)
    return judged(mean, _ERROR_PER_DISAGREEMENT * disagreement_deg, view)
