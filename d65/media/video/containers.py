"""Opening a video file for writing, and what each kind of file can hold."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import av
from av.container import OutputContainer
from av.stream import Stream

from d65.errors import D65Error
from d65.files import replacing
from d65.media.video.clips import RAW_TAGS, file_url, reason

MUXERS = {
    ".mp4": "mp4", ".m4v": "mp4", ".3gp": "mp4", ".mov": "mov", ".mkv": "matroska",
    ".webm": "webm", ".avi": "avi", ".ts": "mpegts", ".mts": "mpegts", ".m2ts": "mpegts",
}  # fmt: skip
# A transport stream takes anything without complaint, as private data that no player reads.
_TRANSPORTABLE = {
    "h264", "hevc", "mpeg2video", "mpeg4", "aac", "aac_latm", "ac3", "eac3", "dts", "mp2", "mp3",
    "opus", "truehd", "dvb_subtitle", "dvb_teletext",
}  # fmt: skip


def muxer_for(path: Path) -> str:
    if path.suffix.lower() not in MUXERS:
        raise D65Error(f"{path}: a video's name must end in one of {', '.join(MUXERS)}")
    return MUXERS[path.suffix.lower()]


@contextmanager
def writing_video(path: Path, overwrite: bool = True) -> Iterator[OutputContainer]:
    """A container that appears under `path` only once it is whole."""
    muxer = muxer_for(path)
    with replacing(path, overwrite) as partial:
        try:
            container = av.open(file_url(partial), "w", muxer, **RAW_TAGS)
            try:
                yield container
            except BaseException:
                with suppress(av.FFmpegError):
                    container.close()
                raise
            container.close()
        except av.FFmpegError as error:
            raise D65Error(f"{path}: cannot be written: {reason(error)}") from error


def holds(muxer: str, add: Callable[[OutputContainer], Stream]) -> bool:
    """Whether a muxer takes the stream that `add` makes. Only writing a header tells for sure."""
    try:
        with av.open(io.BytesIO(), "w", muxer, **RAW_TAGS) as trial:
            stream = add(trial)
            if muxer == "mpegts":
                return bool(stream.codec_context) and stream.codec.canonical_name in _TRANSPORTABLE
            if stream.type == "video":  # an encoder, which is slow to open
                return stream.name in trial.supported_codecs
            trial.start_encoding()
            return True
    except (ValueError, av.FFmpegError):
        return False
