"""What each item of a HEIC or AVIF file is for, and what its properties say."""

import struct
import zlib
from collections.abc import Iterator

from d65.media.boxes import Box
from d65.media.orientation import Orientation
from d65.media.still import item_codecs, photo, trailer
from d65.media.still.items import Heif, Item, Trait
from d65.media.still.photo import Part, as_name

XMP_LABEL = b"\0application/rdf+xml\0"
PROFILES = (b"prof", b"rICC")
TURNS = (b"irot", b"imir")
# The properties that describe coded bytes, and go when those do.
CODING = (b"hvcC", b"av1C", b"ispe", b"pixi", b"colr", b"a1op", b"a1lx", b"lsel", b"rloc")
_PICTURES = (b"hvc1", b"av01", b"jpeg", b"grid", b"iden", b"iovl")
_C2PA = bytes.fromhex("d8fec3d61b0e483c92975828877ec481")
_QUARTER_TURN = Orientation.from_exif(8)  # anticlockwise
_MIRRORS = (Orientation(down=-1), Orientation(across=-1))
_PADDING = 64  # pixels that an encoder may add and crop, or bytes between items
_TRAIT_NAMES = {
    b"clli": "the HDR light levels", b"mdcv": "the HDR mastering display",
    b"pasp": "the pixels' shape", b"udes": "the picture's description",
}  # fmt: skip


def orientation_of(traits: list[Trait]) -> Orientation:
    turn = Orientation()
    for box, _ in traits:
        value = int.from_bytes(box.body[:1])
        if box.kind == b"imir":
            turn = turn.then(_MIRRORS[value & 1])
        for _ in range(value & 3 if box.kind == b"irot" else 0):
            turn = turn.then(_QUARTER_TURN)
    return turn


def turns_for(orientation: Orientation) -> list[Trait]:
    turns = [[Trait(Box(b"irot", bytes([angle])), True)] if angle else [] for angle in range(4)]
    mirrored = [[*turn, Trait(Box(b"imir", b"\1"), True)] for turn in turns]
    return next(each for each in turns + mirrored if orientation_of(each) == orientation)


def labels_of(heif: Heif, number: int) -> tuple[tuple[int, int] | None, bytes]:
    """A picture's numbers for its primaries and curve, and its profile. Its tiles may hold them."""
    found = [heif.items[each] for each in heif.sources(number)]
    nclx = next(filter(None, (item.trait(b"colr", b"nclx") for item in found)), b"")
    icc = next(filter(None, (item.trait(b"colr", PROFILES) for item in found)), b"")
    return struct.unpack_from(">HH", nclx, 4) if len(nclx) >= 8 else None, icc[4:]


def metadata_items(heif: Heif) -> dict[str, int]:
    """The main picture's "exif" and "xmp" items."""
    found: dict[str, int] = {}
    for number, item in heif.items.items():
        if heif.primary in (heif.targets(b"cdsc", number) or [heif.primary]):
            if item.kind == b"Exif":
                found.setdefault("exif", number)
            elif item.kind == b"mime" and item.label.rstrip(b"\0").endswith(XMP_LABEL[:-1]):
                found.setdefault("xmp", number)
    return found


def is_stale(box: Box) -> bool:
    """Whether it vouches for the old pixels, or points into the old file."""
    return box.kind == b"moov" or (box.kind == b"uuid" and box.body.startswith(_C2PA))


def other_items(heif: Heif) -> Iterator[tuple[int, Part]]:
    """The items that stand for themselves: not the main picture, tiles, or a map's own XMP."""
    main = item_codecs.needed_by(heif, heif.primary)
    passed = main | set(metadata_items(heif).values())
    for (kind, number), targets in heif.references.items():
        if kind == b"dimg":
            passed.update(targets)
        elif kind == b"cdsc" and heif.primary not in targets:
            passed.add(number)
    sums = {number: zlib.crc32(item.data).to_bytes(4) for number, item in heif.items.items()}
    for number, item in heif.items.items():
        if number not in passed:
            sources = heif.sources(number)
            content = b"".join(sums[each] for each in sources if each not in main)
            name = _name(item, bool(heif.targets(b"thmb", number)))
            shows_scene = name in (photo.PREVIEW, photo.FURTHER_PICTURE)
            yield number, Part(name, content, "", shows_scene and heif.primary not in sources)


def _name(item: Item, is_preview: bool) -> str:
    purpose = item.trait(b"auxC")[4:].partition(b"\0")[0]
    if item.kind == b"tmap" or b"gainmap" in purpose:
        return photo.GAIN_MAP
    if purpose.endswith((b"auxid:2", b"depth")):
        return photo.DEPTH_MAP
    if purpose:
        return f"the auxiliary picture {as_name(purpose.rpartition(b':')[2])}"
    if item.kind in _PICTURES:
        return photo.PREVIEW if is_preview else photo.FURTHER_PICTURE
    return f"the item {as_name(b' '.join([item.kind, *item.label.split(bytes(1))]))}"


def parts_of(heif: Heif) -> Iterator[Part]:
    yield from (part for _, part in other_items(heif))
    main = heif.items[heif.primary]
    for box, _ in main.traits:
        if box.kind == b"clap":
            yield from _crop_parts(main, box.body, item_codecs.coding_of(heif, heif.primary).codec)
        elif box.kind in _TRAIT_NAMES:
            if box.kind != b"pasp" or box.body[:4] != box.body[4:]:
                yield Part(_TRAIT_NAMES[box.kind], box.body)
        elif box.kind not in CODING + TURNS:
            yield Part(as_name(box.kind), box.body, "HEIF property box")
    for box in heif.beside + heif.after:
        if box.kind == b"mpvd":
            yield Part(photo.MOTION_VIDEO, box.body, shows_scene=True)
        elif is_stale(box):
            yield Part(photo.ANIMATION if box.kind == b"moov" else photo.SIGNATURE)
        elif box.kind not in (b"hdlr", b"dinf", b"grpl", b"free", b"skip"):
            yield Part(as_name(box.kind), group="HEIF box")
    if heif.damaged:
        yield Part("items whose data is missing")
    if heif.spare > _PADDING * len(heif.items) and not any(b.kind == b"moov" for b in heif.after):
        yield Part(f"{heif.spare} bytes that belong to no item")
    yield from trailer.appended_parts(heif.tail)


def _crop_parts(item: Item, crop: bytes, codec: bytes) -> Iterator[Part]:
    """HEVC's decoder applies a crop, and AV1's leaves it to the viewer."""
    if codec == b"av01":
        yield Part("the crop; the whole picture shows", crop)
    elif len(crop) >= 16 and len(size := item.trait(b"ispe")) == 12:
        shown = (n / max(d, 1) for n, d in struct.iter_unpack(">II", crop[:16]))
        if any(a - b >= _PADDING for a, b in zip(struct.unpack(">4xII", size), shown, strict=True)):
            yield Part("the pixels outside the picture's crop")
