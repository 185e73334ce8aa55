import io
import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms

import d65
from d65.media.colour import HLG, PQ, SRGB_SPACE
from d65.media.still.icc import in_known_space, profile_space
from d65.media.still.images import Still, read_still, write_still
from tests.media.making import WARM, bgr, correct, scene

SRGB_PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
P3_COLORANTS = [
    (0.51512, 0.24120, -0.00105),
    (0.29198, 0.69225, 0.04189),
    (0.15710, 0.06657, 0.78407),
]


def with_tag(profile, name, content):
    entry = profile.index(name, 132) + 4
    grown = (
        profile[:entry]
        + struct.pack(">II", len(profile), len(content))
        + profile[entry + 8 :]
        + content
    )
    return struct.pack(">I", len(grown)) + grown[4:]


def p3_profile(curve=None):
    profile = SRGB_PROFILE
    for channel, colorant in zip((b"r", b"g", b"b"), P3_COLORANTS, strict=True):
        numbers = struct.pack(">3i", *(round(value * 65536) for value in colorant))
        profile = with_tag(profile, channel + b"XYZ", b"XYZ \0\0\0\0" + numbers)
        profile = with_tag(profile, channel + b"TRC", curve) if curve else profile
    return profile


def converted(frame, source, target):
    """By Little CMS."""
    image = ImageCms.profileToProfile(
        Image.fromarray(frame[..., ::-1]), io.BytesIO(source), io.BytesIO(target)
    )
    return np.array(image)[..., ::-1]


@pytest.mark.parametrize(
    ("tone", "code", "linear"),
    [(HLG, 0.5, 1 / 12), (HLG, 0.75, 0.265), (PQ, 0.5081, 0.01), (PQ, 1, 1)],
)
def test_hdr_curves_meet_the_standard(tone, code, linear):
    assert tone.decode(np.float64(code)) == pytest.approx(linear, rel=1e-3)
    codes = np.linspace(0, 1, 100)
    assert tone.encode(tone.decode(codes)) == pytest.approx(codes, abs=1e-5)


def test_an_srgb_profile_takes_the_ordinary_path():
    assert profile_space(SRGB_PROFILE) is SRGB_SPACE


@pytest.mark.parametrize("options", [("--light", "4000K"), ("--estimator", "gray-world")])
@pytest.mark.parametrize(
    "curve",
    [
        None,
        b"curv" + struct.pack(">IIHH", 0, 1, 563, 0),
        b"curv" + struct.pack(">II6H", 0, 6, 0, 3000, 10000, 22000, 41000, 65535),
    ],
    ids=["display p3", "gamma", "table"],
)
def test_a_wide_gamut_picture_is_corrected_like_its_srgb_twin(tmp_path, curve, options):
    frame, profile = bgr((0.1 + 0.7 * scene()) * WARM), p3_profile(curve)
    write_still(tmp_path / "wide.png", Still(converted(frame, SRGB_PROFILE, profile), icc=profile))
    result = read_still(correct(tmp_path / "wide.png", "out.png", *options)[0])
    expected = d65.correct(frame, **{options[0][2:]: options[1]})
    assert result.icc == profile
    assert np.abs(converted(result.pixels, profile, SRGB_PROFILE) - expected.astype(int)).max() <= 3


def test_a_profile_with_unlike_curves_is_converted_and_a_broken_one_dropped():
    profile = with_tag(SRGB_PROFILE, b"rTRC", b"curv" + bytes(8))
    original = Still(bgr(scene()), icc=profile)
    still, space = in_known_space(original)
    assert (space, still.icc) == (SRGB_SPACE, b"")
    assert np.array_equal(still.pixels, converted(original.pixels, profile, SRGB_PROFILE))
    assert "damaged" in in_known_space(replace(original, icc=b"nonsense"))[0].notes[0]


@given(st.dictionaries(st.integers(128, len(SRGB_PROFILE) - 1), st.integers(0, 255), max_size=30))
def test_a_scrambled_profile_gives_a_usable_space_or_a_value_error(changes):
    try:
        space = profile_space(bytes(changes.get(i, byte) for i, byte in enumerate(SRGB_PROFILE)))
    except ValueError:
        return
    assert space.to_xyz.sum(1) == pytest.approx(SRGB_SPACE.to_xyz.sum(1))
    assert (np.diff(space.tone.decode(np.linspace(0, 1, 50))) > 0).all()
