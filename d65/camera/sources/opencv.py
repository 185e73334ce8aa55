"""Video files through OpenCV, and what cameras share with them."""

import os
import threading
from pathlib import Path

import cv2

from d65.camera.handoff import BufferPool
from d65.camera.sources.source import (
    DEFAULT_FPS,
    MAX_FPS,
    SILENCE_S,
    BalanceLock,
    Connection,
    Pace,
    Request,
    Source,
)
from d65.errors import D65Error
from d65.frames import Array
from d65.limits import check_frame_size
from d65.opencv_log import silence_opencv

_MAX_SKIPPED_FRAMES = 30
_MAX_GAP_S = 5.0


def open_capture(target: int | str, backend: int) -> cv2.VideoCapture:
    """`cv2.VideoCapture`, kept quiet: some of its logs go to standard output."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    os.environ.setdefault("OPENCV_VIDEOIO_V4L_SELECT_TIMEOUT", f"{SILENCE_S:.0f}")
    silence_opencv()
    return cv2.VideoCapture(target, backend)


class OpenCVConnection(Connection):
    """Reads an open `cv2.VideoCapture` into reused buffers."""

    lock = BalanceLock(False, "")

    def __init__(self, capture: cv2.VideoCapture, label: str) -> None:
        self._capture, self._label = capture, label
        self._pool = BufferPool()
        self._shape: tuple[int, ...] | None = None
        code = max(int(capture.get(cv2.CAP_PROP_FOURCC)), 0) & 0xFFFFFFFF
        self.format = "".join(filter(str.isalnum, code.to_bytes(4, "little").decode("latin-1")))
        fps = capture.get(cv2.CAP_PROP_FPS)
        self.fps = fps if 0 < fps <= MAX_FPS else DEFAULT_FPS

    def close(self) -> None:
        self._capture.release()

    def _decode(self) -> Array | None:
        try:
            # Not `read`: on DirectShow it claims success when stalled, with our own old buffer.
            if not self._capture.grab():
                return None
            # OpenCV fills the buffer if it fits, and otherwise makes one of the new size.
            ok, pixels = self._capture.retrieve(
                self._pool.take(self._shape) if self._shape else None
            )
        except cv2.error:  # a torn MJPG frame
            return None
        if not ok:
            return None
        self._shape = pixels.shape
        return cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR) if pixels.ndim == 2 else pixels


class VideoFile(Source):
    """A video played at its own pace. With `repeat` it starts again at its end."""

    def __init__(self, path: Path, repeat: bool = False) -> None:
        self.path, self.repeat = path, repeat
        self.label, self.key = path.name, f"file:{path.resolve()}"

    def connect(self, request: Request, stop: threading.Event) -> Connection:
        return _Playback(self, stop)

    def open(self) -> cv2.VideoCapture:
        # Absolute, so that FFmpeg never takes part of the name for a protocol.
        capture = open_capture(os.fspath(self.path.resolve()), cv2.CAP_FFMPEG)
        if not capture.isOpened():
            raise D65Error(f"{self.path}: not a video that can be played")
        size = capture.get(cv2.CAP_PROP_FRAME_WIDTH), capture.get(cv2.CAP_PROP_FRAME_HEIGHT)
        check_frame_size(int(size[0]), int(size[1]), self.path)
        return capture


class _Playback(OpenCVConnection):
    """Frames that were made earlier, released at their own times."""

    def __init__(self, video: VideoFile, stop: threading.Event) -> None:
        super().__init__(video.open(), video.label)
        self._video, self._pace = video, Pace(stop)
        self._clock_s = 0.0
        self._stamp_s: float | None = None

    def _decode(self) -> Array | None:
        # OpenCV reports a damaged frame and the end alike, so the end is a run of failures.
        for _ in range(_MAX_SKIPPED_FRAMES):
            if (pixels := super()._decode()) is not None:
                stamp_s = self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
                gap_s = 0.0 if self._stamp_s is None else stamp_s - self._stamp_s
                self._clock_s += gap_s if 0 < gap_s < _MAX_GAP_S else 1 / self.fps
                self._stamp_s = stamp_s
                self._pace.wait_until(self._clock_s)
                return pixels
        return None

    def read(self) -> Array | None:
        pixels = self._decode()
        if self._stamp_s is None:
            raise D65Error(f"{self._video.path}: no frame can be decoded")
        if pixels is None and self._video.repeat:
            self._capture.release()
            self._capture = self._video.open()
            pixels = self._decode()
        return pixels
