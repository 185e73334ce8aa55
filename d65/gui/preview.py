"""Frames brought to the size they are shown at, off the GUI thread."""

from dataclasses import dataclass

import cv2
import numpy as np
from PySide6.QtCore import QObject, Signal

from d65.camera.handoff import BufferPool, Newest
from d65.camera.sinks.outlet import Corrected
from d65.camera.sources.source import Size
from d65.frames import Array
from d65.pipeline.illumination import Illumination
from d65.worker import Worker

_MAP_TINT = np.array([0, 110, 100], np.float32)  # added to the people, in R, G, B


@dataclass(frozen=True, eq=False)
class Preview:
    """`frame` as RGB in screen pixels. `before` is None if it is not on show.

    `shown` is `after` with any overlay.
    """

    frame: Corrected
    before: Array | None
    after: Array
    shown: Array

    @property
    def original(self) -> Array:
        return self.frame.original.pixels

    @property
    def size(self) -> Size:
        return self.frame.pixels.shape[1], self.frame.pixels.shape[0]


def fit(size: Size, room: Size) -> Size:
    """The largest size of the same shape within `room`."""
    scale = min(room[0] / size[0], room[1] / size[1])
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def _with_map(picture: Array, lights: Illumination) -> Array:
    """Dimmed, and tinted where the people's light applies."""
    if not (lights.person and lights.matte):
        return cv2.convertScaleAbs(picture, alpha=0.6)
    tint = (lights.matte.people[..., None] * _MAP_TINT).astype(np.uint8)
    return cv2.addWeighted(picture, 0.6, cv2.resize(tint, picture.shape[1::-1]), 1, 0)


class Previewer(QObject):
    """Keeps `newest` up to date and emits `ready`, until `frames` closes or `close` is called.

    Set `room` to the pixels available to one picture, or to None while nothing is on show.
    """

    ready = Signal()

    def __init__(self, frames: Newest[Corrected]) -> None:
        super().__init__()
        self.room: Size | None = None
        self.with_before, self.with_map = True, False
        self.newest: Preview | None = None
        self._frames = frames
        self._pool, self._half_pools = BufferPool(), [BufferPool() for _ in range(3)]
        self._closed = False
        self.worker = Worker("preview", self._run)

    def close(self) -> None:
        self._closed = True
        self.worker.join()

    def _run(self) -> None:
        frame, drawn = None, None
        while not (self._closed or self._frames.closed):
            # The timeout lets a frozen picture follow a change of size or view.
            frame = self._frames.after(frame, 0.1) or frame
            wanted = frame, self.room, self.with_before, self.with_map
            _, room, with_before, with_map = wanted
            if frame and room and wanted != drawn:
                size = fit((frame.pixels.shape[1], frame.pixels.shape[0]), room)
                before = self._resized(frame.original.pixels, size) if with_before else None
                after = self._resized(frame.pixels, size)
                shown = _with_map(after, frame.illumination) if with_map else after
                self.newest, drawn = Preview(frame, before, after, shown), wanted
                self.ready.emit()

    def _resized(self, pixels: Array, size: Size) -> Array:
        # Averaging is fast only by exact halves, and bilinear is clean only below a half.
        for pool in self._half_pools:
            height, width = pixels.shape[0] // 2, pixels.shape[1] // 2
            if width >= size[0] and height >= size[1]:
                whole, half = pixels[: 2 * height, : 2 * width], pool.take((height, width, 3))
                pixels = cv2.resize(whole, (width, height), half, interpolation=cv2.INTER_AREA)
        out = cv2.resize(pixels, size, self._pool.take((size[1], size[0], 3)))
        return cv2.cvtColor(out, cv2.COLOR_BGR2RGB, out)
