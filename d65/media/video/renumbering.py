"""Joined transport streams in which a track carries on under another PID."""

import io
from bisect import bisect
from pathlib import Path

from av.stream import Stream

from d65.media.video.streams import codec_of
from d65.media.video.transport import renumbered, track_starts

_MARGIN = 4096  # bytes on each side of a read, by which its packets are found


def is_silent_during(track: list[int], other: list[int]) -> bool:
    """Each is given by the bytes at which its frames start."""
    return bisect(track, other[0]) == bisect(track, other[-1]) and track[0] < other[0]


def successors(path: Path, streams: list[Stream]) -> dict[int, int]:
    """For each track that stands in for an earlier one of its codec, that one's PID."""
    with path.open("rb") as file:
        starts = track_starts(file)
    playing = [each for each in streams if each.id in starts and each.type in ("video", "audio")]
    leaders: list[Stream] = []
    found = {}
    for stream in sorted(playing, key=lambda each: starts[each.id][0]):
        for leader in leaders:
            led, own = starts[leader.id], starts[stream.id]
            if codec_of(leader) == codec_of(stream) and is_silent_during(led, own):
                found[stream.id], starts[leader.id] = leader.id, sorted(led + own)
                break
        else:
            leaders.append(stream)
    return found


class RenumberedFile:
    """Reads as if some PIDs were others. It holds nothing open, since PyAV would not close it."""

    def __init__(self, path: Path, pids: dict[int, int]) -> None:
        self._path, self._pids, self._at = path, pids, 0

    def read(self, size: int) -> bytes:
        before = min(self._at, _MARGIN)
        with self._path.open("rb") as file:
            file.seek(self._at - before)
            content = renumbered(file.read(before + size + _MARGIN), self._pids)[before:][:size]
        self._at += len(content)
        return content

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = 0, self._at, self._path.stat().st_size
        self._at = max(origins[whence] + offset, 0)
        return self._at

    def tell(self) -> int:
        return self._at
