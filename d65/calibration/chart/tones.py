"""A family of tone curves that holds linear, sRGB, BT.709 and cameras' contrast curves."""

import numpy as np

from d65.calibration.chart.reference import GREYS, LINEAR_SRGB
from d65.frames import Array

SRGB_EXPONENT, SRGB_KNEE = 1 / 2.4, 0.00304


def encode(linear: Array, exponent: Array | float, knee: Array | float, bends: Array) -> Array:
    """A power law, straight below `knee`, then bent by sine waves that keep 0 and 1 in place.

    The last axis of `bends` holds each wave's share of the slope; all else broadcasts.
    """
    lift = (1 - exponent) * knee**exponent
    above = np.maximum(linear, knee)
    plain = (above**exponent * (1 + exponent * (linear - above) / above) - lift) / (1 - lift)
    waves = np.pi * np.arange(1, bends.shape[-1] + 1)
    return plain + (np.sin(plain.clip(0, 1)[..., None] * waves) * bends / waves).sum(-1)


def guess_exponent(patches: Array) -> float:
    """The power law through a shot's grey patches: about 0.45 if coded, and 1 if linear."""
    codes = patches[GREYS].mean(1) + 1e-6
    slope = np.polyfit(np.log(LINEAR_SRGB[GREYS, 1]), np.log(codes), 1)[0]
    return float(np.clip(slope, 0.3, 1.1))


def looks_linear(patches: Array) -> bool:
    return guess_exponent(patches) > 0.8
