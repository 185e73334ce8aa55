import numpy as np
import pytest

import d65
from d65.camera.sources.simulated import SimulatedCamera
from d65.pipeline.estimate.overlay import overlaid_gains
from d65.pipeline.estimate.thumbnail import thumbnail
from d65.spectra.colorimetry import angle_deg
from d65.spectra.sensor import SRGB_CAMERA
from d65.spectra.tone import SRGB

WARM, GREEN = (1, 0.85, 0.6), (0.75, 1, 0.7)


def room(window, gains):
    picture = SimulatedCamera.picture(d65.Light.parse("D65"), (320, 180))
    linear = SRGB.decode(picture[..., ::-1] / 255)
    linear[:60, :120] = window
    return np.uint8(np.rint(255 * SRGB.encode(linear * gains)))[..., ::-1]


@pytest.mark.parametrize("gains", [WARM, GREEN])
def test_a_tinted_blown_window_gives_the_cast(gains):
    frame = room(1.0, gains)
    assert overlaid_gains(thumbnail(frame, SRGB_CAMERA)) == pytest.approx(gains, abs=0.01)
    assert angle_deg(d65.estimate(frame).rgb, np.array(gains)) < 2.5


@pytest.mark.parametrize(
    ("window", "gains"),
    [(1.0, (1, 1, 1)), (1.0, (1, 0.5, 0.8)), (np.linspace(0.7, 1, 120)[:, None], WARM)],
    ids=["white", "magenta from clipped raw values", "a lit wall"],
)
def test_other_bright_areas_say_nothing(window, gains):
    assert overlaid_gains(thumbnail(room(window, gains), SRGB_CAMERA)) is None
