import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from d65.media.still.images import read_still
from tests.media.making import correct
from tests.media.still import making
from tests.media.still.making import VIDEO, convert, indexed, is_cooler, jpeg, photo, segment, shown


def listed(content):
    """The pictures of an MPF index, cut out where Pillow reads that they are."""
    base = content.index(b"MPF\0") + 4
    entries = Image.open(io.BytesIO(content))._getmp()[0xB002]
    return [content[e["DataOffset"] and base + e["DataOffset"] :][: e["Size"]] for e in entries]


def test_every_segment_is_kept_in_order(tmp_path):
    segments = [
        segment(0xE1, b"Exif\0\0" + making.exif_block(6)),
        making.iptc_segment(),
        segment(0xE5, b"Private\0\xff\xd9"),
        segment(0xFE, b"caf\xe9"),
    ]
    out, notes = convert(tmp_path, jpeg(*segments), ".jpg")
    assert b"".join(segments) in out
    assert notes == []
    assert is_cooler(shown(out), photo())


def test_a_motion_photo_keeps_its_video_and_says_that_it_is_uncorrected(tmp_path):
    (tmp_path / "in.jpg").write_bytes(making.motion_photo())
    target, said = correct(tmp_path / "in.jpg", "out.jpg", "--light", "A")
    assert target.read_bytes().endswith(b"\xff\xd9" + VIDEO)
    assert b'Item:Length="%d"' % len(VIDEO) in target.read_bytes()
    assert "not corrected: the motion photo's video" in said


def test_a_gain_map_is_kept_where_the_index_says(tmp_path):
    out, notes = convert(tmp_path, making.ultra_hdr(), ".jpg")
    main, gain_map = listed(out)
    assert (main + gain_map, gain_map, notes) == (out, making.gain_map(), [])


@pytest.mark.parametrize(("suffix", "change"), [(".png", replace), (".jpg", making.doubled)])
@pytest.mark.parametrize(
    ("make", "name"), [(making.ultra_hdr, "gain map"), (making.motion_photo, "video")]
)
def test_a_lost_part_is_named_and_no_xmp_points_to_it(tmp_path, make, name, suffix, change):
    out, notes = convert(tmp_path, make(), suffix, change)
    assert notes[0].startswith("not kept")
    assert name in notes[0]
    assert b'xmp:Rating="4"' in out
    for gone in (b"MPF\0", b"Container:Directory", b"hdrgm:Version", b"GCamera:Motion", VIDEO):
        assert gone not in out


def test_a_depth_map_in_extended_xmp_survives_any_route(tmp_path):
    depth = "QUJD" * 30000
    source = making.portrait(depth)
    out, notes = convert(tmp_path, source, ".jpg")
    assert source[: source.index(b"\xff\xdb")] in out
    for suffix in (".png", ".jpg"):
        out, more = convert(tmp_path, out, suffix)
        packet = read_still(tmp_path / f"out{suffix}").xmp
        assert depth.encode() in packet
        assert b'Rating="4"' in packet
        notes += more
    assert notes == []
    assert "GDepth:Data" in convert(tmp_path, source, ".jpg", making.doubled)[1][0]


def test_a_stereo_pair_and_previews_are_corrected_but_not_maps(tmp_path):
    small, other = photo(32, 24), photo()[::-1]
    exif = segment(0xE1, b"Exif\0\0" + making.exif_block(1, making.saved(small, "JPEG")))
    further = [
        (0x020002, jpeg(pixels=other)),
        (0, making.gain_map()),
        (0x010001, jpeg(pixels=small)),
    ]
    source = indexed(further, exif) + b"more"
    out, notes = convert(tmp_path, source, ".mpo")
    pictures = listed(out)
    assert (b"".join(pictures) + b"more", pictures[2], notes) == (out, making.gain_map(), [])
    assert is_cooler(shown(pictures[1]), other)
    assert is_cooler(shown(pictures[3]), small)
    assert is_cooler(shown(out[out.index(b"\xff\xd8", 2) :]), small)
    notes = convert(tmp_path, source, ".mpo", lambda s: replace(s, pixels=s.pixels // 2))[1]
    names = ["a further picture", "a preview", "the EXIF preview"]
    assert notes == [f"kept, but not corrected: {name}" for name in names]


def test_what_vouches_for_the_old_coding_goes(tmp_path):
    rgb = making.saved(photo(), "JPEG", keep_rgb=True, progressive=True, restart_marker_rows=1)
    signature = segment(0xEB, b"JP\0\1\0\0\0\1\0\0\0\x30jumb\0\0\0\x1ejumdc2pa")
    signature += segment(0xEB, b"JP\0\1\0\0\0\2 the rest")
    out, notes = convert(tmp_path, rgb[:2] + signature + rgb[2:] + b"tail", ".jpg")
    assert [b"Adobe" in rgb, b"Adobe" in out, b"JP\0\1" in out] == [True, False, False]
    assert ["C2PA" in note for note in notes] == [True]
    assert out.endswith(b"\xff\xd9tail")
    assert is_cooler(shown(out), photo())


@pytest.mark.parametrize(
    ("marker", "body"),
    [
        (0xE1, b"Exif\0\0nonsense"),
        (0xE1, b"Exif\0\0II*\0\xff\xff\xff\xff"),
        (0xE1, b"http://ns.adobe.com/xap/1.0/\0<unclosed"),
        (0xE2, b"MPF\0MM\0*\0\0\0\x08\xff\xff"),
        (0xED, b"Photoshop 3.0\08BIM\4\4\0\0\xff\xff\xff\xff"),
    ],
)
def test_damaged_metadata_never_costs_the_picture(tmp_path, marker, body):
    out, notes = convert(tmp_path, jpeg(segment(marker, body)), ".jpg")
    assert (body in out, notes) == (True, [])
    for suffix in (".tif", ".avif"):
        assert is_cooler(shown(convert(tmp_path, out, suffix, replace)[0]), photo())


def test_an_exif_block_too_large_for_jpeg_loses_only_its_largest_tag(tmp_path):
    source = making.png(
        making.chunk(b"eXIf", making.exif_block(3, notes=np.arange(9000).tobytes()))
    )
    out, notes = convert(tmp_path, source, ".jpg")
    assert notes == ["not kept: the EXIF tag MakerNote"]
    assert {Image.open(io.BytesIO(out)).getexif()[tag] for tag in (271, 274)} == {"Acme", 3}
