"""The reader thread: keeps the newest frame, and reconnects when the source fails."""

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from enum import Enum
from typing import Self

from d65.camera.handoff import Newest
from d65.camera.sources.source import BalanceLock, Connection, Request, Source, SourceLostError
from d65.frames import Array
from d65.limits import check_frame_size

FIRST_RETRY_S, LAST_RETRY_S = 0.25, 5.0
STALLED_AFTER_S = 1.0
_WAKE_S = 0.05
_RATE_WINDOW_S = 2.0
_HEALTHY_AFTER_S = 10.0  # a connection that lasts this long starts the back-off afresh
_CLOSE_TIMEOUT_S = 12.0  # OpenCV's longest wait for a frame is 10 s


class State(Enum):
    OPENING = "opening"
    LIVE = "live"
    STALLED = "stalled"
    RECONNECTING = "reconnecting"
    RESTING = "resting"
    ENDED = "ended"


@dataclass(frozen=True)
class Status:
    """`message` is a sentence for the user, and empty while all is well."""

    state: State
    message: str = ""


@dataclass(frozen=True, eq=False)
class Frame:
    """8-bit BGR `pixels`, shared by all readers, and their arrival by `time.perf_counter`."""

    pixels: Array
    time: float
    number: int


class Capture:
    """Reads `source` on its own thread from the moment it is made, until `close`.

    `lock`, `format` and `nominal_fps` are set before the first frame is offered. If reading
    fails for good, `frames` closes and `error` says why. With `ready`, the source is opened at
    once but not read until that is set. A camera is open only while `is_wanted` says so.
    """

    def __init__(
        self,
        source: Source,
        request: Request | None = None,
        ready: threading.Event | None = None,
        is_wanted: Callable[[], bool] = lambda: True,
    ) -> None:
        self.source = source
        self.request = request or Request()
        self.frames: Newest[Frame] = Newest()
        self.lock = BalanceLock(False, "")
        self.format = ""
        self.nominal_fps = 0.0
        self.failures = self.reconnects = 0
        self.error: Exception | None = None
        self._status = Status(State.OPENING, f"Opening {source.label}…")
        self._arrivals: deque[float] = deque()
        self._is_wanted = is_wanted if source.rests_when_unwanted else lambda: True
        self._new_controls: deque[Mapping[str, float]] = deque(maxlen=1)
        self._ready, self._stop = ready, threading.Event()
        self._thread = threading.Thread(target=self._run, name="d65 capture", daemon=True)
        self._thread.start()

    @property
    def status(self) -> Status:
        # A blocked read cannot report on itself, so silence is noticed by whoever asks.
        status, frame = self._status, self.frames.item
        patience_s = max(STALLED_AFTER_S, 3 / (self.nominal_fps or 30))
        if status.state is State.LIVE and frame and time.perf_counter() - frame.time > patience_s:
            return Status(State.STALLED, f"{self.source.label} has stopped sending. Waiting…")
        return status

    @property
    def fps(self) -> float:
        """The rate at which frames have really been arriving, or 0 until that is known."""
        times = self._arrivals.copy()
        span_s = times[-1] - times[0] if times else 0
        return (len(times) - 1) / span_s if span_s > 0.5 else 0.0

    @property
    def summary(self) -> str:
        """The source, and the size, format and rate really obtained from it."""
        if (frame := self.frames.item) is None or self.status.state is not State.LIVE:
            return self.source.label
        height, width = frame.pixels.shape[:2]
        mode = " ".join(filter(None, (f"{width}x{height}", self.format)))
        return f"{self.source.label}, {mode}" + (f" at {self.fps:.0f} fps" if self.fps else "")

    def lock_at(self, controls: Mapping[str, float]) -> None:
        """Move the camera's locked balance, as a newly chosen profile asks."""
        self._new_controls.append(controls)

    def stop(self) -> None:
        """Ask the thread to end, without waiting for it."""
        self._stop.set()

    def close(self) -> None:
        """End the thread, which restores the camera's settings."""
        self.stop()
        self._thread.join(_CLOSE_TIMEOUT_S)
        self.frames.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self) -> None:
        try:
            try:
                self._read_with_retries()
            finally:
                if self.frames.item:  # or the camera was never ours
                    self.source.restore()
        except Exception as error:  # for the owner to raise
            self.error = error
        self._status = Status(State.ENDED, str(self.error or ""))
        self.frames.close()

    def _read_with_retries(self) -> None:
        delay_s = FIRST_RETRY_S
        while not self._stop.is_set():
            if not self._is_wanted():
                self._rest()
                continue
            began = time.perf_counter()
            try:
                with closing(self.source.connect(self.request, self._stop)) as connection:
                    if self._read(connection):
                        return
                continue
            except SourceLostError as error:
                self.failures += 1
                self._status = Status(State.RECONNECTING, f"{error} Trying again…")
            if time.perf_counter() - began > _HEALTHY_AFTER_S:
                delay_s = FIRST_RETRY_S
            self._stop.wait(delay_s)
            delay_s = min(2 * delay_s, LAST_RETRY_S)

    def _rest(self) -> None:
        self.source.restore()  # a lost connection or a crash may have left it locked
        self._status = Status(State.RESTING, f"{self.source.label} is off until it is needed.")
        while not self._stop.wait(_WAKE_S):
            if self._is_wanted():
                self._status = Status(State.OPENING, f"Opening {self.source.label}…")
                return

    def _read(self, connection: Connection) -> bool:
        """True at the source's end, and False when it is no longer wanted."""
        self.format, self.nominal_fps = connection.format, connection.fps
        self._arrivals.clear()
        while self._ready and not (self._stop.is_set() or self._ready.wait(0.1)):
            pass
        while not self._stop.is_set() and self._is_wanted():
            if self._new_controls:
                self.request = replace(self.request, controls=self._new_controls.pop())
                connection.lock_at(self.request.controls)
            if (pixels := connection.read()) is None:
                return True
            check_frame_size(pixels.shape[1], pixels.shape[0], self.source.label)
            if connection.lock is not self.lock:
                self.lock = connection.lock
                # A replugged camera forgets its settings, and must come back to the same balance.
                controls = self.request.controls or self.lock.controls
                self.request = replace(self.request, controls=controls)
            previous, now = self.frames.item, time.perf_counter()
            self.reconnects += previous is not None and self._status.state is State.RECONNECTING
            self._arrivals.append(now)
            while len(self._arrivals) > 2 and now - self._arrivals[0] > _RATE_WINDOW_S:
                self._arrivals.popleft()
            self._status = Status(State.LIVE)
            self.frames.put(Frame(pixels, now, previous.number + 1 if previous else 0))
        return False
