"""How stored pixels are turned and mirrored for display."""

from collections.abc import Sequence
from dataclasses import dataclass

from d65.frames import Array


@dataclass(frozen=True)
class Orientation:
    """Swap rows with columns if `transposed`, then step through them forwards or backwards."""

    transposed: bool = False
    down: int = 1
    across: int = 1

    @classmethod
    def from_exif(cls, tag: object) -> "Orientation":
        return cls(
            tag in (5, 6, 7, 8), -1 if tag in (3, 4, 7, 8) else 1, -1 if tag in (2, 3, 6, 7) else 1
        )

    @classmethod
    def from_display_matrix(cls, matrix: Sequence[int]) -> "Orientation":
        """The nearest to FFmpeg's matrix, which shows (x, y) at (ax + cy, bx + dy)."""
        a, b, _, c, d = matrix[:5]
        transposed = abs(c) > abs(a)
        down, across = (b, c) if transposed else (d, a)
        return cls(transposed, -1 if down < 0 else 1, -1 if across < 0 else 1)

    @property
    def exif_tag(self) -> int:
        return next(tag for tag in range(1, 9) if self.from_exif(tag) == self)

    def then(self, other: "Orientation") -> "Orientation":
        """This turn followed by another."""
        down, across = (self.across, self.down) if other.transposed else (self.down, self.across)
        return Orientation(
            self.transposed != other.transposed, down * other.down, across * other.across
        )

    def upright(self, stored: Array) -> Array:
        """A view of the pixels as a viewer shows them."""
        return (stored.swapaxes(0, 1) if self.transposed else stored)[:: self.down, :: self.across]

    def stored(self, upright: Array) -> Array:
        """The inverse of `upright`."""
        unflipped = upright[:: self.down, :: self.across]
        return unflipped.swapaxes(0, 1) if self.transposed else unflipped
