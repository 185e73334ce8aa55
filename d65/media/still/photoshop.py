"""Photoshop's list of resources, in which JPEG, PNG and TIFF files keep their IPTC records."""

from d65.media.still.photo import Part

MOST_RESOURCES = 10_000
_MARK = b"8BIM"
_IPTC, _PREVIEWS = 0x0404, (0x0409, 0x040C)


def read(content: bytes) -> tuple[bytes, list[Part]]:
    """The IPTC records, and the rest."""
    iptc, others, parts, at = b"", [], [], 0
    for _ in range(MOST_RESOURCES):
        if not content.startswith(_MARK, at):
            break
        kind = int.from_bytes(content[at + 4 : at + 6])
        body = at + 12 + int.from_bytes(content[at + 6 : at + 7]) // 2 * 2  # past a padded name
        size = int.from_bytes(content[body - 4 : body])
        if body + size > len(content):
            break
        if kind == _IPTC and not iptc:
            iptc = content[body : body + size]
        elif kind in _PREVIEWS:
            parts.append(Part("Photoshop's preview", content[body : body + size], shows_scene=True))
        else:
            others.append(content[at : body + size])
        at = body + size + size % 2
    if rest := b"".join(others) + content[at:].strip(b"\0"):
        parts.append(Part("Photoshop's settings and paths", rest))
    return iptc, parts


def holding(iptc: bytes) -> bytes:
    header = _MARK + _IPTC.to_bytes(2) + bytes(2) + len(iptc).to_bytes(4)
    return header + iptc + bytes(len(iptc) % 2)
