"""Gathering a clip's estimates, shot by shot, and making a timeline of them.

As live, the room's light is the detector's measured `shift` plus a rest that comes from the
estimator. With the future in hand, neither lags and nothing has to settle.
"""

import math
from array import array
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from d65.frames import WHOLE, Array
from d65.pipeline.chroma import chroma_of
from d65.pipeline.estimate.thumbnail import thumbnail
from d65.pipeline.follow.belief import NO_EVIDENCE, precision_of
from d65.pipeline.follow.change import CUT_SIDE, Detector, Event
from d65.pipeline.follow.coarse import Cells
from d65.pipeline.follow.people import FACE_CHECK_S, FaceWatch
from d65.pipeline.follow.smoothing import Estimate, track_of, usual_row
from d65.pipeline.follow.timeline import Shot, Timeline, illumination_of
from d65.pipeline.illumination import Illumination
from d65.pipeline.settings import Settings
from d65.spectra.light import no_evidence

_LOOK_EVERY_S = 0.095
_ESTIMATE_EVERY_S, _EARLY_EVERY_S, _EARLY_COUNT = 0.95, 0.28, 4  # short shots need several too
_REACH_S = {Event.STILL: 20.0, Event.MOVED: 40.0}  # how far estimates are averaged, each way
_LOST_REACH_S = 4.0
_REACH_DEG = 6.0  # nor are they averaged over a larger change of light
_INTRUDED = 0.3  # the weight of an estimate made with something new in front of the background


@dataclass(frozen=True)
class _Glimpse:
    time: float
    frame: Array
    cells: Cells


class _Evidence:
    """What one shot shows, gathered as it plays."""

    def __init__(self, start: float, settings: Settings, detector: Detector) -> None:
        self.start, self.region = start, WHOLE
        self.estimates: list[Estimate] = []
        self._settings, self._detector = settings, detector
        self._looks = array("d")
        self._looked_at = self._asked_at = -math.inf
        self._asked = 0
        self._distance = 0.0  # along the shot, in reaches
        self._asked_shift = detector.shift
        self._face: FaceWatch | None = None

    @property
    def looks(self) -> Array:
        """Rows of time and the detector's shift."""
        return np.reshape(self._looks, (-1, 3))

    def take(self, glimpse: _Glimpse) -> None:
        time = glimpse.time
        if time - self._looked_at < _LOOK_EVERY_S:
            return
        event = self._detector.observe(glimpse.cells, time)
        self._distance += min(time - self._looked_at, 1) / _REACH_S.get(event, _LOST_REACH_S)
        self._looked_at = time
        if event is Event.BLIND:
            return
        self._looks.extend((time, *self._detector.shift))
        interval = _EARLY_EVERY_S if self._asked < _EARLY_COUNT else _ESTIMATE_EVERY_S
        if self._face and self._face.has_changed(glimpse.cells, self._detector.shift):
            interval = FACE_CHECK_S
        if time - self._asked_at >= interval or event is Event.RELIT:
            self._estimate(glimpse, interval * (_INTRUDED if event is Event.MOVED else 1))

    def _estimate(self, glimpse: _Glimpse, weight: float) -> None:
        shift = self._detector.shift
        self._distance += math.dist(shift, self._asked_shift) / _REACH_DEG
        self._asked, self._asked_at, self._asked_shift = self._asked + 1, glimpse.time, shift
        found = self._settings.estimate(thumbnail(glimpse.frame, self._settings.sensor))
        self._face, room = FaceWatch(found, glimpse.cells, shift), found.room
        if room.confidence >= NO_EVIDENCE:
            self.region = found.region
            self.estimates.append(
                Estimate(
                    found=replace(found, matte=None),
                    room=np.append(chroma_of(room), room.confidence),
                    weight=weight * precision_of(room.confidence),
                    time=glimpse.time,
                    distance=self._distance,
                    shift=shift,
                )
            )


def analyse(
    frames: Iterable[tuple[float, Array]], settings: Settings, mode: str = "track"
) -> Timeline:
    """The timeline of (time, BGR frame) pairs in rising time.

    `mode` is "track" to follow the lights, "shot" to fix them for each shot or "fixed" for all.
    """
    # A shot with no estimates keeps the last one's light.
    telling = [shot for shot in _gather(frames, settings) if shot.estimates]
    if not telling:
        return Timeline.constant(Illumination(no_evidence(settings.sensor)))

    def usual(shots: list[_Evidence]) -> Illumination:
        row = usual_row([estimate for shot in shots for estimate in shot.estimates])
        return illumination_of(tuple(row), settings.sensor, shots[0].region)

    overall = usual(telling)
    shots = [
        Shot(
            shot.start,
            overall if mode == "fixed" else usual([shot]),
            track_of(shot.looks, shot.estimates) if mode == "track" else None,
        )
        for shot in telling
    ]
    return Timeline(overall, [replace(shots[0], start=0.0), *shots[1:]])


def _gather(frames: Iterable[tuple[float, Array]], settings: Settings) -> list[_Evidence]:
    detector = Detector()
    guesses = _Evidence(0.0, settings, detector)  # for a clip that never shows anything clearly
    shots: list[_Evidence] = []
    ahead: deque[_Glimpse] = deque()

    def take_next() -> None:
        if detector.cuts_to([glimpse.cells for glimpse in ahead]):
            shots.append(_Evidence(ahead[0].time, settings, detector))
        shots[-1].take(ahead.popleft())

    for time, frame in frames:
        glimpse = _Glimpse(time, frame, Cells.of(frame, settings.sensor))
        if glimpse.cells.show_something:
            ahead.append(glimpse)
        elif not shots:
            guesses.take(glimpse)
        if len(ahead) == CUT_SIDE:
            take_next()
    while ahead:
        take_next()
    return shots or [guesses]
