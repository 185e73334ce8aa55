"""Frame rate, latency and dropped frames, in constant memory."""

import time
from collections import deque

import numpy as np

from d65.camera.capture import Frame

_BIN_MS = 0.1
_BINS = 50_000
_RECENT_S = 2.0


class Meter:
    """Counts frames as they reach their last stop: the screen, or else the outputs."""

    def __init__(self) -> None:
        self.frames = 0
        self.dropped = 0
        self.first_time: float | None = None
        self._last_number: int | None = None
        self._histogram = np.zeros(_BINS, np.int64)
        self._recent: deque[tuple[float, float]] = deque(maxlen=120)

    def count(self, frame: Frame, now: float | None = None) -> None:
        now = time.perf_counter() if now is None else now
        latency_ms = 1000 * (now - frame.time)
        if self._last_number is not None:  # numbers start again with another camera
            self.dropped += max(frame.number - self._last_number - 1, 0)
        self._last_number = frame.number
        self.first_time = now if self.first_time is None else self.first_time
        self.frames += 1
        self._histogram[min(int(latency_ms / _BIN_MS), _BINS - 1)] += 1
        self._recent.append((now, latency_ms))

    def pause(self) -> None:
        """Frames missed before the next one were not wanted, so they are not dropped."""
        self._last_number = None

    def fps(self, now: float) -> float:
        """The mean rate from the first frame until `now`, stalls included."""
        if self.first_time is None or now <= self.first_time:
            return 0.0
        return (self.frames - 1) / (now - self.first_time)

    def latency_ms(self, percentile: float) -> float | None:
        """Over the whole run, rounded up to 0.1 ms."""
        if not self.frames:
            return None
        index = np.searchsorted(self._histogram.cumsum(), self.frames * percentile / 100)
        return round(float(index + 1) * _BIN_MS, 1)

    def lately(self) -> tuple[float, float] | None:
        """The frame rate and the median latency of the last two seconds."""
        since = time.perf_counter() - _RECENT_S
        recent = [entry for entry in self._recent.copy() if entry[0] > since]
        if len(recent) < 2:
            return None
        times, latencies = zip(*recent, strict=True)
        return (len(times) - 1) / (times[-1] - times[0]), float(np.median(latencies))
