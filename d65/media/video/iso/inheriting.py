"""What a track that FFmpeg wrote takes over from the one that it replaces."""

from dataclasses import dataclass, replace

from d65.media.boxes import Box
from d65.media.video.iso.descriptive import CODING, LAYERS, SPHERICAL_UUID
from d65.media.video.iso.headers import required, swapped
from d65.media.video.iso.traks import Trak

_OWN = (b"tkhd", b"edts", b"mdia")
_GEOMETRY = (b"tapt", b"clap", b"sv3d", b"st3d", b"vexu", b"hfov")
_COLOUR = (b"colr", b"gama", b"mdcv", b"clli", b"SmDm", b"CoLL", b"amve")
_ICC = (b"prof", b"rICC")
_BEFORE_MATRIX = 16  # bytes of a track header's tail: layer, group and volume
_HANDLER_FIELDS = 24
_FIRST_ISO_LANGUAGE, _NO_MAC_LANGUAGE = 0x400, 0x7FFF
_CHANNEL_TAGS = {1: 100 << 16 | 1, 2: 101 << 16 | 2}  # Core Audio's for mono and stereo


@dataclass(frozen=True)
class Changes:
    """The ways in which the new file differs on purpose."""

    geometry: bool = False
    colour_space: bool = False
    flavour: bool = False  # from QuickTime to ISO, or back

    def belie(self, box: Box) -> bool:
        is_spherical = box.kind == b"uuid" and box.body.startswith(SPHERICAL_UUID)
        if is_spherical or box.kind in _GEOMETRY:
            return self.geometry
        return self.colour_space and box.kind in _COLOUR


def heir(new: Trak, old: Trak, changes: Changes, same_ids: bool) -> Trak:
    """The new samples under the old description. References hold only with the `same_ids`."""
    if old.handler != b"vide":
        changes = replace(changes, geometry=False)
    tail = old.header.tail
    if changes.geometry:
        tail = tail[:_BEFORE_MATRIX] + new.header.tail[_BEFORE_MATRIX:]
    number = old.id if same_ids else new.id
    header = replace(old.header, number=number, duration=new.header.duration, tail=tail)
    own = _OWN if same_ids else (*_OWN, b"tref")
    made = new.with_entry(new.entry.kind, _entry_boxes(new, old, changes)).box
    kept = [box for box in old.box.children() if box.kind not in own and not changes.belie(box)]
    boxes = [box for box in made.children() if box.kind in own] + kept
    boxes.sort(key=lambda box: (box.kind != b"tkhd", box.kind not in (b"tapt", b"tref", b"edts")))
    trak = swapped(Box.of(b"trak", boxes), (b"tkhd",), header.box())
    media = replace(
        new.media_header,
        created=old.media_header.created,
        modified=old.media_header.modified,
        tail=(new if changes.flavour and _has_mac_language(old) else old).media_header.tail,
    )
    trak = swapped(trak, (b"mdia", b"mdhd"), media.box())
    if same_ids and not changes.flavour:
        trak = swapped(trak, (b"mdia", b"hdlr"), required(old.box, b"mdia", b"hdlr"))
    return Trak(trak)


def _has_mac_language(trak: Trak) -> bool:
    code = int.from_bytes(trak.media_header.tail[:2])
    return code < _FIRST_ISO_LANGUAGE or code == _NO_MAC_LANGUAGE


def _entry_boxes(new: Trak, old: Trak, changes: Changes) -> list[Box]:
    stale = (*CODING, *LAYERS, *[b"vexu"] * any(box.kind == b"lhvC" for box in old.entry_boxes))
    kept = [
        box
        for box in old.entry_boxes
        if (box.kind not in stale or _is_icc(box)) and not changes.belie(box)
    ]
    superseded = {box.kind for box in kept if not _is_icc(box)}
    return [box for box in new.entry_boxes if box.kind not in superseded] + kept


def _is_icc(box: Box) -> bool:
    return box.kind == b"colr" and box.body.startswith(_ICC)


def with_plain_name(trak: Trak) -> Trak:
    """QuickTime puts a handler's name after its length, which ISO readers take for a letter."""
    body = required(trak.box, b"mdia", b"hdlr").body
    name = body[_HANDLER_FIELDS:]
    if not name or name[0] != len(name) - 1:
        return trak
    handler = Box(b"hdlr", body[:_HANDLER_FIELDS] + name[1:] + b"\0")
    return Trak(swapped(trak.box, (b"mdia", b"hdlr"), handler))


def with_classic_pcm(trak: Trak) -> Trak:
    """PCM under QuickTime's tags. Older readers take FFmpeg's `ipcm` for 16 bits, or refuse it."""
    boxes = {box.kind: box for box in trak.entry_boxes}
    if b"pcmC" not in boxes or b"srat" in boxes:  # or its rate is too high for the classic entry
        return trak
    is_little_endian, bits = boxes.pop(b"pcmC").body[4:6]
    if bits == 16:
        kind = b"sowt" if is_little_endian else b"twos"
    else:
        kind = (b"fl%d" if trak.entry.kind == b"fpcm" else b"in%d") % bits
        order = Box(b"enda", bytes([0, is_little_endian]))
        boxes[b"wave"] = Box.of(b"wave", [Box(b"frma", kind), order, Box(bytes(4))])
    if tag := _CHANNEL_TAGS.get(int.from_bytes(trak.entry.body[16:18])):
        boxes.pop(b"chnl", None)
        boxes[b"chan"] = Box(b"chan", tag.to_bytes(8) + bytes(8))
    return trak.with_entry(kind, list(boxes.values()))
