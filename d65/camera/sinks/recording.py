"""Where live frames can be written: a video file, or Y4M on a pipe."""

import errno
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from fractions import Fraction
from functools import partial
from pathlib import Path

import av
import cv2
import numpy as np

from d65.camera.sinks.outlet import RECORDING, ConsumerGoneError, Sink, Write
from d65.camera.sources.source import Size
from d65.camera.state import note_recording_in
from d65.errors import D65Error
from d65.files import cause, check_output, replacing
from d65.frames import Array
from d65.media.video.demuxing import IS_PYAV_OLD, file_url, reason
from d65.media.video.planes import BT709, RGB, Converter, Layout

_TICK = Fraction(1, 90_000)
_CAPTURED, _STORED = Layout("bgr24", RGB, True), Layout("yuv420p", BT709, False)
# Written in fragments, so that what a crash or a full disk leaves behind still plays.
# A finished file then gets an ordinary index, which old PyAV's FFmpeg writes wrongly.
_FRAGMENTS = {
    "movflags": "frag_keyframe+delay_moov" + ("" if IS_PYAV_OLD else "+hybrid_fragmented")
}
_AT_ONCE = {"flush_packets": "1"}
_CONTAINER_OPTIONS = {".mp4": _FRAGMENTS, ".mov": _FRAGMENTS, ".mkv": {}}


def recording(path: Path, overwrite: bool = False, preset: str = "ultrafast") -> Sink:
    """H.264 in which each frame keeps its own time. A bad `path` is refused now."""
    if path.suffix.lower() not in _CONTAINER_OPTIONS:
        raise D65Error(f"{path}: a recording's name must end in {', '.join(_CONTAINER_OPTIONS)}")
    check_output(path, overwrite)
    return Sink(RECORDING, partial(_record, path, overwrite, preset), path=path)


def y4m_pipe(descriptor: int) -> Sink:
    """Raw video for another program. A reader that has stopped reading is not waited for."""
    if os.isatty(descriptor):
        raise D65Error("-o -: pipe it into a program, as in 'd65 live -o - | ffplay -'")
    return Sink("pipe", partial(_pipe, descriptor), patience_s=1)


def _rate(fps: float) -> Fraction:
    return Fraction(fps).limit_denominator(1001)


class _Encoder:
    def __init__(self, path: Path, size: Size, fps: float, preset: str) -> None:
        options = _CONTAINER_OPTIONS[path.suffix.lower()]
        self._container = av.open(file_url(path), "w", container_options=options | _AT_ONCE)
        stream = self._container.add_stream("libx264", _rate(fps), {"preset": preset, "crf": "20"})
        stream.width, stream.height = size
        stream.pix_fmt = _STORED.name
        codec = stream.codec_context
        codec.time_base = stream.time_base = _TICK
        codec.gop_size, codec.max_b_frames = max(1, round(2 * fps)), 0
        codec.color_primaries = codec.color_trc = codec.colorspace = BT709
        codec.color_range = _STORED.color_range
        self._stream, self._convert = stream, Converter(_CAPTURED, _STORED, size)
        self._origin_s: float | None = None
        self._tick = -1

    def write(self, pixels: Array, time_s: float) -> None:
        self._origin_s = time_s if self._origin_s is None else self._origin_s
        # At least a millisecond on, which is as fine as Matroska counts.
        earliest = self._tick + round(0.001 / _TICK) if self._tick >= 0 else 0
        self._tick = max(round((time_s - self._origin_s) / _TICK), earliest)
        frame = self._convert(av.VideoFrame.from_numpy_buffer(pixels, "bgr24"))
        frame.pts, frame.time_base = self._tick, _TICK
        self._mux(frame)

    def close(self) -> None:
        with self._container:
            self._mux(None)

    def _mux(self, frame: av.VideoFrame | None) -> None:
        for packet in self._stream.encode(frame):
            self._container.mux(packet)


@contextmanager
def _record(path: Path, overwrite: bool, preset: str, size: Size, fps: float) -> Iterator[Write]:
    note_recording_in(path.parent)
    with replacing(path, overwrite, is_recording=True) as hidden:
        try:
            with closing(_Encoder(hidden, size, fps, preset)) as encoder:
                yield encoder.write
        except av.FFmpegError as error:
            raise D65Error(f"{path}: {reason(error)}") from error


@contextmanager
def _pipe(descriptor: int, size: Size, fps: float) -> Iterator[Write]:
    width, height = size
    rate = _rate(fps)
    planes = np.empty((height * 3 // 2, width), np.uint8)

    def write(pixels: Array, _: float) -> None:
        # BT.601, which is what readers assume: Y4M has no field for the matrix.
        cv2.cvtColor(pixels, cv2.COLOR_BGR2YUV_I420, planes)
        _write_all(descriptor, b"FRAME\n")
        _write_all(descriptor, planes.data.cast("B"))

    header = f"YUV4MPEG2 W{width} H{height} F{rate.numerator}:{rate.denominator} Ip A1:1 C420jpeg"
    _write_all(descriptor, f"{header} XCOLORRANGE=LIMITED\n".encode())
    yield write


def _write_all(descriptor: int, content: bytes | memoryview) -> None:
    # Unbuffered, so that a write stuck on a full pipe holds no lock when Python exits.
    try:
        while len(content):
            content = content[os.write(descriptor, content) :]
    except OSError as error:
        if isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL:  # as Windows has it
            raise ConsumerGoneError from error
        raise D65Error(f"-o -: {cause(error)}") from error
