import numpy as np
import pytest

from d65.camera.capture import Capture
from d65.camera.sources.room import chart_corners
from d65.camera.sources.simulated import (
    LAMP_S,
    LAMPS,
    Footage,
    SimulatedCamera,
    lamp_at,
    lamp_light,
)
from d65.camera.sources.source import Request
from d65.spectra.colorimetry import angle_deg
from d65.spectra.light import Light
from tests.live_support import wait_until


def grey_patch(picture):
    """The middle of the chart's third grey."""
    _, _, right, left = chart_corners(picture.shape[1::-1])
    x, y = (left + (right - left) * 2.5 / 6 - (0, (right - left)[0] / 12)).astype(int)
    return picture[y - 2 : y + 3, x - 2 : x + 3]


@pytest.mark.parametrize("size", [(640, 360), (400, 300)])
def test_the_chart_shows_each_lamp_as_the_truth_says(size):
    footage, camera = Footage(size), SimulatedCamera()
    for turn, lamp in enumerate(LAMPS):
        seen = Light.from_patch(grey_patch(footage.frame(turn * LAMP_S + 1)), camera.sensor)
        assert angle_deg(seen.rgb, lamp_light(lamp).rgb) < 1.2


def test_the_camera_is_neutral_in_daylight():
    patch = grey_patch(SimulatedCamera.picture(Light.parse("D65"), (640, 360)))
    assert np.ptp(patch.mean((0, 1))) < 3


def test_lamps_take_turns_with_a_fade():
    assert lamp_at(0) == lamp_at(len(LAMPS) * LAMP_S) == ("tungsten", "fluorescent", 0)
    assert lamp_at(LAMP_S - 0.25)[2] == pytest.approx(0.5)


def test_there_is_noise_and_one_moving_thing():
    footage = Footage((320, 180))
    change = footage.frame(0).astype(int) - footage.frame(1)
    assert 1 < change[:100].std() < 2
    assert 0.001 < (abs(change) > 20).mean() < 0.02


@pytest.mark.parametrize("size", [(1, 1), (3, 200), (201, 2), (181, 321)])
def test_any_shape_can_be_drawn(size):
    footage = Footage(size)
    assert {footage.frame(time_s).shape for time_s in (0, 1.7, 4.8)} == {(size[1], size[0], 3)}


def test_a_held_light_is_in_the_newest_frame_once_it_is_announced():
    camera, light = SimulatedCamera(), Light.parse("FL11")
    with Capture(camera, Request((640, 360))) as capture:
        camera.hold(light)
        wait_until(lambda: camera.light is light)
        seen = Light.from_patch(grey_patch(capture.frames.item.pixels), camera.sensor)
    assert angle_deg(seen.rgb, light.seen_by(camera.sensor).rgb) < 1.2
