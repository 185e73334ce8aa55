"""`d65 app`: the tray, the wait for a camera, and a second start."""

import os
import sys
from pathlib import Path

import numpy as np
import platformdirs
import pytest
from PySide6.QtCore import QMetaObject
from PySide6.QtWidgets import QSystemTrayIcon

from d65 import desktop
from d65.camera.capture import State
from d65.camera.sources.finding import first_camera_or_none
from d65.cli.live_run import LiveRun
from d65.errors import D65Error
from d65.gui import window as window_module
from d65.gui.application import application
from d65.gui.instance import OnlyInstance
from d65.gui.tray import Tray
from tests.fake_v4l2 import FakeKernel, Loopback
from tests.live_support import PATIENCE_S, FakeDriver, live_threads
from tests.media.making import cli


@pytest.fixture
def driver(monkeypatch, tmp_path):
    monkeypatch.setattr(window_module, "_CAMERA_POLL_MS", 50)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    monkeypatch.setattr(QSystemTrayIcon, "isSystemTrayAvailable", staticmethod(lambda: True))
    return FakeDriver(monkeypatch)


@pytest.fixture
def run_app(qtbot, monkeypatch):
    """Runs the real start-up, with `user(tray, window, waits_for)` in place of Qt's loop."""

    def run(user, hidden=False):
        def loop():
            shown = [w for w in app.topLevelWidgets() if isinstance(w, window_module.Window)]
            (window,) = (each for each in shown if not each.session.is_over)
            user(window.findChild(Tray), window, waits_for)

        def waits_for(condition):
            qtbot.waitUntil(lambda: bool(condition()), timeout=1000 * PATIENCE_S)

        app = application()
        monkeypatch.setattr(app, "exec", loop)
        monkeypatch.setattr(app, "quit", lambda: None)
        with OnlyInstance() as instance:
            LiveRun(first_camera_or_none(), given={"estimator": "gray-world"}).in_tray(
                instance, hidden
            )
        assert not live_threads()

    return run


@pytest.mark.skipif(sys.platform != "linux", reason="Linux's virtual camera")
def test_the_call_goes_on_with_the_window_closed(driver, run_app, qtbot, monkeypatch, tmp_path):
    kernel = FakeKernel(monkeypatch, tmp_path, node := Loopback("d65"))

    def redness():
        return np.frombuffer(node.frames[-1], np.uint8)[-100:].mean() - 128

    def user(tray, window, waits_for):
        waits_for(lambda: window.session.frames.item and node.frames)
        kernel.open(node)
        window.close()
        sent = len(node.frames)
        waits_for(lambda: len(node.frames) > sent + 60 and abs(redness()) < 5)
        assert not window.isVisible()

        tray.bypass.trigger()
        waits_for(lambda: redness() > 30)
        assert window.commands["bypass"].isChecked()
        tray.bypass.trigger()
        tray.hold.trigger()
        assert window.commands["hold"].isChecked()
        tray.hold.trigger()
        assert window.commands["auto"].isChecked()

        tray.show_window.trigger()
        assert window.isVisible()
        window.close()
        with qtbot.waitSignal(window.ended):
            tray.quit.trigger()

    run_app(user)
    assert driver.balance == (1, 4300)


def test_logging_off_restores_the_camera_before_the_loop_returns(driver, run_app):
    def user(tray, window, waits_for):
        waits_for(lambda: window.picture.preview)
        assert driver.balance == (0, 4300)
        QMetaObject.invokeMethod(application(), "aboutToQuit")
        assert driver.balance == (1, 4300)

    run_app(user)


def test_a_recording_that_fails_at_the_end_is_reported(driver, run_app, monkeypatch, tmp_path):
    def fail(_):
        raise OSError(5, "Input/output error")

    def user(tray, window, waits_for):
        window.commands["record"].trigger()
        waits_for(lambda: window.session.outlets[-1].written)
        monkeypatch.setattr(os, "fsync", fail)

    monkeypatch.setattr(platformdirs, "user_videos_path", lambda: tmp_path)
    with pytest.raises(D65Error, match=r"the result is in d65-.*-kept\.mp4"):
        run_app(user)


def test_news_of_a_recovered_recording_stays_beside_later_news(driver, run_app, monkeypatch):
    def user(tray, window, waits_for):
        waits_for(lambda: "cut short" in window.notice.text())
        window.controller.told.emit("Later.")
        assert "cut short" in window.notice.text()

    monkeypatch.setattr("d65.cli.live_run.recover_recordings", lambda: ["It was cut short"])
    run_app(user)


def test_the_command_started_again_only_wakes_the_first(qtbot):
    with OnlyInstance() as first, qtbot.waitSignal(first.woken):
        cli("app")


def test_with_no_camera_the_window_waits_for_one(driver, run_app):
    cameras, driver.cameras = driver.cameras, []

    def user(tray, window, waits_for):
        waits_for(lambda: "No camera is attached" in window.notice.text())
        driver.cameras = cameras
        waits_for(lambda: window.picture.preview)
        assert window.windowTitle().startswith("Desk camera")

    run_app(user)


def test_a_hidden_start_leaves_the_camera_off_until_a_second_start_shows_it(driver, run_app):
    def user(tray, window, waits_for):
        waits_for(lambda: window.session.capture.status.state is State.RESTING)
        assert (window.isVisible(), driver.opened) == (False, [])
        with OnlyInstance() as second:
            assert not second.is_first
            second.wake_the_first()
        waits_for(lambda: window.isVisible() and window.picture.preview)
        tray.at_login.trigger()
        assert desktop.entry_path(True).exists()

    run_app(user, hidden=True)


def test_with_no_tray_closing_the_window_quits(driver, run_app, monkeypatch):
    monkeypatch.setattr(QSystemTrayIcon, "isSystemTrayAvailable", staticmethod(lambda: False))

    def user(tray, window, waits_for):
        window.close()
        assert window.session.is_over

    run_app(user)
