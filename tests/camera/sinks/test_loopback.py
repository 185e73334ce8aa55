import sys

import numpy as np
import pytest

from d65.camera.capture import State
from d65.camera.session import Session
from d65.camera.sinks import outlet
from d65.camera.sinks.virtual import virtual_camera
from d65.camera.sources.finding import find_source
from d65.camera.sources.source import Request
from d65.errors import D65Error
from d65.pipeline.settings import Settings
from tests.fake_v4l2 import CAPTURE, FakeKernel, Loopback, Node
from tests.live_support import FakeDriver, wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Linux's virtual camera")
WHITE = np.full((48, 64, 3), 255, np.uint8)


@pytest.fixture
def load(monkeypatch, tmp_path):
    return lambda *nodes: FakeKernel(monkeypatch, tmp_path, *nodes)


def send(picture, device=None, fps=30):
    with virtual_camera(device).open(picture.shape[1::-1], fps) as write:
        write(picture, 0)


def luma(node):
    width, height, _ = node.format
    return np.frombuffer(node.frames[-1], np.uint8)[: width * height].reshape(height, width)


@pytest.mark.parametrize(
    "node",
    [Loopback("d65"), Loopback("d65", 0), Loopback("d65", refuses_start=True)],
    ids=["fresh", "left stuck", "a later driver"],
)
def test_it_works_run_after_run_at_the_rate_sent(load, node):
    load(node)
    for _ in range(3):
        send(WHITE, fps=15)
    assert (len(node.frames), node.fps, node.format) == (3, 15, (64, 48, b"YU12"))
    assert (luma(node) == 235).all()


def test_a_reader_that_stays_gets_the_next_run_at_its_own_size(load):
    kernel = load(node := Loopback("d65"))
    kernel.open(node)
    send(WHITE)
    send(np.full((30, 30, 3), 255, np.uint8))
    assert len(node.frames[-1]) == 64 * 48 * 3 // 2
    assert luma(node)[0].tolist() == [16] * 8 + [235] * 48 + [16] * 8


def test_the_device_is_chosen_by_label_or_option_and_named(load, tmp_path):
    load(Node("Desk"), Loopback("OBS"), Loopback("d65"))
    assert f"d65 ({tmp_path}/video2)" in virtual_camera().greeting
    assert "video1" in virtual_camera("OBS").greeting
    assert "OBS" in virtual_camera(f"{tmp_path}/video1").greeting
    with pytest.raises(D65Error, match=r"no 'Desk'.*video1 \(OBS\)"):
        virtual_camera("Desk")


@pytest.mark.parametrize(
    ("node", "advice"),
    [
        (Node("Desk"), "modprobe"),
        (Loopback("d65", is_forbidden=True), "no permission"),
        (Loopback("d65", CAPTURE), "another program"),
    ],
)
def test_each_obstacle_has_its_own_advice(load, node, advice):
    load(node)
    with pytest.raises(D65Error, match=f"^virtual camera: .*{advice}"):
        virtual_camera()


def test_two_runs_cannot_share_a_device(load):
    load(Loopback("d65"))
    first, second = virtual_camera(), virtual_camera()
    with first.open((64, 48), 30), pytest.raises(D65Error, match="another program"):
        second.open((64, 48), 30).__enter__()


def test_the_camera_is_on_only_while_it_is_read_and_a_card_shows_while_it_is_away(
    load, monkeypatch
):
    monkeypatch.setattr(outlet, "LINGER_S", 0.5)
    kernel, driver = load(node := Loopback("d65")), FakeDriver(monkeypatch)
    settings = Settings(estimator="gray-world")
    with Session(find_source(None), Request((64, 48)), settings, [virtual_camera()]) as session:
        wait_until(lambda: len(node.frames) > 3)
        assert (driver.opened, np.ptp(luma(node))) == ([], 0)

        kernel.open(node)
        wait_until(lambda: np.ptp(luma(node)))
        assert driver.balance[0] == 0
        cameras, driver.cameras = driver.cameras, []
        wait_until(lambda: not np.ptp(luma(node)))
        driver.cameras = cameras
        wait_until(lambda: np.ptp(luma(node)))

        kernel.close(node)
        wait_until(lambda: session.capture.status.state is State.RESTING)
        assert (driver.is_open, driver.balance) == (False, (1, 4300))
    session.raise_failure()


def test_a_timed_run_that_nobody_reads_ends_well(load, monkeypatch):
    load(Loopback("d65"))
    FakeDriver(monkeypatch)
    with Session(
        find_source(None), Request(), Settings(), [virtual_camera()], duration_s=0.1
    ) as session:
        wait_until(lambda: session.is_over)
    session.raise_failure()
    assert session.frames.item is None
