"""The tracker alone, under grey world: an estimator that every object fools."""

from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import pytest

import d65
from d65.pipeline.chroma import chroma_of, light_at
from d65.pipeline.follow.live import Tracker
from d65.pipeline.illumination import Illumination
from d65.spectra.light import no_evidence
from d65.spectra.sensor import SRGB_CAMERA
from d65.spectra.tone import SRGB

RANDOM = np.random.default_rng(0)
WALL = RANDOM.uniform(0.1, 0.5, (12, 64, 1)) * RANDOM.uniform(0.7, 1.3, (12, 64, 3))
WALL = WALL.repeat(4, 0).repeat(4, 1)
ROOM = WALL[:, :64] * 0.3 / WALL[:, :64].mean((0, 1))
WARM = np.array([1.0, 0.65, 0.35])
ORANGE = np.array([0.8, 0.25, 0.03])


def gray_world(view):
    return d65.Light(view.linear.mean((0, 1)) + 1e-6, 0.5)


def covered(share, colour=ORANGE):
    return np.where(np.arange(64)[:, None] < 64 * share, colour, ROOM)


def apart(light, rgb):
    return np.linalg.norm(chroma_of(light) - chroma_of(d65.Light(rgb)))


class Stream:
    def __init__(self, estimator=gray_world, fps=30, executor=None):
        self.tracker, self.fps, self.count = (
            Tracker(lambda view: Illumination(estimator(view)), SRGB_CAMERA, executor),
            fps,
            0,
        )
        self.random = np.random.default_rng(1)

    def play(self, scene, seconds):
        lights = []
        for i in range(round(seconds * self.fps)):
            linear = scene(i / self.fps) if callable(scene) else scene
            codes = 255 * SRGB.encode(linear[..., ::-1]) + self.random.normal(0, 1.5, linear.shape)
            frame = codes.round().clip(0, 255).astype(np.uint8)
            lights.append(self.tracker.update(frame, self.count / self.fps).light)
            self.count += 1
        return lights


@pytest.fixture(params=[10, 60])
def stream(request):
    stream = Stream(fps=request.param)
    stream.play(ROOM, 2)
    return stream


def worst(lights, rgb=(1, 1, 1)):
    return max(apart(light, rgb) for light in lights)


def test_the_first_frame_is_already_corrected():
    assert worst(Stream().play(ROOM * WARM, 0.1), WARM) < 0.2


def test_a_still_scene_does_not_move_whatever_the_exposure(stream):
    lights = stream.play(lambda time: ROOM * (1 + 0.4 * np.sin(3 * time)), 5)
    assert worst(lights, lights[0].rgb) < 0.05


@pytest.mark.parametrize("share", [0.4, 0.65])
def test_a_coloured_object_barely_moves_the_light(stream, share):
    assert apart(gray_world(type("View", (), {"linear": covered(share)})), (1, 1, 1)) > 8
    assert worst(stream.play(covered(share), 3)) < 0.5


def test_a_small_blinking_lamp_does_not_flicker(stream):
    lights = stream.play(lambda time: covered(0.03 * (time % 0.6 < 0.3), (0.9, 0.02, 0.02)), 6)
    assert worst(lights) < 0.25


def test_a_flash_is_ignored(stream):
    stream.play(ROOM * WARM, 0.1)
    assert worst(stream.play(ROOM, 1)) < 0.2


def test_a_lamp_is_followed_within_a_second(stream):
    assert apart(stream.play(ROOM * WARM, 1)[-1], WARM) < 0.3


def test_dusk_is_followed_without_steps(stream):
    lights = stream.play(lambda time: ROOM * WARM ** (time / 10), 10)
    assert apart(lights[-1], WARM) < 0.7
    steps = np.linalg.norm(np.diff([chroma_of(light) for light in lights], axis=0), axis=1)
    assert steps.max() < 0.3


def test_a_cameras_own_balance_is_followed_without_overshoot(stream):
    stream.play(ROOM * WARM, 2)
    lights = stream.play(lambda time: ROOM * WARM ** np.exp(-2 * time), 4)
    left = [chroma_of(light)[0] for light in lights]
    assert max(left) < 0.3
    assert np.diff(left).min() > -0.1
    assert apart(lights[-1], (1, 1, 1)) < 0.4


def test_a_pan_is_not_a_change_of_light(stream):
    wall = np.hstack([ROOM, WALL[:, 64:]])
    assert worst(stream.play(lambda time: wall[:, int(40 * time) :][:, :64], 4)) < 0.5


def test_darkness_holds_the_light_and_morning_renews_it(stream):
    stream.play(ROOM * WARM, 2)
    assert worst(stream.play(ROOM * (0.001, 0.004, 0.001), 20), WARM) < 0.3
    assert apart(stream.play(ROOM, 1)[-1], (1, 1, 1)) < 0.3


def test_a_start_in_the_dark_is_forgotten_when_the_light_comes_on():
    stream = Stream()
    stream.play(ROOM * (0.001, 0.004, 0.001), 5)
    assert apart(stream.play(ROOM * WARM, 1)[-1], WARM) < 0.3


def test_a_bad_first_estimate_is_dropped():
    stream = Stream()
    assert apart(stream.play(covered(0.6), 2)[-1], (1, 1, 1)) > 10
    assert apart(stream.play(ROOM, 8)[-1], (1, 1, 1)) < 0.5


@pytest.mark.parametrize("confidence", [0, np.nan])
def test_an_estimate_without_evidence_is_not_heard(confidence):
    answers = [d65.Light(WARM, 0.5)]
    stream = Stream(lambda _: answers[-1])
    stream.play(ROOM, 1)
    answers.append(replace(no_evidence(SRGB_CAMERA), confidence=confidence))
    assert worst(stream.play(covered(1), 5), WARM) < 0.1


def test_no_frame_waits_for_a_background_estimate():
    class Executor:
        def submit(self, *_):
            pending.append(Future())
            return pending[-1]

    pending = []
    stream = Stream(executor=Executor())
    assert worst(stream.play(ROOM * WARM, 1)) < 1e-6
    (answer,) = pending
    answer.set_result(Illumination(d65.Light(WARM, 0.5)))
    assert apart(stream.play(ROOM * WARM, 1)[-1], WARM) < 0.1


def test_chroma_inverts():
    light = d65.Light.parse("2200K")
    assert light_at(chroma_of(light), 1, SRGB_CAMERA).rgb == pytest.approx(light.rgb)
