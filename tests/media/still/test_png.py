import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageCms

from d65.media.colour import PQ, SRGB_SPACE, tagged_space
from d65.media.still.icc import in_known_space
from d65.media.still.images import Still, read_still
from d65.spectra.tone import SRGB
from tests.media.making import correct
from tests.media.still import making
from tests.media.still.making import ICC, chunk, convert, is_cooler, photo, png, shown

LINEAR = chunk(b"gAMA", (100_000).to_bytes(4))
P3 = chunk(b"cHRM", struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000))
PROFILE = chunk(b"iCCP", b"a\0\0" + zlib.compress(ICC))
HDR, PLAIN = chunk(b"cICP", bytes([9, 16, 0, 1])), chunk(b"sRGB", b"\0")


def space_of(folder, *chunks):
    (folder / "a.png").write_bytes(png(*chunks))
    return in_known_space(read_still(folder / "a.png"))[1]


def test_colour_chunks_count_in_the_standards_order(tmp_path):
    assert space_of(tmp_path, LINEAR, P3, PLAIN, PROFILE, HDR).tone is PQ
    assert space_of(tmp_path, LINEAR, P3, PROFILE) is SRGB_SPACE
    assert space_of(tmp_path, LINEAR, P3, PLAIN) is SRGB_SPACE
    space = space_of(tmp_path, LINEAR, P3)
    assert space.tone.decode(np.array(0.3)) == pytest.approx(0.3)
    assert space.to_xyz == pytest.approx(tagged_space(12, 13).to_xyz, abs=1e-4)
    assert space_of(tmp_path, chunk(b"gAMA", bytes(4)), chunk(b"cHRM", bytes(32))) is SRGB_SPACE


def test_a_linear_picture_is_corrected_like_its_srgb_twin(tmp_path):
    linear = (255 * SRGB.decode(photo() / 255)).round().astype(np.uint8)
    twin = (255 * SRGB.encode(linear / 255)).round().astype(np.uint8)
    results = []
    for name, content in (("a", png(LINEAR, pixels=linear)), ("b", png(pixels=twin))):
        (tmp_path / name).write_bytes(content)
        results.append(correct(tmp_path / name, f"{name}.png", "--light", "4500K")[0].read_bytes())
    assert LINEAR in results[0]
    assert np.abs(255 * SRGB.encode(shown(results[0]) / 255) - shown(results[1])).max() < 3


def test_other_chunks_are_kept_unless_they_depend_on_the_pixels(tmp_path):
    kept = [
        HDR, LINEAR, P3, chunk(b"iTXt", b"XML:com.adobe.xmp" + bytes(5) + making.packet()),
        chunk(b"tEXt", b"Author\0me"), chunk(b"prVt", b"mine"), chunk(b"tIME", bytes(7)),
    ]  # fmt: skip
    damaged = chunk(b"tEXt", b"Title\0x")[:-4] + bytes(4)
    out, notes = convert(tmp_path, png(*kept, chunk(b"prVT", b"x"), damaged) + b"end", ".png")
    assert b"".join(kept) in out
    assert out.endswith(b"end")
    assert notes == ["not kept: the PNG chunk prVT", "not kept: the damaged PNG chunk tEXt"]
    assert is_cooler(shown(out), photo())


def test_a_result_in_srgb_loses_every_colour_chunk(tmp_path):
    source = png(chunk(b"cICP", bytes([12, 13, 0, 1])), PROFILE, LINEAR, P3)
    out = convert(tmp_path, source, ".png", Still.as_srgb)[0]
    assert not [kind for kind in (b"cICP", b"iCCP", b"gAMA", b"cHRM") if kind in out]


def test_colour_chunks_become_a_profile_or_the_picture_becomes_srgb(tmp_path):
    space = tagged_space(12, 8)
    linear = photo() / 255 @ np.linalg.solve(SRGB_SPACE.to_xyz, space.to_xyz).T
    expected = 255 * SRGB.encode(linear.clip(0, 1))
    out, notes = convert(tmp_path, png(LINEAR, P3), ".tif", lambda still: still)
    image = Image.open(io.BytesIO(out))
    seen = ImageCms.profileToProfile(image, io.BytesIO(image.info["icc_profile"]), io.BytesIO(ICC))
    assert np.abs(np.array(seen) - expected).max() < 1.5
    assert "a profile of the same colours" in notes[0]
    out, notes = convert(tmp_path, png(LINEAR, P3), ".bmp", lambda still: still)
    assert np.abs(shown(out) - expected).max() < 1.5
    assert "converted to sRGB" in notes[0]
    assert "HDR" in convert(tmp_path, png(HDR), ".jpg")[1][0]


def test_a_palettes_background_colour_is_kept(tmp_path):
    image, buffer = Image.fromarray(photo()).quantize(8), io.BytesIO()
    image.save(buffer, "PNG")
    at = buffer.getvalue().index(b"IDAT") - 4
    source = buffer.getvalue()[:at] + chunk(b"bKGD", b"\2") + buffer.getvalue()[at:]
    out, notes = convert(tmp_path, source, ".png")
    assert chunk(b"bKGD", struct.pack(">3H", *image.getpalette()[6:9])) in out
    assert notes == []


def test_text_that_inflates_past_the_limit_is_not_opened(tmp_path, monkeypatch):
    monkeypatch.setattr("d65.media.still.chunks.MOST_INFLATED_BYTES", 1000)
    text = chunk(b"zTXt", b"Comment\0\0" + zlib.compress(b"x" * 600))
    assert convert(tmp_path, png(text, text), ".jpg")[1] == ["not kept: the PNG text Comment"]
    assert read_still(tmp_path / "out.jpg").comments == ("x" * 600,)


def test_deep_grey_with_transparency_is_grey(tmp_path):
    header = (1).to_bytes(4) * 2 + bytes([16, 4, 0, 0, 0])
    parts = (b"IHDR", header), (b"IDAT", zlib.compress(b"\0\x40\0\x80\0")), (b"IEND", b"")
    content = b"\x89PNG\r\n\x1a\n" + b"".join(making.chunk(*each) for each in parts)
    (tmp_path / "a.png").write_bytes(content)
    still = read_still(tmp_path / "a.png")
    assert (still.grey, still.pixels[0, 0, 0], still.alpha[0, 0]) == (True, 0x4000, 0x8000)
