"""Which format a picture is in: by its content when it is read, by its name when it is written."""

import mmap
from pathlib import Path

from PIL.ExifTags import Base as Tag

from d65.errors import D65Error
from d65.media.still.ifd import Tiff, starts_like_tiff

STILL_FORMATS = {
    ".jpg": "JPEG", ".jpeg": "JPEG", ".jpe": "JPEG", ".jfif": "JPEG", ".mpo": "JPEG",
    ".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".webp": "WEBP", ".bmp": "BMP",
    ".heic": "HEIC", ".heif": "HEIC", ".hif": "HEIC", ".avif": "AVIF",
}  # fmt: skip
HEAD_BYTES = 4096
_BMP_HEADER_SIZES = (12, 40, 52, 56, 64, 108, 124)
_SENSOR_DATA = (32803, 34892)  # photometric interpretations: a colour filter array, linear raw


def is_still(path: Path) -> bool:
    """Whether the name is that of a still picture."""
    return path.suffix.lower() in STILL_FORMATS


def still_format(path: Path) -> str:
    """The format that a name asks for."""
    if not is_still(path):
        raise D65Error(f"{path}: a picture's name must end in one of {', '.join(STILL_FORMATS)}")
    return STILL_FORMATS[path.suffix.lower()]


def format_of(path: Path) -> str | None:
    """The format of a picture that can be read, by its content. None for any other file."""
    try:
        if not path.is_file():  # opening a pipe would wait
            return None
        with path.open("rb") as file:
            kind = format_by_signature(file.read(HEAD_BYTES))
            if kind != "TIFF":
                return kind
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                return None if is_camera_raw(content) else kind
    except OSError:
        return None


def format_by_signature(content: bytes) -> str | None:
    head = content[:HEAD_BYTES]
    if head.startswith(b"\xff\xd8\xff"):
        return "JPEG"
    if head.startswith(b"\x89PNG\r\n\x1a\n"):
        return "PNG"
    if starts_like_tiff(head):
        return "TIFF"
    if head.startswith(b"RIFF") and head[8:12] == b"WEBP":
        return "WEBP"
    if head.startswith(b"BM") and int.from_bytes(head[14:18], "little") in _BMP_HEADER_SIZES:
        return "BMP"
    return _heif_format(head) if head[4:8] == b"ftyp" else None


def _heif_format(head: bytes) -> str | None:
    brands = {head[at : at + 4] for at in range(8, min(int.from_bytes(head[:4]), len(head)), 4)}
    if b"avif" in brands:
        return "AVIF"
    if brands & {b"heic", b"heix", b"heim", b"heis"}:
        return "HEIC"
    if brands & {b"mif1", b"mif2"}:  # pictures, in a codec that only their items name
        return "AVIF" if b"av01" in head else "HEIC" if b"hvc1" in head else None
    return None


def is_camera_raw(content: bytes | mmap.mmap) -> bool:
    """Most raw files are TIFFs, whose first picture is only a preview."""
    tiff = Tiff(content)
    if content[8:11] == b"CR\x02" or content[8:12] == b"IIII":  # Canon, Phase One
        return True
    inner = [tiff.directory(start) for start in tiff.numbers(tiff.first, Tag.SubIFDs)]
    if Tag.DNGVersion in tiff.first.entries:
        return True
    if inner and tiff.number(tiff.first, Tag.NewSubfileType) & 1:  # a reduced copy
        return True
    return any(
        tiff.number(directory, Tag.PhotometricInterpretation) in _SENSOR_DATA
        for directory in (tiff.first, *inner, *tiff.later_pages())
    )
