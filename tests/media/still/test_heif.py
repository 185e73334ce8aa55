import io
import struct
import sys

import numpy as np
import pillow_heif
import pytest
from PIL import Image, ImageOps

from d65.errors import D65Error
from d65.media.colour import HLG
from d65.media.orientation import Orientation
from d65.media.still import items
from d65.media.still.icc import in_known_space
from d65.media.still.images import Still, read_frame, read_still, write_still
from d65.media.still.photo import ColourTags
from tests.media.making import correct
from tests.media.still import making
from tests.media.still.making import VIDEO, box, convert, is_cooler, phone_heif, photo, shown

both = pytest.mark.parametrize("kind", ["HEIC", "AVIF"])


def upright(content):
    """As the format's library turns it."""
    if content[8:11] == b"hei":
        return shown(content)
    return np.array(ImageOps.exif_transpose(Image.open(io.BytesIO(content)))).astype(int)


@both
def test_a_tiled_photo_is_corrected_whole(tmp_path, kind):
    (tmp_path / "a").write_bytes(phone_heif(kind))
    (tmp_path / "b").write_bytes(making.png(pixels=photo(128, 64)))
    out = correct(tmp_path / "a", f"a.{kind}", "--light", "4000K")[0].read_bytes()
    twin = correct(tmp_path / "b", "b.png", "--light", "4000K")[0].read_bytes()
    assert np.abs(shown(out) - shown(twin)).mean() < 2


@both
def test_the_other_items_and_properties_are_kept(tmp_path, kind):
    traits = [box(b"colr", b"prof", making.ICC), box(b"clli", b"\3\0\1\0"), box(b"irot", b"\3")]
    source = phone_heif(kind, traits, making.exif_block(6))
    out, notes = convert(tmp_path, source + box(b"uuid", making.C2PA_BOX), f".{kind}")
    assert ["C2PA" in notes[0], "video" in notes[1], len(notes)] == [True, True, 2]
    assert is_cooler(upright(out), np.rot90(photo(128, 64), -1))
    before, after = items.parse(source), items.parse(out)
    assert [after.items[n] == before.items[n] for n in (4, 5, 6, 7)] == [False, True, True, True]
    assert not after.items.keys() & {2, 3}
    assert after.references == {k: v for k, v in before.references.items() if k[0] != b"dimg"}
    assert all(each in out for each in traits)
    (start,) = struct.unpack_from(">I", out, out.index(b"mpv2") + 4)
    assert out[start:].startswith(VIDEO)
    if kind == "HEIC":
        picture = pillow_heif.open_heif(out)[0]
        assert picture.info["aux"] == {making.GAIN_MAP_URN.decode(): [5]}
        assert is_cooler(np.array(picture.get_thumbnail(0)), photo(64, 64))


@both
@pytest.mark.parametrize("turns", [b"\1", b"\2", b"\0\0", b"\1\0", b"\1\1", b"\3\0"])
def test_properties_turn_the_picture_whatever_exif_says(tmp_path, kind, turns):
    traits = [box(name, bytes([n])) for name, n in zip((b"irot", b"imir"), turns, strict=False)]
    source = phone_heif(kind, traits, making.exif_block(3))
    out = convert(tmp_path, source, ".png")[0]
    assert np.array_equal(read_frame(tmp_path / "in")[..., ::-1], upright(source))
    assert is_cooler(upright(out), upright(source))


@both
@pytest.mark.parametrize("tag", [2, 4, 5, 6, 7])
def test_exif_orientation_becomes_properties(tmp_path, kind, tag):
    pixels = np.dstack([photo(45, 31), photo(45, 31)[..., 1]])
    source = making.png(making.chunk(b"eXIf", making.exif_block(tag)), pixels=pixels)
    out, notes = convert(tmp_path, source, f".{kind}")
    assert notes == []
    assert is_cooler(upright(out), upright(source))
    assert np.abs(upright(out) - upright(source))[..., 3].max() < 6
    again = convert(tmp_path, out, f".{kind}")[0]
    assert np.array_equal(upright(again)[..., 3], upright(out)[..., 3])
    assert read_still(tmp_path / f"out.{kind}").orientation == Orientation.from_exif(tag)


