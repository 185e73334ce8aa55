"""EXIF blocks, and TIFF files, which are the same thing with pixels."""

import struct
import zlib

from PIL import ExifTags, Image

from d65.frames import Array

PREFIX = b"Exif\0\0"
_Tag = ExifTags.Base
# The tags of a TIFF that describe its bytes or hold other pictures, such as Photoshop's layers.
_LAYOUT = {*range(254, 267), 273, *range(277, 282), 284, *range(317, 342), 347, *range(512, 533),
           _Tag.XMLPacket, _Tag.InterColorProfile, 34377, 37724}  # fmt: skip


def _describing_tags(exif: bytes) -> Image.Exif:
    tags = Image.Exif()
    tags.load(exif)
    for tag in _LAYOUT & set(tags):
        del tags[tag]
    return tags


def exif_of(image: Image.Image) -> bytes:
    """The picture's EXIF block, without `PREFIX` or the preview, which has the old colours."""
    if image.format == "TIFF":
        return _describing_tags(image.getexif().tobytes()).tobytes().removeprefix(PREFIX)
    exif = image.info.get("exif", b"").removeprefix(PREFIX)
    order = "<" if exif.startswith(b"II") else ">"
    try:  # only unlink the preview: rewriting the block would break makers' notes
        (first,) = struct.unpack_from(f"{order}I", exif, 4)
        link = first + 2 + 12 * struct.unpack_from(f"{order}H", exif, first)[0]
    except struct.error:
        return b""
    return exif[:link] + bytes(4) + exif[link + 4 :]


def encode_tiff(
    samples: Array, exif: bytes, icc: bytes, xmp: bytes, dpi: tuple[float, float] | None
) -> bytes:
    """Grey, RGB or RGBA samples as a TIFF. No library of ours writes 16 bits with metadata."""
    height, width, channels = samples.shape
    strip = zlib.compress(samples.astype(samples.dtype.newbyteorder("<")).tobytes(), 3)
    tags = _describing_tags(PREFIX + exif)
    tags.endian = "<"
    wanted: dict[int, object] = {
        _Tag.ImageWidth: width,
        _Tag.ImageLength: height,
        _Tag.BitsPerSample: (8 * samples.itemsize,) * channels,
        _Tag.Compression: 8,  # deflate
        _Tag.PhotometricInterpretation: 1 if channels == 1 else 2,
        _Tag.StripOffsets: (0,),  # Pillow adds the length of the tags
        _Tag.SamplesPerPixel: channels,
        _Tag.RowsPerStrip: height,
        _Tag.StripByteCounts: len(strip),
        _Tag.ExtraSamples: 2 * (channels == 4),  # alpha, not premultiplied
        _Tag.InterColorProfile: icc,
        _Tag.XMLPacket: xmp,
    }
    if dpi and _Tag.XResolution not in tags:
        wanted |= {_Tag.XResolution: dpi[0], _Tag.YResolution: dpi[1]}
    tags.update({tag: value for tag, value in wanted.items() if value})
    return tags.tobytes().removeprefix(PREFIX) + strip
