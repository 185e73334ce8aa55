"""Opening a local video file with FFmpeg, and reading its packets."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import permutations
from pathlib import Path
from typing import Any

import av
from av import AudioStream, Packet, VideoStream
from av.container import InputContainer
from av.stream import Stream

from d65.errors import D65Error
from d65.files import cause, check_ordinary_file
from d65.limits import MAX_PIXELS
from d65.media.video.renumbering import RenumberedFile, is_silent_during, successors
from d65.media.video.transport import track_starts

PIXEL_LIMIT = {"max_pixels": str(MAX_PIXELS)}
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
# Apple silicon before macOS 14 has only PyAV 15, which records but cannot keep a file's tags.
IS_PYAV_OLD = av.__version__ < "18"
_LATEST_START = 2**27  # bytes; FFmpeg holds in memory all that it reads in search of a track
_USUAL_SEARCH = 5_000_000


def file_url(path: Path) -> str:
    """A name that FFmpeg cannot take for an address, whatever colons it holds."""
    return f"file:{path}"


def reason(error: av.FFmpegError) -> str:
    """FFmpeg's reason, without its number or path."""
    return str(error.strerror).lower()


def open_container(path: Path) -> InputContainer:
    if IS_PYAV_OLD:
        problem = f"video files need PyAV 18 or later, and this is {av.__version__}"
        raise D65Error(f"{path}: {problem}; on Apple silicon that takes macOS 14")
    try:
        check_ordinary_file(path)
        if path.stat().st_size == 0:
            raise D65Error(f"{path}: the file is empty")
        return _with_late_tracks(path)
    except OSError as error:
        raise D65Error(f"{path}: {cause(error)}") from error
    except av.FFmpegError as error:
        raise D65Error(
            f"{path}: not a video or picture that can be read, or it was cut short"
        ) from error


def _open(file: Any, options: dict[str, str]) -> InputContainer:
    return av.open(file, "r", options=_INPUT_OPTIONS | options, **RAW_TAGS)


def _with_late_tracks(path: Path) -> InputContainer:
    container = _open(file_url(path), {})
    if container.format.name != "mpegts":
        return container
    container.close()
    search, pids = _reading_of(path.absolute(), version_of(path))
    return _open(RenumberedFile(path, pids) if pids else file_url(path), search)


@lru_cache(4)
def _reading_of(path: Path, version: object) -> tuple[dict[str, str], dict[int, int]]:
    """The options and the changes of PID with which FFmpeg finds all of a transport stream.

    A track may join after FFmpeg has stopped looking for them, or carry on under another PID.
    """
    with path.open("rb") as file:
        starts = track_starts(file, _LATEST_START)
    with _open(file_url(path), {}) as container:
        known = {stream.id for stream in container.streams if _is_described(stream)}
    search = {}
    if late := [found[0] for pid, found in starts.items() if pid not in known]:
        size = str(max(late) + _USUAL_SEARCH)
        search = {"scan_all_pmts": "1", "probesize": size, "analyzeduration": str(2**50)}
    if not any(is_silent_during(*pair) for pair in permutations(starts.values(), 2)):
        return search, {}
    with _open(file_url(path), search) as container:
        return search, successors(path, list(container.streams))


def _is_described(stream: Stream) -> bool:
    """FFmpeg also lists the tracks that it glimpses at the end, but knows nothing of them."""
    if not stream.codec_context:
        return True
    if isinstance(stream, AudioStream):
        return stream.codec_context.sample_rate > 0
    return not isinstance(stream, VideoStream) or stream.codec_context.width > 0


def version_of(path: Path) -> tuple[int, int, int]:
    """What is remembered of a file holds while this stays the same."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def packets_of(container: InputContainer) -> Iterator["Packet[Any]"]:
    """Every packet that can be read."""
    # PyAV can raise IndexError at the end of a file in which a track began midway.
    with suppress(av.FFmpegError, IndexError):
        for packet in container.demux():
            if packet.size or packet.pts is not None:  # not PyAV's end-of-stream marker
                yield packet
