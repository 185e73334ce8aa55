"""Curves cut into a few segments, whose coefficients fit in vector registers.

A float's exponent and top mantissa bits number its segment, so segments are short near zero,
where tone curves bend most, and finding one costs a single shift.
"""

from dataclasses import dataclass

from d65.frames import Array


@dataclass(frozen=True)
class Segments:
    """`count` segments over the `octaves` below 1. A value x is moved to `low + span * x`."""

    count: int
    octaves: int

    @property
    def low(self) -> float:
        return 2.0**-self.octaves

    @property
    def high(self) -> float:
        return 1 - 2.0**-20

    @property
    def span(self) -> float:
        return self.high - self.low

    @property
    def shift(self) -> int:
        """What brings a segment's number to the low bits of a float32."""
        return 24 - (self.count // self.octaves).bit_length()

    def unmoved(self, moved: Array) -> Array:
        return (moved - self.low) / self.span
