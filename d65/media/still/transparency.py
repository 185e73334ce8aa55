"""Colours that are stored multiplied by their alpha."""

import numpy as np

from d65.frames import Array


def unmultiplied(samples: Array, bits: int) -> Array:
    """The colours as they would be if opaque. The last channel is the alpha, and stays."""
    colour, alpha, white = samples[..., :-1], samples[..., -1:], 2**bits - 1
    straight = colour * np.float32(white) / np.maximum(alpha, 1)
    return np.dstack([straight.round().clip(0, white).astype(samples.dtype), alpha])
