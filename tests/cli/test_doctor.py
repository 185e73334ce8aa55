import sys

import cv2
import pytest
from typer.testing import CliRunner

from d65.camera import doctor
from d65.camera.session import Session
from d65.camera.sinks.virtual import virtual_camera
from d65.camera.sources.controls import BalanceNote, BalanceState
from d65.camera.sources.finding import find_source
from d65.camera.sources.source import Request
from d65.cli.main import app
from d65.pipeline.settings import Settings
from tests.fake_v4l2 import FakeKernel, Loopback
from tests.live_support import FakeDriver, noisy_picture, wait_until
from tools.mjpeg_server import MjpegServer

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Linux's virtual camera")


@pytest.fixture
def driver(monkeypatch):
    monkeypatch.setattr(doctor, "TRIAL_S", 0.1)
    return FakeDriver(monkeypatch)


def consult(*arguments):
    result = CliRunner().invoke(app, ["doctor", *arguments], catch_exceptions=False)
    return result.exit_code, result.output


def test_a_sound_machine_passes_and_a_lock_left_on_is_undone(driver, monkeypatch, tmp_path):
    FakeKernel(monkeypatch, tmp_path, node := Loopback("d65"))
    BalanceNote("camera:Desk camera").keep(BalanceState(True, 4300))
    driver.values[cv2.CAP_PROP_AUTO_WB] = 0
    status, report = consult()
    for fact in (
        "Instruction set",
        "earlier run left on was undone",
        "gives 64x48 MJPG",
        "locked at 4300",
    ):
        assert fact in report
    assert (status, driver.balance, len(node.frames)) == (0, (1, 4300), 1)


def test_each_failure_comes_with_what_to_do(driver, monkeypatch, tmp_path):
    FakeKernel(monkeypatch, tmp_path)
    driver.busy = True
    status, report = consult()
    assert (status, report.count("FAIL")) == (1, 2)
    assert "Close other programs" in report
    assert "modprobe" in report


def test_the_report_holds_no_password(driver):
    with MjpegServer(noisy_picture) as server:
        report = consult(server.url.replace("//", "//me:hunter2@") + "?key=hunter2")[1]
    assert "gives 64x48" in report
    assert "hunter2" not in report


def test_a_running_d65_is_left_alone(driver, monkeypatch, tmp_path):
    FakeKernel(monkeypatch, tmp_path, node := Loopback("d65"))
    sinks = [virtual_camera()]
    with Session(find_source(None), Request(), Settings(), sinks, is_watched=True):
        wait_until(lambda: node.frames and driver.balance == (0, 4300))
        status, report = consult()
        assert (status, report.count("running d65"), driver.balance) == (0, 2, (0, 4300))
    assert driver.balance == (1, 4300)


def test_a_lock_that_will_not_come_off_is_a_fault(driver):
    BalanceNote("camera:Desk camera").keep(BalanceState(True, 4300))
    driver.values[cv2.CAP_PROP_AUTO_WB], driver.ignores_auto = 0, True
    assert "FAIL Desk camera: a lock that an earlier run left on could not" in consult()[1]
