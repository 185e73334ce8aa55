"""People with a light of their own, through the public functions and the shipped networks."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import pytest

import d65
from d65.camera.sources.simulated import SimulatedCamera
from d65.pipeline.chroma import chroma_and_level
from d65.pipeline.follow.offline import analyse
from d65.pipeline.settings import Settings
from d65.spectra.sensor import SRGB_CAMERA
from d65.spectra.tone import SRGB

CHEEKS = {"dark": (0.235, 0.375), "light": (0.53, 0.375), "brown": (0.83, 0.375)}
WALL = 0.5, 0.08
FPS = 15


@cache
def scene(room="D65", people=None):
    on_people = people and d65.Light.parse(people)
    frame = SimulatedCamera.picture(d65.Light.parse(room), (320, 180), on_people)
    frame.flags.writeable = False
    return frame


def chroma_at(frame, place, shift=0):
    x, y = int(place[0] * frame.shape[1]) + shift, int(place[1] * len(frame))
    patch = SRGB.decode(frame[y - 2 : y + 3, x - 2 : x + 3, ::-1] / 255)
    return chroma_and_level(patch.mean((0, 1)), SRGB_CAMERA)[0]


def cast_deg(frame, place, shift=0):
    return np.linalg.norm(chroma_at(frame, place, shift) - chroma_at(scene(), place))


def noisy(frame, seed):
    return (frame + np.random.default_rng(seed).normal(0, 2, frame.shape)).clip(0, 255).astype("B")


def play(frames, balancer=None):
    balancer = balancer or d65.Balancer()
    return [balancer.process(frame, number / FPS) for number, frame in enumerate(frames)]


@pytest.mark.parametrize("cheek", CHEEKS.values(), ids=CHEEKS)
@pytest.mark.parametrize("lights", [("4300K", "14000K"), ("D65", "12000K"), ("D65", "3300K")])
def test_the_people_and_the_room_both_come_right(lights, cheek):
    frame = scene(*lights)
    both, one = d65.correct(frame), d65.correct(frame, mixed=False)
    assert cast_deg(both, cheek) < 0.4 * min(cast_deg(frame, cheek), cast_deg(one, cheek) * 1.5)
    assert cast_deg(both, WALL) < 3


@pytest.mark.parametrize("cheek", CHEEKS.values(), ids=CHEEKS)
def test_a_face_that_is_right_barely_moves_and_keeps_its_lightness(cheek):
    out = d65.correct(scene())
    assert cast_deg(out, cheek) < 2
    assert (
        np.abs(cv2.cvtColor(out, cv2.COLOR_BGR2GRAY) - cv2.cvtColor(scene(), 6).astype(int)).max()
        <= 3
    )


def test_one_light_is_the_estimate_and_a_given_light_stays_one():
    frame = scene("4300K", "14000K")
    assert (d65.correct(frame, mixed=False) == d65.correct(frame, d65.estimate(frame))).all()
    assert (d65.correct(frame, "A") == d65.correct(frame, "A", mixed=False)).all()
    balancer = d65.Balancer(mixed=False)
    assert (balancer.process(frame) == d65.correct(frame, balancer.light)).all()


@pytest.mark.parametrize("output", ["xyz", "camera"])
def test_linear_outputs_have_both_lights(output):
    frame = scene("D65", "12000K")
    both, one = (d65.correct(frame, output=output, mixed=mixed) for mixed in (True, False))
    assert np.abs(both / one.clip(1e-3) - 1)[62:72, 165:175].max() > 0.1


def test_black_bars_do_not_move_the_map():
    frame = scene("4300K", "14000K")
    barred = d65.correct(np.pad(frame, ((0, 60), (80, 0), (0, 0))))[:180, 80:]
    assert np.abs(barred.astype(int) - d65.correct(frame)).mean() < 2.5


def test_the_map_keeps_up_with_moving_people():
    frame = np.pad(scene("D65", "12000K"), ((0, 0), (40, 40), (0, 0)), "edge")
    shifts = [0] * 15 + [10, 20, 30, 15, 0, -15, -30]
    frames = play(frame[:, 40 - shift :][:, :320].copy() for shift in shifts)
    for out, shift in list(zip(frames, shifts, strict=True))[15:]:
        assert cast_deg(out, CHEEKS["light"], shift) < 4
        assert np.linalg.norm(chroma_at(out, (0.37, 0.45), shift)) < 4  # the wall between two


def test_a_still_scene_does_not_shimmer():
    frames = [noisy(scene("D65", "12000K"), number) for number in range(45)]
    changes = [
        cv2.blur(out - np.float32(frame), (5, 5))
        for out, frame in zip(play(frames), frames, strict=True)
    ]
    assert np.abs(changes[-1]).max() > 15
    assert np.abs(np.diff(changes[15:], axis=0)).max() < 4


def test_switching_to_one_light_and_back_keeps_what_was_learnt():
    balancer, frame = d65.Balancer(background=True), scene("A")
    while balancer.light.cct > 3500:
        balancer.process(frame)
    for mixed in (False, True):
        balancer.settings = replace(balancer.settings, mixed=mixed)
        balancer.process(frame)
        assert balancer.light.cct < 3500
    balancer.close()


def test_a_screen_that_turns_white_is_followed_and_then_let_go():
    frames = [scene()] * 45 + [scene("D65", "12000K")] * 30 + [scene()] * 45
    balancer = d65.Balancer()
    results = play(frames, balancer)
    assert cast_deg(results[45 + FPS], CHEEKS["light"]) < 0.4 * cast_deg(
        frames[45], CHEEKS["light"]
    )
    assert max(cast_deg(out, WALL) for out in results) < 2
    assert cast_deg(results[-1], CHEEKS["light"]) < 2
    timeline = analyse(((n / FPS, frame) for n, frame in enumerate(frames)), Settings())
    before, during, after = (np.linalg.norm(timeline.at(t).offset) for t in (2.5, 4, 6.5))
    assert max(before, after) < 2 < 6 < during


def test_hold_freezes_the_lights_while_the_map_follows():
    balancer, frame = d65.Balancer(), scene("4300K", "14000K")
    balancer.process(frame)
    held = balancer.illumination
    balancer.settings = replace(balancer.settings, held=held)
    play([np.roll(scene("A", "A"), 50, 1)] * 20, balancer)
    assert (balancer.illumination.room, balancer.illumination.person) == (held.room, held.person)
    moved = balancer.illumination.matte.people
    assert (
        np.abs(moved - np.roll(held.matte.people, 20, 1)).mean()
        < 0.5 * np.abs(moved - held.matte.people).mean()
    )


def test_with_nobody_in_view_the_fast_path_is_taken():
    balancer = d65.Balancer()
    balancer.process(scene("A")[135:].copy())
    assert balancer.transform.blend is None
