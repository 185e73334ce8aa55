"""The fields of the few boxes that are edited, and the way to edit one inside another."""

from dataclasses import dataclass

from d65.media.boxes import Box, MalformedError

_MIDDLE_BYTES = {b"mvhd": 4, b"mdhd": 4, b"tkhd": 8}
_TAIL_BYTES = {b"mvhd": 80, b"mdhd": 4, b"tkhd": 60}


@dataclass(frozen=True)
class Header:
    """An `mvhd` or `mdhd`, whose `number` is a timescale, or a `tkhd`, where it is an ID."""

    kind: bytes
    flags: bytes
    created: int
    modified: int
    number: int
    duration: int
    tail: bytes

    @classmethod
    def of(cls, box: Box) -> "Header":
        body, width = box.body, 8 if box.body[:1] == b"\1" else 4
        middle = 4 + 2 * width
        duration = middle + _MIDDLE_BYTES[box.kind]
        tail = body[duration + width :][: _TAIL_BYTES[box.kind]]
        if len(tail) < _TAIL_BYTES[box.kind]:
            raise MalformedError("a header is cut short")
        return cls(
            box.kind,
            body[1:4],
            created=int.from_bytes(body[4 : 4 + width]),
            modified=int.from_bytes(body[4 + width : middle]),
            number=int.from_bytes(body[middle : middle + 4]),
            duration=int.from_bytes(body[duration : duration + width]),
            tail=tail,
        )

    def box(self) -> Box:
        is_wide = max(self.created, self.modified, self.duration) >= 2**32
        width = 8 if is_wide else 4
        dates = self.created.to_bytes(width) + self.modified.to_bytes(width)
        middle = self.number.to_bytes(4).ljust(_MIDDLE_BYTES[self.kind], b"\0")
        fields = self.flags + dates + middle + self.duration.to_bytes(width) + self.tail
        return Box(self.kind, bytes([is_wide]) + fields)


def required(parent: Box, *path: bytes) -> Box:
    found = parent.find(*path)
    if found is None:
        raise MalformedError(f"it has no {path[-1].decode()} box")
    return found


def swapped(parent: Box, path: tuple[bytes, ...], new: Box) -> Box:
    """`parent`, with `new` in place of the first box at the end of `path`."""
    children = parent.children()
    at = [child.kind for child in children].index(path[0])
    children[at] = swapped(children[at], path[1:], new) if path[1:] else new
    return Box.of(parent.kind, children)


def children_or_none(box: Box, skip: int = 0) -> list[Box] | None:
    """For the boxes in which makers also put things that are not boxes."""
    try:
        return [child for child in box.children(skip) if any(child.kind)]
    except MalformedError:
        return None


def meta_prefix(meta: Box) -> int:
    """ISO's `meta` starts with a version and flags, and QuickTime's does not."""
    return 0 if meta.body[4:8] == b"hdlr" else 4
