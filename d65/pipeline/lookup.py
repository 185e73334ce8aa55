"""Tone curves as the tables that kernels read."""

from functools import lru_cache
from typing import Any

import numpy as np

from d65.frames import Array
from d65.kernels.pixel.steps import MANTISSA_BITS, CodeTable
from d65.spectra.tone import ToneCurve

NO_ENCODING = CodeTable(np.empty(0, np.float32), 0, False)
_DEEPEST_NEAREST = 12  # bits; for deeper codes, a table that is fine enough would not fit in cache
_BITS_OF_ONE = int(np.float32(1).view(np.uint32))


@lru_cache(32)
def decode_table(tone: ToneCurve, bits: int) -> Array:
    """Linear light for each code of this depth."""
    return kernel_floats(tone.decode(np.linspace(0, 1, 2**bits)))


def depth_of(dtype: np.dtype[Any]) -> int:
    """Float frames share the 16-bit tables."""
    return 8 if dtype == np.uint8 else 16


@lru_cache(32)
def encode_table(tone: ToneCurve, bits: int, largest_code: int = 1) -> CodeTable:
    """Codes good to this depth. Unless they end at 1, 0.5 is added, so that a cast rounds."""
    interpolated = bits > _DEEPEST_NEAREST
    shift = MANTISSA_BITS - (9 if interpolated else bits + 1)
    first = 0 if interpolated else 1 << (shift - 1)
    linear = np.arange(first, _BITS_OF_ONE + (2 << shift), 1 << shift).astype("u4").view("f4")
    codes = tone.encode(linear.astype(float).clip(0, 1)).clip(0, 1)
    table = codes * largest_code + 0.5 * (largest_code > 1)
    return CodeTable(kernel_floats(table), shift, interpolated)


def kernel_floats(values: Any) -> Array:
    """One type and layout, so that each kernel is compiled once."""
    return np.array(values, np.float32, order="C")
