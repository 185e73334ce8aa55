"""A baked correction, ready for the kernels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from d65.kernels import pixels
from d65.pipeline.rendering import Rendering
from d65.spectra.frames import FULL_SCALE, unit_rgb
from d65.spectra.grid import Array
from d65.spectra.tone import ToneCurve


@dataclass(frozen=True)
class Transform:
    """Decode with `source`, restore clipped highlights, render, and encode with `output`."""

    source: ToneCurve
    rendering: Rendering
    output: ToneCurve

    @cached_property
    def is_identity(self) -> bool:
        return (
            self.source is self.output
            and self.rendering.warp is None
            and bool(np.abs(self.rendering.matrix - np.eye(3)).max() < 1e-7)
        )

    @cached_property
    def blown(self) -> Array:
        """The dimmest linear R, G, B that clips every channel and renders neutral."""
        neutral = np.linalg.solve(self.rendering.matrix, np.ones(3))
        return np.maximum(neutral / max(neutral.min(), 1e-3 * neutral.max()), 1)

    def map_codes(self, codes: Array) -> Array:
        """The transform in float64, on R, G, B codes (... x 3) from 0 to 1."""
        linear = self.source.decode(codes)
        clipped = ((linear - pixels.KNEE_START) * pixels.KNEE_SLOPE).clip(0, 1)
        level = (linear / self.blown).max(-1, keepdims=True)
        linear = linear + clipped * (self.blown * np.minimum(level, linear) - linear)
        return self.output.encode(self.rendering.apply(linear).clip(0, 1))

    def apply(self, frame: Array, out: Array | None = None) -> Array:
        """Correct a BGR frame of any depth and stride, into `out` if it is given."""
        out = np.empty(frame.shape, frame.dtype) if out is None else out
        scale = FULL_SCALE[frame.dtype]
        out[..., ::-1] = self.map_codes(unit_rgb(frame)) * scale + 0.5 * (scale > 1)
        return out
