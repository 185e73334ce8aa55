"""Lining up the looks of a view that moves, to tell a pan from an edit."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import chroma_and_level
from d65.pipeline.estimate.thumbnail import sample
from d65.pipeline.follow.glimpses import Glimpse
from d65.spectra.sensor import Sensor
from d65.spectra.tone import LINEAR

_ROWS, _COLUMNS, _TAPS = 36, 64, 3
_MISFIT = 0.55  # what lining up a pan leaves of the difference between its looks
_SEAM_LENGTH = 0.4  # of a line from side to side, which must be sharp...
_ABOVE_BESIDE = 2.5  # ...and this many times as sharp as the lines beside it


class PanMeter:
    """Sums over one shot's looks what a pan leaves at nothing, and an edit does not.

    `recoloured` is the change of chroma in what stays in view from each look to the next.
    `slid` is how far the picture has moved with a seam across it, in widths or heights.
    """

    def __init__(self, first: Glimpse, sensor: Sensor) -> None:
        self.recoloured, self.slid = np.zeros(2), 0.0
        self._sensor, self._codes, self._flicker = sensor, _fine_codes(first), first.flicker

    def take(self, look: Glimpse) -> None:
        codes = _fine_codes(look)
        down, across = _move_between(self._codes, codes)
        means = np.array([part.mean((0, 1)) for part in _overlap(self._codes, codes, down, across)])
        old, new = chroma_and_level(self._sensor.tone.decode(means), self._sensor)[0]
        self.recoloured = self.recoloured + (new - look.flicker) - (old - self._flicker)
        if down and _has_seam_across(look.frame):
            self.slid += abs(down) / _ROWS
        if across and _has_seam_across(look.frame.swapaxes(0, 1)):
            self.slid += abs(across) / _COLUMNS
        self._codes, self._flicker = codes, look.flicker


def show_one_picture_moving(looks: Sequence[Glimpse]) -> bool:
    in_place = moved = 0.0
    for old, new in pairwise(map(_fine_codes, looks)):
        moved += np.subtract(*_overlap(old, new, *_move_between(old, new))).std((0, 1)).sum()
        in_place += (old - new).std((0, 1)).sum()
    return bool(moved < _MISFIT * in_place)


def _fine_codes(look: Glimpse) -> Array:
    return sample(look.frame, LINEAR, _ROWS, _COLUMNS, _TAPS)[0]


def _move_between(old: Array, new: Array) -> tuple[int, int]:
    """How far the view has gone down and across, up to a third of the frame."""
    down, across = _ROWS // 3, _COLUMNS // 3
    padded = np.pad(old - old.mean((0, 1)), ((down, down), (across, across), (0, 0)), "edge")
    misfits = cv2.matchTemplate(padded, new - new.mean((0, 1)), cv2.TM_SQDIFF)
    left, top = cv2.minMaxLoc(misfits)[2]
    return top - down, left - across


def _overlap(old: Array, new: Array, down: int, across: int) -> tuple[Array, Array]:
    """The parts of each that show the same things."""

    def kept(move: int) -> slice:
        return slice(move, None) if move >= 0 else slice(move)

    return old[kept(down), kept(across)], new[kept(-down), kept(-across)]


def _has_seam_across(frame: Array) -> bool:
    """Whether the picture changes sharply along one exactly level line."""
    some = frame[:, :: frame.shape[1] // _COLUMNS + 1].astype(np.float32)
    steps = np.abs(some[2:] - some[:-2]).sum(2)
    beside = np.maximum(steps[:-4], steps[4:])
    return bool(((steps[2:-2] > _ABOVE_BESIDE * beside).mean(1) > _SEAM_LENGTH).any())
