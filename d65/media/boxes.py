"""The boxes that MP4, MOV, HEIC and AVIF files are made of (ISO/IEC 14496-12).

A box's body is split into children only on request, so no file can make the parser recurse.
"""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

MOST_BOXES = 500_000  # side by side; a fragmented recording of a day has fewer
_LARGE = 1  # in place of a size, which then follows in eight bytes


class MalformedError(ValueError):
    """The bytes are not what their format says, or pass one of the parser's limits."""


class Span(NamedTuple):
    """Where a box starts, where its body starts, and where it claims to end."""

    kind: bytes
    start: int
    body: int
    end: int


def spans(file: BinaryIO) -> Iterator[Span]:
    """A file's boxes, up to the first bytes that are not one. The last may overrun the file."""
    size, start = file.seek(0, io.SEEK_END), 0
    for _ in range(MOST_BOXES):
        if start + 8 > size:
            return
        file.seek(start)
        header = file.read(16)
        length, body = int.from_bytes(header[:4]) or size - start, start + 8
        if length == _LARGE:
            length, body = int.from_bytes(header[8:]), start + 16
        if start + length < body:
            return
        yield Span(header[4:8], start, body, start + length)
        start += length
    raise MalformedError(f"it has over {MOST_BOXES} boxes")


@dataclass(frozen=True)
class Box:
    kind: bytes
    body: bytes = b""

    @classmethod
    def of(cls, kind: bytes, children: Iterable["Box"], prefix: bytes = b"") -> "Box":
        return cls(kind, prefix + b"".join(map(bytes, children)))

    def __bytes__(self) -> bytes:
        return header_of(self.kind, len(self.body)) + self.body

    def children(self, skip: int = 0) -> list["Box"]:
        """`skip` is the length of the fields that come before them."""
        return parse(self.body[skip:])

    def find(self, *path: bytes) -> "Box | None":
        """The first descendant along a path of kinds."""
        child = next((child for child in self.children() if child.kind == path[0]), None)
        return child.find(*path[1:]) if child and path[1:] else child


def parse(content: bytes) -> list[Box]:
    boxes = []
    for span in spans(io.BytesIO(content)):
        if span.end > len(content):
            raise MalformedError("a box runs past the end of its parent")
        boxes.append(Box(span.kind, content[span.body : span.end]))
    return boxes


def header_of(kind: bytes, body_size: int) -> bytes:
    if body_size + 8 < 2**32:
        return (body_size + 8).to_bytes(4) + kind
    return _LARGE.to_bytes(4) + kind + (body_size + 16).to_bytes(8)
