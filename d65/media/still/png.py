"""PNG files. New pixels go in among the old chunks."""

import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from d65.frames import Array
from d65.media.still import chunks, colour_tags, exif, photoshop, samples, trailer
from d65.media.still.chunks import TEXTS, Chunk, text_chunk
from d65.media.still.photo import (
    ANIMATION,
    METRES_PER_INCH,
    SIGNATURE,
    Contents,
    Part,
    Still,
    as_name,
    as_text,
)

_XMP, _IPTC, _COMMENT = b"XML:com.adobe.xmp", b"Raw profile type iptc", b"Comment"
_TEXT_ROLES = {
    _XMP: "xmp", _IPTC: "iptc", _COMMENT: "comments", b"Raw profile type xmp": "xmp",
    b"Raw profile type exif": "exif", b"Raw profile type APP1": "exif",
}  # fmt: skip
_ROLES = {b"eXIf": "exif", b"iCCP": "icc", b"pHYs": "dpi"}
_FIELDS = ("exif", "xmp", "iptc", "comments", "dpi")
_PIXELS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT")
_LABELS = (b"cICP", b"iCCP", b"sRGB", b"gAMA", b"cHRM")
# A capital at the end says that a chunk depends on the pixels. These hold for the new ones too.
_STILL_TRUE = (*_LABELS, b"mDCV", b"cLLI", b"tIME", b"sCAL", b"pCAL", b"sTER", b"bKGD", b"sBIT")
_PALETTE, _COLOUR, _ALPHA = 1, 2, 4  # bits of the header's colour type


def _read(found: list[Chunk]) -> Iterator[tuple[Chunk, str, bytes]]:
    """Each chunk, with the field of `Metadata` that it holds, if any, and its content."""
    unpacker, seen = chunks.Unpacker(), set()
    for chunk in found:
        is_text = chunk.kind in TEXTS
        role = _TEXT_ROLES.get(chunk.keyword) if is_text else _ROLES.get(chunk.kind)
        content = None
        if role and chunk.intact and (role not in seen or role == "comments"):
            content = unpacker.payload(chunk) if is_text or role == "icc" else chunk.body
        if content and is_text and chunk.keyword.startswith(b"Raw"):
            content = _from_hexadecimal(content)
        if not role or not content or (role == "dpi" and content[8:] != b"\1"):
            yield chunk, "", b""
        else:
            seen.add(role)
            yield chunk, role, content


def _from_hexadecimal(text: bytes) -> bytes | None:
    """ImageMagick's way to keep a block in text: lines of a name, a length, and digits."""
    with suppress(ValueError, IndexError):
        return bytes.fromhex(text.lstrip().split(b"\n", 2)[2].decode())
    return None


def survey(content: bytes) -> Contents:
    found, rest = chunks.parse(content)
    held, parts = defaultdict(list), list(trailer.appended_parts(rest))
    labels = {each.kind: each.body for each in found if each.kind in _LABELS and each.intact}
    tags = colour_tags.of_png(labels)
    for chunk, role, body in _read(found):
        if role:
            held[role].append(body)
        elif not (chunk.kind == b"cICP" and tags and tags.cicp and chunk.body[3:] == b"\1"):
            parts.extend(_parts_of(chunk))
    iptc = b"".join(held["iptc"])
    iptc, resources = photoshop.read(iptc) if iptc.startswith(b"8BIM") else (iptc, [])
    x, y = struct.unpack(">IIx", held["dpi"][0]) if held["dpi"] else (0, 0)
    depth, colour_type = found[0].body[8:10]
    return Contents(
        exif=b"".join(held["exif"]).removeprefix(exif.PREFIX),
        icc=b"".join(held["icc"]),
        xmp=b"".join(held["xmp"]),
        iptc=iptc,
        comments=tuple(map(as_text, held["comments"])),
        dpi=(x * METRES_PER_INCH, y * METRES_PER_INCH) if x and y else None,
        colour_tags=tags,
        bits=max(depth, 8),
        has_alpha=bool(colour_type & _ALPHA) or any(each.kind == b"tRNS" for each in found),
        parts=(*parts, *resources),
    )


