"""A PNG file as its chunks, and the text in those."""

import zlib
from typing import NamedTuple

from d65.media.boxes import MalformedError

MOST_CHUNKS = 1_000_000
MOST_INFLATED_BYTES = 64 * 2**20  # of all a file's text and profiles together
TEXTS = (b"tEXt", b"zTXt", b"iTXt")
_SIGNATURE = b"\x89PNG\r\n\x1a\n"


class Chunk(NamedTuple):
    """`intact` is whether its checksum was right."""

    kind: bytes
    body: bytes
    intact: bool = True

    def __bytes__(self) -> bytes:
        checksum = zlib.crc32(self.body, zlib.crc32(self.kind))
        return len(self.body).to_bytes(4) + self.kind + self.body + checksum.to_bytes(4)

    @property
    def keyword(self) -> bytes:
        return self.body[:80].partition(b"\0")[0]


def parse(content: bytes) -> tuple[list[Chunk], bytes]:
    """The chunks before the end, and whatever follows it or the last whole chunk."""
    chunks, at = [], len(_SIGNATURE)
    for _ in range(MOST_CHUNKS):
        kind, end = content[at + 4 : at + 8], at + 12 + int.from_bytes(content[at : at + 4])
        if kind == b"IEND" or end > len(content) or not kind.isalpha():
            break
        body = content[at + 8 : end - 4]
        checksum = zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)
        chunks.append(Chunk(kind, body, checksum == content[end - 4 : end]))
        at = end
    else:
        raise MalformedError(f"it has over {MOST_CHUNKS} chunks")
    if not chunks or chunks[0].kind != b"IHDR" or len(chunks[0].body) != 13:
        raise MalformedError("it has no header")
    if kind == b"IDAT":
        raise MalformedError("its pixels are cut short")
    return chunks, content[at + 12 :] if kind == b"IEND" else content[at:]


def join(chunks: list[Chunk]) -> bytes:
    return b"".join([_SIGNATURE, *map(bytes, chunks), bytes(Chunk(b"IEND", b""))])


class Unpacker:
    """Opens the text and profile chunks of one file, within one limit."""

    def __init__(self) -> None:
        self._room = MOST_INFLATED_BYTES

    def payload(self, chunk: Chunk) -> bytes | None:
        """What follows the keyword; None if it is damaged or too large."""
        rest = chunk.body[len(chunk.keyword) + 1 :]
        if chunk.kind == b"tEXt":
            return rest
        if chunk.kind != b"iTXt":
            return self._inflated(rest[1:])
        text = rest[2:].split(b"\0", 2)[-1]  # past the language and the keyword's translation
        return self._inflated(text) if rest.startswith(b"\1") else text

    def _inflated(self, packed: bytes) -> bytes | None:
        inflater = zlib.decompressobj()
        try:
            content = inflater.decompress(packed, max(self._room, 1))
        except zlib.error:
            self._room -= min(1032 * len(packed), self._room)  # the most that it can have cost
            return None
        self._room -= len(content)
        return content if inflater.eof else None


def text_chunk(keyword: bytes, text: bytes) -> Chunk:
    """`text` is UTF-8."""
    return Chunk(b"iTXt", keyword + bytes(5) + text)
