"""A JPEG file as its segments of metadata, its coded picture, and whatever follows that."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from d65.media.boxes import MalformedError

MOST_SEGMENTS = 100_000
ROOM = 65533  # in a segment's body
START = b"\xff\xd8"
APP0, APP1, APP2, APP11, APP13, APP14, COMMENT = 0xE0, 0xE1, 0xE2, 0xEB, 0xED, 0xEE, 0xFE
_END, _SCAN = 0xD9, 0xDA
_FRAMES = {*range(0xC0, 0xD0)} - {0xC4, 0xC8, 0xCC}
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")  # not stuffing, a restart, or a reserved one


class Segment(NamedTuple):
    marker: int
    body: bytes

    def __bytes__(self) -> bytes:
        return bytes([0xFF, self.marker]) + (len(self.body) + 2).to_bytes(2) + self.body

    def is_a(self, marker: int, signature: bytes) -> bool:
        return self.marker == marker and self.body.startswith(signature)


@dataclass(frozen=True)
class Jpeg:
    """`coded` runs from the tables to the end marker. `starts` says where each segment was."""

    segments: list[Segment]
    starts: list[int]
    coded: bytes
    trailer: bytes
    size: tuple[int, int]
    channels: int


def parse(content: bytes) -> Jpeg:
    """Bytes between segments are passed over, as decoders pass over them."""
    if not content.startswith(START):
        raise MalformedError("it does not start as a JPEG does")
    segments: list[Segment] = []
    starts: list[int] = []
    coded, frame, at, in_scan = [], b"", len(START), False
    for _ in range(MOST_SEGMENTS):
        match = _MARKER.search(content, at)
        start = match.start() if match else len(content)
        if in_scan:
            coded.append(content[at:start])
        if not match or (marker := content[start + 1]) == _END:
            size = int.from_bytes(frame[3:5]), int.from_bytes(frame[1:3])
            whole = b"".join([*coded, content[start : start + 2]])
            channels = int.from_bytes(frame[5:6])
            return Jpeg(segments, starts, whole, content[start + 2 :], size, channels)
        at = start + 2 + max(2, int.from_bytes(content[start + 2 : start + 4]))
        if APP0 <= marker <= APP0 + 15 or marker == COMMENT:
            segments.append(Segment(marker, content[start + 4 : at]))
            starts.append(start)
        else:
            coded.append(content[start:at])
        in_scan = marker == _SCAN
        if marker in _FRAMES and not frame:
            frame = content[start + 4 : at]
    raise MalformedError(f"it has over {MOST_SEGMENTS} segments")


def join(segments: list[Segment], coded: bytes) -> bytes:
    return b"".join([START, *map(bytes, segments), coded])


def pieces(content: bytes, size: int) -> list[bytes]:
    return [content[at : at + size] for at in range(0, len(content), size)]
