"""The picture of a video file: each frame corrected, then encoded like the original."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

import av
import numpy as np
from av import VideoFrame, VideoStream
from av.codec.context import Flags
from av.container import OutputContainer
from av.video.frame import PictureType

from d65.errors import D65Error
from d65.frames import Array
from d65.media.colour import SRGB_SPACE
from d65.media.video import planes
from d65.media.video.clips import Clip
from d65.media.video.codecs import CODECS, Encoding, layouts_for
from d65.media.video.containers import FileKind
from d65.media.video.demuxing import reason
from d65.media.video.planes import Converter, correct_frame, planes_of
from d65.media.video.shapes import Shape, centre_on_black
from d65.media.video.side_data import can_pass_on_messages
from d65.media.video.streams import exact
from d65.media.video.tags import copy_tags
from d65.pipeline.render.transform import Transform

_BOTTOM_FIRST = (3, 5)  # field orders
_SRGB_PRIMARIES, _SRGB_TRANSFER = 1, 13
_FIELD_CODECS = ("h264", "mpeg4", "prores")
_MESSAGE_CODECS = ("h264", "hevc")  # these can carry a camera's messages with each frame


@dataclass(frozen=True)
class Destination:
    """`compare` sets the original beside the result; `to_srgb` says that a profile is in use."""

    path: Path
    overwrite: bool
    encoding: Encoding
    compare: bool = False
    to_srgb: bool = False


class PictureTrack:
    """Frames are fitted to `canvas`. `correct` and `write` may run on a thread each."""

    def __init__(
        self,
        clip: Clip,
        output: OutputContainer,
        kind: FileKind,
        to: Destination,
        canvas: Shape,
        origin_s: float,
    ) -> None:
        self._clip, self._output, self._compare, self._canvas = clip, output, to.compare, canvas
        self._orientation, self._origin = clip.orientation, round(origin_s / clip.time_base)
        muxer, encoding = kind.muxer, to.encoding
        name = encoding.choose(clip, to.path, kind.holds_picture)
        self._working, self._stored = layouts_for(name, clip.layout, canvas.size)
        width, height = canvas.size
        if to.compare:
            width, height = (
                (width, 2 * height) if self._orientation.transposed else (2 * width, height)
            )
        self._converter = lru_cache(1)(Converter)
        self._enlarged = Converter(self._working, self._working, canvas.size, quick=True)
        self._doubled = Converter(self._working, self._working, (width, height), quick=True)
        self._to_stored = Converter(self._working, self._stored, (width, height))
        self._last_pts, self._written = -(2**62), 0
        self._time_base = _time_base(clip, name, muxer)
        stream = output.add_stream(
            CODECS[name].encoder, clip.rate, encoding.options(name, clip),
            width=width, height=height, pix_fmt=self._stored.name, time_base=self._time_base,
        )  # fmt: skip
        assert isinstance(stream, VideoStream)
        self._stream = stream
        self._tag_colour(to.to_srgb)
        self._tag_geometry(name)
        copy_tags(clip.stream, stream)
        if name == "hevc" and kind.is_boxed:
            stream.codec_tag = "hvc1"  # the only kind that Apple's players open
        if muxer == "avi":  # with no timestamps, reordered frames would lag behind the sound
            stream.max_b_frames = 0
        if name in _MESSAGE_CODECS:
            passes_on = can_pass_on_messages(clip.first)
            stream.codec_context.options |= {"udu_sei": str(int(passes_on)), "a53cc": "1"}
        stream.thread_type = "AUTO"
        try:
            stream.codec_context.open()
        except av.FFmpegError as error:
            problem = f"{name} cannot encode this {width}x{height} video ({reason(error)})"
            raise D65Error(f"{clip.path}: {problem}; try another --codec") from error
        self.notes = self._warnings(name)

    def _tag_colour(self, to_srgb: bool) -> None:
        """An untagged clip stays so, and a player's guess treats it and the original alike."""
        first, source, stored = self._clip.first, self._clip.layout, self._stored
        same = (stored.matrix, stored.full_range) == (source.matrix, source.full_range)
        keeps_size = self._canvas.size == self._clip.size and not self._compare
        guessable = same and first.colorspace == planes.UNTAGGED and keeps_size
        retagged = to_srgb and self._clip.space is not SRGB_SPACE
        self._tags = {
            "colorspace": planes.UNTAGGED if guessable else stored.matrix,
            "color_range": first.color_range
            if guessable and not stored.full_range
            else stored.color_range,
            "color_primaries": _SRGB_PRIMARIES if retagged else first.color_primaries,
            "color_trc": _SRGB_TRANSFER if retagged else first.color_trc,
        }
        for key, value in self._tags.items():
            setattr(self._stream.codec_context, key, value)

    def _tag_geometry(self, name: str) -> None:
        clip, encoder = self._clip, self._stream.codec_context
        self._stream.set_display_matrix(clip.display_matrix)
        if clip.stream.sample_aspect_ratio or self._canvas.aspect != 1:
            encoder.sample_aspect_ratio = self._canvas.aspect
        encoder.flags |= Flags.frame_duration
        encoder.field_order = clip.stream.codec_context.field_order
        if clip.is_interlaced and name in _FIELD_CODECS:
            encoder.flags |= Flags.interlaced_dct | Flags.interlaced_me
            if name == "h264" and encoder.field_order in _BOTTOM_FIRST:
                encoder.options["x264-params"] = "bff=1"  # frames' own flags reach it too late

    def _warnings(self, name: str) -> list[str]:
        source, notes = self._clip.layout, []
        if CODECS[name].even_sizes and any(np.mod(self._canvas.size, source.subsampling)):
            stored = self._stored.name
            notes.append(f"{name} holds an odd size only as {stored}, which some players refuse")
        if source.is_grey:
            notes.append("the video is grey, so there is no colour to correct")
        return notes

    def correct(self, frame: VideoFrame, transform: Transform) -> VideoFrame:
        size = self._clip.decoder.shape_of(frame).size_within(self._canvas)
        frame = self._converter(self._clip.layout_of(frame), self._working, size)(frame)
        before = []
        if self._compare:
            before = [plane.copy() for plane in self._visible(self._with_bars(frame))]
        if not self._clip.layout.is_grey:
            correct_frame(frame, self._working, transform)
        frame = self._with_bars(frame)
        return self._to_stored(self._side_by_side(before, frame) if before else frame)

    def _with_bars(self, frame: VideoFrame) -> VideoFrame:
        if (frame.width, frame.height) == self._canvas.size:
            return frame
        canvas = self._enlarged(frame)  # for a frame of that size with the same timing and flags
        centre_on_black(frame, canvas, self._working)
        return canvas

    def _visible(self, frame: VideoFrame) -> list[Array]:
        views = zip(planes_of(frame, self._working), frame.planes, strict=True)
        return [self._orientation.upright(view[:, : plane.width]) for view, plane in views]

    def _side_by_side(self, before: list[Array], after: VideoFrame) -> VideoFrame:
        both = self._doubled(after)  # for a frame of that size with the same timing and flags
        for whole, left, right in zip(
            self._visible(both), before, self._visible(after), strict=True
        ):
            whole[:, : left.shape[1]] = left
            whole[:, -right.shape[1] :] = right
        return both

    def write(self, frame: VideoFrame) -> None:
        scale, pts = self._clip.time_base / self._time_base, (frame.pts or 0) - self._origin
        frame.pts = self._last_pts = max(round(pts * scale), self._last_pts + 1)
        frame.duration, frame.time_base = max(round(frame.duration * scale), 1), self._time_base
        frame.pict_type = PictureType.NONE  # or the encoder would repeat the old one's choices
        for key, value in self._tags.items():
            setattr(frame, key, value)
        self._output.mux(self._stream.encode(frame))
        self._written += 1

    def finish(self) -> None:
        for packet in self._stream.encode(None):
            if self._written <= 2:  # x265 gives so short a clip arbitrary decoding times
                packet.dts = packet.pts
            self._output.mux(packet)


def _time_base(clip: Clip, name: str, muxer: str) -> Fraction:
    if muxer == "avi":  # it has no timestamps, only a rate
        return 1 / (exact(clip.stream.guessed_rate) or clip.rate).limit_denominator(1001)
    if name == "mpeg4" and clip.time_base.denominator > 65535:
        return Fraction(1, 60000)
    return clip.time_base
