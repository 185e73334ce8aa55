"""What live and file use share in following people: their matte, and changes in their light."""

import math
from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np

from d65.frames import Array
from d65.pipeline.estimate.thumbnail import Thumbnail, thumbnail
from d65.pipeline.follow.coarse import COLUMNS, ROWS, Cells
from d65.pipeline.illumination import Illumination, Matte

RELIT_SKIN_DEG = 2.0  # a face that turns or talks changes colour by less than this
AWAY_S = 4.0  # someone who looks away or steps out for less keeps their light
FACE_CHECK_S = 0.28  # a changed face is estimated again at most this often

_MOTION_SIZE = 64, 40
_MOTION = 0.025, 0.06  # in relative root brightness, from what noise does to what an edge does
_STILL_S = 0.6  # the time constant of a matte where nothing moves
_REFRESH_S = 0.25  # of a frame in which nothing does
_NEARBY = np.ones((5, 5), np.uint8)


class MatteFollower:
    """The matte on every frame: new at once where something moved, and steady elsewhere."""

    def __init__(self, find: Callable[[Thumbnail], Matte]) -> None:
        self._find = find
        self._matte: Matte | None = None
        self._reference: Array = np.zeros((*_MOTION_SIZE[::-1], 3), np.float32)
        self._found_at = -math.inf

    def place(self, lights: Illumination, frame: Callable[[], Array], time: float) -> Illumination:
        """`lights` with this frame's matte. Without a light on the person, it is never read."""
        if lights.person is None:
            self._matte = None
            return lights
        return replace(lights, matte=self._follow(thumbnail(frame(), lights.room.sensor), time))

    def _follow(self, view: Thumbnail, time: float) -> Matte:
        picture: Array = cv2.blur(view.region.spread(view.linear), (3, 3))
        picture = np.sqrt(cv2.resize(picture, _MOTION_SIZE) / (sum(cv2.mean(picture)) + 0.01))
        change = cv2.transform(cv2.absdiff(picture, self._reference), np.full((1, 3), 1 / 2))
        moved = cv2.dilate(((change - _MOTION[0]) / (_MOTION[1] - _MOTION[0])).clip(0, 1), _NEARBY)
        waited = abs(time - self._found_at)
        if self._matte and not moved.any() and waited < _REFRESH_S:
            return self._matte
        found = self._find(view)
        if self._matte and self._matte.people.shape == found.people.shape:
            shares = np.maximum(moved, -math.expm1(-waited / _STILL_S))
            old = self._matte.people
            people = old + cv2.resize(shares, old.shape[::-1]) * (found.people - old)
            found = found._replace(people=people)
            picture = self._reference + shares[..., None] * (picture - self._reference)
        self._matte, self._reference, self._found_at = found, picture, time
        return found


class FaceWatch:
    """Notices cheaply that the place where a face was has changed colour, by light or by motion."""

    def __init__(self, found: Illumination, cells: Cells, shift: Array) -> None:
        self._weights = np.zeros(ROWS * COLUMNS)
        if found.matte and found.skin is not None:
            faces = cv2.resize(found.matte.faces, (COLUMNS, ROWS), interpolation=cv2.INTER_AREA)
            self._weights = np.square(faces).ravel() / (np.square(faces).sum() + 1e-9)
        self._chroma, self._shift = self._weights @ cells.chroma, shift

    def has_changed(self, cells: Cells, shift: Array) -> bool:
        """`shift` is the detector's: a change that the whole room shares does not count."""
        step = self._weights @ (cells.chroma - (shift - self._shift)) - self._chroma
        return math.hypot(*step) > 0.7 * RELIT_SKIN_DEG