@both
def test_ten_bits_and_hdr_are_kept(tmp_path, kind):
    ramp = np.linspace(30000, 33000, 64).astype(np.uint16)[None, :, None].repeat(64, 0).repeat(3, 2)
    path = tmp_path / f"a.{kind}"
    notes = write_still(path, Still(ramp, colour_tags=ColourTags((9, 18))))
    assert notes == [f"the picture had 16 bits; 10 are written as {kind}"]
    for suffix in (f".{kind}", ".png"):
        assert convert(tmp_path, path.read_bytes(), suffix, lambda still: still)[1] == []
        still, space = in_known_space(read_still(tmp_path / f"out{suffix}"))
        assert space.tone is HLG
        assert np.abs(still.pixels - ramp.astype(int)).mean() < 50  # 8 bits would give 64


def test_a_large_heic_is_written_in_tiles(tmp_path, monkeypatch):
    monkeypatch.setattr("d65.media.still.item_codecs._TILE", 64)
    write_still(tmp_path / "a.heic", Still(photo(100, 90)[..., ::-1]))
    assert len(items.parse((tmp_path / "a.heic").read_bytes()).items) == 5
    assert np.abs(shown((tmp_path / "a.heic").read_bytes()) - photo(100, 90)).mean() < 2


def test_an_animation_is_named_and_no_longer_promised(tmp_path):
    frames = {"save_all": True, "append_images": [Image.new("RGB", (64, 48))]}
    for kind in ("AVIF", "WEBP", "PNG"):
        out, notes = convert(tmp_path, making.saved(photo(), kind, **frames), f".{kind}")
        assert notes == ["not kept: the animation after its first frame"]
        assert Image.open(io.BytesIO(out)).n_frames == 1
        assert is_cooler(shown(out), photo())


def test_without_the_library_the_message_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "a.heic").write_bytes(phone_heif("HEIC"))
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(D65Error, match=r"a\.heic: .*pip install 'd65\[heic\]'$"):
        read_still(tmp_path / "a.heic")
    with pytest.raises(D65Error, match=r"b\.heic: .*pip install 'd65\[heic\]'$"):
        write_still(tmp_path / "b.heic", Still(photo()))


@both
def test_a_cut_or_oversized_file_is_refused_but_cut_metadata_is_only_named(tmp_path, kind):
    source = phone_heif(kind)
    cut = source[: source.index(b"xmpmeta")]
    assert convert(tmp_path, cut, f".{kind}")[1] == ["not kept: items whose data is missing"]
    with pytest.raises(D65Error, match=r"in: .*damaged.*cut short"):
        convert(tmp_path, source[: source.index(b"mdat") + 20], ".png")
    huge = source.replace(struct.pack(">II", 128, 64), struct.pack(">II", 60000, 60000), 1)
    with pytest.raises(D65Error, match="in: 60000x60000 is over the limit"):
        convert(tmp_path, huge, ".png")


@pytest.mark.parametrize(
    ("kind", "options"), [("HEIC", {"chroma": 422}), ("AVIF", {"subsampling": "4:2:2"})]
)
def test_a_cameras_finer_colour_is_kept_or_named(tmp_path, kind, options):
    source = making.saved(making.photo(), kind, **options)
    assert making.convert(tmp_path, source, f".{kind}")[1] == []
    assert read_still(tmp_path / f"out.{kind}").original.contents.chroma == "4:2:2"
    notes = making.convert(tmp_path, source, ".avif" if kind == "HEIC" else ".heic")[1]
    assert notes == ["the picture's colour was 4:2:2; it is written as 4:2:0"]
