"""Reading a video file, damaged or not."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import av
import numpy as np
from av import Packet, VideoCodecContext, VideoFrame
from av.codec.context import ThreadType
from av.container import InputContainer
from av.stream import Disposition
from av.video.reformatter import ColorRange

from d65.errors import D65Error
from d65.files import cause
from d65.limits import MAX_PIXELS, check_frame_size
from d65.media import planes
from d65.media.colour import SRGB_SPACE, ColourSpace, tagged_space
from d65.media.orientation import Orientation
from d65.media.planes import Converter, Layout
from d65.spectra.grid import Array

# Not playlists, which name other files and addresses, nor the reader that shows text as video.
_DEMUXERS = (
    "mov,matroska,avi,mpegts,mpeg,mpegvideo,flv,asf,mxf,ogg,dv,nut,ivf,yuv4mpegpipe,gif,h264,hevc"
)
_INPUT_OPTIONS = {
    "format_whitelist": _DEMUXERS,
    "protocol_whitelist": "file",
    "max_pixels": str(MAX_PIXELS),
}
_UNREADABLE_MATRICES = {8: "YCgCo", 10: "constant luminance", 14: "ICtCp", 15: "IPT (Dolby Vision)"}
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own leave alpha out
_BT2020_PRIMARIES = 9
_USUAL_RATE = Fraction(30)
_SHORT_BY_S = 0.25  # a file that ends this much before its stated end was cut off


def file_url(path: Path) -> str:
    """A name that FFmpeg cannot take for an address, whatever colons it holds."""
    return f"file:{path}"


def reason(error: av.FFmpegError) -> str:
    """FFmpeg's reason, without its number or path."""
    return str(error.strerror).lower()


@contextmanager
def open_clip(path: Path, hasty: bool = False) -> Iterator["Clip"]:
    """`hasty` decodes a little faster and less exactly, which does for analysis."""
    try:
        if not path.is_file():
            path.stat()
            raise D65Error(f"{path}: is not an ordinary file")
        if path.stat().st_size == 0:
            raise D65Error(f"{path}: the file is empty")
        container = av.open(
            file_url(path), options=_INPUT_OPTIONS, metadata_errors="surrogateescape"
        )
    except OSError as error:
        raise D65Error(f"{path}: {cause(error)}") from error
    except av.FFmpegError as error:
        raise D65Error(f"{path}: not a video or picture that can be read") from error
    with container:
        yield Clip(path, container, hasty)


@dataclass
class _Tally:
    packets: int = 0
    hidden: int = 0  # by an edit list
    frames: int = 0
    patched: int = 0
    faults: int = 0
    reached_s: float = 0.0


