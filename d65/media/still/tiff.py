"""TIFF files, which are EXIF blocks with pixels. No library of ours writes 16 bits with tags."""

import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PIL.ExifTags import Base as Tag

from d65.media.still import exif, photoshop, samples
from d65.media.still.exif import Tags, Value
from d65.media.still.ifd import BYTE, LONG, RATIONAL, SHORT, UNDEFINED, ByteOrder, Tiff
from d65.media.still.photo import FURTHER_PICTURE, PREVIEW, SIGNATURE, Contents, Part, Still
from d65.media.still.tiff_pixels import GREY, RGB, STRAIGHT_ALPHA, has_alpha

_LAYERS, _C2PA = 37724, 52545
_BLOCKS = (Tag.XMLPacket, Tag.InterColorProfile, Tag.IPTCNAA, Tag.ImageResources)
_NOT_EXIF = {*_BLOCKS, Tag.SubIFDs, _LAYERS, _C2PA}
_DEFLATE = 8
_LOSSY = (6, 7)  # JPEG compression


def survey(content: bytes) -> Contents:
    tiff = Tiff(content)
    first = tiff.first
    tags = _describing_tags(tiff)
    block = exif.build(tags, tiff.order) if tags else b""
    iptc, resources = photoshop.read(tiff.value(first, Tag.ImageResources))
    entries = {tag: entry for tag, entry in first.entries.items() if tag not in _NOT_EXIF}
    in_block = set(exif.parts_of(block))
    left_out = [
        part
        for part in exif.tag_parts(tiff, replace(first, entries=entries))
        if part not in in_block
    ]
    return Contents(
        exif=block,
        icc=tiff.value(first, Tag.InterColorProfile),
        xmp=tiff.value(first, Tag.XMLPacket),
        iptc=tiff.value(first, Tag.IPTCNAA) or iptc,
        dpi=exif.dpi_of(block),
        bits=max(tiff.number(first, Tag.BitsPerSample), 8),
        has_alpha=has_alpha(tiff),
        lossless=tiff.number(first, Tag.Compression) not in _LOSSY,
        parts=(*_other_pictures(tiff), *resources, *left_out),
    )


def _describing_tags(tiff: Tiff) -> Tags:
    return {tag: each for tag, each in exif.describing_tags(tiff).items() if tag not in _NOT_EXIF}


def _other_pictures(tiff: Tiff) -> Iterator[Part]:
    inner = map(tiff.directory, tiff.numbers(tiff.first, Tag.SubIFDs))
    for pages in (tiff.later_pages(), inner):
        for page in pages:
            is_reduced = tiff.number(page, Tag.NewSubfileType) & 1
            yield Part(PREVIEW if is_reduced else FURTHER_PICTURE, shows_scene=True)
    extra = tiff.numbers(tiff.first, Tag.ExtraSamples)
    if len(extra) > 1 or (extra and not has_alpha(tiff)):
        yield Part("the channels other than colour and transparency")
    if _LAYERS in tiff.first.entries:
        yield Part("Photoshop's layers")
    if _C2PA in tiff.first.entries:
        yield Part(SIGNATURE)


def encode(still: Still) -> bytes:
    pixels = samples.swap_red_and_blue(samples.of_still(still))
    height, width, channels = pixels.shape
    old = Tiff(still.original.content) if still.original else None
    given = old
    if still.has_new("exif"):
        given = Tiff(still.exif) if still.exif else None
    order: ByteOrder = given.order if given else "little"
    tags = _describing_tags(given) if given else {}
    byte_order = pixels.dtype.newbyteorder("<" if order == "little" else ">")
    strip = zlib.compress(np.ascontiguousarray(pixels, byte_order).data, 3)

    def numbers(kind: int, *values: int) -> Value:
        content = b"".join(each.to_bytes(2 if kind == SHORT else 4, order) for each in values)
        return Value(kind, 1 if kind == RATIONAL else len(values), content)

    tags |= {
        Tag.ImageWidth: numbers(LONG, width),
        Tag.ImageLength: numbers(LONG, height),
        Tag.BitsPerSample: numbers(SHORT, *[8 * pixels.itemsize] * channels),
        Tag.Compression: numbers(SHORT, _DEFLATE),
        Tag.PhotometricInterpretation: numbers(SHORT, GREY if channels == 1 else RGB),
        Tag.SamplesPerPixel: numbers(SHORT, channels),
        Tag.RowsPerStrip: numbers(LONG, height),
        Tag.StripByteCounts: numbers(LONG, len(strip)),
    }
    if channels == 4:
        tags[Tag.ExtraSamples] = numbers(SHORT, STRAIGHT_ALPHA)
    if still.dpi and Tag.XResolution not in tags:
        for tag, dpi in zip((Tag.XResolution, Tag.YResolution), still.dpi, strict=True):
            tags[tag] = numbers(RATIONAL, min(round(100 * dpi), 2**32 - 1), 100)
    resources = old.value(old.first, Tag.ImageResources) if old else b""
    for block_tag, kind, block in (
        (Tag.XMLPacket, BYTE, still.xmp),
        (Tag.InterColorProfile, UNDEFINED, still.icc),
        (Tag.IPTCNAA, UNDEFINED, still.iptc),
        (Tag.ImageResources, BYTE, resources),
    ):
        if block:
            tags[block_tag] = Value(kind, len(block), block)
    return exif.build(tags, order, strip)
