"""Still pictures: JPEG, PNG, TIFF, WebP and BMP, with what their files say about them."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from d65.errors import D65Error
from d65.files import cause, replacing
from d65.limits import check_frame_size
from d65.media.orientation import Orientation
from d65.spectra.grid import Array

Image.MAX_IMAGE_PIXELS = None  # our own limit applies instead, also before anything is decoded

STILL_FORMATS = {
    ".jpg": "JPEG", ".jpeg": "JPEG", ".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF",
    ".webp": "WEBP", ".bmp": "BMP",
}  # fmt: skip
_LONGEST_SIDE = {"JPEG": 65500, "WEBP": 16383}
_EXIF_PREFIX = b"Exif\0\0"
_Tag = ExifTags.Base
# The tags of a TIFF that describe its bytes, not its subject.
_TIFF_LAYOUT = {*range(254, 267), 273, *range(277, 282), 284, *range(317, 342), 347,
                *range(512, 533), _Tag.XMLPacket, _Tag.InterColorProfile, 34377, 37724}  # fmt: skip


@dataclass(frozen=True)
class Still:
    """`pixels` is a uint8 or uint16 BGR frame as stored; `alpha` is of the same type.

    `grey` marks a file with one channel. `notes` says what was not read.
    """

    pixels: Array
    alpha: Array | None = None
    orientation: Orientation = field(default_factory=Orientation)
    exif: bytes = b""
    icc: bytes = b""
    xmp: bytes = b""
    dpi: tuple[float, float] | None = None
    grey: bool = False
    lossless: bool = True
    notes: tuple[str, ...] = ()


def is_still(path: Path) -> bool:
    """Whether the name is that of a still picture."""
    return path.suffix.lower() in STILL_FORMATS


def still_format(path: Path) -> str:
    if not is_still(path):
        raise D65Error(f"{path}: a picture's name must end in one of {', '.join(STILL_FORMATS)}")
    return STILL_FORMATS[path.suffix.lower()]


def read_frame(path: Path) -> Array:
    """A picture as an upright BGR frame, uint8 or uint16."""
    still = read_still(path)
    return np.ascontiguousarray(still.orientation.upright(still.pixels))


def write_frame(path: Path, frame: Array, overwrite: bool = True) -> None:
    """Write a uint8 or uint16 BGR frame in the format that the name ends in."""
    write_still(path, Still(frame), overwrite)


def read_still(path: Path) -> Still:
    """A picture and its metadata. An oversized one is refused on its header alone."""
    with _reading(path), Image.open(path, formats=sorted(set(STILL_FORMATS.values()))) as image:
        check_frame_size(*image.size, path)
        if image.mode in ("CMYK", "LAB", "F", "I"):
            raise D65Error(f"{path}: only RGB and grey pictures of 8 or 16 bits can be read")
        deep = _is_deep(image)
        exif = image.getexif()
        orientation = Orientation.from_exif(exif.get(_Tag.Orientation))
        tiff = image.format == "TIFF"
        exif_bytes = _describing_tags(exif) if tiff else image.info.get("exif", b"")
        grey = Image.getmodebase(image.mode) == "L" and image.mode != "P"
        pictures = getattr(image, "n_frames", 1)
        pixels = _decode_deep(path) if deep else _decode(image)
        if tiff:  # both decoders turn a TIFF upright, and no other format
            pixels = orientation.stored(pixels)
        return Still(
            np.ascontiguousarray(pixels[..., :3]),
            pixels[..., 3] if pixels.shape[2] == 4 else None,
            orientation,
            _without_thumbnail(exif_bytes.removeprefix(_EXIF_PREFIX)),
            image.info.get("icc_profile") or b"",
            image.info.get("xmp") or b"",
            image.info.get("dpi"),
            grey,
            image.format not in ("JPEG", "MPO") and not _is_lossy_webp(path),
            (f"only the first of the file's {pictures} pictures is kept",) * (pictures > 1),
        )


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        if path.stat().st_size == 0:
            raise D65Error(f"{path}: the file is empty")
        with warnings.catch_warnings(action="ignore"):  # Pillow warns of each odd EXIF entry
            yield
    except D65Error:
        raise
    except UnidentifiedImageError as error:
        raise D65Error(f"{path}: not a JPEG, PNG, TIFF, WebP or BMP picture") from error
    except Exception as error:  # Pillow's parsers raise a dozen kinds on a damaged file
        if isinstance(error, OSError) and error.errno:
            raise D65Error(f"{path}: {cause(error)}") from error
        raise D65Error(f"{path}: the picture is damaged ({error})") from error


def _is_deep(image: Image.Image) -> bool:
    """Pillow reads 16-bit colour as 8 bits, and only its plan for decoding tells."""
    bits = getattr(image, "tag_v2", {}).get(_Tag.BitsPerSample, (8,))
    return max(bits) > 8 or any(";16B" in str(tile.args) for tile in getattr(image, "tile", ()))


def _is_lossy_webp(path: Path) -> bool:
    with path.open("rb") as file:
        if file.read(12)[8:] != b"WEBP":
            return False
        while len(chunk := file.read(8)) == 8 and not chunk.startswith((b"VP8 ", b"VP8L")):
            size = int.from_bytes(chunk[4:], "little")
            file.seek(size + size % 2, io.SEEK_CUR)
    return not chunk.startswith(b"VP8L")


def _decode(image: Image.Image) -> Array:
    return _swap_red_and_blue(
        np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))
    )


def _decode_deep(path: Path) -> Array:
    pixels = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None or pixels.dtype != np.uint16:
        raise ValueError("its 16-bit samples do not decode")
    return cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR) if pixels.ndim == 2 else pixels


def _swap_red_and_blue(pixels: Array) -> Array:
    return cv2.cvtColor(pixels, cv2.COLOR_BGR2RGB if pixels.shape[2] == 3 else cv2.COLOR_BGRA2RGBA)


def _describing_tags(exif: Image.Exif) -> bytes:
    kept = Image.Exif()
    kept.load(exif.tobytes())
    for tag in _TIFF_LAYOUT & set(kept):
        del kept[tag]
    return kept.tobytes()


def _without_thumbnail(exif: bytes) -> bytes:
    """Unlink the preview, which has the old colours. Rewriting would break makers' notes."""
    order = "<" if exif.startswith(b"II") else ">"
    try:
        (first,) = struct.unpack_from(f"{order}I", exif, 4)
        link = first + 2 + 12 * struct.unpack_from(f"{order}H", exif, first)[0]
    except struct.error:
        return b""
    return exif[:link] + bytes(4) + exif[link + 4 :]


