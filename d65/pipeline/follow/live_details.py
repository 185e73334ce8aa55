"""The person's light, the slope and the tone curve, through a live stream."""

import math

import numpy as np

from d65.frames import Array
from d65.pipeline.follow.details import CONTRAST, COUNT, OFFSET, PERSON, SLOPE, details_of
from d65.pipeline.follow.gliding import GENTLE_S, QUICK_S, SLACK_DEG, Glider
from d65.pipeline.follow.people import AWAY_S, RELIT_SKIN_DEG
from d65.pipeline.illumination import Illumination

_PERSON_MEMORY_S, _SLOPE_MEMORY_S, _CURVE_MEMORY_S = 10.0, 10.0, 30.0
_PERSON_QUICK_S, _HURRY_S = 0.15, 1.0
_CURVE_GLIDE_S, _CURVE_SLACK = 2.0, 0.04


class DetailTracker:
    """Averages each estimate's details, and starts again when a face's light really changes."""

    def __init__(self) -> None:
        self._goal = np.zeros(COUNT)
        self._gliders = Glider(PERSON.stop), Glider(SLOPE.stop - SLOPE.start), Glider(1)
        self._skin: Array | None = None  # under the believed light, less the room's shift
        self._heard_of_face = self._heard_of_room = 0
        self._heard_at = self._face_seen_at = self._face_changed_at = -math.inf

    def forget_the_lights(self) -> None:
        """After a new light or a cut. The curve goes too, since it shows best under a cast."""
        self._heard_of_room, self._skin = 0, None

    def hear(self, found: Illumination, room: Array, shift: Array, time: float) -> None:
        """`room` is the believed chroma of the room's light, and `shift` the detector's."""
        details, waited = details_of(found, room), min(time - self._heard_at, 4)
        self._heard_at = time

        def average(part: slice | int, count: int, memory_s: float) -> float:
            share = max(1 / count, -math.expm1(-waited / memory_s))
            self._goal[part] += share * (details[part] - self._goal[part])
            return share

        self._heard_of_room += 1
        average(CONTRAST, self._heard_of_room, _CURVE_MEMORY_S)
        average(SLOPE, self._heard_of_room, _SLOPE_MEMORY_S)
        if found.skin is None:
            if time - self._face_seen_at > AWAY_S:
                self._goal[OFFSET], self._skin = 0, None
            return
        skin, self._face_seen_at = found.skin - shift, time
        if self._skin is None or math.dist(skin, self._skin) > RELIT_SKIN_DEG:
            self._skin, self._heard_of_face, self._face_changed_at = skin, 0, time
        self._heard_of_face += 1
        self._skin = self._skin + average(PERSON, self._heard_of_face, _PERSON_MEMORY_S) * (
            skin - self._skin
        )

    def glide(self, elapsed: float, time: float, is_fresh: bool) -> Array:
        """The details to show. `is_fresh` says that the room's light is itself still settling."""
        person, slope, curve = self._gliders
        if is_fresh or time - self._face_changed_at < _HURRY_S:
            person.follow(self._goal[PERSON], elapsed / _PERSON_QUICK_S, 0)
        else:
            person.follow(self._goal[PERSON], elapsed / GENTLE_S, SLACK_DEG)
        slope.follow(self._goal[SLOPE], elapsed / (QUICK_S if is_fresh else GENTLE_S), SLACK_DEG)
        if is_fresh:
            curve.follow(self._goal[CONTRAST:], elapsed / QUICK_S, 0)
        else:
            curve.follow(self._goal[CONTRAST:], elapsed / _CURVE_GLIDE_S, _CURVE_SLACK)
        return np.concatenate([glider.position for glider in self._gliders])
