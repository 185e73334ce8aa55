"""The loops over a frame's rows and a row's pixels, written once for every instruction set."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from d65.frames import Array
from d65.kernels.jit import inline
from d65.kernels.lanes import BYTE, FLOAT, Lanes, advanced
from d65.kernels.pixel.steps import KNEE_SLOPE, KNEE_START, rows_around
from d65.kernels.pixel.vector.interface import GROUPS, InstructionSet
from d65.kernels.threads import next_row

_MOST_LIGHTS = 4
# All that the loop reads but the shares. Each row of a matrix ends with a constant term.
CONSTANTS = np.dtype(
    [
        ("decode", np.uint8, 1024),
        ("encode", np.uint8, 128),
        ("matrices", np.float32, (_MOST_LIGHTS, 3, 4)),
        ("blown", np.float32, (_MOST_LIGHTS, 3)),
        ("inverse_blown", np.float32, (_MOST_LIGHTS, 3)),
        ("tent_axes", np.float32, (_MOST_LIGHTS, 3, 4)),
        ("tent_steps", np.float32, (_MOST_LIGHTS, 3)),
        ("has_tents", np.uint8),
        ("knee_code", np.uint8),
    ]
)
Pixel = list[Lanes]


def row_loop(isa: InstructionSet) -> Any:
    """What an instruction set's kernel calls, with its own arguments: see `Program.run`."""
    loop, block = _block_loop(isa), GROUPS * isa.width

    @inline
    def rows(work: Array, frame: Array, out: Array, constants: Array, shares: Array) -> None:
        whole, rest = divmod(frame.shape[1], block)
        spare = np.empty((block, 3), np.uint8)  # a row's last few pixels, so that none is overrun
        lights = 1 if len(shares) == 0 else 2 if shares.shape[1] == 4 else 4  # see `Blend`
        table, step = constants.ctypes.data, shares.strides
        y = next_row(work, -1)
        while y >= 0:
            upper, lower, down = rows_around(y, len(frame), max(len(shares), 1))
            above, below = np.intp(shares.ctypes.data) + upper * step[0], (lower - upper) * step[0]
            for is_rest in range(1 + (rest > 0)):
                source, target, blocks = frame[y].ctypes.data, out[y].ctypes.data, whole
                if is_rest:
                    _copy_pixels(frame[y], whole * block, spare, 0, rest)
                    source, target, blocks = spare.ctypes.data, spare.ctypes.data, 1
                    above += 4 * whole * block
                loop(source, target, blocks, table, lights, above, below, step[1], down)
            _copy_pixels(spare, 0, out[y], whole * block, rest)
            y = next_row(work, y)

    return rows


@inline
def _copy_pixels(source: Array, first: int, target: Array, start: int, count: int) -> None:
    for x in range(count):
        for channel in range(3):
            target[start + x, channel] = source[first + x, channel]


