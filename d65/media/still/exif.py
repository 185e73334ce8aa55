"""EXIF blocks. They are edited in place, since makers' notes break when anything moves."""

from collections.abc import Iterator
from typing import NamedTuple

from PIL import ExifTags
from PIL.ExifTags import IFD
from PIL.ExifTags import Base as Tag

from d65.media.orientation import Orientation
from d65.media.still.ifd import (
    LONG,
    POINTER,
    SHORT,
    ByteOrder,
    Directory,
    Tiff,
    overwritten,
    starts_like_tiff,
)
from d65.media.still.photo import Part

PREFIX = b"Exif\0\0"
NOTES_PLACE = "the place of the maker's notes, without which some programs misread them"
# The tags that say how a TIFF's pixels are stored.
LAYOUT = {*range(254, 267), 273, *range(277, 282), 284, 292, 293, 317, 320, *range(322, 326),
          *range(338, 342), 347, *range(512, 533)}  # fmt: skip
_INNER: dict[int, tuple[int, ...]] = {0: (IFD.Exif, IFD.GPSInfo), IFD.Exif: (IFD.Interop,)}
_NAMES: dict[int, dict[int, str]] = {
    IFD.GPSInfo: ExifTags.GPSTAGS,
    IFD.Interop: {tag.value: tag.name for tag in ExifTags.Interop},
}
_EMPTY = b"II*\0\x08\0\0\0" + bytes(6)
_WIDE_TYPES = (16, 17, 18)  # BigTIFF's
_LATEST_NOTES = 2**15  # the furthest into a block that makers' notes stay
# Makers' notes that start so count their offsets from themselves, and can move.
_MOVABLE_NOTES = (b"Apple iOS", b"Nikon\0\2", b"FUJIFILM", b"OLYMPUS\0", b"OM SYSTEM", b"PENTAX ")


class Value(NamedTuple):
    """A tag's value, in its block's byte order. `start` is where it was found."""

    type: int
    length: int
    content: bytes
    start: int = 0


Tags = dict[int, "Value | Tags"]


def describing_tags(tiff: Tiff, directory: Directory | None = None, pointer: int = 0) -> Tags:
    """The tags that can move to another file: not the layout, nor pointers to the unknown."""
    directory = directory or tiff.first
    tags: Tags = {}
    for tag, entry in directory.entries.items():
        if tag in _INNER.get(pointer, ()):
            tags[tag] = describing_tags(tiff, tiff.directory(tiff.number(directory, tag)), tag)
        elif (pointer or tag not in LAYOUT) and entry.type not in (POINTER, *_WIDE_TYPES):
            tags[tag] = Value(entry.type, entry.count, tiff.value(directory, tag), entry.start)
    return tags


def build(tags: Tags, order: ByteOrder, strip: bytes = b"") -> bytes:
    """A block of tags, or with a `strip` of pixels a TIFF. Makers' notes stay at their offset.

    In a block they move if they are so far in that a JPEG could not hold it.
    """
    inner = tags.get(IFD.Exif)
    notes = inner.get(Tag.MakerNote) if isinstance(inner, dict) else None
    block, pinned, latest = bytearray(8), None, 2**31 if strip else _LATEST_NOTES
    if isinstance(notes, Value) and len(notes.content) > 4 and 8 <= notes.start < latest:
        block, pinned = bytearray(notes.start) + notes.content, notes

    def place(content: bytes) -> bytes:
        block.extend(bytes(len(block) % 2) + content)
        return (len(block) - len(content)).to_bytes(4, order)

    def place_directory(directory: Tags) -> bytes:
        rows = len(directory).to_bytes(2, order)
        for tag, value in sorted(directory.items()):
            if isinstance(value, dict):
                value = Value(LONG, 1, place_directory(value))
            if value is pinned:
                held = value.start.to_bytes(4, order)
            else:
                held = place(value.content) if len(value.content) > 4 else value.content
            rows += tag.to_bytes(2, order) + value.type.to_bytes(2, order)
            rows += value.length.to_bytes(4, order) + held.ljust(4, b"\0")
        return place(rows + bytes(4))

    if strip and pinned and 8 + len(strip) <= pinned.start:
        block[8 : 8 + len(strip)] = strip
        tags = tags | {Tag.StripOffsets: Value(LONG, 1, (8).to_bytes(4, order))}
    elif strip:
        tags = tags | {Tag.StripOffsets: Value(LONG, 1, place(strip))}
    start = place_directory(tags)
    block[:8] = (b"II*\0" if order == "little" else b"MM\0*") + start
    return bytes(block)


