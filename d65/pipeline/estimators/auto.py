"""The default estimator."""

from d65.pipeline.estimators import gray_world
from d65.pipeline.thumbnail import Thumbnail
from d65.spectra.light import Light


def estimate(view: Thumbnail) -> Light:
    return gray_world.estimate(view)
