"""Getting every frame that decodes out of a video stream, and counting those that do not."""

import os
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, cast

import av
from av import Packet, VideoCodecContext, VideoFrame, VideoStream
from av.codec.context import ThreadType
from av.container import InputContainer

from d65.limits import MAX_PIXELS

PIXEL_LIMIT = {"max_pixels": str(MAX_PIXELS)}
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}  # FFmpeg's own leave alpha out
_USUAL_RATE = Fraction(30)
_MOST_THREADS = 8  # each holds frames in memory
_LONGEST_TAIL = 600  # packets
_SHORT_BY_S = 0.25  # a file that ends this much before its stated end was cut off


class Decoder:
    """`hasty` decodes a little faster and less exactly, which does for analysis."""

    def __init__(self, container: InputContainer, stream: VideoStream, hasty: bool) -> None:
        self._container, self._stream = container, stream
        self.rate = stream.average_rate or stream.guessed_rate or _USUAL_RATE
        self.time_base = stream.time_base or 1 / self.rate
        self._context = stream.codec_context
        tags = {key.lower(): value for key, value in stream.metadata.items()}
        if tags.get("alpha_mode") == "1" and stream.name in _ALPHA_DECODERS:
            self._context = self._new_context(_ALPHA_DECODERS[stream.name])
        self._context.options = PIXEL_LIMIT | ({"skip_loop_filter": "noref"} if hasty else {})
        self._context.thread_type = ThreadType.AUTO
        self._context.thread_count = min(os.cpu_count() or 1, _MOST_THREADS)
        self._tail: list[Packet[Any]] = []  # from a key frame that is well before the newest
        self._packets = self._hidden = self._frames = self._patched = self._faults = 0
        self._reached_s = 0.0
        self._next_pts, self._last_pts = 0, -(2**62)

    def _new_context(self, name: str) -> VideoCodecContext:
        context, model = (
            cast(VideoCodecContext, av.CodecContext.create(name, "r")),
            self._stream.codec_context,
        )
        context.width, context.height, context.extradata = (
            model.width,
            model.height,
            model.extradata,
        )
        context.options = dict(PIXEL_LIMIT)
        return context

    def items(self) -> Iterator["VideoFrame | Packet[Any]"]:
        """The stream's frames, with rising timestamps, among the other tracks' packets."""
        for packet in self._demux():
            if packet.stream is not self._stream:
                yield packet
            elif packet.size:
                self._count(packet)
                yield from map(self._stamped, self._decode(packet))
        yield from map(self._stamped, self._decode(None))
        if self._missing > 0:
            yield from self._salvage()

    def _demux(self) -> Iterator["Packet[Any]"]:
        try:
            for packet in self._container.demux():
                if packet.pts is not None:
                    end = (packet.pts + (packet.duration or 0)) * packet.time_base
                    self._reached_s = max(self._reached_s, float(end))
                if packet.size or packet.pts is not None:  # not PyAV's end-of-stream marker
                    yield packet
        except av.FFmpegError:
            self._faults += 1

    def _count(self, packet: "Packet[Any]") -> None:
        self._packets += 1
        self._hidden += packet.is_discard  # by an edit list
        self._faults += packet.is_corrupt
        if packet.is_keyframe:
            older = self._tail[: -2 * _MOST_THREADS]
            del self._tail[: max((i for i, old in enumerate(older) if old.is_keyframe), default=0)]
        del self._tail[:-_LONGEST_TAIL]
        self._tail.append(packet)

    @property
    def _missing(self) -> int:
        return self._packets - self._hidden - self._frames

    def _decode(self, packet: "Packet[Any] | None") -> list[VideoFrame]:
        try:
            return self._context.decode(packet)
        except av.FFmpegError:
            self._faults += 1
            return []

    def _salvage(self) -> Iterator[VideoFrame]:
        """An error in the last packets loses all that threads still hold: redo them serially."""
        self._context = self._new_context(self._context.name)
        for packet in (*self._tail, None):
            for frame in self._decode(packet):
                if frame.pts is not None and frame.pts > self._last_pts:
                    yield self._stamped(frame)

    def _stamped(self, frame: VideoFrame) -> VideoFrame:
        pts = frame.best_effort_timestamp
        if pts is None or (self._last_pts - pts) * self.time_base > 1:
            pts = self._next_pts  # a raw stream, or files joined end to end
        pts = max(pts, self._last_pts + 1)
        frame.pts, frame.time_base = pts, self.time_base
        frame.duration = frame.duration or max(1, round(1 / (self.rate * self.time_base)))
        self._last_pts, self._next_pts = pts, pts + frame.duration
        self._frames += 1
        self._patched += frame.is_corrupt
        return frame

    def damage(self) -> list[str]:
        """What was wrong with the file, once it has been read."""
        lost, notes = self._unread(), []
        # Undamaged files too can hold packets that are no frame.
        if lost or self._faults or self._patched:
            lost += max(self._missing, 0)
        if lost:
            notes.append(f"damaged: {lost} of {self._frames + lost} frames did not decode")
        if self._patched:
            notes.append(f"damaged: {self._patched} of the frames decoded only in part")
        return notes

    def _unread(self) -> int:
        if "mov" in self._container.format.name:  # its index lists every frame
            return max(len(self._stream.index_entries) - self._packets, 0)
        missing_s = (self._container.duration or 0) / av.time_base - self._reached_s
        return round(missing_s * self.rate) if missing_s > _SHORT_BY_S else 0
