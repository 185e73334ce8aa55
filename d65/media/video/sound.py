"""Converting sound that the output's container cannot hold as it is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import av
from av import AudioFrame, AudioResampler, AudioStream, Packet
from av.container import OutputContainer

from d65.media.video.containers import FileKind
from d65.media.video.streams import codec_of, is_lossless, named_layout

_BITS_PER_CHANNEL = 128_000
_MOST_BITS = {"ac3": 640_000}
_USUAL_RATE = 48_000
_GAP_S = 0.03  # a shorter one is the rounding of timestamps
_LONGEST_SILENCE_S = 600
_SILENT_SAMPLES = 1024  # to a frame
_PCM_FOR = {"16": "pcm_s16le", "24": "pcm_s24le", "s32": "pcm_s32le", "f32": "pcm_f32le",
            "f64": "pcm_f64le"}  # fmt: skip


@dataclass(frozen=True)
class SoundFormat:
    encoder: str
    rate: int
    layout: str
    is_deep: bool  # of more than 16 bits

    def add_to(self, output: OutputContainer) -> AudioStream:
        stream = output.add_stream(
            self.encoder, self.rate, layout=self.layout, time_base=Fraction(1, self.rate)
        )
        assert isinstance(stream, AudioStream)
        encoder = stream.codec_context
        formats = encoder.codec.audio_formats or []
        encoder.format = min(formats, key=lambda form: (form.bits > 16) != self.is_deep)
        if not encoder.codec.lossless:
            wanted = _BITS_PER_CHANNEL * encoder.layout.nb_channels
            encoder.bit_rate = min(wanted, _MOST_BITS.get(self.encoder, wanted))
        return stream

    def try_in(self, output: OutputContainer) -> AudioStream:
        """Some muxers look at a layout only once they have samples."""
        stream = self.add_to(output)
        frame = _silent_frame(stream, _SILENT_SAMPLES)
        frame.pts = 0
        output.mux([*stream.encode(frame), *stream.encode(None)])
        return stream


def _silent_frame(encoder: AudioStream, samples: int) -> AudioFrame:
    wanted = encoder.codec_context
    frame = AudioFrame(wanted.format.name, wanted.layout.name, samples)
    frame.sample_rate = wanted.sample_rate
    for plane in frame.planes:
        plane.update(bytes(plane.buffer_size))
    return frame


def best_format(stream: AudioStream, kind: FileKind) -> SoundFormat | None:
    """The one that loses least, of those that this kind of file takes."""
    return next((each for each in _formats(stream) if kind.holds(each.try_in)), None)


def _formats(stream: AudioStream) -> Iterator[SoundFormat]:
    source, name = stream.codec_context, codec_of(stream)
    if not (source and source.format and source.sample_rate and source.layout.nb_channels):
        return
    usual = f"{source.layout.nb_channels}c"
    layouts = [named_layout(stream) or usual, usual, source.layout.name]
    layouts += ["5.1(side)"] * (source.layout.nb_channels == 6)  # the only 5.1 of some encoders
    if is_lossless(stream):
        depth = "24" if source.format.bits > 16 else "16"
        if wide := re.match(r"pcm_(s32|f32|f64)", name):
            depth = wide[1]
        elif source.format.name.startswith("flt"):
            depth = "f32"
        packed = ["flac", "alac"] if depth in ("16", "24") else []
        plain = [_PCM_FOR[depth]]
        is_pcm = name.startswith("pcm_") or name == "s302m"
        for encoder in (*(plain + packed if is_pcm else packed + plain), "pcm_bluray"):
            for layout in layouts:
                yield SoundFormat(encoder, source.sample_rate, layout, depth != "16")
        for layout in layouts:  # M2TS takes few rates
            yield SoundFormat("pcm_bluray", _USUAL_RATE, layout, depth != "16")
    for layout in (*layouts, "5.1", "stereo"):
        for encoder in ("aac", "libopus", "ac3"):
            for rate in (source.sample_rate, _USUAL_RATE):
                yield SoundFormat(encoder, rate, layout, True)


class SoundConverter:
    """Gaps and bad packets become silence, since some containers count samples and not time."""

    def __init__(self, encoder: AudioStream, label: str, from_zero: bool) -> None:
        self._encoder, self._label = encoder, label
        self._rate = encoder.codec_context.sample_rate
        self._source: AudioStream | None = None
        self._resampler = AudioResampler()
        self._shapes: list[tuple[str, str, int]] = []
        self._due_s = 0.0 if from_zero else None  # when the next frame should start
        self._next_sample = self._bad_packets = 0

    def convert(self, packet: "Packet[Any] | None") -> Iterator["Packet[Any]"]:
        """None ends the track."""
        self._source = self._source if packet is None else packet.stream
        try:
            for frame in self._source.decode(packet) if self._source else ():
                yield from self._take(frame)
        except (av.FFmpegError, ValueError):
            self._bad_packets += packet is not None
        if packet is None:
            yield from self._encode(self._resampler.resample(None))
            yield from self._encoder.encode(None)

    def _take(self, frame: AudioFrame) -> Iterator["Packet[Any]"]:
        assert self._source
        time = self._due_s or 0.0
        if frame.pts is not None:
            time = frame.pts * float(self._source.time_base or 0)
        if self._due_s is None:
            self._due_s, self._next_sample = time, round(time * self._rate)
        elif time > self._due_s + _GAP_S:
            yield from self._silence(time - self._due_s)
            self._due_s = time
        self._due_s += frame.samples / frame.sample_rate
        shape = frame.format.name, frame.layout.name, frame.sample_rate
        if shape not in self._shapes[-1:]:
            yield from self._encode(self._resampler.resample(None))
            wanted = self._encoder.codec_context
            self._resampler = AudioResampler(wanted.format, wanted.layout, self._rate)
            self._shapes.append(shape)
        frame.pts = None
        yield from self._encode(self._resampler.resample(frame))

    def _silence(self, seconds: float) -> Iterator["Packet[Any]"]:
        samples = round(seconds * self._rate)
        if seconds > _LONGEST_SILENCE_S:
            self._next_sample += samples
            return
        for done in range(0, samples, _SILENT_SAMPLES):
            frame = _silent_frame(self._encoder, min(samples - done, _SILENT_SAMPLES))
            yield from self._encode([frame])

    def _encode(self, frames: list[AudioFrame]) -> Iterator["Packet[Any]"]:
        for frame in frames:
            frame.pts, frame.time_base = self._next_sample, Fraction(1, self._rate)
            self._next_sample += frame.samples
            yield from self._encoder.encode(frame)

    @property
    def notes(self) -> list[str]:
        """What only decoding shows."""
        notes = []
        encoder = self._encoder.codec_context
        is_same_codec = self._source and codec_of(self._source) == codec_of(self._encoder)
        if len({shape[1:] for shape in self._shapes}) > 1:
            result = f"{self._rate} Hz {encoder.layout.name}"
            notes.append(f"{self._label} changes midway; all of it is re-encoded as {result}")
        elif is_same_codec and not encoder.codec.lossless:
            notes.append(
                f"{self._label} is re-encoded in its own codec, since a copy would not play"
            )
        if self._bad_packets:
            notes.append(f"damaged: {self._bad_packets} packets of {self._label} did not decode")
        return notes
