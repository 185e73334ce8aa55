"""Everything in a video file but its picture: sound, subtitles, chapters and tags."""

from fractions import Fraction
from functools import partial
from typing import Any

import av
from av import AudioStream, Packet
from av.container import OutputContainer
from av.stream import Disposition, Stream

from d65.media.video.clips import Clip
from d65.media.video.containers import holds

# Tags about the old file's bytes, which would be untrue of the new one.
_STALE_TAGS = ("major_brand", "minor_version", "compatible_brands", "encoder", "duration", "bps",
               "number_of_", "_statistics_", "alpha_mode")  # fmt: skip
_BITS_PER_CHANNEL = 128_000
_KINDS = {"audio": "sound", "video": "picture"}


def copy_tags(source: Stream, copy: Stream) -> None:
    copy.metadata.update(_lasting(source.metadata))
    copy.disposition = source.disposition


def _lasting(tags: dict[str, str]) -> dict[str, str]:
    return {key: value for key, value in tags.items() if not key.lower().startswith(_STALE_TAGS)}


def copy_file_tags(clip: Clip, output: OutputContainer) -> None:
    output.metadata.update(_lasting(clip.container.metadata))
    output.set_chapters(clip.container.chapters())
    if output.format.name in ("mp4", "mov"):
        # Phones keep the place and date under dotted keys, which are written only on request.
        dotted = any("." in key for key in output.metadata)
        output.container_options["movflags"] = "+faststart" + "+use_metadata_tags" * dotted
        output.container_options["movie_timescale"] = "90000"  # edit lists are rounded to this


class Tracks:
    """The clip's other tracks, on their way into `output`. `notes` says what is not copied."""

    def __init__(self, output: OutputContainer) -> None:
        self._output = output
        self._copies: dict[int, Stream] = {}
        self._sounds: dict[int, tuple[AudioStream, AudioStream]] = {}
        self._last_dts: dict[int, int] = {}
        self.notes: list[str] = []

    def add(self, stream: Stream, clip: Clip) -> None:
        muxer = self._output.format.name
        codec = stream.codec_context.codec.canonical_name if stream.codec_context else "unknown"
        label = f"{_KINDS.get(stream.type, stream.type)} track {stream.index}"
        if stream.type == "data":
            if not _is_rebuilt(stream, clip):
                self.notes.append(f"{label} is dropped")
        elif stream.type == "video" and not stream.disposition & Disposition.attached_pic:
            self.notes.append(f"{label} is dropped; only the main one is corrected")
        elif _can_copy(stream, muxer):
            self._copies[stream.index] = _add_copy(self._output, stream)
        elif isinstance(stream, AudioStream) and stream.codec_context:
            self._sounds[stream.index] = stream, self._add_encoder(stream)
            new = self._sounds[stream.index][1].codec.canonical_name
            self.notes.append(f"{muxer} cannot hold {codec}; {label} is re-encoded as {new}")
        else:
            self.notes.append(f"{muxer} cannot hold {label} ({codec}); it is dropped")

    def _add_encoder(self, stream: AudioStream) -> AudioStream:
        name = "libopus" if self._output.format.name == "webm" else "aac"
        rates = av.Codec(name, "w").audio_rates or []
        rate = stream.rate if stream.rate in rates else 48000
        channels = stream.layout.nb_channels
        encoder = self._output.add_stream(
            name, rate, layout=f"{channels}c", time_base=Fraction(1, rate)
        )
        assert isinstance(encoder, AudioStream)
        encoder.bit_rate = _BITS_PER_CHANNEL * channels
        copy_tags(stream, encoder)
        return encoder

    def write(self, packet: "Packet[Any]") -> None:
        index = packet.stream_index
        if index in self._sounds:
            self._encode(index, packet)
        elif index in self._copies:
            if packet.dts is not None:  # muxers refuse time that runs backwards
                late = max(self._last_dts.get(index, packet.dts - 1) + 1 - packet.dts, 0)
                if late and packet.stream.type == "audio":
                    packet.pts = packet.dts = packet.dts + late
                self._last_dts[index] = packet.dts
            packet.stream = self._copies[index]
            self._output.mux(packet)

    def _encode(self, index: int, packet: "Packet[Any] | None") -> None:
        source, encoder = self._sounds[index]
        try:
            frames = source.decode(packet)
        except av.InvalidDataError:
            return
        for frame in frames:
            self._output.mux(encoder.encode(frame))

    def finish(self) -> None:
        for index, (_, encoder) in self._sounds.items():
            self._encode(index, None)
            self._output.mux(encoder.encode(None))


def _is_rebuilt(stream: Stream, clip: Clip) -> bool:
    """QuickTime keeps chapters and the timecode as data tracks, which the muxer makes anew."""
    return "timecode" in stream.metadata or (
        stream.name == "bin_data" and bool(clip.container.chapters())
    )


def _can_copy(stream: Stream, muxer: str) -> bool:
    if stream.type == "attachment":
        return muxer == "matroska"
    if stream.type == "video":  # cover art
        return muxer == "mp4"
    return holds(muxer, partial(_add_copy, stream=stream))


def _add_copy(output: OutputContainer, stream: Stream) -> Stream:
    copy = output.add_stream_from_template(stream, opaque=True)
    copy_tags(stream, copy)
    return copy
