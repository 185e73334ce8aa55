"""Cameras, against a stand-in for the driver."""

import json
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import cv2
import pytest

from d65.camera import capture as capture_module
from d65.camera.capture import Capture, State
from d65.camera.session import Session
from d65.camera.sources import listing, webcam
from d65.camera.sources.controls import TEMPERATURE, BalanceNote, BalanceState
from d65.camera.sources.finding import find_source
from d65.camera.sources.listing import CameraInfo
from d65.camera.sources.source import Request, Source, SourceLostError
from d65.camera.state import state_folder
from d65.errors import D65Error
from d65.pipeline.settings import Settings
from d65.profile.store import profile_path
from tests.fake_v4l2 import METADATA, RAW_SENSOR, FakeKernel, Loopback, Node
from tests.live_support import FakeDriver, sink_calling, wait_until

NOTE = (Path(__file__).parents[2] / "fixtures/state-balance-v1.json").read_text()


@pytest.fixture
def driver(monkeypatch):
    monkeypatch.setattr(capture_module, "FIRST_RETRY_S", 0.01)
    return FakeDriver(monkeypatch)


def running(request=None):
    capture = Capture(find_source(None), request)
    wait_until(lambda: capture.frames.item)
    return capture


@pytest.mark.parametrize(
    ("backend", "kelvin"),
    [
        (cv2.CAP_V4L2, cv2.CAP_PROP_WB_TEMPERATURE),
        (cv2.CAP_DSHOW, cv2.CAP_PROP_WB_TEMPERATURE),
        (cv2.CAP_DSHOW, cv2.CAP_PROP_WHITE_BALANCE_BLUE_U),
    ],
)
@pytest.mark.parametrize(("controls", "expected"), [({}, 4300), ({TEMPERATURE: 3500}, 3500)])
def test_balance_is_locked_and_restored(monkeypatch, backend, kelvin, controls, expected):
    driver = FakeDriver(monkeypatch, backend, kelvin)
    with running(Request(controls=controls)) as capture:
        assert driver.balance == (0, expected)
        assert (capture.lock.locked, capture.lock.controls) == (True, {TEMPERATURE: expected})
    assert driver.balance == (1, 4300)


def test_a_clamped_temperature_is_reported(driver):
    with running(Request(controls={TEMPERATURE: 9000})) as capture:
        assert "locked at 6500. It refused the 9000" in capture.lock.message


def test_a_lock_that_does_not_take_is_reported(driver):
    driver.ignores_auto = True
    with running() as capture:
        assert not capture.lock.locked
        assert "cannot be locked" in capture.lock.message


@pytest.mark.parametrize(
    ("backend", "lock"), [(cv2.CAP_AVFOUNDATION, True), (cv2.CAP_MSMF, True), (cv2.CAP_V4L2, False)]
)
def test_balance_is_untouched_where_it_cannot_or_may_not_be_locked(monkeypatch, backend, lock):
    monkeypatch.setenv("OPENCV_AVFOUNDATION_SKIP_AUTH", "1")
    driver = FakeDriver(monkeypatch, backend)
    with running(Request(lock=lock)) as capture:
        assert not capture.lock.locked
    assert not {cv2.CAP_PROP_AUTO_WB, driver.kelvin} & dict(driver.writes).keys()


def test_mjpg_is_asked_for_only_when_raw_cannot_hold_the_rate(driver):
    with running(Request((640, 480))) as capture:
        assert capture.format == "YUYV"
    with running(Request((1280, 720))) as capture:
        assert capture.format == "MJPG"


def test_directshow_is_given_the_format_last(monkeypatch):
    driver = FakeDriver(monkeypatch, cv2.CAP_DSHOW)
    running(Request(lock=False)).close()
    assert driver.writes[-1][0] == cv2.CAP_PROP_FOURCC


def test_a_busy_camera_is_left_alone_until_it_is_free(driver):
    driver.busy = True
    with Capture(find_source(None)) as capture:
        wait_until(lambda: capture.failures >= 2)
        assert "another program" in capture.status.message
        assert cv2.CAP_PROP_AUTO_WB not in dict(driver.writes)
        driver.busy = False
        wait_until(lambda: capture.status.state is State.LIVE)


