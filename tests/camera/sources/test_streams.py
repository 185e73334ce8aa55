"""Real files, and a real server on loopback."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65.camera import capture as capture_module
from d65.camera.capture import Capture, State
from d65.camera.sources import stream
from d65.camera.sources.finding import find_source
from d65.camera.sources.stream import Stream
from d65.errors import D65Error
from tests.live_support import noisy_picture, wait_until, write_clip
from tools.mjpeg_server import MjpegServer


def frames_resume(capture):
    last = capture.frames.item
    return wait_until(
        lambda: capture.frames.item is not last and capture.status.state is State.LIVE
    )


def test_a_stream_that_stalls_dies_and_returns(monkeypatch, capfd):
    monkeypatch.setattr(capture_module, "STALLED_AFTER_S", 0.1)
    monkeypatch.setattr(stream, "SILENCE_S", 1.5)
    with MjpegServer(noisy_picture) as server:
        source = find_source(server.url.replace("//", "//me:hunter2@") + "?token=hunter2")
        with Capture(source) as capture:
            frames_resume(capture)
            server.stalled = True
            wait_until(lambda: capture.status.state is State.STALLED)
            wait_until(lambda: capture.status.state is State.RECONNECTING)
            server.stalled = False
            frames_resume(capture)

            server.stop()
            server.picture = lambda: noisy_picture((96, 32))
            message = wait_until(lambda: "No video" in (m := capture.status.message) and m)
            server.start()
            wait_until(lambda: capture.frames.item.pixels.shape == (32, 96, 3))
            assert capture.reconnects >= 2
    assert "hunter2" not in "".join([message, source.key, capture.summary, *capfd.readouterr()])


def test_a_stream_may_change_size_without_a_break():
    with MjpegServer(noisy_picture) as server, Capture(find_source(server.url)) as capture:
        frames_resume(capture)
        server.picture = lambda: 255 - noisy_picture((96, 64))
        wait_until(lambda: abs(capture.frames.item.pixels.mean((0, 1)) - (191, 131, 51)).max() < 8)


@given(st.text("ab@:/?#%[ ", max_size=6), st.text("ab@:/?#%[ ", max_size=6))
def test_no_form_of_password_reaches_a_label(before, after):
    secret = f"{before}SECRET{after}"
    for url in (f"rtsp://me:{secret}@cam/a", f"rtsp://cam/pw={secret}", f"http://cam?k={secret}"):
        source = Stream(url)
        assert "SECRET" not in source.label + source.key


def test_a_label_keeps_host_and_port():
    assert Stream("rtsp://me:p@ss@cam.invalid:554/live").label == "rtsp://cam.invalid:554"


def test_a_file_plays_at_its_own_pace_and_ends(tmp_path):
    with Capture(find_source(str(write_clip(tmp_path / "a.avi", 10, fps=20)))) as capture:
        began = capture_module.time.perf_counter()
        wait_until(lambda: capture.frames.closed)
    assert (capture.frames.item.number, capture.error) == (9, None)
    assert capture.frames.item.time - began > 0.35


@pytest.mark.parametrize("content", [b"", b"not a video" * 100])
def test_a_file_that_is_no_video_is_refused_by_name(tmp_path, content):
    (path := tmp_path / "a.mp4").write_bytes(content)
    with pytest.raises(D65Error, match=r"a\.mp4: not a video"):
        find_source(str(path))
