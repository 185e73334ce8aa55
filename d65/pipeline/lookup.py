"""Tone curves as the tables that kernels read."""

from functools import lru_cache
from typing import Any

import numpy as np

from d65.spectra.grid import Array
from d65.spectra.tone import ToneCurve


@lru_cache(32)
def decode_table(tone: ToneCurve, dtype: np.dtype[Any]) -> Array:
    """Linear light for each code. Float frames share the 16-bit table."""
    return tone.decode(np.linspace(0, 1, 256 if dtype == np.uint8 else 65536)).astype(np.float32)
