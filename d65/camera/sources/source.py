"""What every kind of live source offers."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

from d65.frames import Array

Size = tuple[int, int]  # width, height
DEFAULT_SIZE, DEFAULT_FPS = (1280, 720), 30.0
MAX_FPS = 1000.0
SILENCE_S = 3.0  # a source is lost after this long without a good frame


class SourceLostError(Exception):
    """The source cannot give frames now, but may later. The message is for the user."""


@dataclass(frozen=True)
class Request:
    """What to ask of a source; None leaves the choice to it.

    `lock` turns the camera's own white balance off, at `controls` if they are given.
    """

    size: Size | None = None
    fps: float | None = None
    lock: bool = True
    controls: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class BalanceLock:
    """Whether the camera's balance is known to be fixed. `controls` would fix it so again."""

    locked: bool
    message: str
    controls: Mapping[str, float] = field(default_factory=dict)


class Connection(ABC):
    """An open source, used by one thread."""

    format: str
    fps: float
    lock: BalanceLock

    @abstractmethod
    def read(self) -> Array | None:
        """Wait for the next 8-bit BGR frame. None at the end; `SourceLostError` on failure."""

    def lock_at(self, controls: Mapping[str, float]) -> None:  # noqa: B027 - most have no controls
        """Move a locked balance to these controls, from the next frame on."""

    @abstractmethod
    def close(self) -> None:
        """Release the source, leaving it as it was found."""


class Source(ABC):
    """`label` is for people and `key` for what is stored about it. Neither holds a password."""

    label: str
    key: str
    rests_when_unwanted = False  # a camera does, so that its light goes off

    @property
    def note(self) -> str:
        """What the source itself knows about its light."""
        return ""

    def restore(self) -> None:  # noqa: B027 - most sources change nothing
        """At the end: undo whatever a lost connection could not."""

    @abstractmethod
    def connect(self, request: Request, stop: threading.Event) -> Connection:
        """Open it. Raises `SourceLostError` if trying again may help, else `D65Error`."""


class NoCamera(Source):
    """Stands in until a camera is plugged in."""

    label, key = "No camera", "none"

    def connect(self, request: Request, stop: threading.Event) -> Connection:
        raise SourceLostError("No camera is attached.")


class Pace:
    """Releases frames at their own times, as a camera would."""

    _MAX_BACKLOG_S = 0.1

    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop
        self._origin: float | None = None

    def wait_until(self, time_s: float) -> None:
        now = time.perf_counter()
        if self._origin is None or now - self._origin - time_s > self._MAX_BACKLOG_S:
            self._origin = now - time_s  # carry on from here rather than race to catch up
        self._stop.wait(self._origin + time_s - now)
