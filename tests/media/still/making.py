"""Picture files as phones and cameras lay them out, built without d65's own writers."""

import io
import struct
import zlib
from dataclasses import replace

import numpy as np
import pillow_heif
from PIL import ExifTags, Image, ImageCms

from d65.media.still.icc import in_known_space
from d65.media.still.images import read_still, write_still

ICC = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
VIDEO = b"\0\0\0\x14ftypisom\0\0\0\0isom" + b"\0\0\0\x10mdatabcdefgh"
IPTC = b"\x1c\x02\x00\0\x02\0\x04\x1c\x02\x19\0\x04boat\x1c\x02\x74\0\x06Studio"
MAKER_NOTES = b"notes with offsets of their own"
GAIN_MAP_URN = b"urn:com:apple:photo:2020:aux:hdrgainmap"
C2PA_BOX = bytes.fromhex("d8fec3d61b0e483c92975828877ec481")
_NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "xmp": "http://ns.adobe.com/xap/1.0/",
    "note": "http://ns.adobe.com/xmp/note/",
    "hdrgm": "http://ns.adobe.com/hdr-gain-map/1.0/",
    "GCamera": "http://ns.google.com/photos/1.0/camera/",
    "GDepth": "http://ns.google.com/photos/1.0/depthmap/",
    "Container": "http://ns.google.com/photos/1.0/container/",
    "Item": "http://ns.google.com/photos/1.0/container/item/",
}


def photo(width=64, height=48):
    """Smooth RGB with no symmetry, which lossy codecs keep to a few codes."""
    y, x = np.mgrid[: 1 : height * 1j, : 1 : width * 1j]
    return np.dstack([120 + 100 * x, 70 + 110 * y, 60 + 30 * x * y]).round().astype(np.uint8)


def cooler(frame):
    """A correction that is easy to check: on BGR, it halves the red."""
    return (frame * [1, 1, 0.5]).astype(frame.dtype)


def saved(pixels, kind, **options):
    buffer = io.BytesIO()
    if kind == "HEIC":
        pillow_heif.from_pillow(Image.fromarray(pixels)).save(buffer, quality=90, **options)
    else:
        Image.fromarray(pixels).save(buffer, kind, **options)
    return buffer.getvalue()


def shown(content):
    """RGB or RGBA, as the format's own library decodes it."""
    if content[8:11] == b"hei":
        return np.array(pillow_heif.open_heif(content)).astype(int)
    return np.array(Image.open(io.BytesIO(content))).astype(int)


def packet(attributes="", elements=""):
    used = f"rdf: {attributes} {elements}"
    spaces = " ".join(f'xmlns:{k}="{uri}"' for k, uri in _NAMESPACES.items() if f"{k}:" in used)
    return (
        f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF {spaces}><rdf:Description rdf:about="" '
        f"{attributes}>{elements}</rdf:Description></rdf:RDF></x:xmpmeta>"
    ).encode()


def directory(semantic, length):
    item = f'<Container:Item Item:Semantic="{semantic}" Item:Length="{length}"/>'
    return f"<Container:Directory><rdf:Seq><rdf:li>{item}</rdf:li></rdf:Seq></Container:Directory>"


def exif_block(orientation=1, preview=b"", notes=MAKER_NOTES):
    """Without its prefix. The preview's directory goes at the end."""
    exif = Image.Exif()
    exif.update({ExifTags.Base.Make: "Acme", ExifTags.Base.Orientation: orientation})
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.MakerNote] = notes
    block = exif.tobytes()[6:]
    if not preview:
        return block
    link, end = 10 + 12 * int.from_bytes(block[8:10]), len(block)
    tags = struct.pack(">H" + "HHII" * 2 + "I", 2, 513, 4, 1, end + 30, 514, 4, 1, len(preview), 0)
    return block[:link] + end.to_bytes(4) + block[link + 4 :] + tags + preview


def segment(marker, body):
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body


def xmp_segment(content):
    return segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + content)


def iptc_segment():
    resource = b"8BIM\4\4\0\0" + len(IPTC).to_bytes(4) + IPTC + bytes(len(IPTC) % 2)
    return segment(0xED, b"Photoshop 3.0\0" + resource)


def jpeg(*segments, pixels=None):
    plain = saved(photo() if pixels is None else pixels, "JPEG", quality=90)
    return plain[:20] + b"".join(segments) + plain[20:]  # after JFIF