def _block_loop(isa: InstructionSet) -> Any:
    """Corrects `blocks` blocks from `source` to `target`, under 1, 2 or 4 `lights`.

    Their shares are at `above`, in planes `plane` bytes apart. They are mixed by `down` with those
    that lie `below` bytes further on.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        source, target, given, above = (
            builder.inttoptr(values[i], cgutils.voidptr_t) for i in (0, 1, 3, 5)
        )
        blocks, lights, (below, plane, down) = values[2], values[4], values[6:]
        # A copy that no store can alias, so that LLVM keeps it in registers.
        constants = cgutils.alloca_once(builder, BYTE, CONSTANTS.itemsize)
        cgutils.raw_memcpy(builder, constants, given, cgutils.intp_t(CONSTANTS.itemsize), 1)
        downs = Lanes.all(builder, down, isa.width)

        def shares_at(first: Any, number: int) -> Lanes:
            start = builder.add(
                builder.mul(plane, plane.type(number)), builder.shl(first, first.type(2))
            )
            upper, lower = (
                Lanes.load(builder, builder.gep(above, [at]), 0, FLOAT, isa.width)
                for at in (start, builder.add(start, below))
            )
            return _mixed(upper, lower, downs)

        for count in (1, 2, _MOST_LIGHTS):
            with (
                builder.if_then(builder.icmp_signed("==", lights, lights.type(count))),
                cgutils.for_range(builder, blocks) as loop,
            ):
                first = builder.mul(loop.index, loop.index.type(GROUPS * isa.width))
                starts = [builder.add(first, first.type(i * isa.width)) for i in range(GROUPS)]
                planes = range(3 + count // 2 if count > 1 else 0)
                shares = [[shares_at(start, number) for number in planes] for start in starts]
                offset = builder.mul(first, first.type(3))
                block = _Block(isa, builder, constants, count)
                block.correct(builder.gep(source, [offset]), shares, builder.gep(target, [offset]))

    def typed(
        _: Any,
        source: Any,
        target: Any,
        blocks: Any,
        constants: Any,
        lights: Any,
        above: Any,
        below: Any,
        plane: Any,
        down: Any,
    ) -> Any:
        return numba.void(*[numba.intp] * 8, numba.float32), generate

    return intrinsic(typed)


def _mixed(first: Lanes, second: Lanes, share: Lanes) -> Lanes:
    return first + share * (second - first)


def _blended(results: list[Pixel], weights: list[list[Lanes]]) -> list[Pixel]:
    """From each group's result under each light in turn, to one for each group."""
    for level in zip(*weights, strict=True):
        pairs = zip(results[::2], results[1::2], strict=True)
        shares = [share for share in level for _ in range(len(results) // 2 // GROUPS)]
        results = [
            [_mixed(first, second, share) for first, second in zip(*pair, strict=True)]
            for pair, share in zip(pairs, shares, strict=True)
        ]
    return results


class _Block:
    """Writes the instructions that correct `GROUPS` groups of pixels: `steps`, on vectors."""

    def __init__(self, isa: InstructionSet, builder: Any, constants: Any, lights: int) -> None:
        self._isa, self._builder, self._constants, self._lights = isa, builder, constants, lights

    def correct(self, source: Any, shares: list[list[Lanes]], target: Any) -> None:
        isa, builder = self._isa, self._builder
        codes = [
            isa.load(builder, advanced(builder, source, 3 * isa.width * i)) for i in range(GROUPS)
        ]
        groups = [isa.decode(group, self._field("decode")) for group in codes]
        weights = [self._weights(*pair) for pair in zip(groups, shares, strict=True)]
        peaks = reduce(Lanes.maximum, codes)
        knee, has_tents = (
            Lanes.load(builder, self._field(name), 0, BYTE, 1)
            for name in ("knee_code", "has_tents")
        )

        def plain() -> list[Pixel]:
            return [self._multiplied(p, "matrices", n) for p in groups for n in range(self._lights)]

        def careful() -> list[Pixel]:
            restored = [(self._restored(p, n), n) for p in groups for n in range(self._lights)]
            products = [self._multiplied(pixel, "matrices", n) for pixel, n in restored]
            return self._either(
                (has_tents > 0).any(),
                lambda: [
                    self._tented(out, *pair) for out, pair in zip(products, restored, strict=True)
                ],
                lambda: products,
            )

        # Behind a branch, since most blocks hold no bright code and most cameras have no profile.
        is_special = builder.or_(
            (peaks > knee.shuffle([0] * len(peaks))).any(), (has_tents > 0).any()
        )
        results = self._either(
            is_special, lambda: _blended(careful(), weights), lambda: _blended(plain(), weights)
        )
        isa.encode(results, self._field("encode"), target)

    def _either(
        self, condition: Any, rare: Callable[[], list[Pixel]], usual: Callable[[], list[Pixel]]
    ) -> list[Pixel]:
        builder, ends = self._builder, []
        with builder.if_else(condition, likely=False) as branches:
            for branch, write in zip(branches, (rare, usual), strict=True):
                with branch:
                    ends.append(
                        ([lanes.value for pixel in write() for lanes in pixel], builder.block)
                    )
        joined = [builder.phi(value.type) for value in ends[0][0]]
        for values, block in ends:
            for phi, value in zip(joined, values, strict=True):
                phi.add_incoming(value, block)
        return [
            [Lanes(builder, phi) for phi in joined[i : i + 3]] for i in range(0, len(joined), 3)
        ]

    def _field(self, name: str) -> Any:
        return advanced(self._builder, self._constants, CONSTANTS.fields[name][1])  # type: ignore[index]

    def _floats(self, name: str, light: int, count: int) -> list[Lanes]:
        offsets = range(4 * light * count, 4 * (light + 1) * count, 4)
        values = (Lanes.load(self._builder, self._field(name), at, FLOAT, 1) for at in offsets)
        return [value.shuffle([0] * self._isa.width) for value in values]

    def _weights(self, pixel: Pixel, shares: list[Lanes]) -> list[Lanes]:
        if not shares:
            return []
        first, isa = shares[3], self._isa
        for channel, slope in zip(reversed(pixel), shares, strict=False):
            first = first + (channel * (1 / isa.span) - isa.black / isa.span) * slope
        return [weight.clamp(0, 1) for weight in (first, *shares[4:])]

    def _tented(self, product: Pixel, pixel: Pixel, light: int) -> Pixel:
        height = reduce(Lanes.minimum, self._multiplied(pixel, "tent_axes", light))
        height, steps = height.maximum(height.like(0)), self._floats("tent_steps", light, 3)
        return [channel + height * step for channel, step in zip(product, steps, strict=True)]

    def _multiplied(self, pixel: Pixel, name: str, light: int) -> Pixel:
        m = self._floats(name, light, 12)
        return [
            m[i + 3] + pixel[0] * m[i] + pixel[1] * m[i + 1] + pixel[2] * m[i + 2]
            for i in (0, 4, 8)
        ]

    def _restored(self, pixel: Pixel, light: int) -> Pixel:
        values = [channel - self._isa.black for channel in pixel]
        whites, inverses = (self._floats(name, light, 3) for name in ("blown", "inverse_blown"))
        level = reduce(Lanes.maximum, (v * i for v, i in zip(values, inverses, strict=True)))
        slope, start = float(KNEE_SLOPE) / self._isa.span, float(KNEE_START * KNEE_SLOPE)
        return [
            channel + (value * slope - start).clamp(0, 1) * (blown * level.minimum(value) - value)
            for channel, value, blown in zip(pixel, values, whites, strict=True)
        ]
