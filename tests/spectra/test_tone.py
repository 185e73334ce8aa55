from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import d65
from d65.pipeline.chroma import SRGB_TO_BROAD
from d65.spectra.tone import MAX_CONTRAST, SRGB, camera_curve

CODES = np.linspace(0, 1, 256)


@given(st.floats(0, MAX_CONTRAST))
def test_a_camera_curve_rises_from_black_to_white_and_inverts(contrast):
    curve = camera_curve(contrast)
    linear = curve.decode(CODES)
    assert np.diff(linear).min() > 0
    assert linear[[0, -1]] == pytest.approx([0, 1])
    assert curve.encode(linear) == pytest.approx(CODES, abs=1e-6)


def test_no_contrast_is_srgb():
    assert camera_curve(0) is SRGB


def test_a_cast_made_beneath_the_curve_is_undone_at_every_level():
    white = np.linalg.solve(SRGB_TO_BROAD, (1.25, 1, 0.7))
    greys = camera_curve(1).encode(np.geomspace(0.01, 0.45, 50)[None, :, None] * white)
    frame, light = np.float32(greys[..., ::-1]), d65.Light.from_rgb(white)
    assert np.ptp(d65.correct(frame, replace(light, contrast=1)), axis=2).max() < 0.001
    assert np.ptp(d65.correct(frame, light), axis=2).max() > 0.05


def test_a_light_equal_to_the_target_changes_no_bit_beneath_any_curve():
    frame = np.random.default_rng(0).integers(0, 256, (30, 30, 3), np.uint8)
    assert (d65.correct(frame, replace(d65.Light.parse("D65"), contrast=0.8)) == frame).all()
