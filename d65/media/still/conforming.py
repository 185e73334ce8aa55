"""Making a picture ready for a format: what it must lose, and what must be said another way."""

from dataclasses import replace

from d65.media.colour import SRGB_SPACE
from d65.media.orientation import Orientation
from d65.media.still import colour_tags, exif, exif_preview, icc, xmp
from d65.media.still.ifd import starts_like_tiff
from d65.media.still.photo import Still
from d65.media.still.samples import eight_bits


def conformed(still: Still, kind: str) -> tuple[Still, list[str]]:
    """The picture as `kind` can hold it, and notes on any change to what its codes mean.

    It keeps its `original` only if that is of the same format.
    """
    resized = still.is_resized
    moved = not still.original or still.original.format != kind
    if not still.original and still.orientation == Orientation():
        still = replace(still, orientation=exif.orientation_of(still.exif))
    still, notes = _in_colours_held(still, kind) if moved else (still, [])
    block = exif_preview.removed(still.exif) if resized else exif_preview.corrected(still)
    still = replace(still, exif=block)
    if moved or resized:
        still = replace(still, xmp=xmp.standing_alone(still.xmp, resized))
    if moved:
        still = _with_metadata_agreed(replace(still, original=None))
    if kind in ("JPEG", "BMP"):
        still = replace(still, alpha=None)
    if kind in ("JPEG", "BMP", "WEBP"):
        alpha = None if still.alpha is None else eight_bits(still.alpha)
        still = replace(still, pixels=eight_bits(still.pixels), alpha=alpha)
    if kind == "BMP":
        still = replace(still, pixels=still.orientation.upright(still.pixels))
    if still.icc[16:20] == b"GRAY" and (kind == "WEBP" or still.alpha is not None):
        still = replace(still, icc=b"")  # these are written as RGB
    return still, notes


def _with_metadata_agreed(still: Still) -> Still:
    """HEIC and AVIF are turned by their own properties, whatever their EXIF says."""
    block = still.exif if starts_like_tiff(still.exif) else b""
    return replace(
        still,
        exif=exif.with_orientation(block, still.orientation),
        xmp=xmp.with_orientation(still.xmp, still.orientation),
    )


def _in_colours_held(still: Still, kind: str) -> tuple[Still, list[str]]:
    tags = still.colour_tags
    if tags and tags.cicp and kind == "PNG":
        return still, []
    if tags and tags.cicp and kind in ("HEIC", "AVIF"):
        overruled = colour_tags.of_heif(tags.cicp, still.icc) != tags
        return replace(still, icc=b"") if overruled else still, []
    if still.grey or not (tags or kind == "BMP"):
        return still, []
    known, space = icc.in_known_space(still)
    notes = list(known.notes[len(still.notes) :])
    if space is SRGB_SPACE:
        return known.as_srgb(), notes
    if space.is_hdr or kind == "BMP":
        what = "HDR" if space.is_hdr else "a colour profile"
        note = f"{kind} cannot hold {what}; the picture is converted to sRGB"
        return known.corrected(space.for_estimators).as_srgb(), [note]
    note = f"{kind} cannot hold the colour tags; a profile of the same colours stands for them"
    return replace(still.as_srgb(), icc=icc.profile_of(space)), [note]