class Clip:
    """An open video, to be read once. `first` is its first frame, which tells what tags do not."""

    def __init__(self, path: Path, container: InputContainer, hasty: bool) -> None:
        self.path, self.container = path, container
        moving = [
            s for s in container.streams.video if not s.disposition & Disposition.attached_pic
        ]
        if not moving:
            raise D65Error(f"{path}: the file holds no video")
        self.stream = max(moving, key=lambda stream: bool(stream.disposition & Disposition.default))
        decoder = self.stream.codec_context
        if decoder is None:
            raise D65Error(f"{path}: there is no decoder for its video")
        self.codec_name = decoder.codec.canonical_name
        tags = {key.lower(): value for key, value in self.stream.metadata.items()}
        if tags.get("alpha_mode") == "1" and self.codec_name in _ALPHA_DECODERS:
            decoder = cast(
                VideoCodecContext, av.CodecContext.create(_ALPHA_DECODERS[self.codec_name], "r")
            )
        self._decoder = decoder
        check_frame_size(decoder.width or 1, decoder.height or 1, path)
        decoder.options = {"max_pixels": str(MAX_PIXELS)} | (
            {"skip_loop_filter": "noref"} if hasty else {}
        )
        decoder.thread_type = ThreadType.AUTO
        decoder.thread_count = min(os.cpu_count() or 1, 8)  # each holds frames in memory
        self.rate = self.stream.average_rate or self.stream.guessed_rate or _USUAL_RATE
        self.time_base = self.stream.time_base or 1 / self.rate
        self._tally = _Tally()
        self._next_pts, self._last_pts = 0, -(2**62)
        self._items = self._read()
        self._opening: list[VideoFrame | Packet[Any]] = []
        for item in self._items:
            self._opening.append(item)
            if isinstance(item, VideoFrame):
                self.first = item
                break
        else:
            raise D65Error(f"{path}: no frame of its video decodes")
        self.size = self.first.width, self.first.height
        self.layout = self._layout()
        self._start_pts = self.first.pts or 0

    def share_at(self, time: float) -> float:
        """How far through the clip a time is; 0 if the file does not give its length."""
        return min(time * av.time_base / (self.container.duration or np.inf), 1)

    @property
    def space(self) -> ColourSpace:
        primaries = self.first.color_primaries
        if primaries == planes.UNTAGGED and self.layout.matrix == planes.BT2020:
            primaries = _BT2020_PRIMARIES
        return tagged_space(primaries, self.first.color_trc)

    @cached_property
    def display_matrix(self) -> list[int] | None:
        matrix = self.first.side_data.get("DISPLAYMATRIX")
        return None if matrix is None else np.frombuffer(bytes(matrix), np.int32).tolist()

    @property
    def orientation(self) -> Orientation:
        matrix = self.display_matrix
        return Orientation.from_display_matrix(matrix) if matrix else Orientation()

    def _layout(self) -> Layout:
        frame, matrix = self.first, self.first.colorspace
        name = frame.format.name
        if frame.format.is_rgb or frame.format.has_palette:
            return Layout(name, planes.RGB, True)
        if matrix in _UNREADABLE_MATRICES:
            raise D65Error(f"{self.path}: {_UNREADABLE_MATRICES[matrix]} video is not supported")
        if matrix not in planes.LUMA_WEIGHTS:  # guess as players do
            high_definition = frame.width >= 1280 or frame.height > 576
            matrix = planes.BT709 if high_definition else planes.BT601
            if frame.color_primaries == _BT2020_PRIMARIES:
                matrix = planes.BT2020
        return Layout(name, matrix, frame.color_range == ColorRange.JPEG or name.startswith("yuvj"))

    def time_of(self, frame: VideoFrame) -> float:
        """Seconds since the first frame."""
        return float(((frame.pts or 0) - self._start_pts) * self.time_base)

    def items(self) -> Iterator["VideoFrame | Packet[Any]"]:
        """The video's frames, with rising timestamps, among the other tracks' packets."""
        yield from self._opening
        yield from self._items

    def pictures(
        self, long_side: int | None = None, start: float = 0
    ) -> Iterator[tuple[float, Array]]:
        """Times and upright BGR frames of at most `long_side`, from the one shown at `start`."""
        shrink = max(1.0, max(self.size) / (long_side or max(self.size)))
        width, height = (max(1, round(side / shrink)) for side in self.size)
        name = "bgr24" if self.space is SRGB_SPACE and self.layout.depth <= 8 else "bgr48le"
        convert = Converter(
            self.layout, Layout(name, planes.RGB, True), (width, height), quick=True
        )
        orientation = self.orientation
        for item in self.items():
            if not isinstance(item, VideoFrame):
                continue
            time = self.time_of(item)
            if time + item.duration * self.time_base > start + 1e-6:
                yield time, np.ascontiguousarray(orientation.upright(convert(item).to_ndarray()))

    def _read(self) -> Iterator["VideoFrame | Packet[Any]"]:
        tally = self._tally
        try:
            for packet in self.container.demux():
                if not (packet.size or packet.pts is not None):  # PyAV's end-of-stream marker
                    continue
                if packet.pts is not None:
                    end = (packet.pts + (packet.duration or 0)) * packet.time_base
                    tally.reached_s = max(tally.reached_s, float(end))
                if packet.stream is not self.stream:
                    yield packet
                elif packet.size:
                    tally.packets += 1
                    tally.hidden += packet.is_discard
                    tally.faults += packet.is_corrupt
                    yield from self._decode(packet)
        except av.FFmpegError:
            tally.faults += 1
        yield from self._decode(None)

    def _decode(self, packet: "Packet[Any] | None") -> Iterator[VideoFrame]:
        try:
            frames = self._decoder.decode(packet)
        except av.FFmpegError:
            self._tally.faults += 1
            return
        for frame in frames:
            pts = frame.best_effort_timestamp
            if pts is None or (self._last_pts - pts) * self.time_base > 1:
                pts = self._next_pts  # a raw stream, or files joined end to end
            pts = max(pts, self._last_pts + 1)
            frame.pts, frame.time_base = pts, self.time_base
            frame.duration = frame.duration or max(1, round(1 / (self.rate * self.time_base)))
            self._last_pts, self._next_pts = pts, pts + frame.duration
            self._tally.frames += 1
            self._tally.patched += frame.is_corrupt
            yield frame

    def damage(self) -> list[str]:
        """What was wrong with the file, once it has been read."""
        tally = self._tally
        unread = self._unread_frames()
        # Undamaged files can hold packets that are no frame, so a difference alone proves nothing.
        failed = (
            max(tally.packets - tally.hidden - tally.frames, 0) if tally.faults or unread else 0
        )
        notes = []
        if lost := failed + unread:
            notes.append(f"damaged: {lost} of {tally.frames + lost} frames did not decode")
        if tally.patched:
            notes.append(f"damaged: {tally.patched} frames decoded only in part")
        return notes

    def _unread_frames(self) -> int:
        if "mov" in self.container.format.name:  # its index lists every frame
            return max(len(self.stream.index_entries) - self._tally.packets, 0)
        missing_s = (self.container.duration or 0) / av.time_base - self._tally.reached_s
        return round(missing_s * self.rate) if missing_s > _SHORT_BY_S else 0
