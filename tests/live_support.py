"""Stand-ins and helpers for the tests of live use."""

import threading
import time
from contextlib import contextmanager
from itertools import islice

import av
import cv2
import numpy as np

from d65.camera.sinks.outlet import Sink
from d65.camera.sources.listing import CameraInfo

PATIENCE_S = 90  # only a failing test waits this long; a cold cache and a busy machine are slow


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)
    return result


def live_threads():
    return {thread.name for thread in threading.enumerate() if thread.name.startswith("d65 ")}


def noisy_picture(size=(64, 48)):
    """Orange, so that the order of the channels shows."""
    noise = np.random.default_rng().integers(0, 9, (size[1], size[0], 3))
    return np.uint8(noise + np.array([60, 120, 200]))


def write_clip(path, frames=12, fps=30):
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), fps, (64, 48))
    for _ in range(frames):
        writer.write(noisy_picture())
    writer.release()
    return path


def decoded(path, at_most=None):
    """Each frame's time and BGR pixels."""
    with av.open(str(path)) as container:
        frames = islice(container.decode(video=0), at_most)
        return [(frame.time, frame.to_ndarray(format="bgr24")) for frame in frames]


def sink_calling(write, name="test"):
    @contextmanager
    def open_sink(size, fps):
        yield write

    return Sink(name, open_sink)


class FakeDriver:
    """One camera behind `cv2.VideoCapture`, with the quirks that each backend is known for."""

    def __init__(self, monkeypatch, backend=cv2.CAP_V4L2, kelvin=cv2.CAP_PROP_WB_TEMPERATURE):
        self.backend, self.kelvin = backend, kelvin
        self.values = {cv2.CAP_PROP_AUTO_WB: 1, kelvin: 4300, cv2.CAP_PROP_FOURCC: 0x56595559}
        self.cameras = [CameraInfo(0, "Desk camera")]
        self.writes, self.opened = [], []
        self.busy = self.frozen = self.ignores_auto = self.stalled = self.is_open = False
        self.torn = 0
        self.size = 64, 48
        self._picture = None
        real = cv2.VideoCapture
        monkeypatch.setattr(
            cv2, "VideoCapture", lambda t, *a: self._open(t) if isinstance(t, int) else real(t, *a)
        )
        monkeypatch.setattr("d65.camera.sources.listing.list_cameras", lambda: list(self.cameras))
        monkeypatch.setattr("d65.camera.sources.webcam.BACKEND", backend)
        monkeypatch.setattr("d65.camera.sources.webcam.SILENCE_S", 0.3)

    @property
    def balance(self):
        return self.values[cv2.CAP_PROP_AUTO_WB], self.values[self.kelvin]

    def _open(self, index):
        self.opened.append(index)
        self.is_open = True
        return self

    def isOpened(self):
        return any(camera.index == self.opened[-1] for camera in self.cameras)

    def get(self, name):
        if self.backend == cv2.CAP_AVFOUNDATION and name == cv2.CAP_PROP_AUTO_WB:
            return 0  # its way of saying "unsupported"
        return self.values.get(name, -1) if self.isOpened() else -1

    def set(self, name, value):
        self.writes.append((name, value))
        if not self.isOpened():
            return
        if name == self.kelvin:
            if not self.values.get(cv2.CAP_PROP_AUTO_WB):
                self.values[name] = min(value, 6500)
        elif not (name == cv2.CAP_PROP_AUTO_WB and self.ignores_auto):
            self.values[name] = value
            if name == cv2.CAP_PROP_AUTO_WB and self.backend == cv2.CAP_DSHOW and not value:
                self.values[self.kelvin] = 5000

    def grab(self):
        """DirectShow's looks only for a disconnection."""
        time.sleep(0.01)
        return self.isOpened() and (
            self.backend == cv2.CAP_DSHOW or not (self.busy or self.stalled)
        )

    def retrieve(self, buffer):
        if self.busy or self.stalled:
            return False, buffer
        if self.torn:
            self.torn -= 1
            raise cv2.error("a torn MJPG frame")
        if not self.frozen:
            self._picture = noisy_picture(self.size)
        if buffer is None or buffer.shape != self._picture.shape:
            return True, self._picture.copy()
        buffer[:] = self._picture
        return True, buffer

    def release(self):
        self.is_open = False
