"""The tracks that FFmpeg wrote, set into everything else that the original file held."""

from dataclasses import replace

from d65.media.boxes import Box, MalformedError, Span
from d65.media.video.iso.gallery import with_tags
from d65.media.video.iso.headers import Header, children_or_none, meta_prefix
from d65.media.video.iso.inheriting import Changes, heir, with_classic_pcm, with_plain_name
from d65.media.video.iso.layout import Blueprint, Excerpt, PlannedTrak
from d65.media.video.iso.movie import Movie

_REWRITTEN = (b"mvhd", b"trak", b"mvex", b"free", b"skip")
_POINTING = (b"gps ",)  # a dashboard camera's index of places in the old file
_DOLBY_BRAND = b"dby1"


def tagged(made: Movie, tags: dict[str, str]) -> Blueprint:
    """For a clip that came from another kind of file."""
    assert made.ftyp
    described = with_tags([box for box in made.moov.children() if box.kind not in _REWRITTEN], tags)
    return Blueprint(made.ftyp, made.header.box(), _parts_of(made), described, [], [])


def grafted(made: Movie, source: Movie, ids: list[int], changes: Changes) -> Blueprint:
    """`ids` are those of the source's traks that the first of `made` replace, in order.

    The source's other traks come along untouched, if their samples can be found.
    """
    old, parts = {trak.id: trak for trak in source.traks}, _parts_of(made)
    is_whole = source.chunks is not None
    for at, (number, part) in enumerate(zip(ids, parts, strict=False)):
        if number in old:
            parts[at] = replace(part, trak=heir(part.trak, old[number], changes, is_whole))
    if source.chunks is not None:
        heirs, parts = dict(zip(ids, parts, strict=False)), []
        for trak, chunks in zip(source.traks, source.chunks, strict=True):
            if not trak.is_hint:
                kept = with_plain_name(trak) if changes.flavour and source.is_quicktime else trak
                parts.append(heirs.get(trak.id) or PlannedTrak(kept, chunks, source.file))
    dropped = (*_REWRITTEN, *_POINTING, *([] if is_whole else [b"iods"]))
    described = [_unanchored(box) for box in source.moov.children() if box.kind not in dropped]
    before = [span for span in source.extras if span.start < source.samples_start]
    return Blueprint(
        _brands(made, source, changes),
        _header(made, source, parts, changes).box(),
        parts,
        described,
        [_extra(source, span) for span in before],
        [_extra(source, span) for span in source.extras[len(before) :]],
    )


def _parts_of(made: Movie) -> list[PlannedTrak]:
    if made.chunks is None:
        raise MalformedError("the new tracks cannot be read back")
    traks = zip(made.traks, made.chunks, strict=True)
    return [PlannedTrak(with_classic_pcm(trak), chunks, made.file) for trak, chunks in traks]


def _brands(made: Movie, source: Movie, changes: Changes) -> Box:
    assert made.ftyp
    if changes.flavour or source.ftyp is None or source.chunks is None:
        return made.ftyp
    body = source.ftyp.body[:256]
    brands = [body[at : at + 4] for at in range(8, len(body) - 3, 4)]
    return Box(b"ftyp", body[:8] + b"".join(brand for brand in brands if brand != _DOLBY_BRAND))


def _header(made: Movie, source: Movie, parts: list[PlannedTrak], changes: Changes) -> Header:
    tail = (made if changes.geometry else source).header.tail  # it has a matrix of its own
    next_id = min(max((part.trak.id for part in parts), default=0) + 1, 2**32 - 1)
    duration = max((part.trak.header.duration for part in parts), default=0)
    return replace(source.header, duration=duration, tail=tail[:-4] + next_id.to_bytes(4))


def _extra(source: Movie, span: Span) -> Box | Excerpt:
    if span.kind == b"meta":
        return _unanchored(source.read(span))
    return Excerpt(source.file, span.start, span.end - span.start)


def _unanchored(box: Box) -> Box:
    """A `meta` without the items that it finds by their place in the old file."""
    children = children_or_none(box, meta_prefix(box)) if box.kind == b"meta" else None
    kinds = [child.kind for child in children or ()]
    if not children or b"iloc" not in kinds or b"idat" in kinds:
        return box
    kept = [child for child in children if child.kind not in (b"iloc", b"iinf", b"pitm")]
    return Box.of(b"meta", kept, box.body[: meta_prefix(box)])
