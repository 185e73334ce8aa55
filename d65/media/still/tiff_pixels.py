"""Decoding a TIFF. Above 8 bits, OpenCV takes all samples for interleaved RGB and plain alpha."""

import numpy as np
from PIL.ExifTags import Base as Tag

from d65.frames import Array
from d65.media.still import exif, samples
from d65.media.still.formats import is_camera_raw
from d65.media.still.ifd import Tiff
from d65.media.still.transparency import unmultiplied

GREY, RGB = 1, 2  # photometric interpretations
_INVERTED_GREY = 0
_UNSPECIFIED, _MULTIPLIED_ALPHA, STRAIGHT_ALPHA = 0, 1, 2  # meanings of an extra sample
_UNSIGNED, _PLANAR = 1, 2
_MOST_PIECES = 2**22  # strips or tiles


def has_alpha(tiff: Tiff) -> bool:
    """An extra channel may also be a saved selection, or a scanner's infrared."""
    if Tag.ExtraSamples not in tiff.first.entries:
        return tiff.number(tiff.first, Tag.SamplesPerPixel) == 4
    return tiff.number(tiff.first, Tag.ExtraSamples) != _UNSPECIFIED


def decode(content: bytes, source: object) -> tuple[Array, bool]:
    if is_camera_raw(content):
        raise samples.UnsupportedError("a camera's raw file; develop it to TIFF or JPEG first")
    tiff = Tiff(content)
    if tiff.number(tiff.first, Tag.BitsPerSample) > 8:
        return _decode_deep(tiff, source)
    return samples.decode(tiff.with_only(exif.LAYOUT, {}), "TIFF", source)


def _decode_deep(tiff: Tiff, source: object) -> tuple[Array, bool]:
    first = tiff.first
    meaning = tiff.number(first, Tag.PhotometricInterpretation, GREY)
    if (
        meaning not in (_INVERTED_GREY, GREY, RGB)
        or tiff.number(first, Tag.SampleFormat, _UNSIGNED) != _UNSIGNED
    ):
        raise samples.UnsupportedError("only RGB and grey pictures of 8 or 16 bits can be read")
    if meaning == RGB and tiff.number(first, Tag.PlanarConfiguration) == _PLANAR:
        order = (2, 1, 0, 3) if has_alpha(tiff) else (2, 1, 0)
        pixels = np.dstack([_plane(tiff, number, source) for number in order])
    else:
        from_black: dict[int, list[int]] = {Tag.PhotometricInterpretation: [max(meaning, GREY)]}
        pixels = samples.decode(tiff.with_only(exif.LAYOUT, from_black), "TIFF", source)[0]
    if meaning == _INVERTED_GREY:
        pixels = np.invert(pixels)
    if not has_alpha(tiff):
        pixels = pixels[..., :3]
    elif tiff.number(first, Tag.ExtraSamples) == _MULTIPLIED_ALPHA:
        pixels = unmultiplied(pixels, 16)
    return pixels, meaning != RGB


def _plane(tiff: Tiff, number: int, source: object) -> Array:
    """One channel of a file that stores each by itself, read as a grey picture."""
    first = tiff.first
    as_grey: dict[int, list[int]] = {
        Tag.PhotometricInterpretation: [GREY],
        Tag.SamplesPerPixel: [1],
        Tag.BitsPerSample: [tiff.number(first, Tag.BitsPerSample)],
    }
    for tag in (Tag.StripOffsets, Tag.StripByteCounts, Tag.TileOffsets, Tag.TileByteCounts):
        if pieces := tiff.numbers(first, tag, _MOST_PIECES):
            in_each = len(pieces) // max(tiff.number(first, Tag.SamplesPerPixel), 1)
            as_grey[tag] = pieces[number * in_each : (number + 1) * in_each]
    kept = exif.LAYOUT - {Tag.PlanarConfiguration, Tag.ExtraSamples, Tag.SampleFormat}
    return samples.decode(tiff.with_only(kept, as_grey), "TIFF", source)[0][..., 0]
