"""The items that HEIC and AVIF files are made of (ISO/IEC 23008-12)."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from d65.media import boxes
from d65.media.boxes import Box, MalformedError

MOST_ITEMS = 4096
MOST_FIELDS = 500_000  # in one table
_TABLES = (b"pitm", b"iinf", b"iloc", b"iref", b"iprp", b"idat")
_IN_FILE, _IN_IDAT = 0, 1
_MOST_TRAITS = 200  # of one item


class Trait(NamedTuple):
    """An item's property. A reader that does not know an `essential` one must refuse the item."""

    box: Box
    essential: bool = False


@dataclass
class Item:
    """`label` holds its name and, for the kind `mime`, its type, each ended by a zero."""

    kind: bytes
    data: bytes = b""
    label: bytes = b"\0"
    hidden: bool = False
    in_idat: bool = False
    traits: list[Trait] = field(default_factory=list)

    def trait(self, kind: bytes, prefix: bytes | tuple[bytes, ...] = b"") -> bytes:
        """The body of the first such property, or nothing."""
        found = (box.body for box, _ in self.traits if box.kind == kind)
        return next((body for body in found if body.startswith(prefix)), b"")


@dataclass
class Heif:
    """`references` maps a kind and an item to other items. `damaged` items' data is missing.

    `beside` and `after` are the other boxes in `meta` and in the file, and `tail` is what follows
    the last. `spare` counts bytes of `mdat` that belong to no item. `video_at` is where the body
    of `mpvd` was.
    """

    brands: bytes
    primary: int = 0
    items: dict[int, Item] = field(default_factory=dict)
    references: dict[tuple[bytes, int], list[int]] = field(default_factory=dict)
    beside: list[Box] = field(default_factory=list)
    after: list[Box] = field(default_factory=list)
    tail: bytes = b""
    damaged: int = 0
    spare: int = 0
    video_at: int = 0

    def targets(self, kind: bytes, number: int) -> list[int]:
        return self.references.get((kind, number), [])

    def sources(self, number: int) -> list[int]:
        """An item, and all that it is derived from, such as its tiles."""
        found, seen = [number], {number}
        for each in found:
            fresh = [n for n in dict.fromkeys(self.targets(b"dimg", each)) if n not in seen]
            found.extend(fresh)
            seen.update(fresh)
        return found

    def keep(self, numbers: Iterable[int]) -> None:
        """Remove all other items, and the references to them."""
        self.items = {number: self.items[number] for number in numbers}
        self.references = {
            (kind, number): kept
            for (kind, number), targets in self.references.items()
            if number in self.items and (kept := [each for each in targets if each in self.items])
        }

    def free_number(self) -> int:
        """Groups of items share the items' numbers."""
        groups = (group for box in self.beside if box.kind == b"grpl" for group in box.children())
        return 1 + max([*self.items, *(int.from_bytes(group.body[4:8]) for group in groups)])


class _Fields:
    """Reads a table's numbers in turn, after its version and flags."""

    def __init__(self, body: bytes, versioned: bool = True) -> None:
        self.body, self.at, self._count = body, 0, 0
        self.version, self.flags = (self.take(1), self.take(3)) if versioned else (0, 0)

    def take(self, size: int) -> int:
        self.at, self._count = self.at + size, self._count + 1
        if self.at > len(self.body) or self._count > MOST_FIELDS:
            raise MalformedError("a table of its items is cut short or too long")
        return int.from_bytes(self.body[self.at - size : self.at])


