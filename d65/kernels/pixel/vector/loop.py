"""The loop over a row's pixels, written once for every instruction set."""

from functools import reduce
from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from d65.kernels.pixel.steps import KNEE_SLOPE, KNEE_START
from d65.kernels.pixel.vector.interface import GROUPS, InstructionSet
from d65.kernels.pixel.vector.lanes import BYTE, FLOAT, Lanes, advanced

# All that the loop reads. Each row of `matrix` ends with a constant term.
CONSTANTS = np.dtype(
    [
        ("decode", np.uint8, 512),
        ("encode", np.uint8, 128),
        ("matrix", np.float32, (3, 4)),
        ("blown", np.float32, 3),
        ("inverse_blown", np.float32, 3),
        ("knee_code", np.uint8),
    ]
)


def block_loop(isa: InstructionSet) -> Any:
    """A function for kernels: (source, target, blocks, constants), all but `blocks` addresses."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        source, target, given = (builder.inttoptr(values[i], cgutils.voidptr_t) for i in (0, 1, 3))
        # A copy that no store can alias, so that LLVM keeps it in registers.
        constants = cgutils.alloca_once(builder, BYTE, CONSTANTS.itemsize)
        cgutils.raw_memcpy(builder, constants, given, cgutils.intp_t(CONSTANTS.itemsize), 1)
        with cgutils.for_range(builder, values[2]) as loop:
            offset = builder.mul(loop.index, loop.index.type(3 * GROUPS * isa.width))
            block = _Block(isa, builder, constants)
            block.correct(builder.gep(source, [offset]), builder.gep(target, [offset]))

    def typed(_: Any, source: Any, target: Any, blocks: Any, constants: Any) -> Any:
        return numba.void(*[numba.intp] * 4), generate

    return intrinsic(typed)


class _Block:
    """Writes the instructions that correct `GROUPS` groups of pixels."""

    def __init__(self, isa: InstructionSet, builder: Any, constants: Any) -> None:
        self._isa, self._builder, self._constants = isa, builder, constants

    def correct(self, source: Any, target: Any) -> None:
        isa, builder = self._isa, self._builder
        codes = [
            isa.load(builder, advanced(builder, source, 3 * isa.width * i)) for i in range(GROUPS)
        ]
        groups = [isa.decode(group, self._field("decode")) for group in codes]
        groups = self._with_highlights_restored(groups, reduce(Lanes.maximum, codes))
        isa.encode([self._multiplied(group) for group in groups], self._field("encode"), target)

    def _field(self, name: str) -> Any:
        return advanced(self._builder, self._constants, CONSTANTS.fields[name][1])  # type: ignore[index]

    def _floats(self, name: str, count: int) -> list[Lanes]:
        values = (
            Lanes.load(self._builder, self._field(name), 4 * i, FLOAT, 1) for i in range(count)
        )
        return [value.shuffle([0] * self._isa.width) for value in values]

    def _multiplied(self, pixel: list[Lanes]) -> list[Lanes]:
        m = self._floats("matrix", 12)
        return [
            m[i + 3] + pixel[0] * m[i] + pixel[1] * m[i + 1] + pixel[2] * m[i + 2]
            for i in (0, 4, 8)
        ]

    def _with_highlights_restored(
        self, groups: list[list[Lanes]], peaks: Lanes
    ) -> list[list[Lanes]]:
        """Behind a branch, since most blocks hold no bright code."""
        builder = self._builder
        knee = Lanes.load(builder, self._field("knee_code"), 0, BYTE, 1).shuffle([0] * len(peaks))
        slots = [[cgutils.alloca_once_value(builder, c.value) for c in group] for group in groups]
        with builder.if_then((peaks > knee).any(), likely=False):
            for group, places in zip(groups, slots, strict=True):
                for channel, place in zip(self._restored(group), places, strict=True):
                    builder.store(channel.value, place)
        return [[Lanes(builder, builder.load(place)) for place in places] for places in slots]

    def _restored(self, pixel: list[Lanes]) -> list[Lanes]:
        """`steps.restore_highlights`, on vectors."""
        values = [channel - self._isa.black for channel in pixel]
        levels = [v * i for v, i in zip(values, self._floats("inverse_blown", 3), strict=True)]
        level = levels[0].maximum(levels[1]).maximum(levels[2])
        slope, start = float(KNEE_SLOPE) / self._isa.span, float(KNEE_START * KNEE_SLOPE)
        return [
            channel + (value * slope - start).clamp(0, 1) * (blown * level.minimum(value) - value)
            for channel, value, blown in zip(pixel, values, self._floats("blown", 3), strict=True)
        ]
