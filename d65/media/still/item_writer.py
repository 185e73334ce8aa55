"""Writing items out as a HEIC or AVIF file."""

import struct

from d65.media.boxes import Box, header_of
from d65.media.still.items import Heif

_SAMSUNG_POINTER = b"mpv2"  # in a `sefd` box, before the offset of the motion photo's video


def build(heif: Heif) -> bytes:
    brands = bytes(Box(b"ftyp", heif.brands))
    data = b"".join(item.data for _, item in sorted(heif.items.items()) if not item.in_idat)
    header = header_of(b"mdat", len(data))
    start = len(brands) + len(_meta(heif, 0)) + len(header)
    after = _boxes_after(heif, start + len(data))
    return b"".join([brands, _meta(heif, start), header, data, *map(bytes, after), heif.tail])


def _boxes_after(heif: Heif, start: int) -> list[Box]:
    video_at = 0
    for box in heif.after:
        start += len(header_of(box.kind, len(box.body)))
        video_at = start if box.kind == b"mpvd" else video_at
        start += len(box.body)
    old, new = (_SAMSUNG_POINTER + at.to_bytes(4) for at in (heif.video_at, video_at))
    return [
        Box(box.kind, box.body.replace(old, new)) if box.kind == b"sefd" else box
        for box in heif.after
    ]


def _meta(heif: Heif, data_start: int) -> bytes:
    wide = max(heif.items) > 0xFFFF  # later versions of the tables have longer numbers
    size, items = 4 if wide else 2, sorted(heif.items.items())
    entries = [
        Box(
            b"infe",
            _head(2 + wide, item.hidden) + n.to_bytes(size) + bytes(2) + item.kind + item.label,
        )
        for n, item in items
    ]
    references = [
        Box(kind, n.to_bytes(size) + len(to).to_bytes(2) + b"".join(t.to_bytes(size) for t in to))
        for (kind, n), to in heif.references.items()
    ]
    inline = b"".join(item.data for _, item in items if item.in_idat)
    children = [
        *(box for box in heif.beside if box.kind in (b"hdlr", b"dinf")),
        Box(b"pitm", _head(wide) + heif.primary.to_bytes(size)),
        Box.of(b"iinf", entries, _head(0) + len(entries).to_bytes(2)),
        *([Box.of(b"iref", references, _head(wide))] if references else []),
        _traits(heif, size),
        *(box for box in heif.beside if box.kind not in (b"hdlr", b"dinf")),
        *([Box(b"idat", inline)] if inline else []),
        _locations(heif, size, data_start),
    ]
    return bytes(Box.of(b"meta", children, _head(0)))


def _head(version: int, flags: int = 0) -> bytes:
    return bytes([version, 0, 0, flags])


def _traits(heif: Heif, size: int) -> Box:
    holders = [(number, item) for number, item in sorted(heif.items.items()) if item.traits]
    store = dict.fromkeys(box for _, item in holders for box, _ in item.traits)
    indexes = {box: index for index, box in enumerate(store, 1)}
    width = 2 if len(store) > 127 else 1
    rows = [_head(size == 4, width == 2), len(holders).to_bytes(4)]
    for number, item in holders:
        rows.append(number.to_bytes(size) + bytes([len(item.traits)]))
        for box, essential in item.traits:
            rows.append((essential << (8 * width - 1) | indexes[box]).to_bytes(width))
    return Box.of(b"iprp", [Box.of(b"ipco", store), Box(b"ipma", b"".join(rows))])


def _locations(heif: Heif, size: int, data_start: int) -> Box:
    holders = [(number, item) for number, item in sorted(heif.items.items()) if item.data]
    rows = [_head(2 if size == 4 else 1), b"\x44\0", len(holders).to_bytes(size)]
    starts = {False: data_start, True: 0}
    for number, item in holders:
        extent = struct.pack(">3H2I", item.in_idat, 0, 1, starts[item.in_idat], len(item.data))
        rows.append(number.to_bytes(size) + extent)
        starts[item.in_idat] += len(item.data)
    return Box(b"iloc", b"".join(rows))
