"""XMP packets. Whole properties are cut out or put in; the rest stays byte for byte."""

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple
from xml.parsers import expat

from d65.media.boxes import MalformedError
from d65.media.orientation import Orientation
from d65.media.still.photo import Part, as_name

MOST_ELEMENTS = 500_000
_MOST_GROWTH = 2**20
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_XML = "http://www.w3.org/XML/1998/namespace"
_START_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_ATTRIBUTE = re.compile(rb"""(?<=\s)([^\s=]++)\s*+=\s*+(?:"[^"]*+"|'[^']*+')""")
_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:=["']|>))\d""")
_POINTER = (
    f'<rdf:Description rdf:about="" xmlns:rdf="{_RDF}" '
    'xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="%s"/>'
).encode()
_PICTURES = ("/xap/1.0/Thumbnails", "/photos/1.0/image/Data")
# By namespace and name: properties about other parts of the file, and about places in the picture.
_ABOUT_PARTS = re.compile(
    r"google\.com/photos/(1\.0/container|dd/)|hdr-gain-map|HDRGainMap"
    r"|google\.com/photos/1\.0/camera/(MotionPhoto|MicroVideo)"
)
_ABOUT_PLACES = re.compile(
    r"google\.com/photos/1\.0/(depthmap|image|focus|panorama)/|schemas/regions/|RegionInfo$"
)


class Property(NamedTuple):
    """`uri` is its namespace and name together, and `name` is as written, with its prefix."""

    uri: str
    name: str
    start: int
    end: int


class _Packet:
    """Where the properties are, and where the list of `rdf:Description`s that hold them ends."""

    def __init__(self, content: bytes) -> None:
        self.content = content.rstrip(b"\0")
        self.properties: list[Property] = []
        self.end = self._elements = 0
        self._descriptions: list[int] = []
        self._namespaces: dict[bytes, bytes] = {}  # declared outside those
        self._open: list[tuple[str, str, int]] = []
        self._parser = parser = expat.ParserCreate("utf-8", "\1")
        parser.namespace_prefixes = True
        parser.StartElementHandler, parser.EndElementHandler = self._enter, self._leave
        parser.StartDoctypeDeclHandler = self._refuse  # its entities could expand without end
        if b"\0" in self.content:
            self._refuse()
        try:
            parser.Parse(self.content, True)
        except expat.ExpatError:
            self._refuse()
        if not self.end:
            self._refuse()

    def _refuse(self, *_: object) -> None:
        raise MalformedError("its XMP cannot be read")

    def _is_within(self, levels: int) -> bool:
        return len(self._open) >= levels and self._open[-levels][0] == _RDF + "RDF"

    def _tag_at(self, start: int) -> bytes:
        match = _START_TAG.match(self.content, start)
        return match[0] if match else b""

    def _enter(self, name: str, attributes: dict[str, str]) -> None:
        self._elements += 1 + len(attributes)
        if self._elements > MOST_ELEMENTS:
            self._refuse()
        start = self._parser.CurrentByteIndex
        if self._is_within(1):
            self._descriptions.append(start)
            uris = {written: uri for uri, written in map(_names, attributes)}
            for match in _ATTRIBUTE.finditer(self._tag_at(start)):
                uri = uris.get(written := match[1].decode(), _XML)
                if not uri.startswith((_RDF, _XML)):
                    span = start + match.start(), start + match.end()
                    self.properties.append(Property(uri, written, *span))
        elif not self._descriptions:
            declared = _ATTRIBUTE.finditer(self._tag_at(start))
            self._namespaces |= {m[1]: m[0] for m in declared if m[1].startswith(b"xmlns")}
        self._open.append((*_names(name), start))

    def _leave(self, _: str) -> None:
        uri, name, start = self._open.pop()
        at, tag = self._parser.CurrentByteIndex, self._tag_at(start)
        if uri == _RDF + "RDF" and not tag.endswith(b"/>"):
            self.end = at
        elif self._is_within(2):
            end = start + len(tag) if tag.endswith(b"/>") else self.content.index(b">", at) + 1
            self.properties.append(Property(uri, name, start, end))

    def without(self, unwanted: Callable[[Property], object]) -> bytes:
        pieces, at = [], 0
        for each in sorted(filter(unwanted, self.properties), key=lambda each: each.start):
            pieces.append(self.content[at : each.start])
            at = max(at, each.end)
        return b"".join([*pieces, self.content[at:]])

    def descriptions(self) -> Iterator[bytes]:
        """Each with the namespaces that it inherits, so that it can go in another packet."""
        if len(self._descriptions) * sum(map(len, self._namespaces.values())) > _MOST_GROWTH:
            self._refuse()
        for start, end in pairwise([*self._descriptions, self.end]):
            tag = self._tag_at(start)
            own = {match[1] for match in _ATTRIBUTE.finditer(tag)}
            more = b"".join(
                b" " + text for name, text in self._namespaces.items() if name not in own
            )
            at = start + len(tag.rstrip(b"/>"))
            yield self.content[start:at] + more + self.content[at:end]

    def joined(self, descriptions: bytes) -> bytes:
        return self.content[: self.end] + descriptions + self.content[self.end :]


