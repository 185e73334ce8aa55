"""The default estimator."""

from d65.pipeline.estimators import learned
from d65.pipeline.thumbnail import Thumbnail
from d65.spectra.light import Light


def estimate(view: Thumbnail) -> Light:
    return learned.estimate(view)
