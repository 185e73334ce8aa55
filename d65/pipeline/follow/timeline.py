"""The light through a whole clip, smoothed in both directions and never across a cut.

As in the tracker, the light is the scene's measured `shift` plus a rest that comes from the
estimator. With the future in hand, neither lags and nothing has to settle.
"""

import math
from array import array
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from d65.frames import Array
from d65.pipeline import registry
from d65.pipeline.chroma import chroma_of, light_at
from d65.pipeline.estimate.thumbnail import thumbnail
from d65.pipeline.follow.belief import NO_EVIDENCE, precision_of
from d65.pipeline.follow.cells import Cells
from d65.pipeline.follow.change import CUT_SIDE, Detector, Event
from d65.pipeline.illumination import Illumination
from d65.pipeline.settings import Settings
from d65.spectra.light import Light, no_evidence
from d65.spectra.sensor import Sensor

_LOOK_EVERY_S = 0.095
_ESTIMATE_EVERY_S, _EARLY_EVERY_S, _EARLY_COUNT = 0.95, 0.28, 4  # short shots need several too
_REACH_S = {Event.STILL: 20.0, Event.MOVED: 40.0}  # how far estimates are averaged, each way
_LOST_REACH_S = 4.0
_REACH_DEG = 6.0  # nor are they averaged over a larger change of light
_INTRUDED = 0.3  # the weight of an estimate made with something new in front of the background
_OUTLIER_DEG = 1.5
_SHIFT_BLUR_S, _REST_BLUR_S = 0.15, 0.6
_STEP_DEG = 0.02  # a smaller move is not worth baking a new transform


@dataclass(frozen=True)
class Shot:
    """`usual` is the shot's usual light. `track` has rows of time, chroma and confidence."""

    start: float
    usual: Illumination
    track: Array | None = None


@dataclass(frozen=True)
class Timeline:
    """`light` is the usual light of the whole clip."""

    light: Light
    shots: list[Shot]

    @classmethod
    def constant(cls, illumination: Illumination) -> "Timeline":
        return cls(illumination.light, [Shot(0.0, illumination)])

    def shot_at(self, time: float) -> int:
        return max(bisect_right(self.shots, time, key=lambda shot: shot.start) - 1, 0)

    def at(self, time: float) -> Illumination:
        """The light at a time in seconds: the same object for as long as it does not move."""
        shot = self.shots[self.shot_at(time)]
        if shot.track is None:
            return shot.usual
        after = bisect_right(shot.track, time, key=lambda row: row[0])
        near = shot.track[max(after - 1, 0) : after + 1].T
        x, y, confidence = (float(np.interp(time, near[0], values)) for values in near[1:])
        return _stepped(
            round(x / _STEP_DEG), round(y / _STEP_DEG), round(confidence, 2), shot.usual.room.sensor
        )


@lru_cache(16)
def _stepped(x: int, y: int, confidence: float, sensor: Sensor) -> Illumination:
    return Illumination(light_at(_STEP_DEG * np.array([x, y]), confidence, sensor))


@dataclass(frozen=True)
class _Glimpse:
    time: float
    frame: Array
    cells: Cells


class _Evidence:
    """What one shot shows, gathered as it plays."""

    def __init__(self, start: float, settings: Settings, detector: Detector) -> None:
        self.start = start
        self._estimator, self._sensor = registry.estimator(settings.estimator), settings.sensor
        self._detector = detector
        self._looks, self._estimates = array("d"), array("d")
        self._looked_at = self._asked_at = -math.inf
        self._asked = 0
        self._distance = 0.0  # along the shot, in reaches
        self._asked_shift = detector.shift

    @property
    def looks(self) -> Array:
        """Rows of time and the scene's shift."""
        return np.reshape(self._looks, (-1, 3))

    @property
    def estimates(self) -> Array:
        """Rows of chroma, confidence, weight, time and distance."""
        return np.reshape(self._estimates, (-1, 6))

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
        if time - self._asked_at >= interval or event is Event.RELIT:
            self._estimate(glimpse, interval * (_INTRUDED if event is Event.MOVED else 1))

    def _estimate(self, glimpse: _Glimpse, weight: float) -> None:
        self._distance += math.dist(self._detector.shift, self._asked_shift) / _REACH_DEG
        self._asked, self._asked_at, self._asked_shift = (
            self._asked + 1,
            glimpse.time,
            self._detector.shift,
        )
        light = self._estimator(thumbnail(glimpse.frame, self._sensor)).room
        if light.confidence >= NO_EVIDENCE:
            weight *= precision_of(light.confidence)
            self._estimates.extend(
                (*chroma_of(light), light.confidence, weight, glimpse.time, self._distance)
            )


