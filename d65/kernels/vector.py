"""The tuned pixel pass: 8-bit BGR in and out, with every step in vector registers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from d65.kernels import simd
from d65.kernels.jit import inline, kernel
from d65.kernels.lanes import BYTE, FLOAT, Lanes, prefetch
from d65.kernels.pixels import KNEE_SLOPE, KNEE_START
from d65.kernels.threads import next_row, share_rows
from d65.spectra.grid import Array
from d65.spectra.tone import SRGB, ToneCurve

# Byte offsets in the one block of constants that the loop reads.
_MATRIX, _BLOWN, _INVERSE_BLOWN, _KNEE_CODE, _ENCODE, _DECODE = 0, 36, 48, 60, 64, 320
_ROUNDER = 2.0**15 + 0.5  # adding it leaves a rounded code in byte 1 of a float32
_STEEPEST_CODES = 12.92 * 255  # sRGB codes for a unit of linear light, at black
_HIGHLIGHT_MARGIN = 3.5  # found by trying all 2**24 colours under a wide range of lights
_PREFETCH_BYTES = 2048


@dataclass(frozen=True)
class Program:
    """A correction in the form that one instruction set's kernel reads."""

    kernel: Callable[..., None]
    constants: Array

    def run(self, frame: Array, out: Array) -> None:
        """Both are uint8 of one shape, with the pixels of each row packed."""
        share_rows(self.kernel, len(frame), frame.size // 3, frame, out, self.constants)


def program(tone: ToneCurve, matrix: Array, blown: Array) -> Program | None:
    """The correction from `tone` to sRGB, or None where this pass cannot stay within one code."""
    # Decoding errors grow with the gains, and where a weak channel restores a highlight.
    growth = _HIGHLIGHT_MARGIN * (np.abs(matrix) @ blown).max() * _STEEPEST_CODES
    for isa in simd.available():
        template, decode_error, encode_error = _curves(isa, tone)
        if growth * decode_error + encode_error < 1:
            break
    else:
        return None
    constants = template.copy()
    floats = constants[:_KNEE_CODE].view(np.float32)
    floats[:9] = matrix.ravel()[::-1] * ((isa.encoding.high - isa.encoding.low) / isa.unit)
    floats[9:12], floats[12:] = blown[::-1], 1 / blown[::-1]
    return Program(_rows_avx512 if isinstance(isa, simd.Avx512) else _rows_avx2, constants)


@lru_cache(16)
def _curves(isa: simd.InstructionSet, tone: ToneCurve) -> tuple[Array, float, float]:
    """The constants with both curves filled in, and each curve's worst error."""
    decode, decode_error = isa.decode_table(tone)
    points = np.linspace(0, 1, 4096) ** 2
    encode, encode_error = isa.encoding.fit(lambda linear: 255 * SRGB.encode(linear), points)
    encode[-1] += _ROUNDER
    constants = np.zeros(_DECODE + len(decode), np.uint8)
    constants[_KNEE_CODE] = int(255 * tone.encode(np.array(float(KNEE_START))).clip(0, 1))
    constants[_ENCODE:_DECODE].view(np.float32)[: encode.size] = encode.ravel()
    constants[_DECODE:] = decode
    return constants, decode_error, encode_error


def _write_block(
    isa: simd.InstructionSet, builder: Any, source: Any, target: Any, table: Any
) -> None:
    """Write the instructions that correct `isa.width` pixels."""

    def part(offset: int) -> Any:
        return cgutils.gep(builder, table, offset)

    def scalars(offset: int, count: int) -> list[Lanes]:
        values = (Lanes.load(builder, table, offset + 4 * i, FLOAT, 1) for i in range(count))
        return [value.shuffle([0] * isa.width) for value in values]

    prefetch(builder, source, _PREFETCH_BYTES)
    codes = isa.load(builder, source)
    linear = isa.decode(codes, part(_DECODE))
    knee = Lanes.load(builder, table, _KNEE_CODE, BYTE, 1).shuffle([0] * len(codes))
    slots = [cgutils.alloca_once_value(builder, channel.value) for channel in linear]
    with builder.if_then((codes > knee).any(), likely=False):
        restored = _restore_highlights(
            linear, scalars(_BLOWN, 3), scalars(_INVERSE_BLOWN, 3), isa.unit
        )
        for slot, channel in zip(slots, restored, strict=True):
            builder.store(channel.value, slot)
    blue, green, red = (Lanes(builder, builder.load(slot)) for slot in slots)
    encoded = []
    for row in range(3):
        weights = scalars(_MATRIX + 12 * row, 3)
        moved = blue * weights[0] + isa.encoding.low + green * weights[1] + red * weights[2]
        moved = moved.clamp(isa.encoding.low, isa.encoding.high)
        encoded.append(simd.evaluate(isa, isa.encoding, part(_ENCODE), moved))
    isa.store(encoded, target)


def _restore_highlights(
    pixel: list[Lanes], blown: list[Lanes], inverse: list[Lanes], unit: float
) -> list[Lanes]:
    """`pixels.restore_highlights`, on vectors."""
    level = (pixel[0] * inverse[0]).maximum(pixel[1] * inverse[1]).maximum(pixel[2] * inverse[2])
    restored = []
    for value, top in zip(pixel, blown, strict=True):
        clipped = (value * (float(KNEE_SLOPE) / unit) - float(KNEE_START * KNEE_SLOPE)).clamp(0, 1)
        restored.append(value + clipped * (top * level.minimum(value) - value))
    return restored


def _blocks_for(isa: simd.InstructionSet) -> Any:
    """A function for kernels, which corrects `count` blocks between two addresses."""

    def typed(_: Any, source: Any, target: Any, count: Any, table: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            start, end, constants = (
                builder.inttoptr(values[i], cgutils.voidptr_t) for i in (0, 1, 3)
            )
            # A copy that no store can alias, so that LLVM keeps it in registers.
            size = _DECODE + len(isa.decode_table(SRGB)[0])
            local = cgutils.alloca_once(builder, BYTE, size)
            local.align = 64
            cgutils.raw_memcpy(builder, local, constants, cgutils.intp_t(size), 1)
            with cgutils.for_range(builder, values[2]) as loop:
                offset = builder.mul(loop.index, loop.index.type(3 * isa.width))
                _write_block(
                    isa, builder, builder.gep(start, [offset]), builder.gep(end, [offset]), local
                )

        return numba.void(*[numba.intp] * 4), generate

    return intrinsic(typed)


_blocks_avx512, _blocks_avx2 = _blocks_for(simd.Avx512()), _blocks_for(simd.Avx2())


@inline
def _copy_pixels(source: Array, first: int, target: Array, start: int, count: int) -> None:
    for x in range(count):
        for channel in range(3):
            target[start + x, channel] = source[first + x, channel]


@inline
def _rows(blocks: Any, width: int, work: Array, frame: Array, out: Array, constants: Array) -> None:
    whole, rest = divmod(frame.shape[1], width)
    spare = np.empty((width, 3), np.uint8)  # a row's last few pixels, so that none is overrun
    y = next_row(work, -1)
    while y >= 0:
        blocks(frame[y].ctypes.data, out[y].ctypes.data, whole, constants.ctypes.data)
        if rest:
            _copy_pixels(frame[y], whole * width, spare, 0, rest)
            blocks(spare.ctypes.data, spare.ctypes.data, 1, constants.ctypes.data)
            _copy_pixels(spare, 0, out[y], whole * width, rest)
        y = next_row(work, y)


@kernel
def _rows_avx512(work: Array, frame: Array, out: Array, constants: Array) -> None:
    _rows(_blocks_avx512, 16, work, frame, out, constants)


@kernel
def _rows_avx2(work: Array, frame: Array, out: Array, constants: Array) -> None:
    _rows(_blocks_avx2, 8, work, frame, out, constants)
