"""Reading and writing still pictures, with all that their files hold besides the pixels."""

import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import UnidentifiedImageError

from d65.errors import D65Error
from d65.files import cause, replacing
from d65.frames import Array
from d65.media.still import bmp, exif, heif, jpeg, png, stock, tiff, tiff_pixels, webp
from d65.media.still.conforming import conformed
from d65.media.still.formats import (
    HEAD_BYTES,
    STILL_FORMATS,
    format_by_signature,
    format_of,
    is_still,
    still_format,
)
from d65.media.still.photo import Contents, Metadata, Original, Still
from d65.media.still.samples import UnsupportedError

__all__ = [
    "STILL_FORMATS", "Still", "format_of", "is_still", "read_frame", "read_still",
    "still_format", "write_frame", "write_still",
]  # fmt: skip

MOST_BYTES = 2**32 - 1  # the most that the formats' offsets can reach


class FormatHandlers(NamedTuple):
    """`decode` gives BGR or BGRA as stored, and whether it is grey; it is told whom to blame."""

    survey: Callable[[bytes], Contents]
    decode: Callable[[bytes, object], tuple[Array, bool]]
    encode: Callable[[Still], bytes]
    longest_side: int = 2**31 - 1


FORMATS = {
    "JPEG": FormatHandlers(jpeg.survey, jpeg.decode, jpeg.encode, 65500),
    "PNG": FormatHandlers(png.survey, png.decode, png.encode),
    "TIFF": FormatHandlers(tiff.survey, tiff_pixels.decode, tiff.encode),
    "WEBP": FormatHandlers(webp.survey, webp.decode, webp.encode, 16383),
    "BMP": FormatHandlers(bmp.survey, bmp.decode, bmp.encode),
    "HEIC": FormatHandlers(heif.survey, heif.decode, partial(heif.encode, kind="HEIC"), 32768),
    "AVIF": FormatHandlers(heif.survey, heif.decode, partial(heif.encode, kind="AVIF"), 32768),
}


def read_frame(path: Path) -> Array:
    """A picture as an upright BGR frame, uint8 or uint16."""
    still = read_still(path)
    return np.ascontiguousarray(still.orientation.upright(still.pixels))


def write_frame(path: Path, frame: Array, overwrite: bool = True) -> None:
    """Write a uint8 or uint16 BGR frame in the format that the name ends in."""
    write_still(path, Still(frame), overwrite)


def read_still(path: Path) -> Still:
    """A picture and its metadata. An oversized one is refused on its header alone."""
    with _reading(path):
        kind, content = _load(path)
        contents = FORMATS[kind].survey(content)
        samples, grey = FORMATS[kind].decode(content, path)
    pixels = np.ascontiguousarray(samples[..., :3])
    return Still(
        pixels,
        samples[..., 3] if samples.shape[2] == 4 else None,
        contents.orientation or exif.orientation_of(contents.exif),
        grey,
        contents.lossless,
        original=Original(kind, content, contents, pixels.shape),
        **{field.name: getattr(contents, field.name) for field in fields(Metadata)},
    )


def _load(path: Path) -> tuple[str, bytes]:
    size = path.stat().st_size
    if size == 0:
        raise UnsupportedError("the file is empty")
    with path.open("rb") as file:
        kind = format_by_signature(file.read(HEAD_BYTES))
    if not kind:
        raise UnsupportedError("not a JPEG, PNG, TIFF, WebP, BMP, HEIC or AVIF picture")
    if size > MOST_BYTES:
        raise UnsupportedError("a picture's file must be under 4 GB")
    return kind, path.read_bytes()


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # Pillow warns of each odd tag
            yield
    except (D65Error, MemoryError):
        raise
    except UnsupportedError as error:
        raise D65Error(f"{path}: {error}") from error
    except UnidentifiedImageError as error:
        raise D65Error(f"{path}: the picture is damaged, or of a kind that is not read") from error
    except Exception as error:  # the decoders raise a dozen kinds on a damaged file
        if isinstance(error, OSError) and error.errno:
            raise D65Error(f"{path}: {cause(error)}") from error
        raise D65Error(f"{path}: the picture is damaged ({_one_line(error)})") from error


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())


def write_still(
    path: Path, still: Still, overwrite: bool = True, kind: str | None = None
) -> list[str]:
    """Write a picture as `kind`, or as its name says. Returns notes on all that was not kept."""
    kind = kind or still_format(path)
    target = FORMATS[kind]
    if max(still.pixels.shape) > target.longest_side:
        raise D65Error(f"{path}: {kind} holds at most {target.longest_side} pixels a side")
    ready, notes = conformed(still, kind)
    try:
        content = target.encode(ready)
        notes += stock.differences(still, target.survey(content), kind)
    except UnsupportedError as error:
        raise D65Error(f"{path}: {error}") from error
    except (ValueError, OverflowError, RuntimeError, OSError, struct.error) as error:
        raise D65Error(f"{path}: cannot be written as {kind} ({_one_line(error)})") from error
    with replacing(path, overwrite) as partial_file:
        partial_file.write_bytes(content)
    return notes
