"""A frame as a coarse grid of colours, which is cheap enough to compare with the last."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import chroma_and_level
from d65.pipeline.estimate.thumbnail import sample
from d65.spectra.sensor import Sensor

ROWS, COLUMNS, _TAPS = 12, 16, 4
FEWEST_CELLS = 12
_DARK = 0.006  # linear; below it, noise and black level outweigh colour
_DARK_LEVEL = -5.0  # log brightness
_CUT_CHROMA_DEG, _CUT_LEVEL = 2.5, 0.25  # at a cut, a typical cell changes by this much in either


@dataclass(frozen=True)
class Cells:
    """A frame as a flat list of cells. `readable` ones are neither dark nor clipped."""

    chroma: Array
    level: Array
    readable: Array

    @classmethod
    def of(cls, frame: Array, sensor: Sensor) -> "Cells":
        means, clipped = sample(frame, sensor.tone, ROWS, COLUMNS, _TAPS)
        chroma, level = chroma_and_level(means.reshape(-1, 3), sensor)
        return cls(chroma, level, (level > np.log(_DARK)) & (clipped.ravel() < 0.3))

    @cached_property
    def show_something(self) -> bool:
        return bool(np.count_nonzero(self.readable) >= FEWEST_CELLS)

    def change_to(self, new: "Cells") -> float:
        """How much the median cell changes, exposure aside; 1 is enough for a cut."""
        seen = self.readable | new.readable
        brighter = (np.maximum(new.level, _DARK_LEVEL) - np.maximum(self.level, _DARK_LEVEL))[seen]
        recoloured = (length(new.chroma - self.chroma) * (self.readable & new.readable))[seen]
        relit = (brighter - median(brighter)) / _CUT_LEVEL
        return float(median(np.hypot(relit, recoloured / _CUT_CHROMA_DEG)))


def length(chroma: Array) -> Array:
    return np.hypot(chroma[..., 0], chroma[..., 1])


def median(values: Array) -> Array:
    return np.sort(values, 0)[len(values) // 2]  # np.median costs five times as much
