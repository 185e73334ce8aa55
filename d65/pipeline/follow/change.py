"""Telling a change of light from a change of content.

A change of light moves the colour of every part of the frame alike; an object moves only its
own part. So each cell of a coarse grid is compared with what it showed before.
"""

from enum import Enum, auto

import numpy as np

from d65.frames import Array
from d65.pipeline.follow.coarse import COLUMNS, FEWEST_CELLS, ROWS, Cells, length, median

_SAME_CHROMA_DEG = 1.0
_SAME_LEVEL = 0.05  # log brightness, once the exposure's change is taken out
_TRUSTED_AFTER_S = 0.75
_BACKGROUND_AFTER_S = 4.0
_ENOUGH = 0.25  # this share of cells can vouch for the light
_MOST = 0.55
_SUDDEN_DEG = 3.0


class Event(Enum):
    DIM = auto()  # too dark or too blown, as it has always been: a guess is better than none
    BLIND = auto()  # too dark, too blown or a flash, after better: hold on to the light
    STILL = auto()  # the same things in view, perhaps under a drifting light
    MOVED = auto()  # some things changed, but the background shows the light
    LOST = auto()  # a pan or a cut: nothing shows the light
    RELIT = auto()  # the light changed at once


class Detector:
    """Notices new lights, new views and darkness, live and in files.

    `shift` is the chroma by which the light has moved since the start, as far as cells show.
    """

    def __init__(self) -> None:
        self.shift = self._renewed_at = np.zeros(2)
        self._chroma = np.zeros((ROWS * COLUMNS, 2))  # less the shift at the time
        self._level = np.zeros(ROWS * COLUMNS)  # less the exposure at the time
        self._since = np.full(ROWS * COLUMNS, np.nan)  # when it last changed; NaN if never read
        self._exposure = 0.0
        self._suspect_jump = self._has_seen = False

    def observe(self, cells: Cells, time: float) -> Event:
        """Take in the next look at the scene; looks come five to ten times a second."""
        if not cells.show_something:
            return Event.BLIND if self._has_seen else Event.DIM
        self._has_seen = True
        known = cells.readable & ~np.isnan(self._since)
        count = np.count_nonzero(known)
        if count < FEWEST_CELLS:
            self._start_over(cells, time)
            return Event.LOST
        steps = cells.chroma - self._chroma - self.shift
        jump = _common_step(steps[known])
        if length(jump) > _SUDDEN_DEG:
            return self._jump(jump, cells, time)
        self._suspect_jump = False

        same = known & (length(steps - jump) < _SAME_CHROMA_DEG + 0.4 * length(jump))
        if same.any():
            brighter = cells.level - self._level
            self._exposure = float(median(brighter[same]))
            same &= np.abs(brighter - self._exposure) < _SAME_LEVEL
        # Cells that changed a moment ago may be sliding along a gradient, as in a pan.
        trusted = same & (self._since <= time - _TRUSTED_AFTER_S)
        if np.count_nonzero(trusted) >= _ENOUGH * count:
            self.shift = self.shift + median(steps[trusted])
        self._remember(cells, cells.readable & ~same)
        self._since[cells.readable & ~same] = time
        if length(self.shift - self._renewed_at) > _SAME_CHROMA_DEG:
            # Under a drifting light, surfaces part ways little by little without having changed.
            self._remember(cells, same)
            self._renewed_at = self.shift
        background = np.count_nonzero(same & (self._since <= time - _BACKGROUND_AFTER_S))
        if background < _ENOUGH * count:
            return Event.LOST
        return Event.STILL if background > 0.85 * count else Event.MOVED

    def _jump(self, jump: Array, cells: Cells, time: float) -> Event:
        self._suspect_jump = not self._suspect_jump
        if self._suspect_jump:  # a flash is gone by the next look
            return Event.BLIND
        self.shift = self.shift + jump
        self._start_over(cells, time)
        return Event.RELIT

    def _start_over(self, cells: Cells, time: float) -> None:
        self._since = np.where(cells.readable, time - _BACKGROUND_AFTER_S, np.nan)
        self._remember(cells, cells.readable)

    def _remember(self, cells: Cells, changed: Array) -> None:
        self._chroma[changed] = cells.chroma[changed] - self.shift
        self._level[changed] = cells.level[changed] - self._exposure


def _common_step(steps: Array) -> Array:
    """The step that most cells took together, or none if enough of them stayed put."""
    if np.count_nonzero(length(steps) < _SAME_CHROMA_DEG) < _ENOUGH * len(steps):
        step = median(steps)
        # Surfaces answer a new lamp a little differently, the more so the larger the change.
        together = length(steps - step) < 0.3 + 0.4 * length(step)
        if np.count_nonzero(together) >= _MOST * len(steps):
            return step
    return np.zeros(2)
