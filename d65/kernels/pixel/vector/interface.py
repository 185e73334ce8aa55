"""What an instruction set provides: 8-bit pixels into vectors of linear light, and back."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from d65.frames import Array
from d65.kernels.lanes import Lanes
from d65.kernels.pixel.vector.segments import Segments
from d65.spectra.tone import ToneCurve

CODES = np.arange(256) / 255
GROUPS = 2  # groups of pixels go through together, so that one fills the other's waits


class Table(NamedTuple):
    """The bytes that a step reads, and the step's worst error."""

    content: Array
    error: float


class InstructionSet(Hashable, Protocol):
    """A group is `width` pixels, as one vector a channel in memory order: B, G, R.

    `decode` gives `black + span * linear`. `encode` takes linear light moved into the range of
    `encoding`.
    """

    features: frozenset[str]
    width: int
    black: float
    span: float
    encoding: Segments

    def decode_table(self, tone: ToneCurve) -> Table:
        """At most 1024 bytes, with the error in linear light."""

    def encode_table(self, tone: ToneCurve) -> Table:
        """At most 128 bytes, with the error in codes near black."""

    def load(self, builder: Any, pixels: Any) -> Lanes:
        """A group's bytes, reading nothing beyond them."""

    def decode(self, codes: Lanes, table: Any) -> list[Lanes]: ...

    def encode(self, groups: Sequence[Sequence[Lanes]], table: Any, pixels: Any) -> None:
        """Clamp and encode `GROUPS` groups, and write them to `pixels`."""
