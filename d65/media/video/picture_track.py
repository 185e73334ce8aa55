"""The picture of a video file: each frame corrected, then encoded like the original."""

from fractions import Fraction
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
from d65.media.video.clips import Clip, reason
from d65.media.video.codecs import CODECS, Encoding, layouts_for
from d65.media.video.containers import holds
from d65.media.video.planes import Converter, correct_frame, planes_of
from d65.media.video.tracks import copy_tags
from d65.pipeline.render.transform import Transform

_PROGRESSIVE = 1  # a field order; higher ones are interlaced
_BOTTOM_FIRST = (3, 5)
_SRGB_PRIMARIES, _SRGB_TRANSFER = 1, 13
_FIELD_CODECS = ("h264", "mpeg4", "prores")
_DROPPED_SIDE_DATA = {
    "DOVI_RPU_BUFFER": "Dolby Vision metadata is dropped; the HDR picture under it is kept",
    "DYNAMIC_HDR_PLUS": "HDR10+ metadata is dropped; the HDR picture under it is kept",
    "SPHERICAL": "360° metadata is dropped",
    "STEREO3D": "stereo 3D metadata is dropped",
    "ICC_PROFILE": "the video's ICC profile is dropped; its colour tags are kept",
}


class PictureTrack:
    """`correct` and `write` may run on a thread each. `notes` says what cannot be kept."""

    def __init__(
        self,
        clip: Clip,
        output: OutputContainer,
        target: Path,
        encoding: Encoding,
        compare: bool,
        to_srgb: bool,
    ) -> None:
        self._clip, self._output, self._compare = clip, output, compare
        self._orientation = clip.orientation
        muxer = output.format.name
        name = encoding.choose(
            clip, target, lambda encoder: holds(muxer, lambda trial: trial.add_stream(encoder))
        )
        self._working, self._stored = layouts_for(name, clip.layout, clip.size)
        width, height = clip.size
        if compare:
            width, height = (
                (width, 2 * height) if self._orientation.transposed else (2 * width, height)
            )
        self._to_working = Converter(clip.layout, self._working, clip.size)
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
        self._tag_colour(to_srgb)
        self._tag_geometry(name)
        copy_tags(clip.stream, stream)
        if name == "hevc" and muxer in ("mp4", "mov"):
            stream.codec_tag = "hvc1"  # the only kind that Apple's players open
        if muxer == "avi":  # with no timestamps, reordered frames would lag behind the sound
            stream.max_b_frames = 0
        stream.thread_type = "AUTO"
        try:
            stream.codec_context.open()
        except av.FFmpegError as error:
            problem = f"{name} cannot encode this {width}x{height} video ({reason(error)})"
            raise D65Error(f"{clip.path}: {problem}; try another --codec") from error
        self.notes = self._losses(name, asked=encoding.codec is not None)

    def _tag_colour(self, to_srgb: bool) -> None:
        """An untagged clip stays so, and a player's guess treats it and the original alike."""
        first, source, stored = self._clip.first, self._clip.layout, self._stored
        same = (stored.matrix, stored.full_range) == (source.matrix, source.full_range)
        guessable = same and first.colorspace == planes.UNTAGGED and not self._compare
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
        if clip.stream.sample_aspect_ratio:
            encoder.sample_aspect_ratio = clip.stream.sample_aspect_ratio
        encoder.flags |= Flags.frame_duration
        encoder.field_order = clip.stream.codec_context.field_order
        if (
            clip.first.interlaced_frame or encoder.field_order > _PROGRESSIVE
        ) and name in _FIELD_CODECS:
            encoder.flags |= Flags.interlaced_dct | Flags.interlaced_me
            if name == "h264" and encoder.field_order in _BOTTOM_FIRST:
                encoder.options["x264-params"] = "bff=1"  # frames' own flags reach it too late

    def _losses(self, name: str, asked: bool) -> list[str]:
        clip, source, stored = self._clip, self._clip.layout, self._stored
        coarser = any(np.greater(stored.subsampling, source.subsampling))
        odd = CODECS[name].even_sizes and any(np.mod(clip.size, source.subsampling))
        losses = {
            f"the video is written as {name}, not {clip.codec_name}": name != clip.codec_name
            and not asked,
            f"{name} cannot hold {source.depth} bits; {stored.depth} are written": stored.depth
            < source.depth,
            f"{name} cannot hold transparency; it is dropped": source.has_alpha
            and not stored.has_alpha,
            f"{name} cannot hold {source.name}; the coarser {stored.name} is written": coarser,
            f"{name} holds an odd size only as {stored.name}, which some players refuse": odd,
            "the video is grey, so there is no colour to correct": source.is_grey,
        }
        dropped = [
            note for kind, note in _DROPPED_SIDE_DATA.items() if kind in clip.first.side_data
        ]
        return [note for note, happens in losses.items() if happens] + dropped

    def correct(self, frame: VideoFrame, transform: Transform) -> VideoFrame:
        frame = self._to_working(frame)
        before = [plane.copy() for plane in self._visible(frame)] if self._compare else []
        if not self._clip.layout.is_grey:
            correct_frame(frame, self._working, transform)
        return self._to_stored(self._side_by_side(before, frame) if before else frame)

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
        scale = self._clip.time_base / self._time_base
        frame.pts = self._last_pts = max(round((frame.pts or 0) * scale), self._last_pts + 1)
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
        return 1 / (clip.stream.guessed_rate or clip.rate).limit_denominator(1001)
    if name == "mpeg4" and clip.time_base.denominator > 65535:
        return Fraction(1, 60000)
    return clip.time_base
