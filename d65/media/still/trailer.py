"""What follows a JPEG's picture: more pictures, listed in an MPF index (CIPA DC-007), or video."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from d65.media.boxes import MalformedError
from d65.media.still import jpeg_segments, photo
from d65.media.still.ifd import Tiff, overwritten
from d65.media.still.jpeg_segments import APP2, START, Jpeg, Segment
from d65.media.still.photo import Part

MOST_PICTURES = 256
INDEX = b"MPF\0"
_ENTRIES = 0xB002  # the tag that lists the pictures, in 16 bytes each
_PREVIEW, _VIEW, _GAIN_MAP = 1, 2, 5  # the high byte of an entry's type
_VIDEO = re.compile(rb"\0\0\0.ftyp", re.DOTALL)


class _Listed(NamedTuple):
    """`at` is the entry's place in the index, and `start` the picture's in the trailer."""

    at: int
    kind: int
    start: int
    size: int


def _index(jpeg: Jpeg, length: int) -> tuple[Tiff | None, list[_Listed]]:
    """`length` is the whole file's. The first entry is the main picture's."""
    for segment, start in zip(jpeg.segments, jpeg.starts, strict=True):
        if segment.is_a(APP2, INDEX):
            with suppress(MalformedError):
                index = Tiff(segment.body[len(INDEX) :])
                base = start + 4 + len(INDEX) - (length - len(jpeg.trailer))
                return index, list(_entries(index, base))
            break
    return None, []


def _entries(index: Tiff, base: int) -> Iterator[_Listed]:
    if table := index.first.entries.get(_ENTRIES):
        for at in range(table.start, table.start + table.size - 15, 16)[:MOST_PICTURES]:
            kind, size, offset = (index.integer(at + step, 4) for step in (0, 4, 8))
            yield _Listed(at, kind >> 16 & 0xFF, base + offset, size)


def _pictures(jpeg: Jpeg, listed: list[_Listed]) -> Iterator[tuple[_Listed, Part]]:
    """Those that are where the index says, in the order of the file."""
    end = 0
    for entry in sorted(listed[1:], key=lambda entry: entry.start):
        fits = end <= entry.start and 2 < entry.size <= len(jpeg.trailer) - entry.start
        if fits and jpeg.trailer.startswith(START, entry.start):
            end = entry.start + entry.size
            yield entry, _picture_part(jpeg.trailer[entry.start : end], entry.kind, jpeg)


def _picture_part(content: bytes, kind: int, main: Jpeg) -> Part:
    try:
        found = jpeg_segments.parse(content)
    except MalformedError:
        return Part("a damaged further picture", content)
    if kind in (_PREVIEW, _VIEW):
        name = photo.PREVIEW if kind == _PREVIEW else photo.FURTHER_PICTURE
        return Part(name, content, shows_scene=True)
    said, main_said = (_said(each) for each in (found, main))
    if b"depth" in said and b"hdrgm:" not in said:
        return Part(photo.DEPTH_MAP, content)
    if kind == _GAIN_MAP or any(sign in said for sign in (b"hdrgm:", b"gainmap", b"21496")):
        return Part(photo.GAIN_MAP, content)
    if b'"gainmap"' in main_said and b"depth" not in main_said:
        return Part(photo.GAIN_MAP, content)
    if found.channels == 1:
        return Part("a depth map or mask", content)
    name = photo.FURTHER_PICTURE if found.size == main.size else "an attached picture"
    return Part(name, content, shows_scene=True)


def _said(jpeg: Jpeg) -> bytes:
    """The XMP and the like, in which a picture says what it is."""
    texts = (each.body for each in jpeg.segments if each.body.startswith((b"http", b"urn:")))
    return b"".join(texts).lower()


def parts_of(jpeg: Jpeg, length: int) -> Iterator[Part]:
    at = 0
    for entry, part in _pictures(jpeg, _index(jpeg, length)[1]):
        yield from _unlisted_parts(jpeg.trailer[at : entry.start], jpeg)
        yield part
        at = entry.start + entry.size
    yield from _unlisted_parts(jpeg.trailer[at:], jpeg)


def _unlisted_parts(content: bytes, main: Jpeg) -> Iterator[Part]:
    for _ in range(photo.MOST_CORRECTED):
        if not content.startswith(START + b"\xff"):
            break
        size = len(content)
        with suppress(MalformedError):
            size -= len(jpeg_segments.parse(content).trailer)
        yield _picture_part(content[:size], 0, main)
        content = content[size:]
    yield from appended_parts(content)


def appended_parts(content: bytes) -> Iterator[Part]:
    """Bytes after the end of a file of any format."""
    if video := _VIDEO.search(content):
        yield Part(photo.MOTION_VIDEO, content[video.start() :], shows_scene=True)
        content = content[: video.start()]
    if content.strip(b"\0\xff"):
        yield Part(f"{len(content)} bytes of other data after the picture", content)


def reattached(
    old: Jpeg, length: int, head: list[Segment], coded: bytes, correct: Callable[[bytes], bytes]
) -> bytes:
    """A new picture and the old one's trailer, with its previews and further pictures corrected."""
    index, listed = _index(old, length)
    main = jpeg_segments.join(head, coded)
    if not index or not listed:
        return main + old.trailer
    recoded = {}
    if b"/container/" not in _said(old):  # or else XMP gives their lengths too
        for entry, part in list(_pictures(old, listed))[: photo.MOST_CORRECTED]:
            if part.name in (photo.PREVIEW, photo.FURTHER_PICTURE):
                recoded[entry] = correct(part.content)
    tail = old.trailer
    for entry, new in reversed(recoded.items()):
        tail = tail[: entry.start] + new + tail[entry.start + entry.size :]
    place = next(i for i, each in enumerate(head) if each.is_a(APP2, INDEX))
    base = len(jpeg_segments.join(head[:place], b"")) + 4 + len(INDEX)
    body = overwritten(bytes(index.content), listed[0].at + 4, len(main).to_bytes(4, index.order))
    for entry in listed[1:]:
        if 0 <= entry.start < len(old.trailer):
            growth = sum(len(new) - e.size for e, new in recoded.items() if e.start < entry.start)
            size = len(recoded[entry]) if entry in recoded else entry.size
            offset = max(0, len(main) + entry.start + growth - base)
            fields = size.to_bytes(4, index.order) + offset.to_bytes(4, index.order)
            body = overwritten(body, entry.at + 4, fields)
    return overwritten(main, base, body) + tail
