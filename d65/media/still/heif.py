"""HEIC and AVIF files. A newly coded picture is grafted in among the old file's other items."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from d65.frames import Array
from d65.media.boxes import Box
from d65.media.still import colour_tags, exif, item_codecs, item_roles, item_writer, items, samples
from d65.media.still.colour_tags import SRGB_CICP, UNSPECIFIED
from d65.media.still.item_codecs import Coding, alphas_of, coding_of, needed_by
from d65.media.still.item_roles import CODING, TURNS
from d65.media.still.items import Heif, Item, Trait
from d65.media.still.photo import MOST_CORRECTED, Contents, Still

_CODECS = {"HEIC": b"hvc1", "AVIF": b"av01"}
# Brands that promise a sequence, or a profile of the codec. The new coding brings its own.
_STALE_BRANDS = {b"msf1", b"avis", b"hevc", b"hevx", b"iso8", b"heic", b"heix", b"MA1A", b"MA1B",
                 b"MiHA", b"MiHB", b"MiHE"}  # fmt: skip
_Labels = tuple[tuple[int, int] | None, bytes]


def survey(content: bytes) -> Contents:
    heif = items.parse(content)
    cicp, icc = item_roles.labels_of(heif, heif.primary)
    held = {name: heif.items[n].data for name, n in item_roles.metadata_items(heif).items()}
    coding = coding_of(heif, heif.primary)
    block = held.get("exif", b"")  # it starts with the distance to its TIFF header
    return Contents(
        exif=block[4 + int.from_bytes(block[:4]) :].removeprefix(exif.PREFIX) or block,
        icc=icc,
        xmp=held.get("xmp", b""),
        colour_tags=colour_tags.of_heif(cicp, icc),
        bits=coding.bits,
        chroma=coding.chroma,
        has_alpha=bool(alphas_of(heif, heif.primary)),
        lossless=False,
        orientation=item_roles.orientation_of(heif.items[heif.primary].traits),
        parts=tuple(item_roles.parts_of(heif)),
    )


def decode(content: bytes, source: object) -> tuple[Array, bool]:
    heif = items.parse(content)
    return _stored_pixels(heif, heif.primary, source), coding_of(heif, heif.primary).grey


def _stored_pixels(heif: Heif, number: int, source: object) -> Array:
    pixels = item_codecs.decode(heif, number, source)
    if coding_of(heif, number).codec == b"av01":
        return pixels
    return item_roles.orientation_of(heif.items[number].traits).stored(pixels)


def encode(still: Still, kind: str) -> bytes:
    old = items.parse(still.original.content) if still.original else None
    coding = coding_of(old, old.primary) if old else Coding(_CODECS[kind], still.bits)
    labels = _labels(still, old, old.primary) if old else _own_labels(still)
    if old and not still.is_resized:
        heif = old
        if still.corrections:
            _correct_others(heif, still)
        new = _recode(heif, heif.primary, samples.of_still(still), labels)
        brands = [heif.brands[at : at + 4] for at in range(8, len(heif.brands) - 3, 4)]
        kept = (b for b in dict.fromkeys(brands) if b not in _STALE_BRANDS and b not in new.brands)
        heif.brands = new.brands + b"".join(kept)
        heif.after = [box for box in heif.after if not item_roles.is_stale(box)]
    else:
        heif = _coded(
            samples.of_still(still), coding, labels, item_roles.turns_for(still.orientation)
        )
    _set_metadata(heif, still)
    return item_writer.build(heif)


def _own_labels(still: Still) -> _Labels:
    return still.colour_tags.cicp if still.colour_tags else None, still.icc


def _labels(still: Still, heif: Heif, number: int) -> _Labels:
    return _own_labels(still) if still.is_relabelled else item_roles.labels_of(heif, number)


def _coded(pixels: Array, coding: Coding, labels: _Labels, traits: list[Trait]) -> Heif:
    """A file of one picture, with these labels and further properties."""
    cicp, icc = labels
    cicp = cicp or ((UNSPECIFIED, UNSPECIFIED) if icc else SRGB_CICP)
    heif = item_codecs.encode(pixels, coding, cicp)
    colour = [heif.items[number] for number in heif.sources(heif.primary)]
    # The matrix and the range are the encoder's to say.
    matrix = max(item.trait(b"colr", b"nclx")[8:] for item in colour) or b"\0\6\x80"
    numbers = b"nclx" + b"".join(each.to_bytes(2) for each in cicp) + matrix
    fresh = [b"prof" + icc, numbers] if icc else [numbers]
    for item in colour:
        others = [each for each in item.traits if each.box.kind != b"colr"]
        item.traits = others + [Trait(Box(b"colr", body)) for body in fresh]
    colour[0].traits += traits
    for number in alphas_of(heif, heif.primary):
        heif.items[number].traits += [each for each in traits if each.box.kind in (b"clap", *TURNS)]
    for item in heif.items.values():  # what describes a picture must come before what changes it
        item.traits.sort(key=lambda each: each.box.kind in (b"clap", *TURNS))
    return heif


def _recode(heif: Heif, number: int, pixels: Array, labels: _Labels) -> Heif:
    """Put new pixels in a picture's place, under its number. Gives them as a file of their own."""
    old, coding, alphas = heif.items[number], coding_of(heif, number), alphas_of(heif, number)
    applied = (b"clap",) if coding.codec == b"hvc1" else ()  # by the decoder
    traits = [each for each in old.traits if each.box.kind not in CODING + applied]
    keeps_alpha = (
        [heif.targets(b"auxl", each) for each in alphas] == [[number]]
        and not heif.targets(b"prem", number)
        and (coding.codec == b"hvc1" or (coding.bits > 8) == (pixels.itemsize > 1))
    )
    new = _coded(pixels[..., :3] if keeps_alpha else pixels, coding, labels, traits)
    stale = set(heif.sources(number)) if keeps_alpha else needed_by(heif, number)
    for kind in (b"dimg", b"prem"):
        heif.references.pop((kind, number), None)
    shared = {each for n in heif.items.keys() - stale for each in heif.targets(b"dimg", n)}
    stale -= {number, *(each for n in shared for each in heif.sources(n))}
    start = heif.free_number()
    heif.keep([each for each in heif.items if each not in stale])
    numbers = {each: start + step for step, each in enumerate(new.items)} | {new.primary: number}
    heif.items |= {numbers[each]: item for each, item in new.items.items()}
    heif.items[number] = replace(heif.items[number], label=old.label, hidden=old.hidden)
    for (kind, each), targets in new.references.items():
        heif.references[kind, numbers[each]] = [numbers[target] for target in targets]
    return new


