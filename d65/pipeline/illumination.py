"""What estimators find, followers smooth and transforms undo."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from d65.frames import WHOLE, Array, Region
from d65.pipeline.chroma import chroma_of, moved_by
from d65.spectra.light import Light

SLOPE_TERMS = 4
_CLEARLY_APART_DEG = 4.0


class Matte(NamedTuple):
    """Small maps of the whole frame, from 0 to 1: where people are, and their faces' skin."""

    people: Array
    faces: Array


@dataclass(frozen=True, eq=False)
class Illumination:
    """The lights in one frame, and where each falls. The room's alone is the simplest case.

    `person` is the light on the people in `matte`, if it is not the room's. `slope` makes both
    lights warmer towards one side of `region`: it weighs `slope_basis`, in degrees.
    """

    room: Light
    person: Light | None = None
    person_share: float = 0.0  # how much say `person` has in the best single light
    slope: tuple[float, ...] | None = None
    region: Region = WHOLE
    matte: Matte | None = None
    skin: Array | None = None  # the faces' chroma as it came, if there are any

    @property
    def is_mixed(self) -> bool:
        return bool(self.person or self.slope)

    @property
    def offset(self) -> Array:
        """The chroma from the room's light to the person's."""
        return chroma_of(self.person) - chroma_of(self.room) if self.person else np.zeros(2)

    @property
    def apartness(self) -> float:
        """From 0 to 1: how far the person's light is known for itself, and not from the room's."""
        return min(math.hypot(*self.offset) / _CLEARLY_APART_DEG, 1)

    @cached_property
    def light(self) -> Light:
        """The best single light."""
        return moved_by(self.room, self.person_share * self.offset) if self.person else self.room

    def moved_by(self, chroma: Array) -> "Illumination":
        """With both lights moved alike."""
        person = self.person and moved_by(self.person, chroma)
        return replace(self, room=moved_by(self.room, chroma), person=person)

    @cached_property
    def as_one_light(self) -> "Illumination":
        return Illumination(self.light)


@cache
def slope_basis(rows: int, columns: int) -> Array:
    """Legendre's first three curves across and his first down, each of mean 0 and mean square 1."""
    axes = ((2 * np.arange(count) + 1) / count - 1 for count in (rows, columns))
    y, x = np.meshgrid(*axes, indexing="ij")
    curves = x, 1.5 * x**2 - 0.5, 2.5 * x**3 - 1.5 * x, y
    return (np.dstack(curves) * np.sqrt([3, 5, 7, 3])).astype(np.float32)
