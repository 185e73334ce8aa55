"""What every renderer owes the two whites: grey stays grey, and no change changes nothing."""

import numpy as np

from d65.frames import Array
from d65.pipeline.render.rendering import Relighting, Rendering, Tent, Warp

_WEAKEST = 0.002  # of a white's strongest channel
_EASING_ANGLE = np.radians(2)
_MOST_STRETCH = 2.5  # times that of plain gains


def target_white(job: Relighting) -> Array:
    """What the observer sees of a white surface under the target."""
    sensor = job.light.sensor
    if not sensor.is_profiled or job.observer is sensor.curves:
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


def safe_rendering(
    matrix: Array, job: Relighting, warp: Warp | None = None, tent: Tent | None = None
) -> Rendering:
    """A model's answer, made neutral, and giving way to plain gains where it must."""
    rendering = Rendering(neutral(matrix, job), warp, tent)
    share = min(_credibility(rendering.matrix, job), _easing(job))
    if share == 1:
        return rendering
    return rendering.faded(share, (1 - share) * gains_in(np.eye(3), job))


def _credibility(matrix: Array, job: Relighting) -> float:
    """Under a light of nearly one colour, a model pulls apart channels that say the same thing."""
    model, gains = matrix * job.light.rgb, job.to_observer * job.target.rgb
    return min(_MOST_STRETCH**2 * _spread(gains) / _spread(model), 1.0)


def _spread(columns: Array) -> float:
    """How large three colours are beside their sum, squared."""
    total = columns.sum(1)
    return float(np.vdot(columns, columns) / (total @ total))


def _easing(job: Relighting) -> float:
    """With no profile, a white equal to the target's changes nothing, whatever the lamp."""
    if job.light.sensor.is_profiled:
        return 1.0
    source, target = job.light.rgb, job.target.rgb
    cosine = source @ target / np.sqrt((source @ source) * (target @ target))
    return 2 * float(1 - cosine) / _EASING_ANGLE**2
