"""A camera attached to this machine."""

import os
import sys
import threading
import time
from pathlib import Path

import cv2
import numpy as np

from d65.camera.sources import controls, listing
from d65.camera.sources.opencv import OpenCVConnection, open_capture
from d65.camera.sources.source import (
    DEFAULT_FPS,
    DEFAULT_SIZE,
    Connection,
    Request,
    Size,
    Source,
    SourceLostError,
)
from d65.frames import Array

FROZEN_AFTER_S = 3.0
_USB2_BYTES_PER_S = 24e6  # the most that one isochronous endpoint carries
_MJPG = cv2.VideoWriter.fourcc(*"MJPG")
# DirectShow, not Media Foundation: it opens faster, and its white balance can be restored.
_BACKENDS = {"linux": cv2.CAP_V4L2, "win32": cv2.CAP_DSHOW, "darwin": cv2.CAP_AVFOUNDATION}
BACKEND = _BACKENDS.get(sys.platform, cv2.CAP_ANY)


class Webcam(Source):
    """The camera `info`. It is found again by name if replugging changes its number."""

    def __init__(self, info: listing.CameraInfo) -> None:
        self.info = info
        self.label, self.key = info.name, f"camera:{info.name}"
        self.balance_as_found: controls.BalanceState | None = None
        self._namesakes: set[listing.CameraInfo] | None = None
        if BACKEND == cv2.CAP_AVFOUNDATION:
            _ask_mac_permission(info.index)

    def connect(self, request: Request, stop: threading.Event) -> Connection:
        self._locate()
        capture = open_capture(self.info.index, BACKEND)
        if not capture.isOpened():
            raise SourceLostError(f"Cannot open {self.label}: {self._likely_cause()}.")
        _set_mode(capture, request.size or DEFAULT_SIZE, request.fps or DEFAULT_FPS)
        return _WebcamConnection(capture, self, request, stop)

    def _locate(self) -> None:
        # Never go by the number alone: it may now be another camera, facing elsewhere.
        named = {camera for camera in listing.list_cameras() if camera.name == self.label}
        if self._namesakes is None:
            self._namesakes = named - {self.info}
        if self.info.listed and self.info not in named:
            if not (moved := named - self._namesakes):
                raise SourceLostError(f"{self.label} is unplugged.")
            self.info = moved.pop()

    def _likely_cause(self) -> str:
        if BACKEND != cv2.CAP_V4L2:
            return "another program is using it, or the system's privacy settings forbid it"
        device = Path(f"/dev/video{self.info.index}")
        if device.exists() and not os.access(device, os.R_OK | os.W_OK):
            return f"you have no permission for {device}; join the 'video' group"
        return "another program may be using it"


def _ask_mac_permission(index: int) -> None:
    """macOS shows its prompt only for the main thread, so ask here and not on the reader's."""
    is_main = threading.current_thread() is threading.main_thread()
    if is_main and "OPENCV_AVFOUNDATION_SKIP_AUTH" not in os.environ:
        open_capture(index, cv2.CAP_AVFOUNDATION).release()
        os.environ["OPENCV_AVFOUNDATION_SKIP_AUTH"] = "1"


def _set_mode(capture: cv2.VideoCapture, size: Size, fps: float) -> None:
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
        if BACKEND == cv2.CAP_V4L2:
            ask(code, width, height, rate)  # the format decides which sizes and rates there are
        elif BACKEND == cv2.CAP_DSHOW:
            ask(code)  # last: a new size or rate would reopen it raw


class _WebcamConnection(OpenCVConnection):
    def __init__(
        self, capture: cv2.VideoCapture, camera: Webcam, request: Request, stop: threading.Event
    ) -> None:
        super().__init__(capture, camera.label)
        self._camera, self._stop = camera, stop
        self._control = controls.WhiteBalanceControl(capture, BACKEND)
        self._lock_at = request.controls if request.lock else None
        self.lock = controls.LEFT_ALONE
        self._sample: Array = np.empty(0)
        self._changed_at = time.perf_counter()

    def read(self) -> Array:
        pixels = self._decode()
        if pixels is None:
            # V4L2 opens a busy camera without complaint, and only then gives no frames.
            cause = "it is unplugged, or another program is using it"
            raise SourceLostError(f"No picture from {self._label}: {cause}.")
        if self._lock_at is not None:
            # Only once a frame proves the camera ours: it may be in someone else's call.
            # The first reading is kept, since a camera that drops out cannot be restored then.
            self._camera.balance_as_found = self._camera.balance_as_found or self._control.read()
            self.lock, self._lock_at = self._control.lock(self._lock_at), None
        if not self._camera.info.virtual:
            self._watch_for_freeze(pixels)
        return pixels

    def close(self) -> None:
        if self.lock is not controls.LEFT_ALONE and self._camera.balance_as_found:
            self._control.write(self._camera.balance_as_found)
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
