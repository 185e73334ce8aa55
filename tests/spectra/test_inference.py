import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65.pipeline.registry import LAMPS
from d65.spectra.colorimetry import NAMED_LIGHTS, OBSERVER, angle_deg
from d65.spectra.inference import LampPosterior, infer_spectrum, tinted
from d65.spectra.sensor import SRGB_CAMERA

CURVES = SRGB_CAMERA.curves


def likeness(a, b):
    return a @ b / np.linalg.norm(a) / np.linalg.norm(b)


def whites(least):
    return st.tuples(*3 * [st.floats(least, 1)]).map(np.array)


def test_tinting_reaches_the_white():
    white = np.array([1.0, 1.0, 0.8])
    assert OBSERVER @ tinted(NAMED_LIGHTS["FL2"], OBSERVER, white) == pytest.approx(white)


@given(whites(0.002), st.sampled_from([None, *LAMPS]))
def test_any_white_gets_a_positive_spectrum_of_nearly_its_colour(white, lamp):
    power = infer_spectrum(white, SRGB_CAMERA, lamp)
    assert power.min() > 0
    assert angle_deg(CURVES @ power, white) < 3


@given(whites(0.4), st.floats(1e-3, 1e3))
def test_brightness_only_scales_the_spectrum(white, scale):
    scaled = infer_spectrum(scale * white, SRGB_CAMERA)
    assert scaled == pytest.approx(scale * infer_spectrum(white, SRGB_CAMERA))


def test_the_spectrum_moves_without_jumps():
    """A jump would stay as large when the steps between whites are halved."""
    path = np.geomspace([1, 0.3, 0.002], [0.3, 0.7, 1], 2001)
    spectra = np.array([infer_spectrum(white, SRGB_CAMERA) for white in path])
    fine, coarse = (np.abs(np.diff(spectra[::step], axis=0)).max() for step in (1, 2))
    assert fine < 0.55 * coarse


def test_the_lamp_whose_white_matches_wins():
    lamps = np.array([NAMED_LIGHTS[name] for name in ("A", "FL11", "D65")])
    posterior = LampPosterior(CURVES, lamps, np.ones(3))
    for lamp in lamps:
        assert likeness(posterior.spectrum(CURVES @ lamp), lamp) > 0.999


@pytest.mark.parametrize(
    ("name", "lamp"),
    [("A", "tungsten"), ("LED-B3", "led"), ("FL11", "fluorescent"), ("D50", "daylight")],
)
def test_naming_the_kind_of_lamp_brings_the_spectrum_nearer(name, lamp):
    truth = NAMED_LIGHTS[name]
    named, unnamed = (infer_spectrum(CURVES @ truth, SRGB_CAMERA, kind) for kind in (lamp, None))
    assert likeness(named, truth) > likeness(unnamed, truth)
