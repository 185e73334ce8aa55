"""Reading a video file, damaged or not."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import av
import numpy as np
from av import Packet, VideoFrame
from av.container import InputContainer
from av.stream import Disposition
from av.video.reformatter import ColorRange

from d65.errors import D65Error
from d65.files import cause
from d65.frames import Array
from d65.limits import check_frame_size
from d65.media.colour import SRGB_SPACE, ColourSpace, tagged_space
from d65.media.orientation import Orientation
from d65.media.video import planes
from d65.media.video.decoding import PIXEL_LIMIT, Decoder
from d65.media.video.planes import Converter, Layout

# Not playlists, which name other files and addresses, nor the reader that shows text as video.
_DEMUXERS = (
    "mov,matroska,avi,mpegts,mpeg,mpegvideo,flv,asf,mxf,ogg,dv,nut,ivf,yuv4mpegpipe,gif,h264,hevc"
)
_INPUT_OPTIONS = {
    "format_whitelist": _DEMUXERS,
    "protocol_whitelist": "file",
    **PIXEL_LIMIT,
}
# Tags that are not UTF-8 must pass through. PyAV 19 does that unasked, and drops the argument.
RAW_TAGS: dict[str, Any] = {"metadata_errors": "surrogateescape"} if av.__version__ < "19" else {}
_UNREADABLE_MATRICES = {8: "YCgCo", 10: "constant luminance", 14: "ICtCp", 15: "IPT (Dolby Vision)"}
_BT2020_PRIMARIES = 9


def file_url(path: Path) -> str:
    """A name that FFmpeg cannot take for an address, whatever colons it holds."""
    return f"file:{path}"


def reason(error: av.FFmpegError) -> str:
    """FFmpeg's reason, without its number or path."""
    return str(error.strerror).lower()


@contextmanager
def open_clip(path: Path, hasty: bool = False) -> Iterator["Clip"]:
    """Open a local video, or say why not. See `Decoder` for `hasty`."""
    try:
        if not path.is_file():
            path.stat()
            kind = "a folder" if path.is_dir() else "not an ordinary file"
            raise D65Error(f"{path}: is {kind}")
        if path.stat().st_size == 0:
            raise D65Error(f"{path}: the file is empty")
        container = av.open(file_url(path), options=_INPUT_OPTIONS, **RAW_TAGS)
    except OSError as error:
        raise D65Error(f"{path}: {cause(error)}") from error
    except av.FFmpegError as error:
        raise D65Error(
            f"{path}: not a video or picture that can be read, or it was cut short"
        ) from error
    with container:
        yield Clip(path, container, hasty)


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
        header = self.stream.codec_context
        if header is None:
            raise D65Error(f"{path}: there is no decoder for its video")
        check_frame_size(header.width or 1, header.height or 1, path)
        self.codec_name = header.codec.canonical_name
        decoder = Decoder(container, self.stream, hasty)
        self.rate, self.time_base, self.damage = decoder.rate, decoder.time_base, decoder.damage
        self._items = decoder.items()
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
        picture_of = self.picture_maker(long_side)
        for item in self.items():
            if not isinstance(item, VideoFrame):
                continue
            time = self.time_of(item)
            if time + item.duration * self.time_base > start + 1e-6:
                yield time, picture_of(item)

    def picture_maker(self, long_side: int | None) -> Callable[[VideoFrame], Array]:
        """What turns one of this clip's frames into upright BGR of at most `long_side`."""
        shrink = max(1.0, max(self.size) / (long_side or max(self.size)))
        width, height = (max(1, round(side / shrink)) for side in self.size)
        name = "bgr24" if self.space is SRGB_SPACE and self.layout.depth <= 8 else "bgr48le"
        convert = Converter(
            self.layout, Layout(name, planes.RGB, True), (width, height), quick=True
        )
        orientation = self.orientation
        return lambda frame: np.ascontiguousarray(orientation.upright(convert(frame).to_ndarray()))
