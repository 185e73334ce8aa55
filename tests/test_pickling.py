"""`multiprocessing` sends its arguments by pickle. These bytes are the tests' own."""

import pickle

import numpy as np
import pytest

import d65
from d65.spectra.tone import LINEAR, SRGB, ToneCurve

FRAME = np.random.default_rng(0).integers(0, (120, 180, 256), (20, 30, 3), np.uint8)
CURVES = np.exp(-(((d65.WAVELENGTHS - np.array([[600], [540], [460]])) / 35) ** 2))


def sent(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("tone", [LINEAR, SRGB, ToneCurve.from_samples([0, 0.2, 1])])
def test_a_profile_and_its_light_correct_and_save_alike_after_the_trip(tone, tmp_path):
    profile = d65.Profile(CURVES, tone, "A camera", {"gain": 3})
    light = d65.estimate(FRAME, profile, "gray-world")
    assert (
        d65.correct(FRAME, sent(light), sent(profile)) == d65.correct(FRAME, light, profile)
    ).all()
    profile.save(tmp_path / "before.json")
    sent(profile).save(tmp_path / "after.json")
    assert (tmp_path / "after.json").read_text() == (tmp_path / "before.json").read_text()


@pytest.mark.parametrize("light", [d65.Light.parse("FL11"), d65.Light.from_rgb([1, 0.7, 0.4])])
def test_a_light_with_no_profile_still_has_none(light):
    assert sent(light).cct == light.cct
    assert (d65.correct(FRAME, sent(light)) == d65.correct(FRAME, light)).all()
