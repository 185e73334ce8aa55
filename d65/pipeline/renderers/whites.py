"""What every renderer owes the two whites: grey stays grey, and no change changes nothing."""

import numpy as np

from d65.pipeline.rendering import Relighting
from d65.spectra.grid import Array
from d65.spectra.sensor import SRGB_CAMERA

_WEAKEST = 0.002  # of a white's strongest channel
_EASING_CHORD = np.radians(2)


def target_white(job: Relighting) -> Array:
    """What the observer sees of a white surface under the target."""
    sensor = job.light.sensor
    if sensor is SRGB_CAMERA or job.observer is sensor.curves:
        return job.to_observer @ job.target.rgb
    return job.observer @ job.target.spectrum


def neutral(matrix: Array, job: Relighting) -> Array:
    """`matrix`, scaled and sheared so that it takes the light's white exactly to the target's."""
    white, wanted = job.light.rgb, target_white(job)
    rendered = matrix @ white
    scale = np.sqrt((wanted @ wanted) / (rendered @ rendered))
    return scale * matrix + (wanted - scale * rendered)[:, None] * (white / (white @ white))


def gains_in(channels: Array, job: Relighting) -> Array:
    """Von Kries's rule in the `channels` (3 x 3, from camera RGB), as a matrix to the observer."""
    back = job.to_observer @ np.linalg.inv(channels)
    source, target = channels @ job.light.rgb, np.linalg.solve(back, target_white(job))
    return neutral(back * (positive(target) / positive(source)) @ channels, job)


def positive(white: Array) -> Array:
    """A white that can be divided by, though it lies outside the channels' gamut."""
    return np.maximum(white, _WEAKEST * np.abs(white).max())


def model_share(job: Relighting) -> float:
    """How far a model may depart from plain gains, from 0 to 1.

    With no profile, a frame whose white is the target's is left alone, whatever the lamp. A model
    eases in over the first two degrees so that the picture does not jump there.
    """
    if job.light.sensor is not SRGB_CAMERA:
        return 1.0
    source, target = job.light.rgb, job.target.rgb
    cosine = source @ target / np.sqrt((source @ source) * (target @ target))
    return min(2 * float(1 - cosine) / _EASING_CHORD**2, 1.0)


def settled(matrix: Array, job: Relighting) -> Array:
    """A model's `matrix`, made neutral and eased in."""
    matrix, share = neutral(matrix, job), model_share(job)
    return matrix if share == 1 else share * matrix + (1 - share) * gains_in(np.eye(3), job)