def indexed(further, *segments):
    """A JPEG with an MPF index, followed by pictures given as their type and content."""

    def main(length):
        entries, at = struct.pack(">3I4x", 0x030000, length, 0), length - 28
        for kind, content in further:
            entries += struct.pack(">3I4x", kind, len(content), max(at, 0))
            at += len(content)
        tags = struct.pack(
            ">IH" + "HHI4s" + "HHII" * 2 + "I", 8, 3, 0xB000, 7, 4, b"0100",
            0xB001, 4, 1, len(further) + 1, 0xB002, 7, len(entries), 50, 0,
        )  # fmt: skip
        return jpeg(segment(0xE2, b"MPF\0MM\0*" + tags + entries), *segments)

    return main(len(main(0))) + b"".join(content for _, content in further)


def gain_map():
    return jpeg(xmp_segment(packet('hdrgm:Version="1.0"')), pixels=photo(16, 12)[..., 0])


def ultra_hdr():
    said = packet('hdrgm:Version="1.0" xmp:Rating="4"', directory("GainMap", len(gain_map())))
    return indexed([(0, gain_map())], xmp_segment(said))


def motion_photo():
    said = packet('GCamera:MotionPhoto="1" xmp:Rating="4"', directory("MotionPhoto", len(VIDEO)))
    return jpeg(xmp_segment(said)) + VIDEO


def portrait(depth):
    """With a depth map in extended XMP."""
    more, digest = packet(f'GDepth:Data="{depth}"'), "0" * 32
    header = b"http://ns.adobe.com/xmp/extension/\0" + digest.encode() + len(more).to_bytes(4)
    pieces = (
        segment(0xE1, header + at.to_bytes(4) + more[at : at + 60000])
        for at in range(0, len(more), 60000)
    )
    return jpeg(xmp_segment(packet(f'note:HasExtendedXMP="{digest}" xmp:Rating="4"')), *pieces)


def chunk(kind, body):
    return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)


def png(*chunks, pixels=None):
    plain = saved(photo() if pixels is None else pixels, "PNG")
    return plain[:33] + b"".join(chunks) + plain[33:]  # after the header


def box(kind, *parts):
    return (8 + sum(map(len, parts))).to_bytes(4) + kind + b"".join(parts)


def _coded_item(pixels, kind):
    """A picture's data, and its properties as whole boxes."""
    content = saved(pixels, kind, **{"quality": 95} if kind == "AVIF" else {})
    starts = [content.find(name) - 4 for name in (b"hvcC", b"av1C", b"ispe", b"pixi", b"clap")]
    boxes = [content[at:][: int.from_bytes(content[at : at + 4])] for at in starts if at > 0]
    return content[content.index(b"mdat") + 4 :], boxes


def phone_heif(kind, traits=(), exif=None):
    """Two tiles, a preview, a gain map, EXIF, XMP, and a video that Samsung's box points to."""
    codec, whole = b"hvc1" if kind == "HEIC" else b"av01", photo(128, 64)
    size = box(b"ispe", struct.pack(">4xII", 128, 64))
    gain, gain_traits = _coded_item(photo(64, 64)[..., 0], kind)
    items = [
        (b"grid", struct.pack(">4B2H", 0, 0, 0, 1, 128, 64), [size, *traits]),
        (codec, *_coded_item(whole[:, :64], kind)),
        (codec, *_coded_item(whole[:, 64:], kind)),
        (codec, *_coded_item(photo(64, 64), kind)),
        (codec, gain, [*gain_traits, box(b"auxC", bytes(4), GAIN_MAP_URN, b"\0")]),
        (b"Exif", b"\0\0\0\6Exif\0\0" + (exif or exif_block()), []),
        (b"mime", packet('GCamera:MotionPhoto="1" xmp:Rating="4"'), []),
    ]
    links = [(b"dimg", 1, 2, 2, 3), (b"thmb", 4, 1, 1), (b"auxl", 5, 1, 1), (b"cdsc", 6, 1, 1),
             (b"cdsc", 7, 1, 1)]  # fmt: skip

    def head(at):
        entries, places, store, uses = [], [], [], []
        for number, (name, data, boxes) in enumerate(items, 1):
            label = b"\0application/rdf+xml\0" if name == b"mime" else b"\0"
            entries.append(
                box(b"infe", struct.pack(">B2xBH2x", 2, number in (2, 3), number), name, label)
            )
            places.append(struct.pack(">H2xHII", number, 1, at, len(data)))
            indexes = [
                len(store) + step + 128 * (each[4:8] in (b"irot", b"imir", b"clap"))
                for step, each in enumerate(boxes, 1)
            ]
            uses.append(number.to_bytes(2) + bytes([len(boxes), *indexes]))
            store, at = store + boxes, at + len(data)
        brand, count = b"heic" if kind == "HEIC" else b"avif", len(items).to_bytes(2)
        references = (box(name, struct.pack(f">{len(rest)}H", *rest)) for name, *rest in links)
        return box(b"ftyp", brand, bytes(4), b"mif1", brand) + box(
            b"meta", bytes(4), box(b"hdlr", bytes(8), b"pict", bytes(13)),
            box(b"pitm", bytes(4), b"\0\1"), box(b"iinf", bytes(4), count, *entries),
            box(b"iloc", bytes(4), b"\x44\0", count, *places), box(b"iref", bytes(4), *references),
            box(b"iprp", box(b"ipco", *store), box(b"ipma", bytes(6), count, *uses)),
        )  # fmt: skip

    content = head(len(head(0)) + 8) + box(b"mdat", *(data for _, data, _ in items))
    pointer = b"mpv2" + struct.pack(">II", len(content) + 8, len(VIDEO))
    return content + box(b"mpvd", VIDEO) + box(b"sefd", pointer)