def _correct_others(heif: Heif, still: Still) -> None:
    """Previews and further pictures. One that cannot be corrected stays, and is named later."""
    others = [number for number, part in item_roles.other_items(heif) if part.shows_scene]
    for number in others[:MOST_CORRECTED]:
        with suppress(Exception):  # the libraries raise a dozen kinds
            pixels = _stored_pixels(heif, number, "a preview")
            colour = still.correct_alike(np.ascontiguousarray(pixels[..., :3]))
            alpha = samples.rescaled(pixels[..., 3:], 8 * pixels.itemsize, 8 * colour.itemsize)
            _recode(heif, number, np.dstack([colour, alpha]), _labels(still, heif, number))


def _set_metadata(heif: Heif, still: Still) -> None:
    held = item_roles.metadata_items(heif)
    fresh = {
        "exif": Item(b"Exif", len(exif.PREFIX).to_bytes(4) + exif.PREFIX + still.exif, hidden=True),
        "xmp": Item(b"mime", still.xmp, item_roles.XMP_LABEL, hidden=True),
    }
    for name, item in fresh.items():
        if not getattr(still, name):
            heif.keep([number for number in heif.items if number != held.get(name)])
        elif name not in held:
            number = heif.free_number()
            heif.items[number], heif.references[b"cdsc", number] = item, [heif.primary]
        elif still.has_new(name):
            heif.items[held[name]].data = item.data
