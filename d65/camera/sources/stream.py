"""A network camera, read with PyAV, which unlike OpenCV says why an address will not open."""

import re
import threading
import time
from collections import deque
from collections.abc import Iterator
from itertools import islice

import av
import numpy as np
from av import VideoFrame
from av.container import InputContainer

from d65.camera.sources.source import (
    DEFAULT_FPS,
    MAX_FPS,
    SILENCE_S,
    BalanceLock,
    Connection,
    Pace,
    Request,
    Source,
    SourceLostError,
)
from d65.errors import D65Error
from d65.frames import Array
from d65.media.video.demuxing import PIXEL_LIMIT

OPEN_TIMEOUT_S = 8.0
KEY_FRAME_WAIT_S = 30.0  # packets that keep coming earn this long to make a picture
_OPTIONS = {"rtsp_flags": "prefer_tcp", "analyzeduration": "500000", **PIXEL_LIMIT}
_FRAMES_FOR_RATE = 4


class Stream(Source):
    """An address that FFmpeg reads, such as rtsp:// or an MJPEG feed over http://."""

    def __init__(self, url: str) -> None:
        self._url = url
        self.label = self.key = _without_secrets(url)

    def connect(self, request: Request, stop: threading.Event) -> Connection:
        # PyAV's errors quote the whole address, so none is chained.
        try:
            container = av.open(self._url, options=_OPTIONS, timeout=(OPEN_TIMEOUT_S, SILENCE_S))
        except (av.HTTPUnauthorizedError, av.HTTPForbiddenError):  # retries could lock the account
            raise D65Error(f"{self.label}: the user name or password was refused") from None
        except av.HTTPNotFoundError:
            raise SourceLostError(f"{self.label} has no stream at that path.") from None
        except av.ProtocolNotFoundError:
            raise D65Error(f"{self.label}: that kind of address cannot be read") from None
        except (av.FFmpegError, UnicodeError):
            raise SourceLostError(f"No video from {self.label}.") from None
        try:
            return _StreamConnection(container, self.label, request, stop)
        except BaseException:
            container.close()
            raise


class _StreamConnection(Connection):
    lock = BalanceLock(False, "")

    def __init__(
        self, container: InputContainer, label: str, request: Request, stop: threading.Event
    ) -> None:
        if not container.streams.video or not container.streams.video[0].codec_context:
            raise SourceLostError(f"No video from {label}.")
        self._container, self._label, self._stop = container, label, stop
        self._stream = container.streams.video[0]
        self._stream.thread_type = "SLICE"  # each frame thread would hold back a frame
        self._pace = Pace(stop) if container.duration else None  # a file on a server
        self._frames = self._decoded()
        self.format = self._stream.codec_context.name.upper()
        # Servers announce rates that they do not keep, so go by the first frames' own times.
        self._first = deque(islice(self._frames, _FRAMES_FOR_RATE))
        steps = np.diff([frame.time for frame in self._first if frame.time is not None])
        step_s = float(np.median(steps)) if len(steps) else 0
        self.fps = request.fps or (round(1 / step_s, 2) if step_s > 1 / MAX_FPS else DEFAULT_FPS)

    def read(self) -> Array | None:
        frame = self._first.popleft() if self._first else next(self._frames, None)
        if frame is None:
            raise SourceLostError(f"Lost {self._label}.")
        if self._pace and frame.time is not None:
            self._pace.wait_until(frame.time)
        return np.ascontiguousarray(frame.to_ndarray(format="bgr24"))

    def close(self) -> None:
        self._container.close()

    def _decoded(self) -> Iterator[VideoFrame]:
        """Until the stream ends, falls silent, or goes on sending nothing that decodes."""
        pictured_at = time.monotonic()
        try:
            for packet in self._container.demux(self._stream):
                if self._stop.is_set() or time.monotonic() - pictured_at > KEY_FRAME_WAIT_S:
                    return
                try:
                    frames = packet.decode()
                except av.FFmpegError:  # a damaged packet costs only its own frame
                    continue
                for frame in frames:
                    yield frame
                    pictured_at = time.monotonic()
        except av.FFmpegError:
            return


def _without_secrets(url: str) -> str:
    """The scheme, host and port. Cameras also take passwords in the path and the query."""
    scheme, _, rest = url.partition("://")
    authority, tail = re.split(r"(?=[/?#]|$)", rest, maxsplit=1)
    # A later @ may end a password with a slash in it, or lie within one: no part is safe to show.
    return f"{scheme}://{'…' if '@' in tail else authority.rpartition('@')[2]}"