def _parts_of(chunk: Chunk) -> Iterator[Part]:
    if chunk.kind in (*_PIXELS, b"iDOT", b"acTL", b"fcTL"):  # iDOT indexes the coded pixels
        return
    if not chunk.intact:
        yield Part(chunk.kind.decode(), chunk.body, "damaged PNG chunk")
    elif chunk.kind in TEXTS:
        yield Part(as_name(chunk.keyword), chunk.body, "PNG text")
    elif chunk.kind == b"fdAT":
        yield Part(ANIMATION)
    elif chunk.kind == b"caBX":
        yield Part(SIGNATURE)
    elif chunk.kind == b"bKGD":
        yield Part("the background colour (bKGD)")
    else:
        yield Part(chunk.kind.decode(), chunk.body, "PNG chunk")


def decode(content: bytes, source: object) -> tuple[Array, bool]:
    found = [each for each in chunks.parse(content)[0] if each.kind in _PIXELS]
    pixels = samples.decode(chunks.join(found), "PNG", source)[0]
    return pixels, not found[0].body[9] & _COLOUR  # Pillow takes 16-bit grey with alpha for colour


def encode(still: Still) -> bytes:
    pixels = samples.of_still(still)
    deep = pixels.dtype == np.uint16
    coded = samples.encode_deep(pixels, ".png") if deep else samples.encode(pixels, "PNG")
    header, *rest = chunks.parse(coded)[0]
    old, appended = chunks.parse(still.original.content) if still.original else ([], b"")
    kept = [*_fresh_chunks(still), *_kept_chunks(old, header, still)]
    content = chunks.join([header, *kept, *(each for each in rest if each.kind == b"IDAT")])
    return content if still.is_resized else content + appended


def _kept_chunks(old: list[Chunk], header: Chunk, still: Still) -> Iterator[Chunk]:
    for chunk, role, _ in _read(old):
        if not chunk.intact or (role in _FIELDS and still.has_new(role)):
            continue
        if chunk.kind in _LABELS and still.is_relabelled:
            continue
        if chunk.kind in (b"bKGD", b"sBIT") and old[0].body[8:10] != header.body[8:10]:
            if chunk.kind == b"bKGD" and header.body[9] & _COLOUR:
                yield from _background(chunk, old, header.body[8])
        elif chunk.kind in _STILL_TRUE or (chunk.kind[:1] + chunk.kind[3:]).islower():
            yield chunk


def _background(chunk: Chunk, old: list[Chunk], depth: int) -> Iterator[Chunk]:
    """The chunk as red, green and blue, for a picture that had a palette or no colour."""
    old_depth, colour_type = old[0].body[8:10]
    if colour_type & _PALETTE:
        palette = b"".join(each.body for each in old if each.kind == b"PLTE")
        colour, old_depth = list(palette[3 * int.from_bytes(chunk.body[:1]) :][:3]), 8
    else:
        colour = [
            int.from_bytes(chunk.body[at : at + 2]) for at in range(0, len(chunk.body), 2)[:3]
        ]
    if len(colour) in (1, 3) and max(colour) < 2**old_depth:
        scaled = (each * (2**depth - 1) // (2**old_depth - 1) for each in (colour * 3)[:3])
        yield Chunk(b"bKGD", struct.pack(">3H", *scaled))


def _fresh_chunks(still: Still) -> Iterator[Chunk]:
    if still.is_relabelled and still.colour_tags and still.colour_tags.cicp:
        yield Chunk(b"cICP", bytes([*still.colour_tags.cicp, 0, 1]))  # RGB, at full range
    if still.is_relabelled and still.icc:
        yield Chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(still.icc))
    if still.has_new("dpi") and still.dpi:
        x, y = (min(round(each / METRES_PER_INCH), 2**31 - 1) for each in still.dpi)
        yield Chunk(b"pHYs", struct.pack(">IIB", x, y, 1))
    if still.has_new("exif") and still.exif:
        yield Chunk(b"eXIf", still.exif)
    if still.has_new("xmp") and still.xmp:
        yield text_chunk(_XMP, still.xmp)
    if still.has_new("iptc") and still.iptc:
        block = photoshop.holding(still.iptc)
        digits = block.hex("\n", -36).encode()
        yield Chunk(b"tEXt", b"%s\0\niptc\n%8d\n%s\n" % (_IPTC, len(block), digits))
    if still.has_new("comments"):
        yield from (text_chunk(_COMMENT, comment.encode()) for comment in still.comments)
