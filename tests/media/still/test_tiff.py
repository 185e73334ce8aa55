"""16-bit TIFFs as editors and scanners write them."""

import zlib

import numpy as np
import pytest
from PIL.ExifTags import Base as Tag

from d65.errors import D65Error
from d65.media.still import exif
from d65.media.still.exif import Value
from d65.media.still.ifd import LONG, SHORT
from d65.media.still.images import read_still, write_still

RGB = np.random.default_rng(0).integers(0, 2**16, (140, 9, 3), np.uint16)
HALF = np.full((140, 9, 1), 2**15, np.uint16)
PIXELS_START = 4096


def tiff(folder, samples, planar=False, rows=140, order="little", **tags):
    height, width, channels = samples.shape
    stored = samples.astype(samples.dtype.newbyteorder(order))
    planes = np.moveaxis(stored, 2, 0) if planar else [stored]
    strips = [
        zlib.compress(p[y : y + rows].tobytes()) for p in planes for y in range(0, height, rows)
    ]
    sizes = list(map(len, strips))

    def value(kind, numbers):
        size = 2 if kind == SHORT else 4
        return Value(kind, len(numbers), b"".join(int(n).to_bytes(size, order) for n in numbers))

    shorts = {
        "ImageWidth": [width], "ImageLength": [height], "Compression": [8], "RowsPerStrip": [rows],
        "BitsPerSample": [8 * samples.itemsize] * channels, "SamplesPerPixel": [channels],
        "PhotometricInterpretation": [2], "PlanarConfiguration": [2 if planar else 1],
    }  # fmt: skip
    directory = {Tag[name]: value(SHORT, numbers) for name, numbers in (shorts | tags).items()}
    directory[Tag.StripByteCounts] = value(LONG, sizes)
    directory[Tag.StripOffsets] = value(LONG, np.cumsum([PIXELS_START, *sizes[:-1]]))
    path = folder / "in.tif"
    path.write_bytes(exif.build(directory, order).ljust(PIXELS_START, b"\0") + b"".join(strips))
    return path


@pytest.mark.parametrize(("rows", "order"), [(140, "little"), (3, "big"), (2, "little")])
def test_channels_that_are_stored_one_after_another(tmp_path, rows, order):
    samples = np.dstack([RGB, HALF])
    still = read_still(tiff(tmp_path, samples, True, rows, order, ExtraSamples=[2]))
    assert np.array_equal(np.dstack([still.pixels[..., ::-1], still.alpha]), samples)


@pytest.mark.parametrize("planar", [False, True])
def test_colours_that_are_multiplied_by_their_alpha_are_not_darkened(tmp_path, planar):
    still = read_still(tiff(tmp_path, np.dstack([RGB // 2, HALF]), planar, ExtraSamples=[1]))
    assert np.abs(still.pixels[..., ::-1] - RGB.astype(int)).max() <= 2
    assert np.array_equal(still.alpha, HALF[..., 0])


@pytest.mark.parametrize("planar", [False, True])
def test_a_saved_selection_does_not_become_transparency(tmp_path, planar):
    still = read_still(tiff(tmp_path, np.dstack([RGB, HALF]), planar, ExtraSamples=[0]))
    notes = write_still(tmp_path / "out.tif", still)
    assert notes == ["not kept: the channels other than colour and transparency"]
    assert read_still(tmp_path / "out.tif").alpha is None


@pytest.mark.parametrize("order", ["little", "big"])
def test_grey_that_counts_from_white_is_no_negative(tmp_path, order):
    still = read_still(tiff(tmp_path, ~RGB[..., :1], order=order, PhotometricInterpretation=[0]))
    assert still.grey
    assert np.array_equal(still.pixels[..., 0], RGB[..., 0])


def test_floating_point_is_not_called_damage(tmp_path):
    with pytest.raises(D65Error, match=r"in\.tif: only RGB and grey pictures of 8 or 16 bits"):
        read_still(tiff(tmp_path, RGB.astype(np.float32), SampleFormat=[3, 3, 3]))
