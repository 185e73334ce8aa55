"""What PyAV does not tell of a transport stream: its packet size, service and late tracks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from d65.frames import Array

_PLAIN, _M2TS, _WITH_PARITY = 188, 192, 204  # bytes a packet
_SYNC = 0x47
_BLOCK_PACKETS = 20_000
_PROGRAMS_PID, _SERVICES_PID = 0, 0x11
_SERVICES_TABLE, _SERVICE_DESCRIPTOR = 0x42, 0x48
_LONGEST_SECTION = 1024
_FEWEST_STARTS = 3  # fewer may be damage to another track's number
_FFMPEG_DEFAULTS = {"service_provider": "FFmpeg", "service_name": "Service01"}


@dataclass(frozen=True)
class Transport:
    """`tags` names the first service."""

    is_m2ts: bool
    programs: int
    tags: dict[str, str]


def read_transport(file: BinaryIO) -> Transport:
    """From the start of the file."""
    _, size, packets = next(_blocks(file), (0, _PLAIN, np.empty((0, _PLAIN), np.uint8)))
    listed = next(_sections(packets, _PROGRAMS_PID), b"")[8:-4]
    programs = {listed[at : at + 2] for at in range(0, len(listed) - 3, 4)} - {b"\0\0"}
    tables = (table for table in _sections(packets, _SERVICES_PID) if table[0] == _SERVICES_TABLE)
    tags = next(filter(None, (_service(table, programs) for table in tables)), {})
    named = {key: value for key, value in tags.items() if value not in ("", _FFMPEG_DEFAULTS[key])}
    return Transport(size == _M2TS, len(programs), named)


def track_starts(file: BinaryIO, within: float = np.inf) -> dict[int, list[int]]:
    """Each track's PID, and roughly the bytes at which its frames start."""
    starts = defaultdict(list)
    for start, size, packets in _blocks(file):
        if start > within:
            break
        rows = np.flatnonzero((packets[:, 0] == _SYNC) & (packets[:, 1] & 0xC0 == 0x40))
        at = _payload_starts(packets[rows]).clip(max=_PLAIN - 3)
        prefixes = packets[rows[:, None], at[:, None] + np.arange(3)]
        rows = rows[(prefixes == (0, 0, 1)).all(1)]
        for pid, row in zip(_pids(packets[rows]).tolist(), rows.tolist(), strict=True):
            starts[pid].append(start + row * size)
    return {pid: found for pid, found in starts.items() if len(found) >= _FEWEST_STARTS}


def renumbered(content: bytes, pids: dict[int, int]) -> bytes:
    """Any stretch of a transport stream, with some PIDs changed to others."""
    data = np.frombuffer(content, np.uint8).copy()
    first, size = _framing(data)
    starts = np.arange(first, len(data) - 2, size)
    starts = starts[data[starts] == _SYNC]
    found = _pids(data[starts[:, None] + np.arange(3)])
    for old, new in pids.items():
        at = starts[found == old]
        data[at + 1], data[at + 2] = data[at + 1] & 0xE0 | new >> 8, new & 0xFF
    return data.tobytes()


def _blocks(file: BinaryIO) -> Iterator[tuple[int, int, Array]]:
    """Where each block starts, its packets' size, and the packets as rows."""
    start = file.seek(0)
    while block := file.read(_BLOCK_PACKETS * _WITH_PARITY):
        data = np.frombuffer(block, np.uint8)
        first, size = _framing(data)
        if len(data) >= first + _PLAIN:
            yield start, size, np.lib.stride_tricks.sliding_window_view(data, _PLAIN)[first::size]
        start += len(block)


def _framing(data: Array) -> tuple[int, int]:
    """Where the first packet starts, and the size of each: what puts most sync bytes in line."""
    syncs = np.flatnonzero(data[: 50 * _WITH_PARITY] == _SYNC)
    tallies = {
        size: np.bincount(syncs % size, minlength=1) for size in (_PLAIN, _M2TS, _WITH_PARITY)
    }
    size = max(tallies, key=lambda size: tallies[size].max() * size)
    return int(tallies[size].argmax()), size


def _pids(packets: Array) -> Array:
    return (packets[:, 1] & 0x1F).astype(int) << 8 | packets[:, 2]


def _payload_starts(packets: Array) -> Array:
    return np.where(packets[:, 3] & 0x20, 5 + packets[:, 4].astype(int), 4)


def _sections(packets: Array, pid: int) -> Iterator[bytes]:
    own, section = packets[_pids(packets) == pid], b""
    for packet, at in zip(own, _payload_starts(own), strict=True):
        payload = packet[at:].tobytes()
        if packet[1] & 0x40 and payload:
            section = payload[1 + payload[0] :]
        elif section:
            section += payload
        length = min(3 + (int.from_bytes(section[1:3]) & 0xFFF), _LONGEST_SECTION)
        if len(section) >= length:
            yield section[:length]
            section = b""


def _service(table: bytes, programs: set[bytes]) -> dict[str, str]:
    rest = table[11:-4]
    while len(rest) >= 5:
        end = 5 + (int.from_bytes(rest[3:5]) & 0xFFF)
        descriptors = rest[5:end] if rest[:2] in programs else b""
        while descriptors:
            body, after = _counted(descriptors[1:])
            if descriptors[0] == _SERVICE_DESCRIPTOR:
                provider, name = _counted(body[1:])
                return {
                    "service_provider": _text(provider),
                    "service_name": _text(_counted(name)[0]),
                }
            descriptors = after
        rest = rest[end:]
    return {}


def _counted(data: bytes) -> tuple[bytes, bytes]:
    """The bytes that the first one counts, and those after them."""
    end = 1 + int.from_bytes(data[:1])
    return data[1:end], data[end:]


def _text(data: bytes) -> str:
    """A first byte below a space picks the alphabet (ETSI EN 300 468, annex A)."""
    mark = data[0] if data else 0x20
    if mark >= 0x20:
        encoding = "latin-1"
    elif mark == 0x10:
        encoding, data = f"iso8859-{int.from_bytes(data[1:3])}", data[3:]
    else:
        encoding = {0x11: "utf-16-be", 0x15: "utf-8"}.get(mark, f"iso8859-{mark + 4}")
        data = data[1:]
    try:
        return data.decode(encoding, "replace").replace("\0", "")
    except LookupError:
        return data.decode("latin-1").replace("\0", "")
