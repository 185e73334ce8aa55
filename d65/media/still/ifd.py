"""The directories of tags that TIFF files, EXIF blocks and MPF indexes are made of."""

import mmap
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Literal

from d65.media.boxes import MalformedError

ByteOrder = Literal["little", "big"]
BYTE, SHORT, LONG, RATIONAL, UNDEFINED, POINTER = 1, 3, 4, 5, 7, 13
MOST_TAGS = 4096  # in one directory
MOST_PAGES = 10_000
_MOST_NUMBERS = 64
_SIZES = dict(enumerate((1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4), 1)) | {16: 8, 17: 8, 18: 8, 129: 1}
_HEADERS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def starts_like_tiff(content: bytes) -> bool:
    return content.startswith(_HEADERS)


@dataclass(frozen=True)
class Entry:
    """`at` is where the entry was found, and `start` and `size` where its value was."""

    type: int
    count: int
    at: int
    start: int
    size: int


@dataclass
class Directory:
    """`link` is where the offset of the next one is; `damaged` counts unreadable entries."""

    entries: dict[int, Entry] = field(default_factory=dict)
    link: int = 0
    damaged: int = 0


class Tiff:
    """Reads only what is asked for, and follows no offset by itself."""

    def __init__(self, content: bytes | mmap.mmap) -> None:
        if not starts_like_tiff(content[:4]):
            raise MalformedError("it has no TIFF header")
        self.content = content
        self.order: ByteOrder = "little" if content[:2] == b"II" else "big"
        self.word = 8 if b"+" in content[:4] else 4  # BigTIFF's offsets are twice as long
        self.first = self.directory(self.integer(self.word, self.word))

    def integer(self, start: int, size: int) -> int:
        return int.from_bytes(self.content[start : start + size], self.order)

    def directory(self, start: int) -> Directory:
        """The entries that can be read at `start`; none if there is no directory."""
        word, end = self.word, len(self.content)
        count_size, step = (2, 12) if word == 4 else (8, 20)
        if not 8 <= start <= end - count_size or self.integer(start, count_size) > MOST_TAGS:
            return Directory(damaged=1)
        found = Directory(link=start + count_size + step * self.integer(start, count_size))
        room = 2 * end  # values may overlap, but not so as to multiply the file
        for at in range(start + count_size, min(found.link, end), step):
            kind, count = self.integer(at + 2, 2), self.integer(at + 4, word)
            size, value = count * _SIZES.get(kind, 0), at + 4 + word
            value = self.integer(value, word) if size > word else value
            if kind in _SIZES and max(value + size, at + step) <= end and size <= room:
                room -= size
                found.entries.setdefault(self.integer(at, 2), Entry(kind, count, at, value, size))
            else:
                found.damaged += 1
        return found

    def later_pages(self) -> Iterator[Directory]:
        page, seen = self.first, {self.first.link}
        while page.link and len(seen) < MOST_PAGES:
            page = self.directory(self.integer(page.link, self.word))
            if not page.entries or page.link in seen:
                return
            seen.add(page.link)
            yield page

    def value(self, directory: Directory, tag: int) -> bytes:
        entry = directory.entries.get(tag)
        return self.content[entry.start : entry.start + entry.size] if entry else b""

    def numbers(self, directory: Directory, tag: int, most: int = _MOST_NUMBERS) -> list[int]:
        """A tag's first whole numbers. A fraction gives two."""
        entry = directory.entries.get(tag)
        if not entry:
            return []
        size = 4 if entry.type == RATIONAL else _SIZES[entry.type]
        starts = range(entry.start, entry.start + entry.size, size)
        return [self.integer(start, size) for start in starts[:most]]

    def number(self, directory: Directory, tag: int, default: int = 0) -> int:
        return next(iter(self.numbers(directory, tag)), default)

    def with_only(self, tags: Collection[int], numbers: dict[int, list[int]]) -> bytes:
        """The content with a new first directory: the old one's `tags`, and some new `numbers`.

        It goes at the end, so that every offset stays true.
        """
        word, order = self.word, self.order
        rows = {
            tag: self.content[entry.at : entry.at + 4 + 2 * word]
            for tag, entry in self.first.entries.items()
            if tag in tags
        }
        added = bytes(len(self.content) % 2)  # offsets are even
        for tag, values in numbers.items():
            kind = SHORT if all(each < 2**16 for each in values) else LONG
            held = b"".join(each.to_bytes(_SIZES[kind], order) for each in values)
            if len(held) > word:
                start = len(self.content) + len(added)
                added += held
                held = start.to_bytes(word, order)
            rows[tag] = tag.to_bytes(2, order) + kind.to_bytes(2, order)
            rows[tag] += len(values).to_bytes(word, order) + held.ljust(word, b"\0")
        link = self.first.link
        return b"".join([
            self.content[:word],
            (len(self.content) + len(added)).to_bytes(word, order),
            self.content[2 * word :],
            added,
            len(rows).to_bytes(2 if word == 4 else 8, order),
            *(rows[tag] for tag in sorted(rows)),
            (self.content[link : link + word] if link else b"").ljust(word, b"\0"),
        ])  # fmt: skip


def overwritten(content: bytes, start: int, new: bytes) -> bytes:
    return content[:start] + new + content[start + len(new) :]
