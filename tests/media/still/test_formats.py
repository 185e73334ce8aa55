import io
import struct
from contextlib import suppress
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from d65.errors import D65Error
from d65.media.boxes import MalformedError
from d65.media.orientation import Orientation
from d65.media.still import stock, xmp
from d65.media.still.ifd import Tiff
from d65.media.still.images import FORMATS, STILL_FORMATS, Still, format_of, read_still, write_still
from tests.media.still import making
from tests.media.still.making import convert, photo, saved

one_of_each = cache(making.one_of_each)


def kind_of(name):
    return STILL_FORMATS[name[name.index(".") :]]


def test_pictures_are_known_by_content(tmp_path):
    path = tmp_path / "misnamed.txt"
    for name, content in one_of_each().items():
        path.write_bytes(content)
        assert format_of(path) == kind_of(name)
    for content in (b"", b"BMW is a make of car", making.VIDEO, saved(photo(), "GIF")):
        path.write_bytes(content)
        assert format_of(path) is None
    assert [format_of(tmp_path), format_of(tmp_path / "missing")] == [None, None]
    write_still(path, Still(photo()), kind="PNG")
    assert format_of(path) == "PNG"


@pytest.mark.parametrize("tags", [{50706: b"\1\4\0\0"}, {254: 1, 330: 8}])
def test_a_raw_file_is_not_read_as_its_preview(tmp_path, tags):
    (tmp_path / "a.tif").write_bytes(saved(photo(), "TIFF", tiffinfo=tags))
    assert format_of(tmp_path / "a.tif") is None
    with pytest.raises(D65Error, match=r"a\.tif: a camera's raw file"):
        read_still(tmp_path / "a.tif")


def test_makers_notes_keep_their_offset_through_tiff(tmp_path):
    block = making.exif_block()
    out = convert(tmp_path, making.png(making.chunk(b"eXIf", block)), ".tif")[0]
    out, notes = convert(tmp_path, out, ".jpg")
    assert out[out.index(b"Exif\0\0") + 6 :].index(making.MAKER_NOTES) == block.index(
        making.MAKER_NOTES
    )
    assert notes == []


def test_late_makers_notes_stay_in_a_tiff_and_their_move_is_named_elsewhere(tmp_path):
    tags = {270: "x" * 40000, 34665: {37500: making.MAKER_NOTES}}
    source = saved(photo(), "TIFF", tiffinfo=tags)
    out, notes = convert(tmp_path, source, ".tif")
    assert (out.index(making.MAKER_NOTES), notes) == (source.index(making.MAKER_NOTES), [])
    assert making.is_cooler(making.shown(out), photo())
    assert ["place of the maker" in note for note in convert(tmp_path, source, ".jpg")[1]] == [True]


def test_a_big_tiff_keeps_its_tags_and_names_its_other_pages(tmp_path):
    pages = {"save_all": True, "append_images": [Image.new("RGB", (2, 2))] * 2}
    source = saved(photo(), "TIFF", big_tiff=True, artist="me", **pages)
    out, notes = convert(tmp_path, source, ".tif")
    assert notes == ["not kept: a further picture (2 of them)"]
    assert Image.open(io.BytesIO(out)).tag_v2[315] == "me"


def test_directories_that_loop_or_overlap_are_bounded():
    rows = b"".join(struct.pack("<HHII", tag, 1, 1000, 0) for tag in range(100))
    tiff = Tiff(b"II*\0\x08\0\0\0\x64\0" + rows + b"\x08\0\0\0")
    assert (len(tiff.first.entries), tiff.first.damaged, list(tiff.later_pages())) == (2, 98, [])


def test_xmp_with_entities_is_never_expanded():
    content = b'<!DOCTYPE x [<!ENTITY a "4">]>' + making.packet('xmp:Rating="&a;"')
    assert [part.name for part in xmp.parts_of(content)] == ["the XMP block"]


@given(st.integers(1, 8), st.integers(1, 8))
def test_turns_compose(first, second):
    a, b = Orientation.from_exif(first), Orientation.from_exif(second)
    assert (a.then(b).upright(photo(3, 2)) == b.upright(a.upright(photo(3, 2)))).all()
    assert a.exif_tag == first


@given(st.dictionaries(st.integers(12, 1500), st.integers(0, 255), max_size=20))
def test_a_scrambled_file_is_surveyed_or_called_malformed(changes):
    for name, content in one_of_each().items():
        scrambled = bytearray(content)
        for at, byte in changes.items():
            scrambled[min(at, len(content) - 1)] = byte
        with suppress(MalformedError):
            contents = FORMATS[kind_of(name)].survey(bytes(scrambled))
            assert stock.differences(Still(photo(2, 2)), contents, kind_of(name)) == []


@pytest.mark.parametrize("kind", ["PNG", "WEBP"])
def test_a_comparison_drops_an_attached_video(tmp_path, kind):
    out, notes = convert(tmp_path, saved(photo(), kind) + making.VIDEO, f".{kind}", making.doubled)
    assert making.VIDEO not in out
    assert notes == ["not kept: the motion photo's video"]