def write_still(path: Path, still: Still, overwrite: bool = True) -> list[str]:
    """Write a picture in the format that the name ends in. Returns what it could not hold."""
    kind = still_format(path)
    if max(still.pixels.shape) > _LONGEST_SIDE.get(kind, np.inf):
        raise D65Error(f"{path}: {kind} holds at most {_LONGEST_SIDE[kind]} pixels a side")
    still, notes = _fitted(still, kind)
    pixels = still.pixels if still.alpha is None else np.dstack([still.pixels, still.alpha])
    if still.grey and still.alpha is None:
        pixels = pixels[..., :1]
    try:
        if kind == "TIFF":
            content = _encode_tiff(pixels, still)
        elif pixels.dtype == np.uint16:
            content = _encode_deep_png(pixels, still)
        else:
            content = _encode(pixels, still, kind)
    except (ValueError, TypeError, OSError, struct.error, cv2.error) as error:
        raise D65Error(f"{path}: cannot be written as {kind} ({error})") from error
    with replacing(path, overwrite) as partial:
        partial.write_bytes(content)
    return notes


def _fitted(still: Still, kind: str) -> tuple[Still, list[str]]:
    notes = []
    if still.alpha is not None and kind in ("JPEG", "BMP"):
        still = replace(still, alpha=None)
        notes.append(f"{kind} cannot hold transparency; it is dropped")
    if still.pixels.dtype == np.uint16 and kind not in ("PNG", "TIFF"):
        alpha = None if still.alpha is None else eight_bits(still.alpha)
        still = replace(still, pixels=eight_bits(still.pixels), alpha=alpha)
        notes.append(f"{kind} cannot hold 16 bits; 8 are written")
    if kind == "BMP" and (still.exif or still.icc):
        still = replace(still, pixels=still.orientation.upright(still.pixels))
        notes.append("BMP cannot hold EXIF data or a colour profile; they are dropped")
    return still, notes


