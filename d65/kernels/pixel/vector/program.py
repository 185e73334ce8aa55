"""Choosing an instruction set for a correction, and running it over a frame."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numba.core.registry import cpu_target

from d65.frames import Array
from d65.kernels.pixel.steps import KNEE_START
from d65.kernels.pixel.vector import avx2, avx512
from d65.kernels.pixel.vector.interface import InstructionSet
from d65.kernels.pixel.vector.loop import CONSTANTS
from d65.kernels.threads import share_rows
from d65.spectra.tone import ToneCurve

KERNELS: dict[InstructionSet, Any] = avx512.KERNELS | avx2.KERNELS  # best first
_HIGHLIGHT_MARGIN = 2.5  # found by trying all 2**24 colours under a wide range of lights
_LINEAR = np.linspace(0, 1, 2048) ** 2


def processor_features() -> set[str]:
    return set(cpu_target.target_context.codegen().magic_tuple()[2].split(","))


@cache
def instruction_sets() -> list[InstructionSet]:
    """The quickest that Numba may use here, then the one that is exact under any gain."""
    features = processor_features()
    usable = [isa for isa in KERNELS if isa.features <= features]
    return [usable[0], usable[-1]] if usable else []


@dataclass(frozen=True)
class Program:
    """A correction in the form that one instruction set's kernel reads."""

    isa: InstructionSet
    constants: Array

    @classmethod
    def of(
        cls, source: ToneCurve, matrices: Array, blown: Array, tents: Array, output: ToneCurve
    ) -> "Program | None":
        """The arrays are as in `steps.Corrections`. None if no set can stay within one code."""
        # Decoding errors grow with the gains, and where a weak channel restores a highlight.
        growth = _HIGHLIGHT_MARGIN * (np.abs(matrices) @ blown[..., None]).max()
        for isa in instruction_sets():
            template, decode_error, encode_error = _curves(isa, source, output)
            if growth * decode_error + encode_error < 1:
                constants, count = template.copy(), len(matrices)
                weights = matrices[:, ::-1, ::-1] * (isa.encoding.span / isa.span)
                offsets = isa.encoding.low - isa.black * weights.sum(2)
                constants["matrices"][0, :count] = np.dstack([weights, offsets])
                constants["blown"][0, :count] = blown[:, ::-1]
                constants["inverse_blown"][0, :count] = 1 / blown[:, ::-1]
                if len(tents):
                    axes, steps = tents[:, :3, ::-1] / isa.span, tents[:, 3, ::-1]
                    offsets = -isa.black * axes.sum(2)
                    constants["tent_axes"][0, :count] = np.dstack([axes, offsets])
                    constants["tent_steps"][0, :count] = steps * isa.encoding.span
                    constants["has_tents"] = 1
                return cls(isa, constants.view(np.uint8))
        return None

    def run(self, frame: Array, out: Array, shares: Array) -> None:
        """`frame` and `out` are uint8 of one shape, with the pixels of each row packed."""
        pixels = frame.size // 3
        share_rows(KERNELS[self.isa], len(frame), pixels, frame, out, self.constants, shares)


@lru_cache(64)
def _curves(
    isa: InstructionSet, source: ToneCurve, output: ToneCurve
) -> tuple[Array, float, float]:
    """The constants with both curves filled in, and each curve's worst error in codes."""
    decode, encode = isa.decode_table(source), isa.encode_table(output)
    constants = np.zeros(1, CONSTANTS)
    constants["decode"][0, : len(decode.content)] = decode.content
    constants["encode"][0, : len(encode.content)] = encode.content
    constants["knee_code"] = int(255 * source.encode(np.array(float(KNEE_START))).clip(0, 1))
    steepest = 255 * (np.diff(output.encode(_LINEAR)) / np.diff(_LINEAR)).max()
    return constants, steepest * decode.error, encode.error