def one_of_each():
    """Small files that between them hold every structure, by name."""
    exif, said = exif_block(6, saved(photo(16, 12), "JPEG")), packet('xmp:Rating="4"')
    usual = {"exif": b"Exif\0\0" + exif, "xmp": said, "icc_profile": ICC}
    small = photo(8, 6)
    return {
        "hdr.jpg": ultra_hdr(),
        "motion.jpg": motion_photo(),
        "portrait.jpg": portrait("QUJD"),
        "pair.mpo": indexed([(0x020002, jpeg()), (0x010001, jpeg())], iptc_segment()),
        "usual.jpg": saved(small, "JPEG", comment="hello", dpi=(300, 300), **usual),
        "usual.png": saved(small, "PNG", dpi=(300, 300), **usual),
        "usual.webp": saved(np.dstack([small, small[..., 0]]), "WEBP", **usual),
        "usual.tif": saved(
            small, "TIFF", save_all=True, append_images=[Image.new("L", (2, 2))], **usual
        ),
        "usual.bmp": saved(small, "BMP"),
        "tags.png": png(
            chunk(b"gAMA", (55555).to_bytes(4)),
            chunk(
                b"cHRM", struct.pack(">8I", 34570, 35850, 68000, 32000, 26500, 69000, 15000, 6000)
            ),
            chunk(b"bKGD", bytes(6)),
            chunk(b"iTXt", b"XML:com.adobe.xmp" + bytes(5) + said),
            chunk(b"tEXt", b"Raw profile type iptc\0\nIPTC profile\n27\n" + IPTC.hex().encode()),
            chunk(b"zTXt", b"Comment\0\0" + zlib.compress(b"hello")),
            pixels=small,
        ),
        "hdr.png": png(chunk(b"cICP", bytes([9, 16, 0, 1])), pixels=small),
        "phone.heic": phone_heif("HEIC", [box(b"irot", b"\3")], exif),
        "phone.avif": phone_heif("AVIF", [box(b"colr", b"nclx\0\x0c\0\x0d\0\6\x80")]),
        "alpha.avif": saved(np.dstack([small, small[..., 0]]), "AVIF", **usual),
    }


def convert(folder, content, suffix, change=lambda still: still.corrected(cooler)):
    """Read, change and write a file. Gives the new bytes and the notes."""
    source, target = folder / "in", folder / f"out{suffix}"
    source.write_bytes(content)
    notes = write_still(target, change(in_known_space(read_still(source))[0]))
    return target.read_bytes(), notes


def is_cooler(after, before):
    """Whether RGB pixels are others after `cooler`, but for coding losses."""
    return np.abs(after[..., :3] - before[..., :3] * [0.5, 1, 1]).mean() < 3


def doubled(still):
    """As `--compare` does."""
    return replace(still, pixels=np.hstack([still.pixels] * 2))