def eight_bits(samples: Array) -> Array:
    """uint8 or uint16 samples as uint8."""
    return samples if samples.dtype == np.uint8 else cv2.convertScaleAbs(samples, alpha=1 / 257)


def _encode(pixels: Array, still: Still, kind: str) -> bytes:
    options: dict[str, Any] = {
        "JPEG": {"quality": 95, "subsampling": "4:4:4"},
        "WEBP": {"quality": 95, "lossless": still.lossless, "exact": True},
    }.get(kind, {})  # type: ignore[assignment]
    metadata = {
        "exif": still.exif and _EXIF_PREFIX + still.exif,
        "icc_profile": still.icc,
        "xmp": still.xmp,
        "dpi": still.dpi,
    }
    image = Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else _swap_red_and_blue(pixels))
    buffer = io.BytesIO()
    image.save(buffer, kind, **options, **{key: value for key, value in metadata.items() if value})
    return buffer.getvalue()


def _encode_deep_png(pixels: Array, still: Still) -> bytes:
    metadata = {
        cv2.IMAGE_METADATA_EXIF: still.exif,
        cv2.IMAGE_METADATA_ICCP: still.icc,
        cv2.IMAGE_METADATA_XMP: still.xmp,
    }
    blocks = {kind: np.frombuffer(data, np.uint8) for kind, data in metadata.items() if data}
    done, content = cv2.imencodeWithMetadata(".png", pixels, list(blocks), list(blocks.values()))
    if not done:
        raise ValueError("OpenCV refused it")
    return content.tobytes()


def _encode_tiff(pixels: Array, still: Still) -> bytes:
    """EXIF is a TIFF without pixels, so add them: neither library writes 16 bits with metadata."""
    height, width, channels = pixels.shape
    tags = Image.Exif()
    tags.load(_EXIF_PREFIX + still.exif)
    for tag in _TIFF_LAYOUT & set(tags):
        del tags[tag]
    tags.endian = "<"
    samples = pixels if channels == 1 else _swap_red_and_blue(pixels)
    strip = zlib.compress(samples.astype(samples.dtype.newbyteorder("<")).tobytes(), 3)
    layout = {
        _Tag.ImageWidth: width,
        _Tag.ImageLength: height,
        _Tag.BitsPerSample: (8 * pixels.itemsize,) * channels,
        _Tag.Compression: 8,  # deflate
        _Tag.PhotometricInterpretation: 1 if channels == 1 else 2,
        _Tag.StripOffsets: 0,  # Pillow adds the length of the tags
        _Tag.SamplesPerPixel: channels,
        _Tag.RowsPerStrip: height,
        _Tag.StripByteCounts: len(strip),
    }
    optional = {
        _Tag.ExtraSamples: 2 * (channels == 4),  # alpha, not premultiplied
        _Tag.InterColorProfile: still.icc,
        _Tag.XMLPacket: still.xmp,
    }
    if still.dpi and _Tag.XResolution not in tags:
        optional |= {_Tag.XResolution: still.dpi[0], _Tag.YResolution: still.dpi[1]}
    tags.update(layout | {tag: value for tag, value in optional.items() if value})
    return tags.tobytes().removeprefix(_EXIF_PREFIX) + strip
