"""Tone curves: how code values stand for linear light."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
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
