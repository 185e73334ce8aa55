"""JPEG files. A new picture is spliced in among the old one's segments and trailer."""

import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from d65.frames import Array
from d65.media.boxes import MalformedError
from d65.media.still import exif, jpeg_segments, photoshop, samples, trailer, xmp
from d65.media.still.ifd import starts_like_tiff
from d65.media.still.jpeg_segments import (
    APP0,
    APP1,
    APP2,
    APP11,
    APP13,
    APP14,
    COMMENT,
    ROOM,
    Segment,
)
from d65.media.still.photo import SIGNATURE, Contents, Part, Still, as_name, as_text

EXIF_ROOM = ROOM - len(exif.PREFIX)
_JFIF, _ICC, _PHOTOSHOP = b"JFIF\0", b"ICC_PROFILE\0", b"Photoshop 3.0\0"
_XMP, _MORE_XMP = b"http://ns.adobe.com/xap/1.0/\0", b"http://ns.adobe.com/xmp/extension/\0"
_MOST_ICC_SEGMENTS = 255
_FIELDS = ("dpi", "exif", "xmp", "icc", "iptc", "comments")


def _roles(found: list[Segment]) -> list[str]:
    """For each segment, the field of `Metadata` that it holds, or what else it is."""
    signed = {each.body[:4] for each in found if each.marker == APP11 and b"c2pa" in each.body[:64]}
    packet = next((each for each in found if each.is_a(APP1, _XMP)), None)
    roles, seen = [], set()
    for each in found:
        role = "other"
        if each.is_a(APP0, _JFIF):
            role = "dpi"
        elif each.is_a(APP1, exif.PREFIX[:5]):  # a long block runs on in further segments
            role = "other" if "exif" in seen and starts_like_tiff(each.body[6:]) else "exif"
        elif each is packet or each.is_a(APP1, _MORE_XMP):
            role = "xmp"
        elif each.is_a(APP2, _ICC):
            role = "icc"
        elif each.is_a(APP2, trailer.INDEX):
            role = "index"
        elif each.marker == APP11 and each.body[:4] in signed:
            role = "signature"
        elif each.is_a(APP13, _PHOTOSHOP):
            role = "iptc"
        elif each.is_a(APP14, b"Adobe"):
            role = "coding"
        elif each.marker == COMMENT:
            role = "comments"
        roles.append(role)
        seen.add(role)
    return roles


def survey(content: bytes) -> Contents:
    jpeg = jpeg_segments.parse(content)
    held, parts = defaultdict(list), list(trailer.parts_of(jpeg, len(content)))
    for segment, role in zip(jpeg.segments, _roles(jpeg.segments), strict=True):
        held[role].append(segment.body)
        if role == "other":
            parts.append(_other_part(segment))
    if held["signature"]:
        parts.append(Part(SIGNATURE))
    iptc, resources = photoshop.read(b"".join(body[len(_PHOTOSHOP) :] for body in held["iptc"]))
    packet, unmerged = _read_xmp(held["xmp"])
    dpi, jfif_parts = _read_jfif(held["dpi"][0] if held["dpi"] else b"")
    return Contents(
        exif=b"".join(body[len(exif.PREFIX) :] for body in held["exif"]),
        icc=b"".join(body[len(_ICC) + 2 :] for body in sorted(held["icc"])),
        xmp=packet,
        iptc=iptc,
        comments=tuple(map(as_text, held["comments"])),
        dpi=dpi,
        lossless=False,
        parts=(*parts, *resources, *unmerged, *jfif_parts),
    )


def _other_part(segment: Segment) -> Part:
    if segment.is_a(APP0, b"JFXX\0"):
        return Part("the JFIF preview", segment.body, shows_scene=True)
    label = re.match(rb"[ -~]{3,40}", segment.body)
    name = f"APP{segment.marker - APP0}" + (f" ({as_name(label[0])})" if label else "")
    return Part(name, segment.body, "JPEG segment")


def _read_jfif(body: bytes) -> tuple[tuple[float, float] | None, list[Part]]:
    unit, x, y = struct.unpack_from(">BHH", body.ljust(12, b"\0"), 7)
    parts = [Part("the JFIF preview", body[14:], shows_scene=True)] if any(body[12:14]) else []
    if unit in (1, 2) and x and y:
        return ((x, y) if unit == 1 else (2.54 * x, 2.54 * y)), parts
    return None, parts + ([Part(f"the pixels' shape, {y}:{x}")] if x and y and x != y else [])


