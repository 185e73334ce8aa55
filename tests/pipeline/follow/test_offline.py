import numpy as np
import pytest

import d65
from d65.pipeline.follow.coarse import Cells
from d65.pipeline.follow.offline import analyse
from d65.pipeline.settings import Settings
from d65.spectra.colorimetry import angle_deg
from d65.spectra.sensor import SRGB_CAMERA
from tests.media.making import WARM, bgr, scene

FPS = 20
WHITE, COOL = np.ones(3), np.array([0.7, 0.85, 1.0])


def follow(pictures, mode="track"):
    """The timeline of linear pictures, and each one's white."""
    frames = [(i / FPS, bgr(picture)) for i, picture in enumerate(pictures)]
    timeline = analyse(frames, Settings(estimator="gray-world"), mode)
    return timeline, np.array([timeline.at(time).light.rgb for time, _ in frames])


@pytest.mark.parametrize("mode", ["track", "shot"])
@pytest.mark.parametrize("second_scene", [0, 1], ids=["light switched", "cut"])
def test_each_side_of_a_cut_is_right_from_its_first_frame(mode, second_scene):
    timeline, whites = follow([scene() * WARM] * 23 + [scene(second_scene) * COOL] * 17, mode)
    assert [shot.start for shot in timeline.shots] == [0, 23 / FPS]
    assert angle_deg(whites, np.array([WARM] * 23 + [COOL] * 17)).max() < 0.5


def test_fixed_takes_the_usual_light_not_a_blend():
    _, whites = follow([scene() * WARM] * 100 + [scene(1) * COOL] * 15, "fixed")
    assert np.ptp(whites, axis=0).max() == 0
    assert angle_deg(whites[0], WARM) < 1


def test_a_fading_light_is_followed_without_lag():
    lights = np.array([WARM**share for share in np.linspace(-0.5, 1.5, 160).clip(0, 1)])
    pictures = [scene() * light for light in lights]
    timeline, whites = follow(pictures)
    assert len(timeline.shots) == 1
    assert angle_deg(whites, lights).max() < 0.7
    assert np.ptp(follow(pictures, "shot")[1], axis=0).max() == 0


def test_an_object_that_enters_barely_moves_the_light():
    covered = scene()
    covered[:, :36] = (0.8, 0.25, 0.03)
    timeline, whites = follow([scene()] * 100 + [covered] * 60 + [scene()] * 60)
    assert len(timeline.shots) == 1
    assert angle_deg(whites, WHITE).max() < 0.5


def test_a_pan_past_something_coloured_barely_moves_the_light():
    wall = np.hstack([scene(seed) for seed in range(7)])
    wall[:, 300:370] *= (1.3, 0.8, 0.3)
    timeline, whites = follow([wall[:, left : left + 96] for left in range(0, 576, 2)])
    assert len(timeline.shots) == 1
    assert angle_deg(whites, WHITE).max() < 2.5
    assert angle_deg(whites[1:], whites[:-1]).max() < 0.1


@pytest.mark.parametrize(
    "interruption", [[scene() * 1.5] * 2, [scene() * 0] * 30], ids=["flash", "black"]
)
def test_a_flash_or_a_blackout_is_no_cut(interruption):
    timeline, whites = follow([scene() * WARM] * 21 + interruption + [scene() * WARM] * 20)
    assert len(timeline.shots) == 1
    assert angle_deg(whites, WARM).max() < 0.5


def test_a_clip_that_starts_black_starts_with_the_light_to_come():
    _, whites = follow([scene() * 0] * 10 + [scene() * WARM] * 3)
    assert angle_deg(whites, WARM).max() < 0.5


def test_a_black_clip_is_left_alone():
    timeline, whites = follow([scene() * 0] * 5)
    assert timeline.light.confidence == 0
    assert angle_deg(whites, WHITE).max() < 1e-3


def test_very_dark_frames_read_alike_as_a_still_live_and_as_a_clip():
    dark = scene() * WARM * 0.012
    balancer = d65.Balancer(estimator="gray-world")
    balancer.process(bgr(dark))
    still = d65.estimate(bgr(dark), estimator="gray-world")
    assert not Cells.of(bgr(dark), SRGB_CAMERA).show_something
    assert still.cct < 5000
    assert angle_deg(np.array([balancer.light.rgb, *follow([dark] * 9)[1]]), still.rgb).max() < 0.1
