"""Writing an MP4 or MOV file from parts of others: the index first, the samples interleaved."""

from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

import numpy as np

from d65.media.boxes import Box, MalformedError, header_of
from d65.media.video.iso.traks import Chunks, Trak

NARROW_BYTES = 2**32  # offsets from here on need 64 bits
_BLOCK = 2**20


class Excerpt(NamedTuple):
    file: BinaryIO
    start: int
    size: int


@dataclass(frozen=True)
class PlannedTrak:
    """A trak, and the chunks of `file` that hold its samples."""

    trak: Trak
    chunks: Chunks
    file: BinaryIO


@dataclass(frozen=True)
class Blueprint:
    """`before` and `after` go on either side of the samples, and `described` ends the index."""

    ftyp: Box
    header: Box
    parts: list[PlannedTrak]
    described: list[Box]
    before: list[Box | Excerpt]
    after: list[Box | Excerpt]

    def write(self, out: BinaryIO) -> None:
        counts = [len(part.chunks.offsets) for part in self.parts]
        owners = np.repeat(np.arange(len(counts)), counts)
        starts, sizes, times = (
            np.concatenate([getattr(part.chunks, name) for part in self.parts])
            for name in ("offsets", "sizes", "times_s")
        )
        order = np.argsort(times, kind="stable")
        places = np.empty_like(sizes)
        places[order] = np.cumsum(sizes[order]) - sizes[order]
        total = int(sizes.sum())

        def index(first: int, is_wide: bool) -> bytes:
            moved = zip(self.parts, np.split(first + places, np.cumsum(counts)[:-1]), strict=True)
            traks = [part.trak.moved_to(offsets, is_wide) for part, offsets in moved]
            return bytes(Box.of(b"moov", [self.header, *traks, *self.described]))

        mdat = header_of(b"mdat", total)
        fixed = len(mdat) + sum(map(_size_of, [self.ftyp, *self.before]))
        is_wide = fixed + len(index(0, False)) + total >= NARROW_BYTES
        out.write(bytes(self.ftyp))
        out.write(index(fixed + len(index(0, is_wide)), is_wide))
        for piece in self.before:
            _copy(piece, out)
        out.write(mdat)
        for at in order:
            _copy(Excerpt(self.parts[owners[at]].file, int(starts[at]), int(sizes[at])), out)
        for piece in self.after:
            _copy(piece, out)


def _size_of(piece: Box | Excerpt) -> int:
    return len(bytes(piece)) if isinstance(piece, Box) else piece.size


def _copy(piece: Box | Excerpt, out: BinaryIO) -> None:
    if isinstance(piece, Box):
        out.write(bytes(piece))
        return
    piece.file.seek(piece.start)
    for done in range(0, piece.size, _BLOCK):
        wanted = min(piece.size - done, _BLOCK)
        if out.write(piece.file.read(wanted)) < wanted:
            raise MalformedError("the input shrank while it was read")