def _read_xmp(bodies: list[bytes]) -> tuple[bytes, list[Part]]:
    main = next((body[len(_XMP) :] for body in bodies if body.startswith(_XMP)), b"")
    # Each further one has its packet's digest, that packet's length, and its own offset in it.
    more = sorted(body[len(_MORE_XMP) :] for body in bodies if body.startswith(_MORE_XMP))
    if more and more[0][:32] == more[-1][:32]:
        with suppress(MalformedError):
            return xmp.merged(main, b"".join(each[40:] for each in more)), []
    return main, [Part("the extended XMP", b"".join(more))] if more else []


def decode(content: bytes, source: object) -> tuple[Array, bool]:
    jpeg = jpeg_segments.parse(content)
    # These two say whether the channels are Y'CbCr or RGB.
    telling = [each for each in jpeg.segments if each.is_a(APP0, _JFIF) or each.marker == APP14]
    whole = [each for each in telling if len(each.body) >= 12]
    return samples.decode(jpeg_segments.join(whole, jpeg.coded), "JPEG", source)


def encode(still: Still) -> bytes:
    coded = _coded(samples.of_still(still))
    fresh = list(_fresh_segments(still))
    if not still.original:
        return jpeg_segments.join(fresh, coded)
    old = jpeg_segments.parse(still.original.content)
    stale = {"signature", "coding", *(["index"] if still.is_resized else [])}
    stale |= {role for role in _FIELDS if still.has_new(role)}
    head = _without(old.segments, stale) + fresh
    head.sort(key=lambda each: (each.marker != APP0, not each.is_a(APP1, exif.PREFIX[:5])))
    if still.is_resized:
        return jpeg_segments.join(head, coded)
    correct = partial(_corrected_file, still=still)
    return trailer.reattached(old, len(still.original.content), head, coded, correct)


def _without(found: list[Segment], stale: set[str]) -> list[Segment]:
    return [each for each, role in zip(found, _roles(found), strict=True) if role not in stale]


def _coded(pixels: Array) -> bytes:
    return jpeg_segments.parse(
        samples.encode(pixels, "JPEG", quality=95, subsampling="4:4:4")
    ).coded


def corrected_inset(content: bytes, still: Still) -> Array | None:
    """The pixels of a JPEG within the picture's file, corrected alike. None if it is damaged."""
    try:
        pixels, grey = decode(content, "a preview")
    except Exception:  # a dozen kinds, and none should cost the main picture
        return None
    return None if grey else still.correct_alike(pixels)


def _corrected_file(content: bytes, still: Still) -> bytes:
    if not still.corrections or (pixels := corrected_inset(content, still)) is None:
        return content
    old = jpeg_segments.parse(content)
    stale = {"signature", "coding", *(["icc"] if still.is_relabelled else [])}
    return jpeg_segments.join(_without(old.segments, stale), _coded(pixels)) + old.trailer


def _fresh_segments(still: Still) -> Iterator[Segment]:
    if still.has_new("dpi"):
        x, y = (min(max(round(each), 1), 65535) for each in still.dpi or (1, 1))
        yield Segment(APP0, _JFIF + struct.pack(">3B2H2x", 1, 1, bool(still.dpi), x, y))
    if still.has_new("exif") and (block := exif.shrunk(still.exif, EXIF_ROOM)):
        yield Segment(APP1, exif.PREFIX + block)
    if still.has_new("xmp"):
        yield from _xmp_segments(*xmp.split(still.xmp, ROOM - len(_XMP)))
    profile = jpeg_segments.pieces(still.icc, ROOM - len(_ICC) - 2)
    if still.has_new("icc") and len(profile) <= _MOST_ICC_SEGMENTS:
        for number, piece in enumerate(profile, 1):
            yield Segment(APP2, _ICC + bytes([number, len(profile)]) + piece)
    if still.has_new("iptc") and still.iptc:
        for piece in jpeg_segments.pieces(photoshop.holding(still.iptc), ROOM - len(_PHOTOSHOP)):
            yield Segment(APP13, _PHOTOSHOP + piece)
    if still.has_new("comments"):
        texts = (comment.encode() for comment in still.comments)
        yield from (Segment(COMMENT, text) for text in texts if len(text) <= ROOM)


def _xmp_segments(main: bytes, extension: bytes) -> Iterator[Segment]:
    if main:
        yield Segment(APP1, _XMP + main)
    header = _MORE_XMP + xmp.digest(extension) + len(extension).to_bytes(4)
    size = ROOM - len(header) - 4
    for number, piece in enumerate(jpeg_segments.pieces(extension, size)):
        yield Segment(APP1, header + (number * size).to_bytes(4) + piece)
