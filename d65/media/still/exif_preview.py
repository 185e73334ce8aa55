"""The small picture in an EXIF block, which file managers show in place of the large one."""

from collections.abc import Iterator

from PIL.ExifTags import Base as Tag

from d65.media.still import jpeg, samples
from d65.media.still.ifd import Directory, Tiff, overwritten, starts_like_tiff
from d65.media.still.photo import Part, Still

_QUALITIES = (85, 70, 50, 30, 10)


def parts_of(exif: bytes) -> Iterator[Part]:
    if found := _find(exif):
        yield Part("the EXIF preview", exif[found[2]], shows_scene=True)


def corrected(still: Still) -> bytes:
    """The picture's EXIF block with its preview corrected, if that can be done in its room."""
    exif = still.exif
    if not (found := _find(exif)) or not still.corrections:
        return exif
    tiff, directory, span = found
    length = directory.entries.get(Tag.JpegIFByteCount)
    if not length or length.size != 4 or length.start + 4 > span.start:
        return exif
    if (pixels := jpeg.corrected_inset(exif[span], still)) is None:
        return exif
    is_last = not exif[span.stop :].strip(b"\0")
    room = (max(len(exif), jpeg.EXIF_ROOM) if is_last else span.stop) - span.start
    for quality in _QUALITIES:
        preview = samples.encode(pixels, "JPEG", quality=quality, optimize=True)
        if len(preview) <= room:
            exif = overwritten(exif, length.start, len(preview).to_bytes(4, tiff.order))
            return overwritten(exif, span.start, preview.ljust(span.stop - span.start, b"\0"))
    return exif


def removed(exif: bytes) -> bytes:
    if not (found := _find(exif)):
        return exif
    return overwritten(exif, found[0].first.link, bytes(found[0].word))


def _find(exif: bytes) -> tuple[Tiff, Directory, slice] | None:
    if not starts_like_tiff(exif):
        return None
    tiff = Tiff(exif)
    directory = next(tiff.later_pages(), Directory())
    start = tiff.number(directory, Tag.JpegIFOffset) or tiff.number(directory, Tag.StripOffsets)
    size = tiff.number(directory, Tag.JpegIFByteCount, tiff.number(directory, Tag.StripByteCounts))
    if not size or start + size > len(exif):
        return None
    return tiff, directory, slice(start, start + size)
