import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65 import WAVELENGTHS, D65Error, Light, Profile
from d65.spectra.grid import resample
from d65.spectra.light import confidence_of, uncertainty_deg
from d65.spectra.tone import SRGB, ToneCurve


@pytest.mark.parametrize(
    ("text", "cct", "duv"),
    [
        ("D65", 6504, 0.0032),
        ("a", 2856, 0),
        ("FL2", 4225, 0.0018),
        ("f11", 4000, 0),
        (" led-b3 ", 4103, -0.0006),
        ("3200K", 3200, 0),
        ("3200", 3200, 0),
        ("3200 k -0.01", 3200, -0.01),
        ("9000K", 9000, 0.0031),
    ],
)
def test_parse_gives_the_published_temperature(text, cct, duv):
    light = Light.parse(text)
    assert light.cct == pytest.approx(cct, rel=0.004)
    assert light.duv == pytest.approx(duv, abs=0.0003)


@pytest.mark.parametrize("text", ["", "warm", "12K", "1e99K", "3200K+0.5", "x" * 5000, "a\0b"])
def test_parse_refuses_nonsense(text):
    with pytest.raises(D65Error):
        Light.parse(text)


@given(st.floats(2800, 3999), st.floats(-0.02, 0.01))
def test_kelvin_and_tint_come_back(kelvin, tint):
    for light in (given := Light.from_kelvin(kelvin, tint), Light.from_rgb(given.rgb)):
        assert light.cct == pytest.approx(kelvin, rel=0.002)
        assert light.duv == pytest.approx(tint, abs=1e-4)


@given(st.lists(st.floats(1e-6, 1e6), min_size=3, max_size=3))
def test_any_white_has_a_finite_description(rgb):
    light = Light.from_rgb(rgb)
    assert np.isfinite([light.cct, light.duv, *light.spectrum]).all()
    assert light.spectrum.min() >= 0


@pytest.mark.parametrize("rgb", [(1, 1), (1, 0, 1), (1, np.nan, 1), "red", (-1, -1, -1)])
def test_from_rgb_refuses_what_is_no_white(rgb):
    with pytest.raises(D65Error, match="rgb"):
        Light.from_rgb(rgb)


def test_a_patch_ignores_noise_glints_and_a_stray_corner():
    rng = np.random.default_rng(0)
    white = np.array([1.0, 0.6, 0.3])
    codes = 255 * SRGB.encode(0.5 * white[::-1]) + rng.normal(0, 4, (30, 30, 3))
    codes[:8], codes[-2:] = (200, 40, 40), 255
    assert Light.from_patch(codes.round().astype(np.uint8)).rgb == pytest.approx(white, abs=0.01)


@pytest.mark.parametrize(("code", "cause"), [(0, "black"), (255, "overexposed")])
def test_a_patch_with_no_colour_is_refused(code, cause):
    with pytest.raises(D65Error, match=cause):
        Light.from_patch(np.full((4, 4, 3), code, np.uint8))


def test_a_spectrum_is_seen_through_each_cameras_curves():
    curves = np.exp(-(((WAVELENGTHS[:, None] - (600, 540, 460)) / 35) ** 2))
    light = Light.parse("A")
    wanted = light.spectrum @ curves
    seen = light.seen_by(Profile.from_sensitivities(WAVELENGTHS, curves))
    assert seen.rgb == pytest.approx(wanted / wanted.max())
    assert seen.cct == light.cct


@pytest.mark.parametrize("step", [1, 10])
def test_the_largest_floats_do_not_overflow(step):
    nm = np.arange(380, 781, step)
    power = resample(nm, np.where(nm < 550, 1.7e308, -1.7e308))
    assert power[[0, -1]] == pytest.approx([1.7e308, -1.7e308])
    assert np.isfinite(power).all()


@given(st.integers(420, 680))
def test_a_line_keeps_its_power_and_place(line_nm):
    nm = np.arange(780, 379, -1)
    power = resample(nm, nm == line_nm)
    assert 5 * power.sum() == pytest.approx(1)
    assert power @ WAVELENGTHS / power.sum() == pytest.approx(line_nm)


@pytest.mark.parametrize(
    ("nm", "power", "cause"),
    [
        ([400, 700], [1], "do not match"),
        ([0.4, 0.7], [1, 1], "must cover"),
        ([], [], "must cover"),
        ([400, 400, 700], [1, 2, 1], "twice"),
        ([400, 700], [0, 0], "some light"),
    ],
)
def test_a_bad_spectrum_is_refused(nm, power, cause):
    with pytest.raises(D65Error, match=cause):
        Light.from_spectrum(nm, power)


@given(st.floats(0, 1))
def test_tone_curves_invert(code):
    for tone in (SRGB, ToneCurve.from_samples([0, 0.1, 0.5, 1])):
        assert tone.encode(tone.decode(np.array(code))) == pytest.approx(code, abs=1e-6)


@given(st.floats(0.01, 60))
def test_confidence_is_an_uncertainty(degrees):
    assert uncertainty_deg(confidence_of(degrees)) == pytest.approx(degrees)
