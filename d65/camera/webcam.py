"""A camera attached to this machine."""

import os
import sys
import threading
import time
from pathlib import Path

import cv2
import numpy as np

from d65.camera import controls, listing
from d65.camera.opencv import OpenCVConnection, open_capture
from d65.camera.source import (
    DEFAULT_FPS,
    DEFAULT_SIZE,
    Connection,
    Request,
    Size,
    Source,
    SourceLostError,
)
from d65.spectra.grid import Array

FROZEN_AFTER_S = 3.0
_USB2_BYTES_PER_S = 24e6  # the most that one isochronous endpoint carries
_MJPG = cv2.VideoWriter.fourcc(*"MJPG")
# DirectShow, not Media Foundation: it opens faster, and its white balance can be restored.
_BACKENDS = {"linux": cv2.CAP_V4L2, "win32": cv2.CAP_DSHOW, "darwin": cv2.CAP_AVFOUNDATION}


class Webcam(Source):
    """The camera `info`. It is found again by name if replugging changes its number."""

    def __init__(self, info: listing.CameraInfo) -> None:
        self.info = info
        self.label, self.key = info.name, f"camera:{info.name}"
        self.backend = _BACKENDS.get(sys.platform, cv2.CAP_ANY)
        self._namesakes = {c for c in listing.list_cameras() if c.name == info.name} - {info}
        self._tried = False
        if self.backend == cv2.CAP_AVFOUNDATION:
            _ask_mac_permission(info.index)

    def connect(self, request: Request, stop: threading.Event) -> Connection:
        if self._tried:
            self._find_again()
        self._tried = True
        capture = open_capture(self.info.index, self.backend)
        if not capture.isOpened():
            raise SourceLostError(f"Cannot open {self.label}: {self._likely_cause()}.")
        _set_mode(capture, self.backend, request.size or DEFAULT_SIZE, request.fps or DEFAULT_FPS)
        return _WebcamConnection(capture, self, request, stop)

    def _find_again(self) -> None:
        # Never fall back on the number alone: it may now be another camera, facing elsewhere.
        cameras = listing.list_cameras()
        matches = [c for c in cameras if c.name == self.label and c not in self._namesakes]
        if matches and self.info not in matches:
            self.info = matches[0]
        elif not matches and (self.info.listed or any(c.index == self.info.index for c in cameras)):
            raise SourceLostError(f"{self.label} is unplugged.")

    def _likely_cause(self) -> str:
        if self.backend != cv2.CAP_V4L2:
            return "another program is using it, or the system's privacy settings forbid it"
        device = Path(f"/dev/video{self.info.index}")
        if device.exists() and not os.access(device, os.R_OK | os.W_OK):
            return f"you have no permission for {device}; join the 'video' group"
        return "another program may be using it"


def _ask_mac_permission(index: int) -> None:
    """macOS shows its prompt only for the main thread, so ask here and not on the reader's."""
    if threading.current_thread() is threading.main_thread():
        open_capture(index, cv2.CAP_AVFOUNDATION).release()
        os.environ["OPENCV_AVFOUNDATION_SKIP_AUTH"] = "1"


def _set_mode(capture: cv2.VideoCapture, backend: int, size: Size, fps: float) -> None:
    def ask(*properties: int) -> None:
        for name in properties:
            capture.set(name, values[name])

    width, height, rate, code = (
        cv2.CAP_PROP_FRAME_WIDTH,
        cv2.CAP_PROP_FRAME_HEIGHT,
        cv2.CAP_PROP_FPS,
        cv2.CAP_PROP_FOURCC,
    )
    values = {width: size[0], height: size[1], rate: fps, code: _MJPG}
    ask(width, height, rate)
    # DirectShow claims any rate that it is asked for, so the bandwidth is checked as well.
    if 2 * size[0] * size[1] * fps > _USB2_BYTES_PER_S or capture.get(rate) < 0.95 * fps:
        if backend == cv2.CAP_V4L2:
            ask(code, width, height, rate)  # the format decides which sizes and rates there are
        elif backend == cv2.CAP_DSHOW:
            ask(code)  # last: a new size or rate would reopen it raw


class _WebcamConnection(OpenCVConnection):
    def __init__(
        self, capture: cv2.VideoCapture, camera: Webcam, request: Request, stop: threading.Event
    ) -> None:
        super().__init__(capture, camera.label)
        self._stop = stop
        self._control = controls.WhiteBalanceControl(capture, camera.backend)
        self._lock_at = request.controls if request.lock else None
        self.lock = controls.LEFT_ALONE
        self._may_be_still = camera.info.virtual
        self._sample: Array = np.empty(0)
        self._changed_at = time.perf_counter()

    def read(self) -> Array | None:
        pixels = super().read()
        if self._lock_at is not None:
            # Only once a frame proves the camera ours: it may be in someone else's call.
            self.lock, self._lock_at = self._control.lock(self._lock_at), None
        if pixels is not None and not self._may_be_still:
            self._watch_for_freeze(pixels)
        return pixels

    def close(self) -> None:
        self._control.restore()
        super().close()

    def _watch_for_freeze(self, pixels: Array) -> None:
        """Some drivers repeat the last frame once unplugged. A sensor's noise never repeats."""
        sample, now = pixels[::16, ::16], time.perf_counter()
        if not np.array_equal(sample, self._sample):
            self._sample, self._changed_at = sample.copy(), now
        elif now - self._changed_at > FROZEN_AFTER_S:
            raise SourceLostError(f"The picture from {self._label} is frozen or covered.")
        else:
            self._stop.wait(0.5 / self.fps)  # such reads return at once, and would spin
