"""AVX2, where a register holds only eight floats, so both curves are polynomial segments."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from d65.frames import Array
from d65.kernels.jit import kernel
from d65.kernels.lanes import BYTE, FLOAT, INT, Lanes
from d65.kernels.pixel.vector.interface import CODES, InstructionSet, Table
from d65.kernels.pixel.vector.loop import row_loop
from d65.kernels.pixel.vector.segments import Segments
from d65.spectra.tone import ToneCurve

_DECODING = Segments(count=8, octaves=4)
_DECODE_DEGREE, _ENCODE_DEGREE = 3, 2
_ROUNDER = 2.0**15 + 0.5  # adding it leaves a rounded code in byte 1 of a float32


class Avx2:
    features = frozenset({"+avx2", "+fma"})
    width = 8
    black, span = 0.0, 1.0
    encoding = Segments(count=8, octaves=8)

    def decode_table(self, tone: ToneCurve) -> Table:
        return _fit(_DECODING, _DECODE_DEGREE, tone.decode, CODES)

    def encode_table(self, tone: ToneCurve) -> Table:
        points = np.linspace(0, 1, 4096) ** 2
        return _fit(
            self.encoding, _ENCODE_DEGREE, lambda x: 255 * tone.encode(x) + _ROUNDER, points
        )

    def load(self, builder: Any, pixels: Any) -> Lanes:
        # Byte shuffles stay within halves of a register, so each half gets four whole pixels.
        first, second = (Lanes.load(builder, pixels, offset, BYTE, 16) for offset in (0, 8))
        return first.shuffle(range(32), second)

    def decode(self, codes: Lanes, table: Any) -> list[Lanes]:
        moved = (c.to_float() * (_DECODING.span / 255) + _DECODING.low for c in _channels(codes))
        return [_evaluate(_DECODING, _DECODE_DEGREE, table, channel) for channel in moved]

    def encode(self, groups: Sequence[Sequence[Lanes]], table: Any, pixels: Any) -> None:
        for number, group in enumerate(groups):
            placed = []
            for channel, moved in enumerate(group):
                clamped = moved.clamp(self.encoding.low, self.encoding.high)
                codes = _evaluate(self.encoding, _ENCODE_DEGREE, table, clamped).view(BYTE)
                picks = [4 * (i // 3) + 1 if i % 3 == channel else -1 for i in range(12)] + [-1] * 4
                placed.append(codes.instruction("avx2.pshuf.b", codes.like(2 * picks)))
            words = (placed[0] | placed[1] | placed[2]).view(INT)
            words.shuffle([0, 1, 2, 4]).store(pixels, 24 * number)
            words.shuffle([5, 6]).store(pixels, 24 * number + 16)


class Avx2Gathering(Avx2):
    """Decodes by gathering from memory: slower, but exact for any curve and any gain."""

    def decode_table(self, tone: ToneCurve) -> Table:
        return Table(tone.decode(CODES).astype(np.float32).view(np.uint8), 0.0)

    def decode(self, codes: Lanes, table: Any) -> list[Lanes]:
        blank = codes.view(FLOAT)
        return [
            blank.like(0).instruction("avx2.gather.d.ps.256", table, each, blank.like(-1), BYTE(4))
            for each in _channels(codes)
        ]


def _channels(codes: Lanes) -> list[Lanes]:
    """A group's blue, green and red codes, as integers."""
    starts = [3 * pixel + 8 * (pixel > 3) for pixel in range(8)]
    picks = ([p for start in starts for p in (start + c, 32, 32, 32)] for c in range(3))
    return [codes.shuffle(channel).view(INT) for channel in picks]


def _fit(segments: Segments, degree: int, curve: Callable[[Array], Array], points: Array) -> Table:
    """Each segment's coefficients, highest power first, and the worst error at `points`."""
    moved = (segments.low + points * segments.span).astype(np.float32)
    numbers = (moved.view(np.int32) >> segments.shift) % segments.count
    coefficients, worst = np.empty((degree + 1, segments.count)), 0.0
    for number in range(segments.count):
        x, y = moved[numbers == number].astype(float), curve(points[numbers == number])
        coefficients[:, number] = np.polyfit(x, y, degree)
        errors = y - np.polyval(coefficients[:, number], x)
        coefficients[-1, number] += (errors.max() + errors.min()) / 2
        worst = max(worst, float(np.ptp(errors)) / 2)
    return Table(coefficients.astype(np.float32).ravel().view(np.uint8), worst)


def _evaluate(segments: Segments, degree: int, table: Any, moved: Lanes) -> Lanes:
    numbers = moved.view(INT) >> segments.shift
    result, *terms = (
        Lanes.load(moved.builder, table, 32 * term, FLOAT, 8).instruction("avx2.permps", numbers)
        for term in range(degree + 1)
    )
    for term in terms:
        result = result * moved + term
    return result


_AVX2 = Avx2()
_avx2_rows = row_loop(_AVX2)


@kernel
def _avx2_kernel(work: Array, frame: Array, out: Array, constants: Array, shares: Array) -> None:
    _avx2_rows(work, frame, out, constants, shares)


_GATHERING = Avx2Gathering()
_gathering_rows = row_loop(_GATHERING)


@kernel
def _gathering_kernel(
    work: Array, frame: Array, out: Array, constants: Array, shares: Array
) -> None:
    _gathering_rows(work, frame, out, constants, shares)


KERNELS: dict[InstructionSet, Any] = {_AVX2: _avx2_kernel, _GATHERING: _gathering_kernel}
