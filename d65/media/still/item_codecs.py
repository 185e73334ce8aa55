"""One picture of a HEIC or AVIF file, decoded or coded by a library.

HEVC needs pillow-heif. AV1 goes through Pillow at 8 bits and through OpenCV above that.
"""

import io
from dataclasses import replace
from typing import Any, NamedTuple

import cv2
import numpy as np

from d65.frames import Array
from d65.limits import check_frame_size
from d65.media.boxes import MalformedError
from d65.media.still import item_writer, items, samples
from d65.media.still.items import Heif
from d65.media.still.transparency import unmultiplied

ALPHA = (b"urn:mpeg:hevc:2015:auxid:1", b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha")
_HEVC_QUALITY, _AV1_QUALITY, _AV1_SPEED = 65, 90, 7
_TILE, _MOST_TILES = 512, 900  # phones decode such tiles in hardware; libheif reads 1000 items


class Coding(NamedTuple):
    codec: bytes
    bits: int = 8
    grey: bool = False
    chroma: str = "4:2:0"


def coding_of(heif: Heif, number: int) -> Coding:
    for item in map(heif.items.__getitem__, heif.sources(number)):
        if len(hevc := item.trait(b"hvcC")) > 17:
            chroma = {2: "4:2:2", 3: "4:4:4"}.get(hevc[16] & 3, "4:2:0")
            return Coding(b"hvc1", 8 + (hevc[17] & 7), hevc[16] & 3 == 0, chroma)
        if len(av1 := item.trait(b"av1C")) > 2:
            bits = 12 if av1[2] & 0x20 else 10 if av1[2] & 0x40 else 8
            chroma = {0x08: "4:2:2", 0: "4:4:4"}.get(av1[2] & 0x0C, "4:2:0")
            return Coding(b"av01", bits, bool(av1[2] & 0x10), chroma)
    raise MalformedError("its picture is neither HEVC nor AV1")


def alphas_of(heif: Heif, number: int) -> list[int]:
    """The items that hold the transparency of a picture or of its tiles."""
    colour = set(heif.sources(number))
    return [
        each
        for (kind, each), targets in heif.references.items()
        if kind == b"auxl"
        and colour.intersection(targets)
        and heif.items[each].trait(b"auxC")[4:].partition(b"\0")[0] in ALPHA
    ]


def needed_by(heif: Heif, number: int) -> set[int]:
    return {each for root in (number, *alphas_of(heif, number)) for each in heif.sources(root)}


def decode(heif: Heif, number: int, source: object) -> Array:
    """BGR or BGRA at 8 or 16 bits. HEVC comes out cropped and upright, and AV1 as it is stored."""
    coding = coding_of(heif, number)
    brands = b"heic\0\0\0\0mif1heic" if coding.codec == b"hvc1" else b"avif\0\0\0\0mif1avif"
    handler = [box for box in heif.beside if box.kind == b"hdlr"]
    alone = Heif(brands, number, heif.items, heif.references, handler)
    alone.keep(needed_by(heif, number))
    alone.items[number] = replace(alone.items[number], hidden=False)
    for item in alone.items.values():
        if len(size := item.trait(b"ispe")) == 12:
            check_frame_size(int.from_bytes(size[4:8]), int.from_bytes(size[8:]), source)
    content = item_writer.build(alone)
    if coding.codec == b"hvc1":
        return _decode_hevc(content, source)
    if coding.bits > 8 and _opencv_has_av1():
        return samples.rescaled(samples.decode_deep(content), coding.bits, 16)
    return samples.decode(content, "AVIF", source)[0]


def _decode_hevc(content: bytes, source: object) -> Array:
    file = _pillow_heif().open_heif(content, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    check_frame_size(file.size[0], file.size[1], source)
    pixels = np.atleast_3d(np.asarray(file))[:, : file.size[0]]
    bits = file.info["bit_depth"]
    if file.premultiplied_alpha:
        pixels = unmultiplied(pixels, bits)
    order = {1: [0, 0, 0], 2: [0, 0, 0, 1], 3: [2, 1, 0], 4: [2, 1, 0, 3]}[pixels.shape[2]]
    return samples.rescaled(pixels.take(order, axis=2), bits, 16 if bits > 8 else 8)


def encode(pixels: Array, coding: Coding, cicp: tuple[int, int]) -> Heif:
    """A file with nothing but this picture, of `coding.bits` if the library has as many."""
    held = 8 * pixels.itemsize
    bits = 8 if held == 8 else 12 if coding.bits == 12 else 10
    if coding.codec == b"hvc1":
        return items.parse(_encode_hevc(samples.rescaled(pixels, held, bits), bits, coding, cicp))
    if bits > 8 and _opencv_has_av1():
        options = cv2.IMWRITE_AVIF_DEPTH, bits, cv2.IMWRITE_AVIF_QUALITY, _AV1_QUALITY
        return items.parse(
            samples.encode_deep(samples.rescaled(pixels, 16, bits), ".avif", *options)
        )
    content = samples.encode(
        samples.eight_bits(pixels),
        "AVIF",
        quality=_AV1_QUALITY,
        speed=_AV1_SPEED,
        subsampling="4:0:0" if pixels.shape[2] == 1 else coding.chroma,
    )
    return items.parse(content)


def _encode_hevc(pixels: Array, bits: int, coding: Coding, cicp: tuple[int, int]) -> bytes:
    height, width, channels = pixels.shape
    mode = {1: "L", 3: "RGB", 4: "RGBA"}[channels] + (f";{bits}" if bits > 8 else "")
    tile = _TILE if -(-height // _TILE) * -(-width // _TILE) <= _MOST_TILES else 2 * _TILE
    buffer = io.BytesIO()
    _pillow_heif().encode(
        mode,
        (width, height),
        samples.swap_red_and_blue(pixels).tobytes(),
        buffer,
        quality=_HEVC_QUALITY,
        chroma=coding.chroma.replace(":", ""),
        tile_size=tile if min(width, height) > _TILE and not (width % 2 or height % 2) else 0,
        color_primaries=cicp[0],
        transfer_characteristics=cicp[1],
        matrix_coefficients=9 if cicp[0] == 9 else 6,  # BT.2020's, or BT.601's
        full_range_flag=1,
    )
    return buffer.getvalue()


def _pillow_heif() -> Any:
    try:
        import pillow_heif
    except ImportError as error:
        message = "HEIC needs the heic extra: pip install 'd65[heic]'"
        raise samples.UnsupportedError(message) from error
    return pillow_heif


def _opencv_has_av1() -> bool:
    return cv2.haveImageWriter(".avif")