def shrunk(exif: bytes, room: int) -> bytes:
    """The block without as many of its largest values as it takes to fit."""
    if len(exif) <= room or not starts_like_tiff(exif):
        return exif if len(exif) <= room else b""
    tiff = Tiff(exif)
    tags = describing_tags(tiff)
    values = sorted(_values(tags), key=lambda found: len(found[2].content))
    while (excess := len(exif := build(tags, tiff.order)) - room) > 0:
        while excess > 0 and values:
            directory, tag, value = values.pop()
            excess -= 12 + len(value.content)
            del directory[tag]
    return exif


def _values(tags: Tags) -> Iterator[tuple[Tags, int, Value]]:
    for tag, value in tags.items():
        yield from _values(value) if isinstance(value, dict) else [(tags, tag, value)]


def orientation_of(exif: bytes) -> Orientation:
    if not starts_like_tiff(exif):
        return Orientation()
    tiff = Tiff(exif)
    return Orientation.from_exif(tiff.number(tiff.first, Tag.Orientation))


def with_orientation(exif: bytes, orientation: Orientation) -> bytes:
    if orientation_of(exif) == orientation:
        return exif
    tiff = Tiff(exif if starts_like_tiff(exif) else _EMPTY)
    entry = tiff.first.entries.get(Tag.Orientation)
    if entry and (entry.type, entry.count) == (SHORT, 1):
        return overwritten(exif, entry.start, orientation.exif_tag.to_bytes(2, tiff.order))
    return tiff.with_only(tiff.first.entries, {Tag.Orientation: [orientation.exif_tag]})


def dpi_of(exif: bytes) -> tuple[float, float] | None:
    if not starts_like_tiff(exif):
        return None
    tiff = Tiff(exif)
    scale = {2: 1, 3: 2.54}.get(tiff.number(tiff.first, Tag.ResolutionUnit, 2))
    x, y = (tiff.numbers(tiff.first, tag) for tag in (Tag.XResolution, Tag.YResolution))
    if not scale or len(x) != 2 or len(y) != 2 or 0 in x + y:
        return None
    return scale * x[0] / x[1], scale * y[0] / y[1]


def parts_of(exif: bytes) -> Iterator[Part]:
    """Each tag but the orientation, which is never lost, and those of the layout."""
    if starts_like_tiff(exif):
        tiff = Tiff(exif)
        yield from tag_parts(tiff, tiff.first)
    elif exif:
        yield Part("a damaged EXIF block", exif)


def tag_parts(tiff: Tiff, directory: Directory, pointer: int = 0) -> Iterator[Part]:
    if directory.damaged:
        yield Part("damaged EXIF tags")
    names = _NAMES.get(pointer, ExifTags.TAGS)
    for tag, entry in directory.entries.items():
        value = tiff.value(directory, tag)
        if tag in _INNER.get(pointer, ()):
            yield from tag_parts(tiff, tiff.directory(tiff.number(directory, tag)), tag)
        elif pointer or (tag not in LAYOUT and tag != Tag.Orientation):
            yield Part(names.get(tag, f"0x{tag:04x}"), value, "EXIF tag")
        if tag == Tag.MakerNote and len(value) > 4 and not value.startswith(_MOVABLE_NOTES):
            yield Part(NOTES_PLACE, entry.start.to_bytes(8))