def analyse(
    frames: Iterable[tuple[float, Array]], settings: Settings, mode: str = "track"
) -> Timeline:
    """The timeline of (time, BGR frame) pairs in rising time.

    `mode` is "track" to follow the light, "shot" for one light a shot or "fixed" for one in all.
    """
    sensor, detector = settings.sensor, Detector()
    guesses = _Evidence(0.0, settings, detector)
    gathered: list[_Evidence] = []
    ahead: deque[_Glimpse] = deque()

    def take_next() -> None:
        if detector.cuts_to([glimpse.cells for glimpse in ahead]):
            gathered.append(_Evidence(ahead[0].time, settings, detector))
        gathered[-1].take(ahead.popleft())

    for time, frame in frames:
        glimpse = _Glimpse(time, frame, Cells.of(frame, sensor))
        if glimpse.cells.show_something:
            ahead.append(glimpse)
        elif not gathered:
            guesses.take(glimpse)
        if len(ahead) == CUT_SIDE:
            take_next()
    while ahead:
        take_next()
    # A shot with no estimates keeps the last one's light.
    telling = [shot for shot in gathered or [guesses] if len(shot.estimates)]
    if not telling:
        return Timeline.constant(Illumination(no_evidence(sensor)))
    overall = _usual_light(np.vstack([shot.estimates for shot in telling]), sensor)
    shots = [
        Shot(
            shot.start,
            overall if mode == "fixed" else _usual_light(shot.estimates, sensor),
            _track(shot.looks, shot.estimates) if mode == "track" else None,
        )
        for shot in telling
    ]
    return Timeline(overall.light, [replace(shots[0], start=0.0), *shots[1:]])


def _usual_light(estimates: Array, sensor: Sensor) -> Illumination:
    centre = _robust_mean(estimates[:, :3], estimates[:, 3])
    return Illumination(light_at(centre[:2], centre[2], sensor))


def _robust_mean(rows: Array, weights: Array) -> Array:
    """Of rows of chroma and confidence: a mean of near ones, and a median against far ones."""
    centre = weights @ rows / weights.sum()
    for _ in range(8):
        trust = weights / np.hypot(np.hypot(*(rows - centre).T[:2]), _OUTLIER_DEG)
        centre = trust @ rows / trust.sum()
    return centre


def _track(looks: Array, estimates: Array) -> Array:
    times, shifts = looks[:, 0], looks[:, 1:]
    weights, asked_at, distances = estimates[:, 3:].T
    rests = estimates[:, :3].copy()
    rests[:, :2] -= shifts[np.searchsorted(times, asked_at)]
    averaged = np.array(
        [_robust_mean(rests[near], weights[near] * bell) for near, bell in _bells(distances, 1)]
    )
    rest = np.column_stack([np.interp(times, asked_at, column) for column in averaged.T])
    track = _blurred(times, rest, _REST_BLUR_S)
    track[:, :2] += _blurred(times, shifts, _SHIFT_BLUR_S)
    return np.column_stack([times, track])


def _bells(positions: Array, width: float) -> Iterable[tuple[slice, Array]]:
    """For each of some rising positions, its neighbours and their Gaussian weights."""
    for position in positions:
        near = slice(*np.searchsorted(positions, (position - 3 * width, position + 3 * width)))
        yield near, np.exp(-0.5 * ((positions[near] - position) / width) ** 2)


def _blurred(times: Array, rows: Array, width_s: float) -> Array:
    return np.array([bell @ rows[near] / bell.sum() for near, bell in _bells(times, width_s)])
