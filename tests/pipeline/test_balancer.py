import threading
from dataclasses import replace

import numpy as np
import pytest

import d65

FRAMES = np.random.default_rng(0).integers(0, (120, 180, 240), (20, 48, 64, 3), np.uint8)


def play(times, **options):
    balancer = d65.Balancer(**options)
    return np.array([balancer.process(f, time) for f, time in zip(FRAMES, times, strict=True)])


def test_the_same_stream_gives_the_same_output_from_any_origin_of_time():
    times = np.arange(20) / 30
    assert (play(times) == play(times + 1000)).all()
    assert (play(times) == play([None] * 20)).all()


def test_light_is_the_one_applied():
    balancer = d65.Balancer(estimator="gray-world")
    result = balancer.process(FRAMES[0])
    assert balancer.light.cct < 4000
    assert (result == d65.correct(FRAMES[0], balancer.light)).all()


def test_tracking_goes_on_after_time_jumps_back():
    balancer = d65.Balancer(estimator="gray-world")
    balancer.process(FRAMES[0], 500)
    for i in range(30):
        balancer.process(FRAMES[0][..., ::-1], i / 30)
    assert balancer.light.cct > 10000


def test_a_time_of_nan_is_refused():
    with pytest.raises(d65.D65Error, match=r"^time: "):
        d65.Balancer().process(FRAMES[0], np.nan)


def test_size_depth_and_settings_may_change_mid_stream():
    balancer = d65.Balancer(estimator="gray-world")
    balancer.process(FRAMES[0])
    assert balancer.process(FRAMES[1][:31, :17] / np.float32(255)).shape == (31, 17, 3)
    balancer.settings = replace(balancer.settings, light=d65.Light.parse("FL2"))
    assert (balancer.process(FRAMES[2]) == d65.correct(FRAMES[2], "FL2")).all()
    balancer.settings = replace(balancer.settings, light=None)
    balancer.process(FRAMES[3])
    assert balancer.light.rgb == pytest.approx(d65.estimate(FRAMES[3], None, "gray-world").rgb)


def test_close_ends_the_background_thread():
    before = set(threading.enumerate())
    balancer = d65.Balancer(estimator="gray-world", background=True)
    balancer.process(FRAMES[0])
    (thread,) = set(threading.enumerate()) - before
    balancer.close()
    assert not thread.is_alive()
