"""WebP files: a RIFF list of chunks, of which those that are not pixels are kept."""

from collections.abc import Iterator

from d65.frames import Array
from d65.media.boxes import MalformedError
from d65.media.still import exif, samples, trailer
from d65.media.still.photo import ANIMATION, SIGNATURE, Contents, Part, Still, as_name

MOST_CHUNKS = 200_000
_PIXELS = (b"ALPH", b"VP8 ", b"VP8L")
_KNOWN = (*_PIXELS, b"VP8X", b"ANIM", b"ANMF", b"C2PA", b"ICCP", b"EXIF", b"XMP ")
_FLAGS = {b"ICCP": 0x20, b"EXIF": 0x08, b"XMP ": 0x04}  # by which VP8X announces chunks
_HAS_ALPHA = 0x10
_Chunks = list[tuple[bytes, bytes]]


def _parse(content: bytes) -> tuple[_Chunks, bytes]:
    """Each whole chunk's kind and body, and what follows them."""
    end = min(8 + int.from_bytes(content[4:8], "little"), len(content))
    found, at = [], 12
    while (stop := at + 8 + int.from_bytes(content[at + 4 : at + 8], "little")) <= end:
        found.append((content[at : at + 4], content[at + 8 : stop]))
        at = stop + stop % 2
        if len(found) > MOST_CHUNKS:
            raise MalformedError(f"it has over {MOST_CHUNKS} chunks")
    return found, content[at:]


def _join(found: _Chunks) -> bytes:
    body = b"".join(
        kind + len(each).to_bytes(4, "little") + each + bytes(len(each) % 2) for kind, each in found
    )
    return b"RIFF" + (len(body) + 4).to_bytes(4, "little") + b"WEBP" + body


def _has_alpha(first: dict[bytes, bytes]) -> bool:
    return b"ALPH" in first or bool(int.from_bytes(first.get(b"VP8L", b"")[4:5]) & 0x10)


def survey(content: bytes) -> Contents:
    found, rest = _parse(content)
    first = dict(reversed(found))
    return Contents(
        exif=first.get(b"EXIF", b"").removeprefix(exif.PREFIX),
        icc=first.get(b"ICCP", b""),
        xmp=first.get(b"XMP ", b""),
        has_alpha=_has_alpha(first),
        lossless=b"VP8L" in first or first.get(b"ANMF", b"")[16:20] == b"VP8L",
        parts=(*_parts_of(found, first), *trailer.appended_parts(rest)),
    )


def _parts_of(found: _Chunks, first: dict[bytes, bytes]) -> Iterator[Part]:
    for kind, body in found:
        if kind == b"C2PA":
            yield Part(SIGNATURE)
        elif kind == b"ANMF" and body is not first[kind]:
            yield Part(ANIMATION)
        elif kind not in _KNOWN or body is not first[kind]:
            yield Part(as_name(kind), body, "WebP chunk")


def decode(content: bytes, source: object) -> tuple[Array, bool]:
    wanted = (*_PIXELS, b"VP8X", b"ANIM", b"ANMF")
    found = [(kind, body) for kind, body in _parse(content)[0] if kind in wanted]
    return samples.decode(_join(found), "WEBP", source)


def encode(still: Still) -> bytes:
    options = {"quality": 95, "lossless": still.lossless, "exact": True}
    coded = _parse(samples.encode(samples.of_still(still), "WEBP", **options))[0]
    old, appended = _parse(still.original.content) if still.original else ([], b"")
    found = [
        (b"ICCP", still.icc),
        *((kind, body) for kind, body in coded if kind in _PIXELS),
        (b"EXIF", still.exif),
        (b"XMP ", still.xmp),
    ]
    found = [each for each in found if each[1]] + [each for each in old if each[0] not in _KNOWN]
    if len(found) > 1:
        flags = sum(_FLAGS.get(kind, 0) for kind, _ in found)
        if _has_alpha(dict(coded)):
            flags |= _HAS_ALPHA
        size = b"".join((side - 1).to_bytes(3, "little") for side in still.pixels.shape[1::-1])
        found.insert(0, (b"VP8X", flags.to_bytes(4, "little") + size))
    return _join(found) if still.is_resized else _join(found) + appended
