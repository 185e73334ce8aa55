"""The light over time: held while only content changes, followed when it changes itself.

The light is the sum of two parts. The scene's `shift` is measured against the same surfaces a
moment ago, so it is precise and followed at once. The rest comes from the estimator, whose
errors depend on what is in view, so it is averaged over many seconds.
"""

import math
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass

import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import chroma_of, light_at
from d65.pipeline.estimate.thumbnail import Thumbnail, thumbnail
from d65.pipeline.follow.belief import NO_EVIDENCE, Belief, precision_of
from d65.pipeline.follow.cells import Cells
from d65.pipeline.follow.change import Detector, Event
from d65.pipeline.illumination import Illumination
from d65.spectra.light import Light, no_evidence
from d65.spectra.sensor import Sensor

# Just under tenths of a second, so that 10, 30 and 60 fps all look equally often.
_ALERT_LOOK_S, _CALM_LOOK_S = 0.095, 0.195
_SETTLE_S, _SETTLE_EVERY_S = 0.7, 0.19  # after a fresh start, estimates come fast and count alike
_URGENT = 0.28  # of the usual wait between estimates
_FORGET_OVER_DEG = 6.0  # a light that has drifted this far is mostly another light
_PULL_DEG = 5.0  # an estimate further off than this pulls no harder
_QUICK_S, _GENTLE_S = 0.12, 1.0  # time constants
_SLACK_DEG = 0.12  # the goal may wander this far before the picture follows
_INVISIBLE_DEG = 0.02  # a smaller move is not worth baking a new transform


@dataclass(frozen=True)
class _Pace:
    estimate_every_s: float
    memory_s: float


_PACES = {
    Event.STILL: _Pace(4.0, 20.0),
    Event.MOVED: _Pace(2.0, 60.0),
    Event.LOST: _Pace(1.0, 15.0),
}


@dataclass(frozen=True)
class _Request:
    answer: "Future[Illumination]"
    shift: Array
    share: float
    pace: _Pace


class _Follower:
    """A point that glides towards a goal, and lets the goal wander within some slack."""

    def __init__(self) -> None:
        self.position = np.zeros(2)

    def follow(self, goal: Array, time_constants: float, slack: float) -> None:
        if (distance := math.dist(goal, self.position)) > slack:
            share = -math.expm1(-time_constants) * (1 - slack / distance)
            self.position = self.position + share * (goal - self.position)


