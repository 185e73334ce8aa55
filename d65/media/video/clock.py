"""One clock for all of a file's tracks, across joins and jumps.

The picture's runs divide the file into segments. The tracks that start afresh with a segment all
get one offset, the least that overlaps none of them, so they stay in step. A jump in one track
alone is closed for that track.
"""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from av import Packet

from d65.media.video.survey import JUMP_S, Passage, Run

_LEAD_S = 2  # a multiplexer stores sound no further from its picture


class Clock:
    """`offsets` has the seconds to add to each run of each track."""

    def __init__(self, passages: list[Passage], picture: int) -> None:
        self.passages, self._picture = passages, picture
        self._segments = passages[picture].runs
        self._borders = [segment.last_byte for segment in self._segments[:-1]]
        self.offsets: list[list[float]] = [[] for _ in passages]
        members: dict[int, dict[int, list[Run]]] = defaultdict(lambda: defaultdict(list))
        for track, passage in enumerate(passages):
            number = 0
            for run in passage.runs if passage.is_continuous and track != picture else ():
                number = max(number, self._segment_of(run))
                members[number][track].append(run)
        for number, segment in enumerate(self._segments):
            self._place(segment, members[number])

    def _segment_of(self, run: Run) -> int:
        number = bisect_left(self._borders, run.first_byte)
        if run.is_jump and number < len(self._borders):  # it may be stored ahead of its picture
            is_mostly_later = run.first_byte + run.last_byte > 2 * self._borders[number]
            if is_mostly_later and abs(run.start - self._segments[number + 1].start) < _LEAD_S:
                return number + 1
        return number

    def _place(self, segment: Run, members: dict[int, list[Run]]) -> None:
        sharing = {self._picture: segment}
        for track, runs in members.items():
            if segment.start - JUMP_S < runs[0].start < segment.end + JUMP_S:
                sharing[track] = runs[0]
        offset = max(
            (
                self.end_of(track) - run.start
                for track, run in sharing.items()
                if self.offsets[track]
            ),
            default=0.0,
        )
        self.offsets[self._picture].append(offset)
        for track, runs in members.items():
            for run in runs:
                is_shared = run is sharing.get(track)
                own = offset if is_shared else self._own_offset(track, run, segment, offset)
                self.offsets[track].append(own)

    def _own_offset(self, track: int, run: Run, segment: Run, shared: float) -> float:
        if self.offsets[track]:
            return self.end_of(track) - run.start if run.is_jump else self.offsets[track][-1]
        if not self.passages[track].may_jump:
            return shared
        # It was never on the picture's clock, so its place in the file is all there is to go by.
        return shared + (run.picture_time or segment.start) - run.start

    def start_of(self, track: int) -> float:
        return self.passages[track].runs[0].start + self.offsets[track][0]

    def end_of(self, track: int) -> float:
        last = len(self.offsets[track]) - 1
        return self.passages[track].runs[last].end + self.offsets[track][last]

    def silence_s(self, track: int) -> float:
        """The length of the gaps within a track."""
        passage = self.passages[track]
        played = sum(run.end - run.start for run in passage.runs) - passage.skipped_s
        return self.end_of(track) - self.start_of(track) - played

    @property
    def start(self) -> float:
        """When the first picture or sound plays."""
        starts = (self.start_of(track) for track, placed in enumerate(self.offsets) if placed)
        return min(starts, default=0.0)

    @property
    def last_frame_s(self) -> float:
        """For a file whose clock never steps back, such as an output."""
        times = self.passages[self._picture].times
        return max(times) + self.offsets[self._picture][-1] if times else 0.0

    @property
    def is_steady(self) -> bool:
        return not any(map(any, self.offsets))

    def mended(self, packets: Iterator["Packet[Any]"]) -> Iterator["Packet[Any]"]:
        """The surveyed file's packets, from its start, moved onto this clock."""
        if self.is_steady:
            yield from packets
            return
        counts: Counter[int] = Counter()
        firsts = [[run.first_packet for run in passage.runs[1:]] for passage in self.passages]
        byte = 0
        for packet in packets:
            track, byte = packet.stream_index, byte if packet.pos is None else packet.pos
            if self.offsets[track]:
                offset = self.offsets[track][bisect_right(firsts[track], counts[track])]
            else:  # subtitles and data are too sparse to show their own jumps
                offset = self.offsets[self._picture][bisect_left(self._borders, byte)]
            counts[track] += 1
            shift(packet, offset)
            yield packet


def shift(packet: "Packet[Any]", seconds: float) -> None:
    ticks = round(seconds / float(packet.time_base or 1))
    if packet.pts is not None:
        packet.pts += ticks
    if packet.dts is not None:
        packet.dts += ticks
