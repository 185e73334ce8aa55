"""A clip's frames on their way through the stages that find its edits."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

import cv2
import numpy as np

from d65.frames import Array
from d65.pipeline.estimate.thumbnail import sample
from d65.pipeline.follow.coarse import COLUMNS, ROWS, Cells
from d65.spectra.sensor import Sensor
from d65.spectra.tone import LINEAR

LOOK_EVERY_S = 0.095
_TAPS = 8  # enough that fine texture in motion does not look like change
_MOST_AHEAD = 256  # frames, however close their times


class FrameKind(Enum):
    PICTURE = auto()
    CARD = auto()
    BLACK = auto()


@dataclass(eq=False)
class Glimpse:
    """One frame. `codes` has each cell's mean codes from 0 to 1, which is what editors mix.

    The stages fill in the rest. `flicker` is chroma that has been taken out of `cells`. The first
    frame after a gradual transition has that `transition`, as a `Shot` does.
    """

    time: float
    frame: Array
    cells: Cells
    codes: Array
    kind: FrameKind = FrameKind.PICTURE
    flicker: Array = field(default_factory=lambda: np.zeros(2))
    starts_shot: bool = False
    transition: Array | None = None

    @classmethod
    def of(cls, time: float, frame: Array, sensor: Sensor) -> "Glimpse":
        codes = sample(frame, LINEAR, ROWS, COLUMNS, _TAPS)[0]
        return cls(time, frame, Cells.of(frame, sensor), codes)

    @property
    def is_visible(self) -> bool:
        return self.kind is FrameKind.CARD or self.cells.show_something

    def distance_to(self, other: "Glimpse") -> float:
        """The mean difference of codes."""
        return cv2.norm(self.codes, other.codes, cv2.NORM_L1) / self.codes.size


def with_future(
    glimpses: Iterable[Glimpse], seconds: float, fewest: int = 1
) -> Iterator[deque[Glimpse]]:
    """Each glimpse and those up to the first that is `seconds` later, but `fewest` at least."""
    ahead: deque[Glimpse] = deque()
    for glimpse in glimpses:
        ahead.append(glimpse)
        while len(ahead) > _MOST_AHEAD or (
            len(ahead) >= fewest and glimpse.time - ahead[0].time >= seconds
        ):
            yield ahead
            ahead.popleft()
    while ahead:
        yield ahead
        ahead.popleft()


def looks_among(glimpses: Iterable[Glimpse]) -> Iterator[Glimpse]:
    """Ten a second, and the first of each shot and of what follows darkness."""
    last = None
    for glimpse in glimpses:
        if (
            last is None
            or glimpse.starts_shot
            or glimpse.time - last.time >= LOOK_EVERY_S
            or (glimpse.is_visible and not last.is_visible)
        ):
            last = glimpse
            yield glimpse