class Tracker:
    """Follows one stream. With an `executor`, estimates run there and no frame waits for one."""

    def __init__(
        self,
        estimator: Callable[[Thumbnail], Illumination],
        sensor: Sensor,
        executor: Executor | None = None,
    ) -> None:
        self._estimator, self._sensor, self._executor = estimator, sensor, executor
        self._detector, self._belief = Detector(), Belief()
        self._request: _Request | None = None
        self._time = self._next_look = self._asked_at = self._started_at = -math.inf
        self._doubted_since: float | None = None
        self._has_seen = False
        self._heard = 0  # estimates since the fresh start
        self._asked_shift = np.zeros(2)
        self._shift, self._rest, self._shown = _Follower(), _Follower(), np.zeros(2)
        self._found = Illumination(no_evidence(sensor))

    def update(self, frame: Array, time: float) -> Illumination:
        """The light for a checked frame, the same object until it moves. `time` never falls."""
        elapsed, self._time = time - self._time, time
        if time >= self._next_look:
            shift = self._detector.shift
            event = self._detector.observe(Cells.of(frame, self._sensor), time)
            self._react(event, frame)
            is_calm = event in _PACES and math.dist(shift, self._detector.shift) < _SLACK_DEG
            self._next_look = time + (_CALM_LOOK_S if is_calm else _ALERT_LOOK_S)
        if self._request and self._request.answer.done():
            request, self._request = self._request, None
            self._hear(request)
        self._glide(elapsed)
        return self._found

    def _react(self, event: Event, frame: Array) -> None:
        if event is Event.BLIND:
            return
        if event is Event.DIM:
            pace = _PACES[Event.STILL]
            is_due = self._time - self._asked_at >= pace.estimate_every_s
            if is_due and not self._request:
                self._ask(thumbnail(frame, self._sensor), 0.2, pace)
            return
        if event is Event.RELIT or not self._has_seen:
            self._has_seen = True
            # Until an estimate confirms it, this could be a sheet held over the lens.
            self._shift.position = self._detector.shift
            self._rest.position = self._belief.chroma = self._shown - self._detector.shift
            self._start_afresh()
        pace = _PACES.get(event, _PACES[Event.LOST])
        waited = self._time - self._asked_at
        drift = math.dist(self._detector.shift, self._asked_shift)
        if self._is_settling():
            due, share = _SETTLE_EVERY_S, 1 / (self._heard + 1)
        else:
            is_urgent = drift > 2 or self._doubted_since is not None
            due = pace.estimate_every_s * (_URGENT if is_urgent else 1)
            share = -math.expm1(-min(waited, 4) / pace.memory_s - drift / _FORGET_OVER_DEG)
        if waited >= due and not self._request:
            self._ask(thumbnail(frame, self._sensor), share, pace)

    def _is_settling(self) -> bool:
        return not self._heard or self._time - self._started_at < _SETTLE_S

    def _start_afresh(self) -> None:
        self._heard, self._asked_at = 0, -math.inf
        self._request = self._doubted_since = None

    def _ask(self, view: Thumbnail, share: float, pace: _Pace) -> None:
        if self._executor:
            answer = self._executor.submit(self._estimator, view)
        else:
            answer = Future()
            answer.set_result(self._estimator(view))
        self._asked_at, self._asked_shift = self._time, self._detector.shift
        self._request = _Request(answer, self._detector.shift, share, pace)

    def _hear(self, request: _Request) -> None:
        light = request.answer.result().room
        if not light.confidence >= NO_EVIDENCE:  # NaN too
            self._doubted_since = None
            return
        chroma, share = chroma_of(light) - request.shift, request.share
        if self._is_settling() or not self._belief.is_contradicted_by(chroma, light.confidence):
            self._doubted_since = None
        elif self._doubted_since is None:
            self._doubted_since = self._time
        elif self._time - self._doubted_since >= self._patience_s(request.pace, light):
            self._start_afresh()
            share = 1.0
        if not self._heard:
            self._started_at = self._time
        self._heard += 1
        reach = math.inf if self._is_settling() else share * _PULL_DEG
        self._belief.add(chroma, light.confidence, share, reach)
        self._found = Illumination(light_at(self._shown, self._belief.confidence, self._sensor))

    def _patience_s(self, pace: _Pace, estimate: Light) -> float:
        """How long estimates must contradict the belief before it is dropped."""
        if pace is _PACES[Event.LOST]:
            return 0.5
        if precision_of(estimate.confidence) > 1.5 * self._belief.precision:
            return 4.0
        # The background says that the light is the same, so a newcomer must outlast the old view.
        return min(max((self._time - self._started_at) / 2, 4.0), 60.0)

    def _glide(self, elapsed: float) -> None:
        if not self._belief.precision:
            return
        fresh = self._time - self._started_at < 2 * _SETTLE_S
        self._shift.follow(self._detector.shift, elapsed / _QUICK_S, _SLACK_DEG)
        if fresh:
            self._rest.follow(self._belief.chroma, elapsed / _QUICK_S, 0)
        else:
            self._rest.follow(self._belief.chroma, elapsed / _GENTLE_S, _SLACK_DEG)
        chroma = self._shift.position + self._rest.position
        if math.dist(chroma, self._shown) > _INVISIBLE_DEG:
            self._shown = chroma
            self._found = Illumination(light_at(chroma, self._belief.confidence, self._sensor))
