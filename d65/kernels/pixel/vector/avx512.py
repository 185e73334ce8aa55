"""AVX-512 with VBMI, whose byte shuffles can look up a 128-byte table in one step."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from d65.frames import Array
from d65.kernels.jit import kernel
from d65.kernels.lanes import BYTE, FLOAT, WORD, Lanes
from d65.kernels.pixel.vector.interface import CODES, InstructionSet, Table
from d65.kernels.pixel.vector.loop import row_loop
from d65.kernels.pixel.vector.segments import Segments
from d65.spectra.tone import ToneCurve

# Floats from 0.5 to 2 all have this top byte. Decoding looks up the next two bytes, which
# makes a float with no conversion. Black's lower one is this value too: the padding after a
# group's 48 bytes reads as black, and so supplies it.
_TOP_BYTE = 0x3F
_PADDING = 48


def _float_of(word: Any) -> Any:
    return np.uint32(_TOP_BYTE << 24 | word << 8 | _TOP_BYTE).view(np.float32).astype(float)


def _top_half(value: float) -> int:
    return int(np.float32(value).view(np.int32)) >> 16


def _pick_bytes(first: Lanes, second: Lanes, picks: Lanes | list[int]) -> Lanes:
    numbers = picks if isinstance(picks, Lanes) else first.like(picks)
    return first.instruction("avx512.vpermi2var.qi.512", numbers, second)


class Avx512:
    features = frozenset({"+avx512vbmi", "+avx512bw"})
    width = 16
    black = float(_float_of(_TOP_BYTE))
    span = float(_float_of(0xFFFF)) - black
    encoding = Segments(count=32, octaves=8)

    def decode_table(self, tone: ToneCurve) -> Table:
        linear = tone.decode(CODES)
        levels = (_float_of(np.arange(2**16)) - self.black) / self.span
        words = np.rint(np.interp(linear, levels, np.arange(2**16))).astype(int)
        words[0] = _TOP_BYTE
        content = np.concatenate([words & 255, words >> 8]).astype(np.uint8)
        return Table(content, float(np.abs(levels[words] - linear).max()))

    def encode_table(self, tone: ToneCurve) -> Table:
        """A line for each segment, from a float's top 16 bits to 256 times the code.

        Those bits step by at most two thirds of a code, and far less near black.
        """
        first = _top_half(self.encoding.low)
        words = np.arange(first, first + 1024).reshape(32, 32)
        middles = (words << 16 | 0x8000).astype(np.uint32).view(np.float32)
        wanted = 256 * 255 * tone.encode(self.encoding.unmoved(middles))
        slopes = np.rint((wanted[:, -1] - wanted[:, 0]) / 31)
        rests = wanted - slopes[:, None] * words
        starts = np.rint((rests.max(1) + rests.min(1)) / 2) + 128
        lines = np.roll([slopes, starts], first >> 5, 1).astype(int) % 2**16
        error = np.ptp(rests[:8], 1).max() / 2 + slopes[:8].max() / 2
        return Table(lines.astype(np.uint16).ravel().view(np.uint8), error / 256)

    def load(self, builder: Any, pixels: Any) -> Lanes:
        head = Lanes.load(builder, pixels, 0, BYTE, 32)
        tail = Lanes.load(builder, pixels, 32, BYTE, 16).shuffle(range(32))
        return head.shuffle(range(64), tail)

    def decode(self, codes: Lanes, table: Any) -> list[Lanes]:
        def look_up(start: int) -> Lanes:
            parts = [Lanes.load(codes.builder, table, start + 64 * i, BYTE, 64) for i in range(4)]
            upper, lower = (_pick_bytes(parts[i], parts[i + 1], codes) for i in (2, 0))
            return (codes > 127).choose(upper, lower)

        low, high = look_up(0), look_up(256)
        floats = [
            [pick for at in range(channel, 48, 3) for pick in (_PADDING, at, 64 + at, _PADDING)]
            for channel in range(3)
        ]
        return [_pick_bytes(low, high, picks).view(FLOAT) for picks in floats]

    def encode(self, groups: Sequence[Sequence[Lanes]], table: Any, pixels: Any) -> None:
        # On the floats' top halves, 32 at a time. Positive floats sort like integers.
        slopes, starts = (Lanes.load(groups[0][0].builder, table, i, WORD, 32) for i in (0, 64))
        channels = []
        for first, second in zip(*groups, strict=True):
            words = first.view(WORD).shuffle(range(1, 64, 2), second.view(WORD))
            words = words.clamp(_top_half(self.encoding.low), _top_half(self.encoding.high))
            slope, start = (
                lines.instruction("avx512.permvar.hi.512", words >> 5) for lines in (slopes, starts)
            )
            channels.append((slope * words + start).view(BYTE))  # it wraps, to the right value
        blue, green, red = channels
        pairs = _pick_bytes(blue, green, list(range(1, 128, 2)))
        picks = [pick for x in range(32) for pick in (x, 32 + x, 65 + 2 * x)]
        _pick_bytes(pairs, red, picks[:64]).store(pixels)
        _pick_bytes(pairs, red, 2 * picks[64:]).shuffle(range(32)).store(pixels, 64)


_AVX512 = Avx512()
_avx512_rows = row_loop(_AVX512)


@kernel
def _avx512_kernel(work: Array, frame: Array, out: Array, constants: Array, shares: Array) -> None:
    _avx512_rows(work, frame, out, constants, shares)


KERNELS: dict[InstructionSet, Any] = {_AVX512: _avx512_kernel}
