from dataclasses import replace

import numpy as np
import pytest

from d65.pipeline.illumination import Illumination
from d65.pipeline.render.baking import bake
from d65.pipeline.settings import Settings
from d65.spectra.colorimetry import angle_deg
from d65.spectra.light import Light
from d65.spectra.tone import camera_curve
from tests.media.making import bgr
from tests.pipeline.follow.staging import (
    COOL,
    FPS,
    SETTINGS,
    WARM,
    WIDTH,
    room,
    still,
    timeline_of,
    whites,
)  # fmt: skip


def wavering(light, count, seed=0, held=1):
    steps = np.random.default_rng(seed).uniform(-0.07, 0.07, count).repeat(held)[:count]
    return light * np.exp(steps[:, None] * (1, 0, -1))


def red_less_blue(frames):
    return np.array([frame.mean((0, 1)) @ (-1, 0, 1) for frame in frames])


def corrected(frames):
    timeline = timeline_of(frames)
    return [bake(timeline.at(n / FPS), SETTINGS).apply(frame) for n, frame in enumerate(frames)]


@pytest.mark.parametrize("held", [1, 3], ids=["every frame", "every third"])
def test_a_still_scene_comes_out_steady(held):
    frames = [bgr(room(0) * light) for light in wavering(WARM, 60, held=held)]
    assert np.ptp(red_less_blue(frames)) > 12
    assert np.ptp(red_less_blue(corrected(frames))) < 2


def test_flicker_is_cancelled_beneath_a_camera_curve(monkeypatch):
    found = Illumination(replace(Light(WARM, 0.8), contrast=1.0))
    monkeypatch.setattr(Settings, "estimate", lambda *_: found)
    codes = [
        camera_curve(1.0).encode(2 * room(0).clip(0.1, 0.3) * light) for light in wavering(WARM, 60)
    ]
    frames = [(255 * each[..., ::-1]).round().astype(np.uint8) for each in codes]
    assert np.ptp(red_less_blue(corrected(frames))) < 0.15 * np.ptp(red_less_blue(frames))


def test_flicker_is_followed_up_to_a_cut_and_through_a_pan():
    lights = np.vstack([wavering(WARM, 40), wavering(COOL, 40, 1)])
    wall = np.tile(room(1), (1, 2, 1))
    views = [room(0)] * 40 + [wall[:, left : left + WIDTH] for left in range(40)]
    timeline = timeline_of([bgr(view * light) for view, light in zip(views, lights, strict=True)])
    assert [shot.start for shot in timeline.shots] == [0, 2]
    assert angle_deg(whites(timeline, 0, 4), lights).max() < 0.7


def test_the_light_is_steady_before_the_flicker_starts():
    frames = still(room(0) * WARM, 4) + [bgr(room(0) * light) for light in wavering(WARM, 40)]
    assert angle_deg(whites(timeline_of(frames), 0, 3.9), WARM).max() < 0.3


@pytest.mark.parametrize("mode", ["shot", "fixed"])
def test_other_modes_keep_one_light(mode):
    timeline = timeline_of([bgr(room(0) * light) for light in wavering(WARM, 40)], mode)
    assert np.ptp(whites(timeline, 0, 2), axis=0).max() == 0


def test_noise_and_a_coloured_flash_are_no_flicker():
    random = np.random.default_rng(0)
    frames = [bgr(room(0) * random.normal(1, 0.1, room(0).shape)) for _ in range(40)]
    frames[20] = bgr(room(0) * COOL * 1.5)
    assert [shot.flicker for shot in timeline_of(frames).shots] == [None]