def test_a_replugged_camera_is_found_by_name_and_later_restored(driver):
    with running() as capture:
        driver.cameras = []
        wait_until(lambda: "unplugged" in capture.status.message)
        driver.values[driver.kelvin], driver.size = 5500, (32, 24)
        driver.cameras = [CameraInfo(0, "Another camera"), CameraInfo(2, "Desk camera")]
        wait_until(lambda: capture.frames.item.pixels.shape == (24, 32, 3))
        assert (driver.opened, driver.balance) == ([0, 2], (0, 4300))
    assert driver.balance == (1, 4300)


def test_a_frozen_camera_is_reopened(driver, monkeypatch):
    monkeypatch.setattr(webcam, "FROZEN_AFTER_S", 0.05)
    with running() as capture:
        driver.frozen = True
        wait_until(lambda: "frozen" in capture.status.message)
        wait_until(lambda: len(driver.opened) > 1)


def test_retries_back_off_to_a_limit(monkeypatch):
    waits = []

    class Absent(Source):
        label = "absent"

        def connect(self, request, stop):
            stop.wait = lambda seconds: waits.append(seconds) or (len(waits) == 7 and stop.set())
            raise SourceLostError("Gone.")

    with Capture(Absent()) as capture:
        wait_until(lambda: capture.frames.closed)
    assert waits == [0.25, 0.5, 1, 2, 4, 5, 5]


def test_choosing_among_cameras(driver):
    driver.cameras = [CameraInfo(0, "d65", True), CameraInfo(2, "Cam A"), CameraInfo(4, "Cam B")]
    assert [find_source(text).label for text in (None, "4", "m b")] == ["Cam A", "Cam B", "Cam B"]
    for text, message in (("cam", "several"), ("77", r"2 \(Cam A\)"), ("", "not a file")):
        with pytest.raises(D65Error, match=message):
            find_source(text)
    driver.cameras = []
    with pytest.raises(D65Error, match="d65 demo"):
        find_source(None)


@pytest.mark.skipif(sys.platform != "linux", reason="makes symbolic links")
def test_linux_lists_only_nodes_that_give_pictures(tmp_path, monkeypatch):
    raw, locked = Node("Intel IPU6", RAW_SENSOR), Node("Not ours", is_forbidden=True)
    FakeKernel(
        monkeypatch, tmp_path, raw, locked, Node("Desk"), Node("Desk", METADATA), Loopback("d65")
    )
    expected = [CameraInfo(1, "Not ours"), CameraInfo(2, "Desk"), CameraInfo(4, "d65", True)]
    assert listing.list_cameras() == expected
    assert find_source(None).label == "Desk"
    with pytest.raises(D65Error, match="video3 gives no pictures"):
        find_source("3")
    monkeypatch.setattr(webcam, "open_capture", lambda *_: cv2.VideoCapture())
    with pytest.raises(SourceLostError, match="no program is sending"):
        find_source("4").connect(Request(), None)


def test_mac_cameras_are_numbered_by_unique_id(monkeypatch):
    found = [{"_name": n, "spcamera_unique-id": i} for n, i in (("Built-in", "E1"), ("USB", "0x1"))]
    output = SimpleNamespace(stdout=json.dumps({"SPCameraDataType": found}))
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: output)
    monkeypatch.setattr(listing, "sys", SimpleNamespace(platform="darwin"))
    assert listing.list_cameras() == [CameraInfo(0, "USB"), CameraInfo(1, "Built-in")]


def test_windows_counts_devices_as_opencv_does(monkeypatch):
    names = "OBS Virtual Camera", "Webcam"
    devices = [SimpleNamespace(cam_idx=index, cam_name=name) for index, name in enumerate(names)]
    monkeypatch.setattr(cv2.videoio_registry, "enumerateDevices", lambda _: devices, raising=False)
    monkeypatch.setattr(listing, "sys", SimpleNamespace(platform="win32"))
    assert listing.list_cameras() == [CameraInfo(0, names[0], True), CameraInfo(1, "Webcam")]


