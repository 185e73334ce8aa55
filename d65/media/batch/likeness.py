"""Whether two pictures show the same scene, however each was exposed and balanced."""

import cv2
import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import DEGREES_PER_LOG
from d65.pipeline.follow.coarse import COLUMNS, ROWS, Cells, median
from d65.spectra.sensor import Sensor

_DARKEST = -5.5  # log brightness; below it there is only noise
_NOISE = 0.005  # in log units; two blank pictures are not known to be alike
_MOST_UNLIKE = 0.35  # unrelated pictures come to about 1, and seldom to under 0.4


def cells_of(frame: Array, sensor: Sensor) -> Cells:
    """Of every pixel. `Cells.of` reads only a few, which a slight shift would change altogether."""
    small = cv2.resize(frame, (4 * COLUMNS, 4 * ROWS), interpolation=cv2.INTER_AREA)
    return Cells.of(small, sensor)


def structure_of(frame: Array, sensor: Sensor) -> Array:
    """Each coarse cell's log brightness and chroma, less what they all have in common."""
    cells = cells_of(frame, sensor)
    level = np.maximum(cells.level, _DARKEST)
    chroma = np.zeros_like(cells.chroma)
    if cells.show_something:
        readable = cells.chroma[cells.readable]
        chroma[cells.readable] = (readable - median(readable)) / DEGREES_PER_LOG
    return np.column_stack([level - median(level), chroma])


def unlikeness(one: Array, other: Array) -> float:
    """How much two structures differ, beside how much either differs within itself."""
    steps = one - other
    apart = np.linalg.norm(steps - median(steps), axis=1).mean()
    spreads = (np.linalg.norm(each, axis=1).mean() for each in (one, other))
    return float(max(apart, _NOISE) / max(np.hypot(*spreads), _NOISE))


def are_alike(one: Array, other: Array) -> bool:
    return unlikeness(one, other) < _MOST_UNLIKE