def _names(name: str) -> tuple[str, str]:
    parts = name.split("\1")  # namespace, name and prefix, or fewer
    return "".join(parts[:2]), ":".join(parts[:0:-1]) or name


def parts_of(xmp: bytes) -> Iterator[Part]:
    try:
        properties = _Packet(xmp).properties if xmp else []
    except MalformedError:
        yield Part("the XMP block", xmp)
        return
    for each in properties:
        shows_scene = each.uri.endswith(_PICTURES)
        yield Part(as_name(each.name.encode()), each.uri.encode(), "XMP tag", shows_scene)


def standing_alone(xmp: bytes, resized: bool) -> bytes:
    """The packet without what it says of the file's other parts, or of places that have moved."""

    def is_stale(each: Property) -> object:
        return _ABOUT_PARTS.search(each.uri) or (resized and _ABOUT_PLACES.search(each.uri))

    with suppress(MalformedError):
        return _Packet(xmp).without(is_stale)
    return xmp


def with_orientation(xmp: bytes, orientation: Orientation) -> bytes:
    """Some programs turn a picture by this copy of EXIF's tag."""
    return _ORIENTATION.sub(rb"\g<1>%d" % orientation.exif_tag, xmp)


def merged(main: bytes, extension: bytes) -> bytes:
    """One packet from the two that a JPEG holds. Raises `MalformedError` if either is damaged."""
    joined = _Packet(main).joined(b"".join(_Packet(extension).descriptions()))
    return _Packet(joined).without(lambda each: each.uri.endswith("/note/HasExtendedXMP"))


def split(xmp: bytes, room: int) -> tuple[bytes, bytes]:
    """A packet that fits, and an extension with the largest properties; or nothing at all."""
    if len(xmp) <= room:
        return xmp, b""
    with suppress(MalformedError):
        packet = _Packet(re.sub(rb"(?<=>)\s++(?=<\?xpacket end)", b"", xmp))  # padding
        if len(packet.content) <= room:
            return packet.content, b""
        excess, moved = len(packet.content) + len(_POINTER) + 32 - room, set()
        for each in sorted(packet.properties, key=lambda each: each.start - each.end):
            if excess > 0:
                moved.add(each)
                excess -= each.end - each.start
        extension = packet.without(lambda each: each not in moved)
        main = _Packet(packet.without(moved.__contains__)).joined(_POINTER % digest(extension))
        if len(main) <= room:
            return main, extension
    return b"", b""


def digest(extension: bytes) -> bytes:
    """The name by which a packet refers to its extension."""
    return hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()
