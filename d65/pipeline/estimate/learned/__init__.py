"""The light as a small trained network sees it."""

import math

import numpy as np

from d65.frames import Array
from d65.kernels.analysis.layers import resize_by_area
from d65.pipeline.estimate.learned import features
from d65.pipeline.estimate.learned.network import Network, shipped_network
from d65.pipeline.estimate.thumbnail import Thumbnail
from d65.spectra.colorimetry import D65, XYZ_TO_SRGB
from d65.spectra.light import Light, confidence_of, no_evidence

_WIDE_TO_SRGB = np.linalg.inv(features.SRGB_TO_WIDE)
_SATURATED = 0.96
_BOLDNESS = 0.7  # on cameras that it never saw, the network holds back a little too much
# Variety of chroma, and of log brightness, at which a picture starts to count as evidence.
_LEAST_COLOUR, _LEAST_TEXTURE = 0.025, 0.07
# A screen has little red. Blue with no green either is a tungsten setting in daylight.
_SCREEN_BY_RED, _SCREEN_BY_GREEN = ((0.15, 0.25), (1, 0)), ((0.07, 0.11), (0, 1))


def estimate(view: Thumbnail, network: Network | None = None) -> Light:
    to_srgb = XYZ_TO_SRGB @ view.sensor.to_xyz
    pixels = features.describe(_picture(view, to_srgb)[None])
    evidence = min(3 * (_variety(pixels) - 1), 1)
    if evidence <= 0:
        return no_evidence(view.sensor)
    answer = (network or shipped_network())(pixels)
    share = evidence
    if view.sensor.is_balanced:  # a profiled camera's balance is fixed, so right only by luck
        share *= (1 + math.tanh((answer.share[0] + _BOLDNESS) / 2)) / 2
    red, blue = np.exp(share * answer.chroma[:, 0])
    white = np.linalg.solve(to_srgb, _WIDE_TO_SRGB @ (red, 1, blue))
    error = math.exp(answer.log_error[0])
    return Light(white, evidence * confidence_of(error), view.sensor)


def _picture(view: Thumbnail, to_srgb: Array) -> Array:
    """The view as a camera set for daylight would develop it: linear sRGB, 3 x SIDE x SIDE."""
    if view.sensor.is_balanced:
        return _square(view.linear)
    daylight = (view.sensor.curves @ D65).astype(np.float32)
    blown = view.linear > _SATURATED
    balanced = np.where(blown, 0, view.linear / daylight)
    balanced *= min(1, _SATURATED / (float(balanced.max()) + 1e-6))  # the gains clip nothing more
    picture = np.einsum("ij,jyx->iyx", to_srgb * daylight, _square(balanced + blown))
    return picture.clip(0, 1).astype(np.float32)


def _square(picture: Array) -> Array:
    out = np.zeros((picture.shape[2], features.SIDE, features.SIDE), np.float32)
    resize_by_area(picture, out)
    return out


def _variety(pixels: Array) -> float:
    """Under 1 for one flat colour, however noisy or unevenly lit; blown and black parts aside."""
    blocks = features.halved(features.halved(pixels))[..., 0]
    sound = (blocks[4] < 0.9) & (blocks[5] > 0.9)
    if sound.sum() < 2:
        return 0.0
    colour = math.sqrt(blocks[:2, sound].var(1).sum())
    steps = 2 * blocks[3].reshape(4, -1).std(0)[sound.reshape(4, -1).all(0)]
    texture = math.sqrt(np.square(steps).sum() / max(len(steps), 1))
    # Folds show that a pale wall is not blank. They say nothing of a green or blue screen.
    mean = _WIDE_TO_SRGB @ np.exp(np.insert(blocks[:2, sound].mean(1), 1, 0))
    red, green, _ = mean / mean.max()
    screen = float(np.interp(red, *_SCREEN_BY_RED) * np.interp(green, *_SCREEN_BY_GREEN))
    return math.hypot(colour / _LEAST_COLOUR, (1 - screen) * texture / _LEAST_TEXTURE) / (
        1 + screen
    )