def parse(content: bytes) -> Heif:
    heif, meta, end = Heif(b""), None, 0
    for span in boxes.spans(io.BytesIO(content)):
        if span.end > len(content) and span.kind != b"mdat":
            break
        end = span.end
        if span.kind == b"mdat":
            heif.spare += min(span.end, len(content)) - span.body
        elif span.kind == b"ftyp":
            heif.brands = heif.brands or content[span.body : span.end]
        elif span.kind == b"meta" and not meta:
            meta = Box(span.kind, content[span.body : span.end])
        else:
            heif.after.append(Box(span.kind, content[span.body : span.end]))
            heif.video_at = span.body if span.kind == b"mpvd" else heif.video_at
    heif.tail = content[end:]
    children = meta.children(4) if meta else []
    tables = {box.kind: box for box in children if box.kind in _TABLES}
    if not tables.keys() >= {b"pitm", b"iinf", b"iloc", b"iprp"}:
        raise MalformedError("its list of pictures is missing")
    heif.beside = [box for box in children if box.kind not in _TABLES]
    fields = _Fields(tables[b"pitm"].body)
    heif.primary = fields.take(4 if fields.version else 2)
    heif.items = dict(_read_items(tables[b"iinf"]))
    _read_data(heif, tables[b"iloc"], (content, tables.get(b"idat", Box(b"")).body))
    _read_traits(heif, tables[b"iprp"])
    if b"iref" in tables:
        _read_references(heif, tables[b"iref"])
    whole = [number for number, item in heif.items.items() if item.data or item.kind == b"iden"]
    if not set(whole).issuperset(heif.sources(heif.primary)):
        raise MalformedError("its pixels are missing or cut short")
    heif.damaged = len(heif.items) - len(whole)
    heif.keep(whole)
    heif.free_number()  # raises now if the groups are malformed
    return heif


def _read_items(table: Box) -> Iterator[tuple[int, Item]]:
    entries = table.children(8 if _Fields(table.body).version else 6)
    if len(entries) > MOST_ITEMS:
        raise MalformedError(f"it has over {MOST_ITEMS} items")
    for entry in entries:
        fields = _Fields(entry.body)
        number, _protection = fields.take(4 if fields.version > 2 else 2), fields.take(2)
        kind = fields.take(4).to_bytes(4) if fields.version > 1 else b"mime"
        yield number, Item(kind, label=entry.body[fields.at :], hidden=bool(fields.flags & 1))


def _read_data(heif: Heif, table: Box, stores: tuple[bytes, bytes]) -> None:
    fields = _Fields(table.body)
    offset_size, length_size = divmod(fields.take(1), 16)
    base_size, index_size = divmod(fields.take(1), 16)
    number_size = 4 if fields.version > 1 else 2
    room = 4 * len(stores[0]) + 2**24  # items may share bytes, but not so as to multiply the file
    for _ in range(fields.take(number_size)):
        item = heif.items.get(fields.take(number_size), Item(b""))
        method = fields.take(2) & 15 if fields.version else _IN_FILE
        is_elsewhere, base = fields.take(2) or method > _IN_IDAT, fields.take(base_size)
        store, pieces = b"" if is_elsewhere else stores[method], []
        for _ in range(fields.take(2)):
            fields.take(index_size if fields.version else 0)
            start = base + fields.take(offset_size)
            length = fields.take(length_size) or len(store) - start
            pieces.append(store[start : start + length] if start + length <= len(store) else b"")
            if (room := room - len(pieces[-1])) < 0:
                raise MalformedError("its items overlap")
        item.data, item.in_idat = b"".join(pieces) if all(pieces) else b"", method == _IN_IDAT
        heif.spare -= 0 if item.in_idat else len(item.data)


def _read_traits(heif: Heif, table: Box) -> None:
    store = (table.find(b"ipco") or Box(b"")).children()
    for associations in (box for box in table.children() if box.kind == b"ipma"):
        fields = _Fields(associations.body)
        size = 2 if fields.flags & 1 else 1
        for _ in range(fields.take(4)):
            item = heif.items.get(fields.take(4 if fields.version else 2), Item(b""))
            for _ in range(fields.take(1)):
                essential, index = divmod(fields.take(size), 2 ** (8 * size - 1))
                if 0 < index <= len(store) and len(item.traits) < _MOST_TRAITS:
                    item.traits.append(Trait(store[index - 1], bool(essential)))


def _read_references(heif: Heif, table: Box) -> None:
    size = 4 if _Fields(table.body).version else 2
    if len(table.body) > MOST_FIELDS:
        raise MalformedError("its items have too many references")
    for box in table.children(4):
        fields = _Fields(box.body, versioned=False)
        targets = heif.references.setdefault((box.kind, fields.take(size)), [])
        targets.extend(fields.take(size) for _ in range(fields.take(2)))
