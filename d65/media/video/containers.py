"""The kinds of video file that are written, and what each can hold."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import av
from av.container import OutputContainer
from av.stream import Stream

from d65.errors import D65Error
from d65.media.video.clips import Clip
from d65.media.video.demuxing import RAW_TAGS, file_url
from d65.media.video.iso.movie import Movie
from d65.media.video.streams import codec_of, is_lossless

MUXERS = {
    ".mp4": "mp4", ".m4v": "mp4", ".3gp": "mp4", ".mov": "mov", ".mkv": "matroska",
    ".webm": "webm", ".avi": "avi", ".ts": "mpegts", ".mts": "mpegts", ".m2ts": "mpegts",
}  # fmt: skip
# A transport stream takes anything without complaint, as private data that no player reads.
_IN_BOTH = {"h264", "hevc", "mpeg2video", "ac3", "eac3", "dts", "truehd"}
_IN_M2TS = _IN_BOTH | {"pcm_bluray", "hdmv_pgs_subtitle"}
_IN_TS = _IN_BOTH | {
    "mpeg4", "aac", "aac_latm", "mp2", "mp3", "opus", "dvb_subtitle", "dvb_teletext", "klv"
}  # fmt: skip
# AVI takes more sound than this, but cannot time packets that vary in length.
_IN_AVI = {
    "aac", "ac3", "dts", "mp2", "mp3", "pcm_alaw", "pcm_mulaw", "pcm_u8", "pcm_s16le", "pcm_s24le",
    "pcm_s32le", "pcm_f32le", "pcm_f64le",
}  # fmt: skip
_USUAL_TABLE_PID = 0x1000
_FINE_TIMESCALE = 90_000  # edit lists are rounded to the movie's


def muxer_for(path: Path) -> str:
    if path.suffix.lower() not in MUXERS:
        raise D65Error(f"{path}: a video's name must end in one of {', '.join(MUXERS)}")
    return MUXERS[path.suffix.lower()]


@dataclass(frozen=True)
class FileKind:
    """A muxer with its options. `carried` lists the codecs for one that takes too many."""

    muxer: str
    options: dict[str, str] = field(default_factory=dict)
    carried: frozenset[str] | None = None

    @classmethod
    def for_output(cls, target: Path, clip: Clip, movie: Movie | None) -> "FileKind":
        """Under the input's own suffix it is the input's own kind, whatever the suffix says."""
        muxer, keeps_suffix = muxer_for(target), target.suffix.lower() == clip.path.suffix.lower()
        if muxer == "mpegts":
            return cls._transport(target, clip, keeps_suffix)
        if muxer == "avi":
            return cls._avi(clip)
        if muxer not in ("mp4", "mov"):
            return cls(muxer)
        options = {"movie_timescale": str(movie.header.number if movie else _FINE_TIMESCALE)}
        if movie and keeps_suffix:
            muxer = "mov" if movie.is_quicktime else "mp4"
        if movie and movie.chunks is not None:
            options["write_tmcd"] = "0"  # the original's comes along
        return cls(muxer, options)

    @classmethod
    def _avi(cls, clip: Clip) -> "FileKind":
        sounds = {codec_of(sound) for sound in clip.container.streams.audio}
        carried = _IN_AVI | (sounds if clip.format_name == "avi" else set())
        # A shift for the sound's sake would only hold the first frame for longer.
        return cls("avi", {"avoid_negative_ts": "disabled"}, frozenset(carried))

    @classmethod
    def _transport(cls, target: Path, clip: Clip, keeps_suffix: bool) -> "FileKind":
        was_m2ts = clip.transport.is_m2ts if clip.transport else None
        sounds = clip.container.streams.audio
        if keeps_suffix and was_m2ts is not None:
            is_m2ts = was_m2ts
        # Players take either under any name, so the sound decides.
        elif not was_m2ts and any(codec_of(sound) in _IN_TS - _IN_M2TS for sound in sounds):
            is_m2ts = False
        elif any(is_lossless(sound) and codec_of(sound) not in _IN_TS for sound in sounds):
            is_m2ts = True
        else:
            is_m2ts = target.suffix.lower() != ".ts"
        carried = _IN_M2TS if is_m2ts else _IN_TS
        if is_m2ts == was_m2ts:
            carried = carried | {codec_of(stream) for stream in clip.container.streams}
        options = {"mpegts_m2ts_mode": str(int(is_m2ts))}
        if not is_m2ts:  # the tracks keep their PIDs, so the table that lists them must give way
            taken = {stream.id for stream in clip.container.streams}
            free = next(pid for pid in count(_USUAL_TABLE_PID) if pid not in taken)
            options["mpegts_pmt_start_pid"] = str(free)
        return cls("mpegts", options, frozenset(carried))

    @property
    def is_boxed(self) -> bool:
        return self.muxer in ("mp4", "mov")

    @property
    def is_m2ts(self) -> bool:
        return self.options.get("mpegts_m2ts_mode") == "1"

    @contextmanager
    def writing(self, path: Path) -> Iterator[OutputContainer]:
        container = self._open(file_url(path))
        try:
            yield container
        except BaseException:
            with suppress(av.FFmpegError):
                container.close()
            raise
        container.close()

    def _open(self, file: str | io.BytesIO) -> OutputContainer:
        return av.open(file, "w", self.muxer, container_options=dict(self.options), **RAW_TAGS)

    def holds(self, add: Callable[[OutputContainer], Stream]) -> bool:
        """Whether it takes the stream that `add` makes. Only writing a header tells for sure."""
        try:
            with self._open(io.BytesIO()) as trial:
                stream = add(trial)
                if self.carried is not None and codec_of(stream) not in self.carried:
                    return False
                trial.start_encoding()
                return True
        except (ValueError, av.FFmpegError):
            return False

    def holds_picture(self, codec: str) -> bool:
        """Without an encoder, which is slow to open."""
        if self.carried and self.muxer == "mpegts":
            return codec in self.carried
        if self.is_boxed:  # the muxer lists codecs that it then refuses
            return self.holds(lambda trial: trial.add_mux_stream(codec, 25, width=16, height=16))
        with self._open(io.BytesIO()) as trial:
            return av.Codec(codec).name in trial.supported_codecs
