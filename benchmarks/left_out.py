"""`auto` with weights that saw neither Gehler-Shi nor every fourth portrait."""

from functools import cache
from pathlib import Path

import numpy as np

from d65.frames import Array
from d65.pipeline.estimate.auto import Fusion
from d65.pipeline.estimate.learned import Networks, shipped_networks
from d65.pipeline.estimate.learned.weights import Weights
from d65.pipeline.estimate.thumbnail import thumbnail
from d65.pipeline.render.baking import bake
from d65.pipeline.settings import Settings
from d65.spectra.sensor import SRGB_CAMERA


@cache
def auto() -> Fusion:
    """The shipped matte was itself trained without them."""
    with np.load(Path(__file__).with_name("left-out-lights.npz")) as lights:
        return Fusion(Networks(shipped_networks().matte, Weights(lights)))


def correct(frame: Array, mixed: bool = True) -> Array:
    found = auto()(thumbnail(frame, SRGB_CAMERA))
    return bake(found if mixed else found.as_one_light, Settings()).apply(frame)
