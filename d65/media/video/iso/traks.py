"""One track of an MP4 or MOV file, and where its samples lie."""

from dataclasses import dataclass

import numpy as np

from d65.frames import Array
from d65.media.boxes import Box, MalformedError
from d65.media.video.iso.headers import Header, children_or_none, required, swapped

TABLES = (b"mdia", b"minf", b"stbl")
_PICTURE_FIELDS = 78  # bytes of a sample entry, before its boxes
_SOUND_FIELDS = {0: 28, 1: 44, 2: 64}  # by the entry's version


@dataclass(frozen=True)
class Chunks:
    """Runs of samples in the file. `sizes` is None where the tables cannot be trusted for them."""

    offsets: Array
    sizes: Array | None
    times_s: Array


class Trak:
    def __init__(self, box: Box) -> None:
        self.box = box
        self.header = Header.of(required(box, b"tkhd"))
        self.media_header = Header.of(required(box, b"mdia", b"mdhd"))
        self.id = self.header.number
        self.handler = required(box, b"mdia", b"hdlr").body[8:12]
        self._tables = required(box, *TABLES)
        entries = required(self._tables, b"stsd").children(8)
        self.entry = entries[0] if entries else Box(b"none")

    @property
    def is_hint(self) -> bool:
        """Such a track points into the samples of another, and is no use with new ones."""
        return self.handler == b"hint"

    @property
    def entry_fields(self) -> int:
        """The length of the sample entry's own fields."""
        if self.handler == b"vide":
            return _PICTURE_FIELDS
        if self.handler == b"soun":
            return _SOUND_FIELDS.get(int.from_bytes(self.entry.body[8:10]), len(self.entry.body))
        return len(self.entry.body)

    @property
    def entry_boxes(self) -> list[Box]:
        return children_or_none(self.entry, self.entry_fields) or []

    def with_entry(self, kind: bytes, boxes: list[Box]) -> "Trak":
        entry = Box.of(kind, boxes, self.entry.body[: self.entry_fields])
        old = required(self._tables, b"stsd")
        new = Box.of(b"stsd", [entry, *old.children(8)[1:]], old.body[:8])
        return Trak(swapped(self.box, (*TABLES, b"stsd"), new))

    def chapter_ids(self) -> set[int]:
        listed = self.box.find(b"tref", b"chap") or Box(b"chap")
        return set(np.frombuffer(listed.body, ">u4", len(listed.body) // 4).tolist())

    def chunks(self) -> Chunks:
        """Raises MalformedError unless the chunks can be moved by changing their offsets alone."""
        references = self.box.find(b"mdia", b"minf", b"dinf", b"dref") or Box(b"dref")
        if not all(int.from_bytes(entry.body[:4]) & 1 for entry in references.children(8)):
            raise MalformedError("a track's samples are in another file")
        if self._tables.find(b"saio"):
            raise MalformedError("a track is encrypted")
        wide = self._tables.find(b"co64")
        offsets = _rows(wide or required(self._tables, b"stco"), 1, ">u8" if wide else ">u4")[:, 0]
        if not len(offsets):
            return Chunks(offsets, offsets, offsets)
        edges = self._first_samples(len(offsets))
        counts, steps = _rows(required(self._tables, b"stts"), 2).T
        ticks = np.interp(edges[:-1], _totals(counts), _totals(counts * steps.astype(float)))
        return Chunks(offsets, self._sizes(edges, steps), ticks / (self.media_header.number or 1))

    def _first_samples(self, chunks: int) -> Array:
        """The number of each chunk's first sample, and lastly the count of all."""
        firsts, counts, _ = _rows(required(self._tables, b"stsc"), 3).T
        if not len(firsts) or firsts[0] != 1 or (np.diff(firsts) <= 0).any():
            raise MalformedError("a track's chunks are out of order")
        return _totals(counts[np.searchsorted(firsts, np.arange(chunks) + 1, "right") - 1])

    def _sizes(self, edges: Array, steps: Array) -> Array | None:
        table = required(self._tables, b"stsz")
        each = int.from_bytes(table.body[4:8])
        if each and self.handler == b"soun" and (steps == 1).all():
            return None  # QuickTime counts uncompressed samples here, whatever the codec
        if each:
            return np.minimum(np.diff(edges) * float(each), 2.0**53).astype(np.int64)
        totals = _totals(_rows(table, 1, skip=8)[:, 0])
        return np.diff(totals[np.minimum(edges, len(totals) - 1)])

    def moved_to(self, offsets: Array, is_wide: bool) -> Box:
        rows = offsets.astype(">u8" if is_wide else ">u4").tobytes()
        table = Box(b"co64" if is_wide else b"stco", len(offsets).to_bytes(8) + rows)
        old = b"co64" if self._tables.find(b"co64") else b"stco"
        return swapped(self.box, (*TABLES, old), table)


def _rows(table: Box, columns: int, dtype: str = ">u4", skip: int = 4) -> Array:
    count, rows = int.from_bytes(table.body[skip : skip + 4]), table.body[skip + 4 :]
    if count * columns * np.dtype(dtype).itemsize > len(rows):
        raise MalformedError("a table has fewer rows than it claims")
    return np.frombuffer(rows, dtype, count * columns).astype(np.int64).reshape(-1, columns)


def _totals(values: Array) -> Array:
    return np.concatenate([[0], np.cumsum(values)])
