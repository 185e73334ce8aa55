"""Following the person's light and the tone curve, with an estimator that reads a script."""

from dataclasses import replace

import numpy as np
import pytest

import d65
from d65.pipeline.chroma import moved_by
from d65.pipeline.follow.live import Tracker
from d65.pipeline.follow.offline import analyse
from d65.pipeline.illumination import Illumination
from d65.pipeline.settings import Settings
from d65.spectra.sensor import SRGB_CAMERA
from tests.media.making import bgr, scene

FPS, FRAME, ROOM = 30, bgr(scene()), d65.Light(np.ones(3), 0.7)


def seen(blue_deg=None, contrast=0.0):
    room = replace(ROOM, contrast=contrast)
    if blue_deg is None:
        return Illumination(room)
    offset = np.array([blue_deg, 0])
    return Illumination(room, moved_by(room, offset), 0.3, skin=offset.round(-1))


def live(script, seconds, monkeypatch):
    tracker, found = Tracker(lambda _: script(len(found) / FPS), SRGB_CAMERA), []
    for number in range(seconds * FPS):
        found.append(tracker.update(FRAME, number / FPS))
    return found


def offline(script, seconds, monkeypatch):
    # Frames are estimated seconds after they are read, so each one stands for its time.
    frames = [(n / FPS, FRAME.view()) for n in range(seconds * FPS)]
    times = {id(frame): time for time, frame in frames}
    monkeypatch.setattr(
        "d65.pipeline.follow.gathering.thumbnail", lambda frame, _: times[id(frame)]
    )
    monkeypatch.setattr(Settings, "estimate", lambda _, time: script(time))
    timeline = analyse(frames, Settings())
    return [timeline.at(time) for time, _ in frames]


both_ways = pytest.mark.parametrize("follow", [live, offline])


@both_ways
def test_someone_who_enters_and_leaves_makes_no_jump(follow, monkeypatch):
    found = follow(lambda time: seen(10 if 6 < time < 18 else None), 36, monkeypatch)
    offsets = np.array([each.offset[0] for each in found])
    assert found[0].person is found[-1].person is None
    assert offsets[13 * FPS : 18 * FPS] == pytest.approx(10, abs=0.2)
    assert np.abs(np.diff(offsets)).max() < 2.2


@both_ways
def test_noisy_estimates_move_neither_the_light_nor_the_curve(follow, monkeypatch):
    random = np.random.default_rng(0)
    found = follow(lambda _: seen(random.normal(10, 1), random.uniform(0.4, 0.8)), 30, monkeypatch)
    values = np.array([(each.offset[0], each.room.contrast) for each in found[2 * FPS :]])
    assert (np.abs(np.diff(values, axis=0)).max(0) < (0.1, 0.03)).all()
    assert values[-1] == pytest.approx((10, 0.6), rel=0.2)
