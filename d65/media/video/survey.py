"""One pass over a file's packets, with no decoding, to learn when each track plays."""

from array import array
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, cast

from av import AudioStream, Packet, VideoStream
from av.container import InputContainer
from av.format import Flags
from av.stream import Stream

from d65.media.video.demuxing import packets_of
from d65.media.video.streams import kind_of

USUAL_RATE = Fraction(30)
JUMP_S = 10  # a longer step forward is a new clock, in the formats that allow one; as in FFmpeg
_SLIP_S = 0.1  # shorter gaps and overlaps in sound are jitter
_ROUNDING_S = 0.002  # Matroska counts in milliseconds
_REORDERING_S = 1  # frames are stored out of order by less
_ADTS = 0xFFF0  # the start of each frame of AAC in a transport stream


@dataclass
class Run:
    """Packets of one track that follow on from each other. Times are seconds, as stored."""

    first_packet: int
    first_byte: int
    last_byte: int
    start: float
    end: float
    is_jump: bool  # onto another clock, and not merely over a gap
    picture_time: float | None  # where the picture had got to when this began


@dataclass
class Passage:
    """All of one track. Only the main picture keeps its `times`."""

    kind: str
    may_jump: bool  # whether its format allows a new clock at any point
    runs: list[Run] = field(default_factory=list)
    packets: int = 0
    size: int = 0
    times: "array[float]" = field(default_factory=lambda: array("d"))
    sound_formats: set[int] = field(default_factory=set)
    skipped_s: float = 0.0  # in gaps too short to end a run, less the overlaps
    latest: float = 0.0
    is_latest_exact: bool = False  # a decoding time, and not the time shown standing in for one

    @property
    def is_continuous(self) -> bool:
        return self.kind in ("picture", "sound")


def survey(container: InputContainer, picture: int) -> list[Passage]:
    """A passage for each stream. `picture` is the main one's index."""
    ticks = [float(stream.time_base or 0) for stream in container.streams]
    usual_s = [_frame_s(stream) for stream in container.streams]
    may_jump = bool(container.format.flags & cast(int, Flags.ts_discont.value))
    passages = [Passage(kind_of(stream), may_jump) for stream in container.streams]
    byte, is_avi = 0, container.format.name == "avi"  # in which FFmpeg only guesses at a `pts`
    for packet in packets_of(container):
        passage, tick = passages[packet.stream_index], ticks[packet.stream_index]
        passage.packets += 1
        passage.size += packet.size
        byte = byte if packet.pos is None else packet.pos
        shown = packet.dts if packet.pts is None or is_avi else packet.pts
        if shown is None or packet.is_discard:
            continue
        start = shown * tick
        stored = start if packet.dts is None else packet.dts * tick
        step = min(max(stored - passage.latest, 0), _SLIP_S) if passage.runs else 0
        end = start + ((packet.duration or 0) * tick or usual_s[packet.stream_index] or step)
        is_jump = _steps_back(passage, stored, start, packet) or (
            may_jump and _leaps(passage, stored, passages)
        )
        if (
            not passage.runs
            or is_jump
            or (passage.kind == "sound" and start > passage.runs[-1].end + _SLIP_S)
        ):
            beside = passages[picture].latest if passages[picture].runs else None
            passage.runs.append(Run(passage.packets - 1, byte, byte, start, end, is_jump, beside))
        elif passage.kind == "sound" and abs(start - passage.runs[-1].end) > _ROUNDING_S:
            passage.skipped_s += start - passage.runs[-1].end
        passage.latest, passage.is_latest_exact = stored, packet.dts is not None
        run = passage.runs[-1]
        run.start, run.end = min(run.start, start), max(run.end, end)
        run.last_byte = max(run.last_byte, byte)
        if packet.stream_index == picture:
            passage.times.append(start)
        elif may_jump and passage.kind == "sound":
            header = int.from_bytes(memoryview(packet)[:4])
            if header >> 16 & 0xFFF6 == _ADTS:
                passage.sound_formats.add(header & 0xFDC0)  # profile, rate and channels
    return passages


def _frame_s(stream: Stream) -> float:
    """How long a packet lasts that does not say."""
    if isinstance(stream, VideoStream):
        return 1 / float(stream.average_rate or stream.guessed_rate or USUAL_RATE)
    if isinstance(stream, AudioStream) and stream.codec_context and stream.rate:
        return stream.codec_context.frame_size / stream.rate
    return 0.0


def _steps_back(passage: Passage, stored: float, shown: float, packet: "Packet[Any]") -> bool:
    if not (passage.runs and passage.is_continuous):
        return False
    if passage.kind == "sound":
        return stored < passage.latest - _SLIP_S
    # Matroska's first frames have no decoding time, and may be shown long after those that follow.
    if packet.is_keyframe:
        return (stored if passage.is_latest_exact else shown) < passage.latest
    can_tell = passage.is_latest_exact or passage.may_jump
    return can_tell and stored < passage.latest - _REORDERING_S


def _leaps(passage: Passage, time: float, passages: list[Passage]) -> bool:
    """A long step is only a pause if another track played on through it."""
    if not (passage.runs and passage.is_continuous) or time < passage.latest + JUMP_S:
        return False
    return not any(
        other.is_continuous
        and other.runs
        and other.runs[-1].start < time - JUMP_S / 2 < other.latest < time + JUMP_S / 2
        for other in passages
    )
