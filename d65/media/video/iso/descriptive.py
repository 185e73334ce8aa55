"""The boxes of an MP4 or MOV file that describe it, as against those that make it play."""

from collections.abc import Iterator
from typing import NamedTuple

from d65.media.boxes import Box
from d65.media.video import side_data
from d65.media.video.iso.headers import children_or_none, meta_prefix
from d65.media.video.iso.movie import TRAILER, Movie

# In a sample entry, these belong to one encoding of the samples.
CODING = (
    b"avcC", b"hvcC", b"av1C", b"vpcC", b"vvcC", b"esds", b"glbl", b"d263", b"btrt", b"colr",
    b"pasp", b"fiel", b"wave", b"dac3", b"dec3", b"dOps", b"dfLa", b"alac", b"damr", b"dmlp",
    b"ddts", b"pcmC", b"srat", b"chan", b"chnl", b"sinf", b"ACLR", b"APRG", b"ARES", b"chrm",
)  # fmt: skip
# These announce layers in the old samples, which the new ones lack.
LAYERS = (b"dvcC", b"dvvC", b"dvwC", b"hvcE", b"avcE", b"lhvC")
MOOV_STRUCTURE = (b"mvhd", b"trak", b"mvex", b"iods", b"free", b"skip")
TRAK_STRUCTURE = (b"tkhd", b"edts", b"mdia", b"tref", b"free", b"skip")
SPHERICAL_UUID = bytes.fromhex("ffcc8263f8554a938814587a02521fdd")
_XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_META_STRUCTURE = (b"hdlr", b"keys", b"free", b"mhdr")
# FFmpeg gives these as tags, chapters or covers, which are compared as such, or works them out.
_READ_BY_FFMPEG = (
    "©nam ©ART ©alb ©cmt ©com ©cpy ©day ©dir ©enc ©gen ©grp ©inf ©key ©lyr ©mak ©mod ©prd ©swr "
    "©too ©wrt ©xyz ©aut aART cprt desc ldes gnre trkn disk cpil pgap hdvd stik rtng keyw catg "
    "tvsh tven tvnn tves tvsn soal soar soaa soco sonm sosn loci name chpl covr kind tapt"
)
_NAMES = {
    TRAILER: "data after the last box",
    b"XMP_": "XMP metadata",
    b"sv3d": side_data.SPHERICAL,
    b"st3d": side_data.STEREO,
    b"mdcv": side_data.MASTERING,
    b"SmDm": side_data.MASTERING,
    b"clli": side_data.LIGHT_LEVEL,
    b"CoLL": side_data.LIGHT_LEVEL,
    b"amve": side_data.AMBIENT,
    b"lhvC": "second view of the 3D picture",
    b"clap": "cropping",
    b"SA3D": "spatial sound metadata",
    **dict.fromkeys((b"dvcC", b"dvvC", b"dvwC"), side_data.DOLBY_VISION),
}


class Content(NamedTuple):
    """`tag` is the name under which FFmpeg may read it, or "*" if it is sure to."""

    name: str
    body: bytes
    tag: str = ""


def contents_of(movie: Movie) -> list[Content]:
    boxes = [Box(span.kind, movie.glance(span)) for span in movie.extras if span.kind != b"meta"]
    boxes += [movie.read(span) for span in movie.extras if span.kind == b"meta"]
    boxes += [box for box in movie.moov.children() if box.kind not in MOOV_STRUCTURE]
    for trak in movie.traks:
        boxes += [box for box in trak.box.children() if box.kind not in TRAK_STRUCTURE]
        boxes += [box for box in trak.entry_boxes if box.kind not in CODING]
    found: list[Content] = []
    for box in boxes:
        inner = children_or_none(box) if box.kind == b"udta" else None
        for each in [box] if inner is None else inner:
            found += _in_meta(each) if each.kind == b"meta" else [_content(each)]
    return [content for content in found if any(content.body)]


def _in_meta(meta: Box) -> Iterator[Content]:
    children = children_or_none(meta, meta_prefix(meta))
    if children is None:
        yield _content(meta)
        return
    keys = next((children_or_none(box, 8) for box in children if box.kind == b"keys"), None) or []
    for box in children:
        items = children_or_none(box) if box.kind == b"ilst" else None
        if items is None and box.kind not in _META_STRUCTURE:
            yield _content(box)
        for item in items or ():
            number = int.from_bytes(item.kind)
            if 0 < number <= len(keys) or item.kind == b"----":
                key = keys[number - 1].body if number <= len(keys) else _free_form_name(item)
                name = key[:80].decode(errors="replace")
                yield Content(f"tag {name}", item.body, name.lower())
            else:
                yield _content(item)


def _free_form_name(item: Box) -> bytes:
    return next((box.body[4:] for box in children_or_none(item) or () if box.kind == b"name"), b"?")


def _content(box: Box) -> Content:
    kind = box.kind.decode("latin-1")
    name = _NAMES.get(box.kind, f"box {kind!r}")
    if box.kind == b"uuid":
        known = {_XMP_UUID: _NAMES[b"XMP_"], SPHERICAL_UUID: side_data.SPHERICAL}
        name = known.get(box.body[:16], f"box 'uuid' {box.body[:4].hex()}")
    return Content(name, box.body, "*" if kind in _READ_BY_FFMPEG.split() else "")
