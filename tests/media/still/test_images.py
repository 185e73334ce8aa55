import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest
from PIL import ExifTags, Image, ImageCms, ImageOps

from d65.errors import D65Error
from d65.media.orientation import Orientation
from d65.media.still.images import Still, read_frame, read_still, write_frame, write_still

ICC = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
TAKEN = "2020:02:03 04:05:06"


def noise(dtype, channels=3):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (6, 9, channels), dtype)


def exif_with(orientation):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = orientation
    exif[ExifTags.Base.Make] = "Acme"
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = TAKEN
    return exif


@pytest.mark.parametrize(
    ("suffix", "dtype"),
    [
        (".png", np.uint8),
        (".PNG", np.uint16),
        (".tif", np.uint8),
        (".Tiff", np.uint16),
        (".webp", np.uint8),
    ],
)
def test_lossless_formats_keep_pixels_alpha_and_metadata(tmp_path, suffix, dtype):
    pixels = noise(dtype, 4)
    still = Still(pixels[..., :3], pixels[..., 3], exif=exif_with(6).tobytes()[6:], icc=ICC)
    for name in ("写真", "صورة"):  # the second round writes what was read
        path = tmp_path / f"{name}{suffix}"
        assert write_still(path, still) == []
        still = read_still(path)
        assert np.array_equal(np.dstack([still.pixels, still.alpha]), pixels)
        assert (still.icc, still.orientation, still.lossless) == (
            ICC,
            Orientation.from_exif(6),
            True,
        )
        with Image.open(path) as image:
            assert (
                image.getexif().get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] == TAKEN
            )


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("tag", range(1, 9))
def test_frames_are_read_upright(tmp_path, tag, suffix):
    path = tmp_path / f"a{suffix}"
    image = Image.fromarray(noise(np.uint8))
    image.save(path, exif=exif_with(tag).tobytes())
    image.getexif()[ExifTags.Base.Orientation] = tag
    assert np.array_equal(read_frame(path)[..., ::-1], ImageOps.exif_transpose(image))


def test_jpeg_says_what_it_cannot_hold(tmp_path):
    still = Still(np.full((8, 8, 3), 257 * 90, np.uint16), np.zeros((8, 8), np.uint16))
    notes = write_still(tmp_path / "a.jpg", replace(still, exif=exif_with(8).tobytes()[6:]))
    assert ["transparency" in notes[0], "16 bits" in notes[1]] == [True, True]
    back = read_still(tmp_path / "a.jpg")
    assert (back.pixels == 90).all()
    assert (back.orientation, back.lossless) == (Orientation.from_exif(8), False)


@pytest.mark.parametrize(
    ("mode", "grey"), [("L", True), ("LA", True), ("I;16", True), ("1", True), ("P", False)]
)
def test_grey_is_told_from_colour(tmp_path, mode, grey):
    Image.new(mode, (4, 3)).save(tmp_path / "a.png")
    still = read_still(tmp_path / "a.png")
    assert (still.grey, still.pixels.shape) == (grey, (3, 4, 3))


def test_a_header_that_claims_a_huge_size_is_refused(tmp_path):
    path = tmp_path / "huge.png"
    write_frame(path, noise(np.uint8))
    content = path.read_bytes()
    header = b"IHDR" + struct.pack(">II", 60000, 60000) + content[24:29]
    path.write_bytes(content[:12] + header + struct.pack(">I", zlib.crc32(header)) + content[33:])
    with pytest.raises(D65Error, match=r"huge\.png: 60000x60000 is over the limit"):
        read_still(path)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(("keep", "reason"), [(0, "empty"), (4, "not a JPEG"), (120, "damaged")])
def test_broken_files_are_refused_by_name(tmp_path, capfd, keep, reason, dtype):
    path = tmp_path / "cut.png"
    write_frame(path, noise(dtype))
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(D65Error, match=rf"cut\.png: .*{reason}"):
        read_still(path)
    assert capfd.readouterr().err == ""
