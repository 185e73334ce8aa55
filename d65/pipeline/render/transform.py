"""A baked correction, ready for the kernels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from d65.frames import Array, safe_to_read
from d65.kernels.pixel.rgb import correct_rows
from d65.kernels.pixel.steps import KNEE_SLOPE, KNEE_START
from d65.kernels.pixel.vector.program import Program
from d65.kernels.threads import share_rows
from d65.pipeline.lookup import decode_table, encode_table, kernel_floats, warp_tables
from d65.pipeline.render.rendering import Rendering
from d65.spectra.tone import SRGB, ToneCurve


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
        clipped = ((linear - KNEE_START) * KNEE_SLOPE).clip(0, 1)
        level = (linear / self.blown).max(-1, keepdims=True)
        linear = linear + clipped * (self.blown * np.minimum(level, linear) - linear)
        return self.output.encode(self.rendering.apply(linear).clip(0, 1))

    def apply(self, frame: Array, out: Array | None = None) -> Array:
        """Correct a checked BGR frame of any depth and stride, into `out` if it is given."""
        if out is None:
            out = np.empty(frame.shape, frame.dtype)
        else:
            frame = safe_to_read(frame, out)
        if self.is_identity:
            np.copyto(out, frame)
            if out.dtype == np.float32:
                np.fmin(np.fmax(out, 0, out=out), 1, out=out)
        elif _is_packed_bytes(frame) and _is_packed_bytes(out) and self._program:
            self._program.run(frame, out)
        else:
            encode = encode_table(self.output, frame.dtype)
            _run_tabular(frame, out, self.source, self.rendering, self.blown, encode)
        return out

    @cached_property
    def _program(self) -> Program | None:
        if self.output is not SRGB or self.rendering.warp:
            return None
        return Program.of(self.source, self.rendering.matrix, self.blown)


def render_linear(frame: Array, tone: ToneCurve, rendering: Rendering) -> Array:
    """A checked frame as unclipped float32, with the rendering's three values in reverse order."""
    out = np.empty(frame.shape, np.float32)
    _run_tabular(frame, out, tone, rendering, None, None)
    return out


def _run_tabular(
    frame: Array,
    out: Array,
    tone: ToneCurve,
    rendering: Rendering,
    blown: Array | None,
    encode: Array | None,
) -> None:
    matrix, (axes, table) = kernel_floats(rendering.matrix), warp_tables(rendering.warp)
    steps = decode_table(tone, frame.dtype), matrix, axes, table, blown, encode
    share_rows(correct_rows, len(frame), frame.size, frame, out, *steps)


def _is_packed_bytes(frame: Array) -> bool:
    return frame.dtype == np.uint8 and frame.strides[1:] == (3, 1)
