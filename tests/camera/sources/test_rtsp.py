"""Against GStreamer's RTSP server, on loopback."""

import subprocess
from contextlib import contextmanager
from pathlib import Path

import av
import numpy as np
import pytest

from d65.camera.capture import Capture, State
from d65.camera.sources.finding import find_source
from tests.live_support import PATIENCE_S, wait_until

SERVER = ["/usr/bin/python3", str(Path(__file__).parents[3] / "tools/rtsp_server.py")]
FPS, COUNT = 15, 30


@pytest.fixture(scope="module", autouse=True)
def _needs_gstreamer():
    probe = "import gi; gi.require_version('GstRtspServer', '1.0')"
    if not Path(SERVER[0]).exists() or subprocess.run([SERVER[0], "-c", probe]).returncode:
        pytest.skip("needs python3-gi and gir1.2-gst-rtsp-server-1.0")


def access_units():
    """Each frame is flat, and brighter than the last. Only the first is a key frame."""
    encoder = av.CodecContext.create("libx264", "w")
    encoder.width, encoder.height, encoder.pix_fmt, encoder.framerate = 64, 48, "yuv420p", 60
    encoder.options = {"tune": "zerolatency", "x264-params": "scenecut=0"}
    pictures = (np.full((48, 64, 3), 8 * number, np.uint8) for number in range(COUNT))
    frames = (av.VideoFrame.from_ndarray(p, "rgb24").reformat(format="yuv420p") for p in pictures)
    return [bytes(packet) for frame in frames for packet in encoder.encode(frame)]


@contextmanager
def serving(folder, units, port=0):
    for number, unit in enumerate(units):
        (folder / f"{number:03}").write_bytes(unit)
    with subprocess.Popen([*SERVER, str(port), folder, str(FPS)], stdout=subprocess.PIPE) as server:
        try:
            yield int(server.stdout.readline())
        finally:
            server.kill()


def opened(port, password="hunter2", path="cam"):
    return Capture(find_source(f"rtsp://me:{password}@127.0.0.1:{port}/{path}"))


def test_a_wrong_password_and_a_wrong_path_are_told_from_a_dead_server(tmp_path, capfd):
    with serving(tmp_path, access_units()) as port:
        with opened(port, "hunter3") as refused:
            wait_until(lambda: refused.error)
        with opened(port, path="nothing") as lost:
            wait_until(lambda: "no stream at that path" in lost.status.message)
    assert "password was refused" in str(refused.error)
    assert "hunter" not in "".join([repr(refused.error), *capfd.readouterr()])


def test_a_damaged_packet_costs_no_reconnection_and_the_rate_is_the_true_one(tmp_path):
    units = access_units()
    units[12] = b"\0\0\0\1\x41" + b"\0\0\3" * 8 + b"\xff" * 20
    decoder = av.CodecContext.create("h264", "r")
    decoder.decode(av.Packet(units[0]))
    with pytest.raises(av.InvalidDataError):
        decoder.decode(av.Packet(units[12]))
    with serving(tmp_path, units) as port, opened(port) as capture:
        wait_until(lambda: capture.frames.item and capture.frames.item.number > COUNT)
        assert (capture.failures, capture.nominal_fps) == (0, pytest.approx(FPS, rel=0.02))


def test_a_late_key_frame_is_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr("d65.camera.sources.stream.SILENCE_S", 1.0)
    key, *rest = access_units()
    with serving(tmp_path, [*rest, *rest[:10], key, *rest]) as port, opened(port) as capture:
        assert capture.frames.after(None, PATIENCE_S)
        assert capture.failures == 0


def test_a_server_that_restarts_is_found_again(tmp_path):
    with serving(tmp_path, access_units()) as port:
        capture = opened(port)
        wait_until(lambda: capture.frames.item)
    with capture:
        wait_until(lambda: capture.status.state is State.RECONNECTING)
        with serving(tmp_path, [], port):
            wait_until(lambda: capture.reconnects == 1)
