"""Another container's tags, in the boxes where galleries look for them."""

from d65.media.boxes import Box

APPLE = "com.apple.quicktime."
_PLACE = f"{APPLE}location.ISO6709"
# Each fact's classic box, its key on Apple's devices, and the other tags that may give it.
_FACTS = (
    (b"\xa9mak", f"{APPLE}make", ("make", "com.android.manufacturer")),
    (b"\xa9mod", f"{APPLE}model", ("model", "com.android.model")),
    (b"\xa9xyz", _PLACE, ("location",)),
)
_WRITTEN_BY_FFMPEG = (
    "title", "artist", "album", "comment", "genre", "copyright", "date", "creation_time", "timecode"
)  # fmt: skip
_UNDETERMINED = b"\x55\xc4"  # a language
_UTF8 = 1


def with_tags(boxes: list[Box], tags: dict[str, str]) -> list[Box]:
    """The descriptive boxes of a `moov` that FFmpeg wrote, and the tags that it left out."""
    user_data = next((box.children() for box in boxes if box.kind == b"udta"), [])
    keyed = {key.lower(): _encoded(value) for key, value in tags.items()}
    for kind, apples, others in _FACTS:
        value = keyed.pop(apples.lower(), b"")
        plain = next((keyed[key] for key in others if key in keyed), value)
        if 0 < len(plain) < 2**16:
            keyed[apples] = value or plain
            keyed.pop(others[0], None)
            user_data = [box for box in user_data if box.kind != kind]
            user_data.append(Box(kind, len(plain).to_bytes(2) + _UNDETERMINED + plain))
        elif value:
            keyed[apples] = value
    keyed = {key: value for key, value in keyed.items() if key not in _WRITTEN_BY_FFMPEG}
    rest = [box for box in boxes if box.kind != b"udta"]
    return [*rest, Box.of(b"udta", user_data), *([_keyed_meta(keyed)] if keyed else [])]


def _encoded(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _keyed_meta(tags: dict[str, bytes]) -> Box:
    handler = Box(b"hdlr", bytes(8) + b"mdta" + bytes(13))
    keys = Box.of(b"keys", (Box(b"mdta", _encoded(key)) for key in tags), len(tags).to_bytes(8))
    items = (
        Box.of(number.to_bytes(4), [Box(b"data", _UTF8.to_bytes(4) + bytes(4) + value)])
        for number, value in enumerate(tags.values(), 1)
    )
    return Box.of(b"meta", [handler, keys, Box.of(b"ilst", items)])
