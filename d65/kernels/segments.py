"""Curves as a few polynomial segments, whose coefficients fit in vector registers.

A float's exponent and top mantissa bits number its segment, so segments are short near zero,
where tone curves bend most, and finding one costs a single shift.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from d65.spectra.grid import Array


@dataclass(frozen=True)
class Segments:
    """`count` polynomials over the `octaves` below 1. An argument of 0 to 1 is moved there."""

    count: int
    octaves: int
    degree: int

    @property
    def low(self) -> float:
        return 2.0**-self.octaves

    @property
    def high(self) -> float:
        return 1 - 2.0**-20

    @property
    def shift(self) -> int:
        """What brings a segment's number to the low bits of a float32."""
        return 23 - (self.count // self.octaves).bit_length() + 1

    def fit(self, curve: Callable[[Array], Array], points: Array) -> tuple[Array, float]:
        """Coefficients (highest power first x segment), and the worst error at `points`."""
        moved = (self.low + points * (self.high - self.low)).astype(np.float32)
        numbers = (moved.view(np.int32) >> self.shift) % self.count
        coefficients, worst = np.empty((self.degree + 1, self.count)), 0.0
        for number in range(self.count):
            x, y = moved[numbers == number].astype(float), curve(points[numbers == number])
            coefficients[:, number] = np.polyfit(x, y, self.degree)
            errors = y - np.polyval(coefficients[:, number], x)
            coefficients[-1, number] += (errors.max() + errors.min()) / 2
            worst = max(worst, float(np.ptp(errors)) / 2)
        return coefficients, worst
