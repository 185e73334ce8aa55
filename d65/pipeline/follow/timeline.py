"""The lights through a whole clip, ready to be read at any time."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d65.frames import Array, Region
from d65.pipeline.chroma import light_at
from d65.pipeline.follow.details import with_details
from d65.pipeline.illumination import Illumination
from d65.spectra.light import Light
from d65.spectra.sensor import Sensor

_STEPS_A_UNIT = 50  # a smaller move is not worth baking a new transform


@dataclass(frozen=True)
class Shot:
    """`usual` holds throughout, unless a `track` has rows of time, chroma, confidence, details."""

    start: float
    usual: Illumination
    track: Array | None = None


@dataclass(frozen=True)
class Timeline:
    """`usual` is the whole clip's. Only a still's timeline has a matte."""

    usual: Illumination
    shots: list[Shot]

    @classmethod
    def constant(cls, illumination: Illumination) -> "Timeline":
        return cls(illumination, [Shot(0.0, illumination)])

    @property
    def light(self) -> Light:
        return self.usual.light

    def shot_at(self, time: float) -> int:
        return max(bisect_right(self.shots, time, key=lambda shot: shot.start) - 1, 0)

    def at(self, time: float) -> Illumination:
        """The lights at a time in seconds: the same object for as long as they do not move."""
        shot = self.shots[self.shot_at(time)]
        if shot.track is None:
            return shot.usual
        after = bisect_right(shot.track, time, key=lambda row: row[0])
        near = shot.track[max(after - 1, 0) : after + 1]
        share = np.interp(time, near[:, 0], range(len(near)))
        row = (near[0] + share * (near[-1] - near[0]))[1:]
        steps = np.rint(row * _STEPS_A_UNIT) / _STEPS_A_UNIT
        return illumination_of(tuple(steps), shot.usual.room.sensor, shot.usual.region)


@lru_cache(16)
def illumination_of(row: tuple[float, ...], sensor: Sensor, region: Region) -> Illumination:
    """From chroma, confidence and details."""
    return with_details(light_at(np.array(row[:2]), row[2], sensor), np.array(row[3:]), region)
