"""Tone curves and warps as the tables that kernels read."""

from functools import lru_cache
from typing import Any

import numpy as np

from d65.frames import FULL_SCALE, Array
from d65.pipeline.render.rendering import Warp
from d65.spectra.tone import ToneCurve


@lru_cache(32)
def decode_table(tone: ToneCurve, dtype: np.dtype[Any]) -> Array:
    """Linear light for each code. Float frames share the 16-bit table."""
    return tone.decode(np.linspace(0, 1, 256 if dtype == np.uint8 else 65536)).astype(np.float32)


@lru_cache(32)
def encode_table(tone: ToneCurve, dtype: np.dtype[Any]) -> Array:
    """Codes by the square root of linear light, with 0.5 added where a cast must round."""
    scale = FULL_SCALE[dtype]
    codes = tone.encode(np.linspace(0, 1, 1024 if dtype == np.uint8 else 8192) ** 2).clip(0, 1)
    return (codes * scale + 0.5 * (scale > 1)).astype(np.float32)


def warp_tables(warp: Warp | None) -> tuple[Array, Array] | tuple[None, None]:
    """A warp's axes and table, or the Nones for which kernels leave that step out."""
    return (kernel_floats(warp.axes), kernel_floats(warp.table)) if warp else (None, None)


def kernel_floats(values: Array) -> Array:
    """One type and layout, so that each kernel is compiled once."""
    return np.array(values, np.float32, order="C")
