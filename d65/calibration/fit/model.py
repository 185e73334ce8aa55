"""What a camera would record of the chart, given the unknowns that calibration solves for.

A camera is a sensor near the measured ones, gains, a 3 x 3 matrix and a tone curve. Each shot
has its own exposure, fall-off and flare, and perhaps its own white balance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from d65.calibration.chart import tones
from d65.calibration.chart.reference import EDITIONS, GREYS, POSITIONS
from d65.calibration.shots import ChartShot
from d65.frames import Array
from d65.spectra.shipped import shipped
from d65.spectra.temperature import daylight

_SENSOR = shipped("calibration")["sensor_mean"]
_COMPONENTS = shipped("calibration")["sensor_components"].reshape(-1, _SENSOR.size).astype(float)
_MIXING = np.eye(9)[~np.eye(3, dtype=bool).ravel()]  # six numbers to a matrix's off-diagonal
_RED_AND_BLUE = np.eye(3)[::2]
_DAYLIGHT_MIRED = 165.0
_DAYLIGHT = daylight(1e6 / _DAYLIGHT_MIRED)
_DAYLIGHT_PER_MIRED = np.log(daylight(1e6 / 205) / daylight(1e6 / 125)) / 80
_BENDS = 0.3 / np.arange(1, 7) ** np.array([0, 0, 1, 1.2, 1.3, 1.4])


class Unknowns(NamedTuple):
    """Any of these may have leading axes, to work on many cameras at once."""

    levels: Array  # log gain of each output channel
    mixing: Array
    shape: Array  # the sensor's principal components
    exponent: Array  # log
    knee: Array  # log
    bends: Array
    black: Array  # the code for no light
    # The rest have one row a shot.
    exposure: Array  # log
    fall_off: Array  # log gain across the chart and down it
    flare: Array  # share of white
    balance: Array  # log gain of red and blue, before the matrix and after it
    warmth: Array  # mireds added to daylight of unknown temperature

    def packed(self) -> Array:
        return np.concatenate([np.ravel(part) for part in self])

    def unpack(self, vectors: Array) -> "Unknowns":
        """Vectors (... x n) in the shapes of this one's parts."""
        parts, start = [], 0
        for part in self:
            piece = vectors[..., start : start + part.size]
            parts.append(piece.reshape(*vectors.shape[:-1], *part.shape))
            start += part.size
        return Unknowns(*parts)


class Model:
    """The shots' data, and the prior: `mean`, and standard deviations in `spread`."""

    def __init__(self, shots: Sequence[ChartShot]) -> None:
        self.codes = np.stack([shot.chart.patches for shot in shots])
        self.usable = np.stack([shot.chart.usable for shot in shots])
        spectra = [shot.lamp.spectrum for shot in shots]
        is_daylight = np.array([spectrum is None for spectrum in spectra])
        lights = np.stack([_DAYLIGHT if spectrum is None else spectrum for spectrum in spectra])
        self.lights = lights / (lights @ _SENSOR[1])[:, None]
        # The profile takes the white balance of the first shot that shows it beyond doubt.
        has_greys = self.usable[:, GREYS].all(2).sum(1) >= 2
        self.anchor = int((2 * has_greys + ~is_daylight).argmax())
        # Shadows can look linear under a contrast curve, so ask the brightest shot.
        is_linear = tones.looks_linear(self.codes[self.codes.mean((1, 2)).argmax()])
        each = np.ones((len(shots), 1))
        self.spread = Unknowns(
            levels=np.full(3, 2.0),
            mixing=np.full(6, 0.5),
            shape=np.ones(len(_COMPONENTS)),
            exponent=np.array([0.2]),
            knee=np.array([1.0]),
            bends=_BENDS,
            black=np.array([0.04]),
            exposure=3 * each,
            fall_off=each * (0.15, 0.1),
            flare=0.007 * each,
            balance=each * (0.5, 0.5, 0.15, 0.15) * (np.arange(len(shots)) != self.anchor)[:, None],
            warmth=30.0 * is_daylight[:, None],
        )
        self.mean = self.spread.unpack(0 * self.spread.packed())._replace(
            exponent=np.log([1.0 if is_linear else tones.SRGB_EXPONENT]),
            knee=np.log([tones.SRGB_KNEE]),
        )

    def first_guess(self) -> Unknowns:
        """The mean sensor, with the gains that suit the anchor shot."""
        linear = self.codes ** np.exp(-self.mean.exponent) + 1e-6
        raw = self.lights[:, None] * next(iter(EDITIONS.values())) @ _SENSOR.T
        levels = linear[self.anchor, GREYS].mean(0) / raw[self.anchor, GREYS].mean(0)
        levels = np.maximum(levels, 0.2 * np.median(levels))
        exposure = linear[:, GREYS].mean((1, 2)) / (levels * raw[:, GREYS]).mean((1, 2))
        return self.mean._replace(levels=np.log(levels), exposure=np.log(exposure)[:, None])

    def lit(self, x: Unknowns, chart: Array) -> Array:
        """Each patch's reflectance as it appears, with fall-off and flare: shots x 24 x 61."""
        return chart * _shading(x)[..., None] + x.flare[..., None]

    def spectra(self, x: Unknowns) -> Array:
        """Each shot's light, at its exposure."""
        return self.lights * np.exp(x.warmth * _DAYLIGHT_PER_MIRED + x.exposure)

    def predict(self, x: Unknowns, chart: Array) -> Array:
        """Codes (... x shots x 24 x 3), unclipped."""
        curves = shot_curves(x) * self.spectra(x)[..., None, :]
        linear = chart @ np.swapaxes(curves, -1, -2) * _shading(x)[..., None]
        linear += (x.flare * curves.sum(-1))[..., None, :]
        return encode(x, linear.reshape(*linear.shape[:-3], -1)).reshape(linear.shape)


def camera_curves(x: Unknowns) -> Array:
    """The three sensitivities, after the matrix."""
    return _matrix(x) @ _sensor(x)


def shot_curves(x: Unknowns) -> Array:
    """The sensitivities at each shot's own white balance: ... x shots x 3 x 61."""
    before, after = (np.exp(gains @ _RED_AND_BLUE) for gains in np.split(x.balance, 2, -1))
    matrices = after[..., None] * _matrix(x)[..., None, :, :] * before[..., None, :]
    return matrices @ _sensor(x)[..., None, :, :]


def encode(x: Unknowns, linear: Array) -> Array:
    """The tone curve, on ... x n values."""
    codes = tones.encode(linear, np.exp(x.exponent), np.exp(x.knee), x.bends[..., None, :])
    return x.black + (1 - x.black) * codes


def daylight_kelvin(x: Unknowns) -> Array:
    """Each shot's temperature, if its light was daylight of unknown temperature."""
    return 1e6 / (_DAYLIGHT_MIRED + x.warmth[:, 0]).clip(25)


def _sensor(x: Unknowns) -> Array:
    return _SENSOR + (x.shape @ _COMPONENTS).reshape(*x.shape.shape[:-1], *_SENSOR.shape)


def _matrix(x: Unknowns) -> Array:
    mixing = (x.mixing @ _MIXING).reshape(*x.mixing.shape[:-1], 3, 3)
    return np.exp(x.levels)[..., None] * (np.eye(3) + mixing)


def _shading(x: Unknowns) -> Array:
    return np.exp(x.fall_off @ POSITIONS.T)
