"""What every kind of source promises."""

import numpy as np
import pytest

from d65.camera.capture import Capture, State
from d65.camera.sources.finding import find_source
from d65.camera.sources.source import Request
from tests.live_support import PATIENCE_S, FakeDriver, live_threads, noisy_picture, write_clip
from tools.mjpeg_server import MjpegServer

REQUEST = Request((64, 48))


@pytest.fixture(params=["sim", "index", "name", "default", "file", "stream"])
def source(request, tmp_path, monkeypatch):
    FakeDriver(monkeypatch)
    with MjpegServer(noisy_picture) as server:
        texts = {"sim": "sim", "index": "0", "name": "desk", "default": None, "stream": server.url}
        texts["file"] = str(write_clip(tmp_path / "a: clip.avi", frames=3))
        yield find_source(texts[request.param], repeat=True)


def take(capture, count):
    frames = [capture.frames.after(None, PATIENCE_S)]
    while len(frames) < count:
        frames.append(capture.frames.after(frames[-1], PATIENCE_S))
    return frames


def test_frames_are_ordered_bgr_and_stay_intact(source):
    with Capture(source, REQUEST) as capture:
        first = take(capture, 1)[0]
        copy = first.pixels.copy()
        frames = take(capture, 8)
        assert capture.format
        assert source.label in capture.summary
    assert np.array_equal(first.pixels, copy)
    for values in ([f.number for f in frames], [f.time for f in frames]):
        assert (np.diff(values) > 0).all()
    for frame in frames:
        assert (frame.pixels.shape, frame.pixels.dtype) == ((48, 64, 3), np.uint8)
        blue, _, red = frame.pixels.mean((0, 1))
        assert red > blue + 40


def test_it_stops_in_mid_capture_and_starts_again(source):
    for _ in range(2):
        with Capture(source, REQUEST) as capture:
            assert all(take(capture, 2))
        assert (capture.status.state, capture.error) == (State.ENDED, None)
        assert capture.frames.after(capture.frames.item) is None
        assert not live_threads()


def test_it_stops_before_the_first_frame(source):
    Capture(source, REQUEST).close()
    assert not live_threads()
