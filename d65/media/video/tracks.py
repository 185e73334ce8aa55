"""The tracks beside the main picture, copied where they can be and converted where they must."""

from collections.abc import Collection
from fractions import Fraction
from functools import partial
from typing import Any

from av import AudioLayout, AudioStream, Packet
from av.container import OutputContainer
from av.stream import Stream

from d65.media.video.clips import Clip
from d65.media.video.clock import shift
from d65.media.video.containers import FileKind
from d65.media.video.demuxing import open_container, packets_of
from d65.media.video.sound import SoundConverter, best_format
from d65.media.video.streams import codec_of, exact, kind_of, label_of, named_layout
from d65.media.video.tags import copy_tags

_PRIMING_S = 0.1  # hidden sound that a decoder needs before the start
_UNHEARD_S = 0.045  # sound that moves by less still seems in step
_SIGNALLING = ("scte_35", "epg")  # tables, which FFmpeg would write as if they were samples
_COVER_TYPES = {"mjpeg": "jpeg"}


class Tracks:
    """`origin_s` is the time that becomes zero. `refused` lists streams that failed as copies."""

    def __init__(
        self,
        clip: Clip,
        output: OutputContainer,
        kind: FileKind,
        origin_s: float,
        refused: Collection[int] = (),
    ) -> None:
        self._clip, self._output, self._kind = clip, output, kind
        self._origin_s, self._refused = origin_s, refused
        self.copies: dict[int, Stream] = {}
        self._sounds: dict[int, SoundConverter] = {}
        self._last_dts: dict[int, int] = {}

    def add(self, stream: Stream) -> bool:
        """Says whether the stream will be in the output."""
        if kind_of(stream) == "cover" and self._kind.muxer == "matroska":
            return self._attach(stream)
        if stream.index not in self._refused and self._can_copy(stream):
            self.copies[stream.index] = self._add_copy(self._output, stream)
            return True
        sound = best_format(stream, self._kind) if isinstance(stream, AudioStream) else None
        if sound:
            encoder = sound.add_to(self._output)
            copy_tags(stream, encoder)
            self._sounds[stream.index] = SoundConverter(
                encoder, label_of(stream), self._kind.muxer == "avi"
            )
        return sound is not None

    def _can_copy(self, stream: Stream) -> bool:
        muxer, codec = self._kind.muxer, codec_of(stream)
        passage = self._clip.clock.passages[stream.index]
        if stream.type == "attachment":
            return muxer == "matroska"
        if kind_of(stream) == "cover":
            return muxer == "mp4"
        if stream.type == "data":
            is_at_home = self._clip.format_name == "mov" and self._kind.is_boxed
            if codec in _SIGNALLING or not (muxer == "mpegts" or (is_at_home and stream.name)):
                return False
        if len(passage.sound_formats) > 1 and muxer != "mpegts":
            return False  # the others describe a track's sound only once
        if stream.type == "audio" and passage.runs and self._would_slip(stream):
            return False
        return self._kind.holds(partial(self._add_copy, stream=stream))

    def _would_slip(self, sound: Stream) -> bool:
        """AVI counts packets and keeps no times, and MP4 and MOV do so with the samples of PCM."""
        clock = self._clip.clock
        has_gaps = clock.silence_s(sound.index) > _UNHEARD_S
        if self._kind.muxer == "avi" and self._clip.format_name != "avi":
            return has_gaps or clock.start_of(sound.index) > self._origin_s + _UNHEARD_S
        return has_gaps and self._kind.is_boxed and codec_of(sound).startswith("pcm_")

    def _add_copy(self, output: OutputContainer, stream: Stream) -> Stream:
        muxer, codec = self._kind.muxer, codec_of(stream)
        copy: Stream
        if muxer == "avi" and isinstance(stream, AudioStream) and codec in ("ac3", "mp3"):
            # A template would bring a block size by which the muxer mistimes these.
            source = stream.codec_context
            copy = output.add_stream(codec, source.sample_rate, layout=source.layout.name)
            copy.codec_context.bit_rate = source.bit_rate or 0
        else:
            copy = output.add_stream_from_template(stream, opaque=True)
        if muxer == "avi" and codec.startswith("adpcm_"):  # it is timed by a rate, often misstated
            passage = self._clip.clock.passages[stream.index]
            played_s = sum(run.end - run.start for run in passage.runs)
            copy.codec_context.bit_rate = round(8 * passage.size / (played_s or 1))
        if muxer == "mp4" and isinstance(copy, AudioStream) and not named_layout(copy):
            copy.codec_context.layout = AudioLayout(
                f"{copy.codec_context.layout.nb_channels}c"
            )  # PCM needs one
        copy_tags(stream, copy)
        return copy

    def _attach(self, cover: Stream) -> bool:
        with open_container(self._clip.path) as container:
            own = (packet for packet in packets_of(container) if packet.stream_index == cover.index)
            picture = bytes(next(own, b""))
        if picture:
            form = _COVER_TYPES.get(codec_of(cover), codec_of(cover))
            attachment = self._output.add_attachment(f"cover.{form}", f"image/{form}", picture)
            attachment.metadata.update(cover.metadata)
        return bool(picture)

    def write(self, packet: "Packet[Any]") -> None:
        index = packet.stream_index
        shift(packet, -self._origin_s)
        if index in self._sounds:
            self._convert(self._sounds[index], packet)
        elif index in self.copies and not self._is_hidden(packet):
            self._output.start_encoding()  # which settles each track's time base
            _rescale(packet, exact(self.copies[index].time_base))
            if packet.dts is not None:  # muxers refuse time that stands still or runs backwards
                late = max(self._last_dts.get(index, packet.dts - 1) + 1 - packet.dts, 0)
                if late and packet.stream.type == "audio":
                    packet.pts = packet.dts = packet.dts + late
                self._last_dts[index] = packet.dts
            packet.stream = self.copies[index]
            self._output.mux(packet)

    def _convert(self, sound: SoundConverter, packet: "Packet[Any] | None") -> None:
        for converted in sound.convert(packet):  # one by one: a gap may be minutes of silence
            self._output.mux(converted)

    def _is_hidden(self, packet: "Packet[Any]") -> bool:
        """By an edit list. Only MP4 and MOV can hide it again, and only before the start."""
        if not packet.is_discard or packet.stream.type != "audio":
            return False
        time = (packet.pts or 0) * float(packet.time_base)
        lead_s = _UNHEARD_S if self._kind.muxer == "avi" else _PRIMING_S  # AVI would play it
        return time >= 0 or (time < -lead_s and not self._kind.is_boxed)

    def finish(self) -> list[str]:
        """Gives notes on the sound that was converted."""
        for sound in self._sounds.values():
            self._convert(sound, None)
        return [note for sound in self._sounds.values() for note in sound.notes]


def _rescale(packet: "Packet[Any]", time_base: Fraction) -> None:
    old = exact(packet.time_base)
    if not (old and time_base) or old == time_base:
        return
    scale, packet.time_base = old / time_base, time_base
    if packet.pts is not None:
        packet.pts = round(packet.pts * scale)
    if packet.dts is not None:
        packet.dts = round(packet.dts * scale)
    packet.duration = round((packet.duration or 0) * scale)
