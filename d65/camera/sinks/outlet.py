"""Sending corrected frames somewhere, on a thread of its own, so that capture never waits."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from d65.camera.capture import Frame
from d65.camera.handoff import Newest
from d65.camera.sources.source import Size
from d65.frames import Array
from d65.pipeline.illumination import Illumination
from d65.pipeline.settings import Settings
from d65.spectra.light import Light

Write = Callable[[Array, float], None]  # BGR pixels, and their time in seconds


class ConsumerGoneError(Exception):
    """The reader of a pipe has had enough, which ends the run but is no fault."""


@dataclass(frozen=True, eq=False)
class Corrected:
    """A captured frame, what it became, and how. `fps` is the source's nominal rate."""

    original: Frame
    pixels: Array
    illumination: Illumination
    settings: Settings
    fps: float

    @property
    def light(self) -> Light:
        return self.settings.bind(self.illumination.light)


@dataclass(frozen=True)
class Sink:
    """`open` takes an even frame size and a rate. `patience_s` bounds the wait for it at exit."""

    name: str
    open: Callable[[Size, float], AbstractContextManager[Write]]
    patience_s: float | None = None
    path: Path | None = None


class Outlet:
    """Feeds `sink` the newest frame whenever it is ready for one, always at the first's size."""

    def __init__(self, sink: Sink) -> None:
        self.sink = sink
        self.frames: Newest[Corrected] = Newest()
        self.written = self.dropped = 0
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="d65 outlet", daemon=True)
        self._thread.start()

    @property
    def finished(self) -> bool:
        return not self._thread.is_alive()

    def stop(self) -> None:
        """Let the sink finish, without waiting for it."""
        self.frames.close()

    def close(self) -> None:
        self.stop()
        self._thread.join(self.sink.patience_s)

    def _run(self) -> None:
        try:
            self._feed()
        except Exception as error:  # for the owner to report
            self.error = error
        self.frames.close()

    def _feed(self) -> None:
        if (frame := self.frames.after(None)) is None:
            return
        height, width = (max(2, side - side % 2) for side in frame.pixels.shape[:2])
        canvas = np.zeros((height, width, 3), np.uint8)
        with self.sink.open((width, height), frame.fps) as write:
            while frame:
                write(fitted(frame.pixels, canvas), frame.original.time)
                self.written += 1
                number, frame = frame.original.number, self.frames.after(frame)
                self.dropped += max(frame.original.number - number - 1, 0) if frame else 0


def fitted(pixels: Array, canvas: Array) -> Array:
    """`pixels` at the size of `canvas`: as they are, less an odd edge, or between black bars."""
    if pixels.shape == canvas.shape:
        return pixels
    outer, inner = np.array(canvas.shape[:2]), np.array(pixels.shape[:2])
    if (inner - inner % 2 == outer).all():
        np.copyto(canvas, pixels[: outer[0], : outer[1]])
        return canvas
    height, width = np.maximum(inner * (outer / inner).min() + 0.5, 1).astype(int)
    top, left = (outer - (height, width)) // 2
    canvas.fill(0)
    cv2.resize(pixels, (width, height), canvas[top : top + height, left : left + width])
    return canvas
