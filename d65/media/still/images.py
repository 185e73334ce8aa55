"""Still pictures: JPEG, PNG, TIFF, WebP and BMP, with what their files say about them."""

import io
import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from d65.errors import D65Error
from d65.files import cause, replacing
from d65.frames import Array
from d65.limits import check_frame_size
from d65.media.orientation import Orientation
from d65.media.still import exif
from d65.media.still.formats import STILL_FORMATS, format_of, is_still, still_format

__all__ = [
    "STILL_FORMATS", "Still", "format_of", "is_still", "read_frame", "read_still",
    "still_format", "write_frame", "write_still",
]  # fmt: skip

Image.MAX_IMAGE_PIXELS = None  # our own limit applies instead, also before anything is decoded

_LONGEST_SIDE = {"JPEG": 65500, "WEBP": 16383}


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
    corrections: tuple[Callable[[Array], Array], ...] = ()

    def corrected(self, correction: Callable[[Array], Array]) -> "Still":
        """Prefer this to replacing `pixels`: previews and a stereo pair get the correction too."""
        corrections = (*self.corrections, correction)
        return replace(self, pixels=correction(self.pixels), corrections=corrections)

    def as_srgb(self) -> "Still":
        """The same codes without their colour labels, for a result that is sRGB."""
        return replace(self, icc=b"")


def read_frame(path: Path) -> Array:
    """A picture as an upright BGR frame, uint8 or uint16."""
    still = read_still(path)
    return np.ascontiguousarray(still.orientation.upright(still.pixels))


def write_frame(path: Path, frame: Array, overwrite: bool = True) -> None:
    """Write a uint8 or uint16 BGR frame in the format that the name ends in."""
    write_still(path, Still(frame), overwrite)


def read_still(path: Path) -> Still:
    """A picture and its metadata. An oversized one is refused on its header alone."""
    with (
        _reading(path),
        Image.open(path, formats=sorted(set(STILL_FORMATS.values()) - {"HEIC"})) as image,
    ):
        check_frame_size(*image.size, path)
        if image.mode in ("CMYK", "LAB", "F", "I"):
            raise D65Error(f"{path}: only RGB and grey pictures of 8 or 16 bits can be read")
        deep = _is_deep(image)
        orientation = Orientation.from_exif(image.getexif().get(ExifTags.Base.Orientation))
        tags = exif.exif_of(image)
        grey = Image.getmodebase(image.mode) == "L" and image.mode != "P"
        pictures = getattr(image, "n_frames", 1)
        pixels = _decode_deep(path) if deep else _decode(image)
        if image.format == "TIFF":  # both decoders turn a TIFF upright, and no other format
            pixels = orientation.stored(pixels)
        return Still(
            np.ascontiguousarray(pixels[..., :3]),
            pixels[..., 3] if pixels.shape[2] == 4 else None,
            orientation,
            tags,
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
    bits = getattr(image, "tag_v2", {}).get(ExifTags.Base.BitsPerSample, (8,))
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
    import cv2  # 40 MB, which videos and 8-bit pictures can do without

    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    pixels = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None or pixels.dtype != np.uint16:
        raise ValueError("its 16-bit samples do not decode")
    return cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR) if pixels.ndim == 2 else pixels


def _swap_red_and_blue(pixels: Array) -> Array:
    return pixels if pixels.shape[2] == 1 else pixels.take([2, 1, 0, 3][: pixels.shape[2]], axis=2)


def write_still(
    path: Path, still: Still, overwrite: bool = True, kind: str | None = None
) -> list[str]:
    """Write a picture as `kind`, or as its name says. Returns what it could not hold."""
    kind = kind or still_format(path)
    if max(still.pixels.shape) > _LONGEST_SIDE.get(kind, np.inf):
        raise D65Error(f"{path}: {kind} holds at most {_LONGEST_SIDE[kind]} pixels a side")
    still, notes = _fitted(still, kind)
    pixels = still.pixels if still.alpha is None else np.dstack([still.pixels, still.alpha])
    if still.grey and still.alpha is None:
        pixels = pixels[..., :1]
    try:
        if kind == "TIFF":
            content = exif.encode_tiff(
                _swap_red_and_blue(pixels), still.exif, still.icc, still.xmp, still.dpi
            )
        elif pixels.dtype == np.uint16:
            content = _encode_deep_png(pixels, still)
        else:
            content = _encode(pixels, still, kind)
    except (ValueError, TypeError, OSError, struct.error) as error:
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
    return (
        samples
        if samples.dtype == np.uint8
        else ((samples + np.uint32(128)) // 257).astype(np.uint8)
    )


def _encode(pixels: Array, still: Still, kind: str) -> bytes:
    options: dict[str, Any] = {"quality": 95, "subsampling": "4:4:4"} if kind == "JPEG" else {}
    if kind == "WEBP":
        options = {"quality": 95, "lossless": still.lossless, "exact": True}
    metadata = {
        "exif": still.exif and exif.PREFIX + still.exif,
        "icc_profile": still.icc,
        "xmp": still.xmp,
        "dpi": still.dpi,
    }
    image = Image.fromarray(pixels[..., 0] if pixels.shape[2] == 1 else _swap_red_and_blue(pixels))
    buffer = io.BytesIO()
    image.save(buffer, kind, **options, **{key: value for key, value in metadata.items() if value})
    return buffer.getvalue()


def _encode_deep_png(pixels: Array, still: Still) -> bytes:
    import cv2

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
