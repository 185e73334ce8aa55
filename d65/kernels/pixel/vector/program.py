"""Choosing an instruction set for a correction, and running it over a frame."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numba.core.registry import cpu_target

from d65.frames import Array
from d65.kernels.jit import inline, kernel
from d65.kernels.pixel.steps import KNEE_START
from d65.kernels.pixel.vector.avx2 import Avx2
from d65.kernels.pixel.vector.avx512 import Avx512
from d65.kernels.pixel.vector.interface import GROUPS, InstructionSet
from d65.kernels.pixel.vector.loop import CONSTANTS, block_loop
from d65.kernels.threads import next_row, share_rows
from d65.spectra.tone import ToneCurve

_STEEPEST_CODES = 12.92 * 255  # sRGB codes for a unit of linear light, at black
_HIGHLIGHT_MARGIN = 2.5  # found by trying all 2**24 colours under a wide range of lights
_AVX512, _AVX2 = Avx512(), Avx2()


@cache
def instruction_sets() -> list[InstructionSet]:
    """Those that Numba may use here, best first."""
    features = set(cpu_target.target_context.codegen().magic_tuple()[2].split(","))
    return [isa for isa in _KERNELS if isa.features <= features]


@dataclass(frozen=True)
class Program:
    """A correction in the form that one instruction set's kernel reads."""

    isa: InstructionSet
    constants: Array

    @classmethod
    def of(cls, tone: ToneCurve, matrix: Array, blown: Array) -> "Program | None":
        """From `tone` to sRGB, or None where no instruction set can stay within one code."""
        # Decoding errors grow with the gains, and where a weak channel restores a highlight.
        growth = _HIGHLIGHT_MARGIN * (np.abs(matrix) @ blown).max() * _STEEPEST_CODES
        for isa in instruction_sets():
            template, decode_error, encode_error = _curves(isa, tone)
            if growth * decode_error + encode_error < 1:
                constants = template.copy()
                weights = matrix[::-1, ::-1] * (isa.encoding.span / isa.span)
                constants["matrix"][0, :, :3] = weights
                constants["matrix"][0, :, 3] = isa.encoding.low - isa.black * weights.sum(1)
                constants["blown"], constants["inverse_blown"] = blown[::-1], 1 / blown[::-1]
                return cls(isa, constants.view(np.uint8))
        return None

    def run(self, frame: Array, out: Array) -> None:
        """Both are uint8 of one shape, with the pixels of each row packed."""
        share_rows(_KERNELS[self.isa], len(frame), frame.size // 3, frame, out, self.constants)


@lru_cache(16)
def _curves(isa: InstructionSet, tone: ToneCurve) -> tuple[Array, float, float]:
    """The constants with both curves filled in, and each curve's worst error."""
    decode, encode = isa.decode_table(tone), isa.encode_table()
    constants = np.zeros(1, CONSTANTS)
    constants["decode"][0, : len(decode.content)] = decode.content
    constants["encode"][0, : len(encode.content)] = encode.content
    constants["knee_code"] = int(255 * tone.encode(np.array(float(KNEE_START))).clip(0, 1))
    return constants, decode.error, encode.error


@inline
def _copy_pixels(source: Array, first: int, target: Array, start: int, count: int) -> None:
    for x in range(count):
        for channel in range(3):
            target[start + x, channel] = source[first + x, channel]


@inline
def _rows(loop: Any, block: int, work: Array, frame: Array, out: Array, constants: Array) -> None:
    whole, rest = divmod(frame.shape[1], block)
    spare = np.empty((block, 3), np.uint8)  # a row's last few pixels, so that none is overrun
    y = next_row(work, -1)
    while y >= 0:
        loop(frame[y].ctypes.data, out[y].ctypes.data, whole, constants.ctypes.data)
        if rest:
            _copy_pixels(frame[y], whole * block, spare, 0, rest)
            loop(spare.ctypes.data, spare.ctypes.data, 1, constants.ctypes.data)
            _copy_pixels(spare, 0, out[y], whole * block, rest)
        y = next_row(work, y)


_loop_avx512, _BLOCK_AVX512 = block_loop(_AVX512), GROUPS * _AVX512.width
_loop_avx2, _BLOCK_AVX2 = block_loop(_AVX2), GROUPS * _AVX2.width


@kernel
def _rows_avx512(work: Array, frame: Array, out: Array, constants: Array) -> None:
    _rows(_loop_avx512, _BLOCK_AVX512, work, frame, out, constants)


@kernel
def _rows_avx2(work: Array, frame: Array, out: Array, constants: Array) -> None:
    _rows(_loop_avx2, _BLOCK_AVX2, work, frame, out, constants)


_KERNELS: dict[InstructionSet, Any] = {_AVX512: _rows_avx512, _AVX2: _rows_avx2}
