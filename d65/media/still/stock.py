"""Taking stock of a picture before and after it is written, and naming each difference."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from d65.media.still import exif, exif_preview, xmp
from d65.media.still.colour_tags import SRGB_CICP
from d65.media.still.photo import Contents, Metadata, Part, Still

_MOST_NAMES = 24  # in one note


def differences(still: Still, written: Contents, kind: str) -> list[str]:
    """Notes on all that the picture's file had and the written one lacks or shows uncorrected."""
    before = Counter(_parts_of(still.original.contents if still.original else still))
    after = Counter(_parts_of(written))
    lost, uncorrected = _lost_and_uncorrected(before, after)
    if all(part.name != exif.NOTES_PLACE for part in after):  # the notes themselves are named
        lost = [part for part in lost if part.name != exif.NOTES_PLACE]
    notes = list(_sample_differences(still, written, kind))
    notes += [f"not kept: {words}" for words in _in_words(lost, {part.group for part in after})]
    if not still.grey:
        notes += [f"kept, but not corrected: {words}" for words in _in_words(uncorrected, set())]
    return notes


def _sample_differences(still: Still, written: Contents, kind: str) -> Iterator[str]:
    is_opaque = still.alpha is None or still.alpha.min() == np.iinfo(still.alpha.dtype).max
    if not is_opaque and not written.has_alpha:
        yield f"{kind} cannot hold transparency; it is dropped"
    had = still.original.contents if still.original else Contents(bits=still.bits)
    if had.bits > written.bits:
        yield f"the picture had {had.bits} bits; {written.bits} are written as {kind}"
    if had.chroma and written.chroma and had.chroma > written.chroma:
        yield f"the picture's colour was {had.chroma}; it is written as {written.chroma}"


def _lost_and_uncorrected(
    before: Counter[Part], after: Counter[Part]
) -> tuple[list[Part], list[Part]]:
    """A part that shows the scene was corrected if a new one has its name."""
    changed = Counter(part.name for part in (after - before).elements() if part.shows_scene)
    lost, uncorrected = [], []
    for part, count in before.items():
        if part.shows_scene:
            same = min(count, after[part])
            corrected = min(count - same, changed[part.name])
            changed[part.name] -= corrected
            uncorrected += [part] * same
            lost += [part] * (count - same - corrected)
        elif part not in after:
            lost.append(part)
    return lost, uncorrected


def _parts_of(held: Metadata) -> Iterator[Part]:
    if isinstance(held, Contents):
        yield from held.parts
    yield from exif.parts_of(held.exif)
    yield from exif_preview.parts_of(held.exif)
    yield from xmp.parts_of(held.xmp)
    if held.icc:
        yield Part("the colour profile", held.icc)
    if held.colour_tags and (cicp := held.colour_tags.cicp) and cicp != SRGB_CICP:
        yield Part("the colour tags (cICP or nclx)", bytes(cicp))
    if held.iptc:
        yield Part("the IPTC block (caption, keywords, copyright and the like)", held.iptc)
    yield from (Part("a comment", text.encode()) for text in held.comments if text)
    for x, y in filter(None, (held.dpi, exif.dpi_of(held.exif))):
        sides = "x".join(dict.fromkeys([f"{x:.0f}", f"{y:.0f}"]))
        yield Part(f"the resolution of {sides} dpi")


def _in_words(parts: list[Part], groups_left: set[str]) -> Iterator[str]:
    groups: dict[str, Counter[str]] = defaultdict(Counter)
    for part in parts:
        groups[part.group][part.name] += 1
    for name, count in groups.pop("", Counter()).items():
        yield name if count == 1 else f"{name} ({count} of them)"
    for group, counted in groups.items():
        names, plural = list(counted), group + ("es" if group.endswith("x") else "s")
        if len(names) <= _MOST_NAMES:
            yield f"the {group if len(names) == 1 else plural} {', '.join(names)}"
        elif group not in groups_left:
            yield f"all {len(names)} {plural}"
        else:
            listed = ", ".join(names[:_MOST_NAMES])
            yield f"the {plural} {listed} and {len(names) - _MOST_NAMES} more"
