"""What differs between instruction sets: getting 8-bit pixels into vectors and out again."""

from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any, Protocol

import numpy as np
from numba.core.registry import cpu_target

from d65.kernels.lanes import BYTE, FLOAT, INT, Lanes
from d65.kernels.segments import Segments
from d65.spectra.grid import Array
from d65.spectra.tone import ToneCurve

_CODES = np.arange(256) / 255


class InstructionSet(Hashable, Protocol):
    """Pixels come `width` at a time. Channels are in memory order: B, G, R."""

    width: int
    encoding: Segments
    unit: float  # what `decode` gives for a linear value of 1

    def decode_table(self, tone: ToneCurve) -> tuple[Array, float]:
        """The bytes that `decode` reads, and their worst error in linear light."""

    def load(self, builder: Any, pixels: Any) -> Lanes:
        """The pixels' bytes, reading nothing beyond them."""

    def decode(self, codes: Lanes, table: Any) -> list[Lanes]:
        """Each channel's linear light."""

    def look_up(self, table: Any, offset: int, numbers: Lanes) -> Lanes:
        """Floats from a table of `encoding.count`, by the low bits of `numbers`."""

    def store(self, channels: Sequence[Lanes], pixels: Any) -> None:
        """Write byte 1 of each lane."""


def evaluate(isa: InstructionSet, segments: Segments, table: Any, x: Lanes) -> Lanes:
    """A curve from `Segments.fit`, at values already moved into its range."""
    numbers = x.view(INT) >> segments.shift
    result = isa.look_up(table, 0, numbers)
    for term in range(1, segments.degree + 1):
        result = result * x + isa.look_up(table, 4 * term * segments.count, numbers)
    return result


class Avx512:
    """With VBMI, four registers hold a 256-byte table, so decoding is an exact look-up."""

    width = 16
    encoding = Segments(count=32, octaves=8, degree=1)
    unit = 65535.0

    def decode_table(self, tone: ToneCurve) -> tuple[Array, float]:
        linear = tone.decode(_CODES)
        words = np.rint(linear.clip(0, 1) * self.unit).astype(int)
        error = float(np.abs(words / self.unit - linear).max())
        return np.concatenate([words & 255, words >> 8]).astype(np.uint8), error

    def load(self, builder: Any, pixels: Any) -> Lanes:
        head = Lanes.load(builder, pixels, 0, BYTE, 32)
        tail = Lanes.load(builder, pixels, 32, BYTE, 16).shuffle(range(32))
        return head.shuffle(range(64), tail)

    def decode(self, codes: Lanes, table: Any) -> list[Lanes]:
        def half(offset: int) -> Lanes:
            first, second = (
                Lanes.load(codes.builder, table, offset + i, BYTE, 64) for i in (0, 64)
            )
            return first.instruction("avx512.vpermi2var.qi.512", codes, second)

        upper = codes > 127
        low, high = (upper.choose(half(start + 128), half(start)) for start in (0, 256))
        keep = codes.like([1, 1, 0, 0] * 16) > 0
        channels = []
        for channel in range(3):
            picks = [3 * (i // 4) + channel + 64 * (i % 2) for i in range(64)]
            words = low.instruction("avx512.vpermi2var.qi.512", codes.like(picks), high)
            channels.append(keep.choose(words, codes.like(0)).view(INT).to_float())
        return channels

    def look_up(self, table: Any, offset: int, numbers: Lanes) -> Lanes:
        first, second = (Lanes.load(numbers.builder, table, offset + i, FLOAT, 16) for i in (0, 64))
        return first.instruction("avx512.vpermi2var.ps.512", numbers, second)

    def store(self, channels: Sequence[Lanes], pixels: Any) -> None:
        blue, green, red = (channel.view(BYTE) for channel in channels)
        pairs = blue.shuffle(
            [min(4 * (i // 3), 60) + 1 + 64 * (i % 3 == 1) for i in range(64)], green
        )
        picks = [64 + min(4 * (i // 3), 60) + 1 if i % 3 == 2 else i for i in range(64)]
        codes = pairs.instruction("avx512.vpermi2var.qi.512", pairs.like(picks), red)
        codes.shuffle(range(32)).store(pixels)
        codes.shuffle(range(32, 48)).store(pixels, 32)


class Avx2:
    """A register holds only eight floats, so both curves are polynomial segments."""

    width = 8
    encoding = Segments(count=8, octaves=8, degree=2)
    unit = 1.0
    _decoding = Segments(count=8, octaves=4, degree=3)

    def decode_table(self, tone: ToneCurve) -> tuple[Array, float]:
        coefficients, error = self._decoding.fit(tone.decode, _CODES)
        return coefficients.astype(np.float32).ravel().view(np.uint8), error

    def load(self, builder: Any, pixels: Any) -> Lanes:
        # Byte shuffles stay within halves of a register, so each half gets four whole pixels.
        first, second = (Lanes.load(builder, pixels, offset, BYTE, 16) for offset in (0, 8))
        return first.shuffle(range(32), second)

    def decode(self, codes: Lanes, table: Any) -> list[Lanes]:
        segments, channels = self._decoding, []
        for channel in range(3):
            starts = [3 * pixel + channel + 8 * (pixel > 3) for pixel in range(8)]
            picks = [pick for start in starts for pick in (start, 32, 32, 32)]
            values = codes.shuffle(picks).view(INT).to_float()
            moved = values * ((segments.high - segments.low) / 255) + segments.low
            channels.append(evaluate(self, segments, table, moved))
        return channels

    def look_up(self, table: Any, offset: int, numbers: Lanes) -> Lanes:
        entries = Lanes.load(numbers.builder, table, offset, FLOAT, 8)
        return entries.instruction("avx2.permps", numbers)

    def store(self, channels: Sequence[Lanes], pixels: Any) -> None:
        halves = []
        for channel, lanes in enumerate(channels):
            picks = [4 * (i // 3) + 1 if i % 3 == channel else -1 for i in range(12)] + [-1] * 4
            codes = lanes.view(BYTE)
            halves.append(codes.instruction("avx2.pshuf.b", codes.like(2 * picks)))
        words = (halves[0] | halves[1] | halves[2]).view(INT)
        words.shuffle([0, 1, 2, 4]).store(pixels)
        words.shuffle([5, 6]).store(pixels, 16)


@cache
def available() -> list[InstructionSet]:
    """The instruction sets that Numba may use here, best first."""
    features = set(cpu_target.target_context.codegen().magic_tuple()[2].split(","))
    sets: list[tuple[InstructionSet, set[str]]] = [
        (Avx512(), {"+avx512vbmi", "+avx512bw"}),
        (Avx2(), {"+avx2", "+fma"}),
    ]
    return [isa for isa, needs in sets if needs <= features]