@pytest.mark.parametrize("lock", [True, False])
def test_the_run_after_a_crash_restores_what_the_crashed_one_found(driver, lock):
    crashed = find_source(None).connect(Request(controls={TEMPERATURE: 3000}), threading.Event())
    crashed.read()
    assert driver.balance == (0, 3000)
    running(Request(lock=lock)).close()
    assert driver.balance == (1, 4300)
    assert not list(state_folder().iterdir())


@pytest.mark.parametrize(
    ("note", "restored"), [(NOTE, 1), (NOTE.replace("true", '"x"'), 0), ("{", 0)]
)
def test_a_stored_note_is_read_and_a_damaged_one_passed_over(driver, note, restored):
    (state_folder() / profile_path("camera:Desk camera").name).write_text(note)
    driver.values[cv2.CAP_PROP_AUTO_WB] = 0
    running().close()
    assert driver.balance == (restored, 4300)


def test_a_temperature_with_no_auto_control_is_locked(driver):
    del driver.values[cv2.CAP_PROP_AUTO_WB]
    with running(Request(controls={TEMPERATURE: 3500})) as capture:
        assert (capture.lock.locked, driver.values[driver.kelvin]) == (True, 3500)
    assert driver.values[driver.kelvin] == 4300


@pytest.mark.parametrize("backend", [cv2.CAP_V4L2, cv2.CAP_DSHOW])
def test_a_stalled_camera_replays_nothing_stays_locked_and_is_restored(monkeypatch, backend):
    driver = FakeDriver(monkeypatch, backend)
    with running() as capture:
        driver.stalled, number = True, capture.frames.item.number
        wait_until(lambda: capture.failures >= 2)
        assert capture.frames.item.number <= number + 3
        assert (cv2.CAP_PROP_AUTO_WB, 1) not in driver.writes
    assert driver.balance == (1, 4300)


def test_a_torn_frame_costs_only_itself(driver):
    with running() as capture:
        driver.torn, number = 2, capture.frames.item.number
        wait_until(lambda: capture.frames.item.number > number + 5)
        assert (driver.torn, capture.failures) == (0, 0)


def test_a_camera_that_gives_more_than_was_asked_is_thinned(driver, monkeypatch):
    monkeypatch.setattr(webcam, "_set_mode", lambda *_: driver.set(cv2.CAP_PROP_FPS, 30))
    grabs, grab = [], driver.grab
    monkeypatch.setattr(driver, "grab", lambda: grabs.append(1) or grab())
    connection = find_source(None).connect(Request(fps=10), threading.Event())
    connection.read()
    assert (connection.fps, len(grabs)) == (10, 3)


def test_a_crash_of_another_run_is_undone_by_one_that_was_already_waiting(driver):
    wanted = threading.Event()
    with Capture(find_source(None), is_wanted=wanted.is_set) as capture:
        wait_until(lambda: capture.status.state is State.RESTING)
        BalanceNote("camera:Desk camera").keep(BalanceState(True, 4300))
        driver.values[cv2.CAP_PROP_AUTO_WB] = 0
        wanted.set()
        wait_until(lambda: capture.frames.item)
    assert driver.balance == (1, 4300)


def test_a_call_that_ends_with_the_camera_stalled_still_restores_it(driver):
    (wanted := threading.Event()).set()
    with Capture(find_source(None), is_wanted=wanted.is_set) as capture:
        wait_until(lambda: capture.frames.item)
        driver.stalled = True
        wait_until(lambda: capture.failures)
        wanted.clear()
        wait_until(lambda: capture.status.state is State.RESTING)
        assert driver.balance == (1, 4300)


def test_a_timed_recording_is_not_used_up_by_a_slow_start(driver, monkeypatch):
    monkeypatch.setattr("d65.camera.session.prepare", lambda _: time.sleep(0.3))
    sinks = [sink_calling(lambda *_: None)]
    with Session(find_source(None), Request(), Settings(), sinks, duration_s=0.1) as session:
        wait_until(lambda: session.is_over)
        assert session.frames.item
