"""The structure of an MP4 or MOV file, read within limits."""

import io
from dataclasses import replace
from functools import cached_property
from typing import BinaryIO

import numpy as np

from d65.frames import Array
from d65.media.boxes import Box, MalformedError, Span, spans
from d65.media.video.iso.headers import Header, required
from d65.media.video.iso.traks import Chunks, Trak

MOST_INDEX_BYTES = 2**28  # a day at 60 frames a second needs less than half
MOST_TRAKS = 1000
MOST_EXTRAS = 1000
TRAILER = b"tail"  # stands for bytes at the end that are no box
_OF_FRAGMENTS = (b"moof", b"mfra", b"sidx", b"ssix", b"styp", b"prft")
_STRUCTURE = (b"ftyp", b"moov", b"mdat", b"wide", *_OF_FRAGMENTS)
_PADDING = (b"free", b"skip")
_GLANCE = 4096


class Movie:
    """`extras` are the file's top-level boxes other than its index and its samples."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self._size = file, file.seek(0, io.SEEK_END)
        found = list(spans(file))
        self.is_cut_off = False
        if found and found[-1].end > self._size:
            self.is_cut_off = found[-1].kind in _STRUCTURE
            if not self.is_cut_off:
                found.pop()
        first = {span.kind: span for span in reversed(found)}
        if b"moov" not in first:
            raise MalformedError("it has no moov box")
        self.moov = self.read(first[b"moov"])
        self.ftyp = self.read(first[b"ftyp"]) if b"ftyp" in first else None
        self.header = Header.of(required(self.moov, b"mvhd"))
        self.samples_start = first.get(b"mdat", first[b"moov"]).start
        self._box_ends = [span.end for span in found]
        if found[-1].end < self._size:
            found.append(Span(TRAILER, found[-1].end, found[-1].end, self._size))
        self.extras = [span for span in found if self._is_extra(span)]
        traks = [child for child in self.moov.children() if child.kind == b"trak"]
        if len(traks) > MOST_TRAKS or len(self.extras) > MOST_EXTRAS:
            raise MalformedError("it has too many tracks or boxes")
        self.traks = [Trak(trak) for trak in traks]
        self.chapter_ids = {number for trak in self.traks for number in trak.chapter_ids()}
        if not 0 < self.header.number < 2**31:
            raise MalformedError("its timescale is out of range")

    def _is_extra(self, span: Span) -> bool:
        if span.kind in (*_PADDING, TRAILER):  # dashboard cameras keep their logs in these
            return any(self.glance(span))
        return span.kind not in _STRUCTURE

    @property
    def is_quicktime(self) -> bool:
        return self.ftyp is None or self.ftyp.body.startswith(b"qt  ")

    def read(self, span: Span) -> Box:
        if span.end - span.body > MOST_INDEX_BYTES:
            raise MalformedError(f"a box is over the limit of {MOST_INDEX_BYTES // 2**20} MB")
        self.file.seek(span.body)
        return Box(span.kind, self.file.read(span.end - span.body))

    def glance(self, span: Span) -> bytes:
        self.file.seek(span.body)
        return self.file.read(min(span.end - span.body, _GLANCE))

    @cached_property
    def chunks(self) -> list[Chunks] | None:
        """Those of each trak, all with sizes. None unless every trak can be copied as it is."""
        is_ambiguous = len({trak.id for trak in self.traks}) < len(self.traks)
        if self.is_cut_off or is_ambiguous or self.moov.find(b"mvex"):
            return None
        try:
            listed = [trak.chunks() for trak in self.traks]
        except MalformedError:
            return None
        if any(((each.offsets < 0) | (each.offsets > self._size)).any() for each in listed):
            return None
        ends = [self._size, *self._box_ends]
        stops = np.unique(np.concatenate([ends, *(each.offsets for each in listed)]))
        sized, total = [], 0.0
        for each in listed:
            sizes = _up_to(stops, each.offsets) if each.sizes is None else each.sizes
            total += sizes.sum(dtype=float)
            # Chunks that overlap could make a small file fill the disk.
            if (each.offsets + sizes > self._size).any() or total > 2 * self._size:
                return None
            sized.append(replace(each, sizes=sizes))
        return sized


def _up_to(stops: Array, offsets: Array) -> Array:
    """A chunk holds no more than lies before whatever comes next."""
    return stops[np.searchsorted(stops, offsets, "right").clip(max=len(stops) - 1)] - offsets
