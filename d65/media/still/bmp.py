"""BMP files, which are written with nothing but pixels and a resolution."""

import struct

from d65.frames import Array
from d65.media.still import samples, trailer
from d65.media.still.photo import METRES_PER_INCH, Contents, Still

_HEADER = 14  # where the picture's own header starts


def survey(content: bytes) -> Contents:
    size = int.from_bytes(content[_HEADER : _HEADER + 4], "little")
    header = content[_HEADER : _HEADER + size].ljust(124, b"\0")
    x, y = struct.unpack_from("<ii", header, 24)
    start, length = struct.unpack_from("<II", header, 112)
    icc = content[_HEADER + start :][:length] if header[56:60] == b"DEBM" else b""
    end = int.from_bytes(content[2:6], "little")
    pixels_end = int.from_bytes(content[10:14], "little") + int.from_bytes(header[20:24], "little")
    return Contents(
        icc=icc,
        dpi=(x * METRES_PER_INCH, y * METRES_PER_INCH) if x > 0 and y > 0 else None,
        parts=tuple(trailer.appended_parts(content[end:] if end >= pixels_end else b"")),
    )


def decode(content: bytes, source: object) -> tuple[Array, bool]:
    return samples.decode(content, "BMP", source)


def encode(still: Still) -> bytes:
    dpi = tuple(min(each, 2**30 * METRES_PER_INCH) for each in still.dpi or (0, 0))
    return samples.encode(samples.of_still(still), "BMP", dpi=dpi)
