"""Tone curves: how code values stand for linear light."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from d65.errors import D65Error
from d65.frames import Array
from d65.spectra.grid import as_numbers


@dataclass(frozen=True, eq=False)
class ToneCurve:
    """A rising curve and its inverse. Codes and linear light both run from 0 to 1."""

    name: str
    decode: Callable[[Array], Array] = field(repr=False)
    encode: Callable[[Array], Array] = field(repr=False)

    @classmethod
    def from_samples(cls, linear: ArrayLike) -> "ToneCurve":
        """The curve through the linear values of evenly spaced codes from 0 to 1."""
        values = as_numbers(linear, "tone curve")
        if values.ndim != 1 or len(values) < 2 or values[0] < 0 or (np.diff(values) <= 0).any():
            raise D65Error("tone curve: must be a list of two or more rising values, from 0 up")
        codes = np.linspace(0, 1, len(values))
        return cls("sampled", partial(_through, codes, values), partial(_through, values, codes))

    def __reduce__(self) -> str | tuple[Any, ...]:
        """The standard curves are known by identity, so they are pickled by name."""
        if self is SRGB or self is LINEAR:
            return self.name.upper()
        return ToneCurve, (self.name, self.decode, self.encode)


def _through(xs: Array, ys: Array, given: Array) -> Array:
    return np.interp(given, xs, ys)


def _decode_srgb(codes: Array) -> Array:
    return np.where(codes > 0.04045, ((np.abs(codes) + 0.055) / 1.055) ** 2.4, codes / 12.92)


def _encode_srgb(linear: Array) -> Array:
    return np.where(linear > 0.0031308, 1.055 * np.abs(linear) ** (1 / 2.4) - 0.055, 12.92 * linear)


SRGB = ToneCurve("srgb", _decode_srgb, _encode_srgb)
LINEAR = ToneCurve("linear", np.asarray, np.asarray)

MAX_CONTRAST = 1.2
_CONTRAST_STEP = 0.0125  # about a code under tungsten; curves are few, so their tables are kept
BEND_PER_CONTRAST = 0.75


def camera_curve(contrast: float) -> ToneCurve:
    """sRGB's curve, then a shoulder and an S. At 0 it is sRGB; a still camera's is near 1."""
    steps = round(min(contrast, MAX_CONTRAST) / _CONTRAST_STEP)
    return _camera_curve(steps * _CONTRAST_STEP) if steps > 0 else SRGB


@cache
def _camera_curve(contrast: float) -> ToneCurve:
    return ToneCurve("camera", partial(_decode_camera, contrast), partial(_encode_camera, contrast))


def _encode_camera(contrast: float, linear: Array) -> Array:
    codes = _encode_srgb(linear)
    codes = codes * (1 + contrast) / (1 + contrast * codes)
    return codes + BEND_PER_CONTRAST * contrast * (codes**2 * (3 - 2 * codes) - codes)


def _decode_camera(contrast: float, codes: Array) -> Array:
    bend = BEND_PER_CONTRAST * contrast
    reach = np.sqrt((2 + bend) / (3 * bend))  # the S is a cubic, solved here by Viète's sine
    codes = 0.5 + reach * np.sin(np.arcsin(3 * (codes - 0.5) / (reach * (1 + bend / 2))) / 3)
    return _decode_srgb((codes / (1 + contrast * (1 - codes))).clip(0, 1))
