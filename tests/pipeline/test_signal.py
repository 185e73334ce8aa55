import numpy as np
import pytest

import d65
from d65.frames import FULL_SCALE, unit_rgb
from d65.pipeline.registry import BASES
from d65.pipeline.render.models import spectral
from d65.pipeline.render.rendering import Relighting
from d65.pipeline.signal import reflectance
from d65.spectra.colorimetry import D65, OBSERVER
from d65.spectra.sensor import SRGB_CAMERA

BELLS = np.exp(-(((d65.WAVELENGTHS[:, None] - [600, 535, 460]) / 42) ** 2))
CAMERA = d65.Profile.from_sensitivities(d65.WAVELENGTHS, BELLS)


def noise(dtype, shape=(5, 7, 3)):
    return (np.random.default_rng(4).random(shape) * FULL_SCALE[np.dtype(dtype)]).astype(dtype)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("light", [None, "FL11"])
def test_coefficients_match_the_reference(dtype, light):
    frame = noise(dtype)
    coefficients, basis = d65.color_signal(frame, light=light)
    wanted = (
        SRGB_CAMERA.tone.decode(unit_rgb(frame)) @ np.linalg.pinv(SRGB_CAMERA.curves @ basis.T).T
    )
    assert (coefficients.shape, coefficients.dtype, basis.shape) == ((5, 7, 4), np.float32, (4, 61))
    assert coefficients == pytest.approx(wanted, abs=1e-5 * np.abs(wanted).max())


def test_the_camera_would_see_the_recovered_signal_as_the_pixel():
    frame = noise(np.float32, (37, 9, 3))[::-1, ::2]
    coefficients, basis = d65.color_signal(frame, CAMERA, "A")
    assert coefficients @ basis @ CAMERA.curves.T == pytest.approx(frame[..., ::-1], abs=1e-4)


@pytest.mark.parametrize("light", [d65.Light.parse("FL2"), d65.Light.from_rgb([1, 0.9, 0.5])])
def test_the_folded_matrix_equals_the_spectral_computation_for_each_pixel(light):
    frame = noise(np.float32)
    coefficients, basis = d65.color_signal(frame, CAMERA, light)
    xyz = coefficients @ basis / light.seen_by(CAMERA).spectrum * D65 @ OBSERVER.T
    lights = light.seen_by(CAMERA), d65.Light.parse("D65").seen_by(CAMERA)
    folded = frame[..., ::-1] @ spectral.folded(Relighting(*lights, OBSERVER, CAMERA.to_xyz)).T
    assert folded == pytest.approx(xyz * folded.sum() / xyz.sum(), abs=1e-3)


def test_a_grey_is_recovered_as_flat():
    light = d65.Light.parse("FL11").seen_by(CAMERA)
    assert reflectance(0.4 * light.rgb, light) == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize("basis", [None, *BASES])
def test_a_smooth_orange_is_recovered_in_every_basis(basis):
    light = d65.Light.parse("A").seen_by(CAMERA)
    orange = 0.35 + 0.25 * np.tanh((d65.WAVELENGTHS - 575) / 40)
    lit = CAMERA.curves * light.spectrum
    found = reflectance(lit @ orange / lit.sum(1).max(), light, basis)
    assert found[8:-10] == pytest.approx(orange[8:-10], abs=0.12)


def test_a_bad_frame_is_refused():
    with pytest.raises(d65.D65Error, match="height x width x 3"):
        d65.color_signal(np.zeros((4, 4), np.uint8))
