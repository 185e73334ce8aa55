"""`d65 live`, `demo` and `cameras`, as whole processes where that matters."""

import ctypes
import json
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from d65.camera.sources.listing import CameraInfo
from d65.cli import stopping
from d65.cli.main import app
from d65.errors import D65Error
from d65.gui import application
from tests.live_support import PATIENCE_S, FakeDriver, decoded, wait_until, write_clip

D65 = [sys.executable, "-m", "d65"]
SMALL = ["live", "sim", "--size", "160x90", "--light", "3200K"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses signals or X11")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "setswitchinterval", lambda _: None)


def invoke(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_a_headless_run_records_a_file_to_its_end_and_reports(tmp_path):
    write_clip(tmp_path / "in.avi", frames=6)
    arguments = "live", "in.avi", "--no-window", "--light", "A", "--report", "r.json"
    invoke(*arguments)
    invoke(*arguments, "-o", "out.mp4")  # an earlier report may be replaced
    report = json.loads((tmp_path / "r.json").read_text())
    assert 0 < len(decoded("out.mp4")) <= report["frames"] <= 6 - report["dropped"]
    assert report["fps"] >= 0
    assert report["latency_ms_p95"] > 0


@on_linux
@pytest.mark.parametrize(("name", "options"), [("SIGINT", []), ("SIGTERM", ["--no-window"])])
def test_a_signal_finishes_a_playable_recording(tmp_path, name, options):
    command = [*D65, *SMALL, "-o", "a.mp4", "--report", "r.json", *options]

    def as_from_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=as_from_a_terminal) as run:
        try:
            wait_until(lambda: list(tmp_path.glob(".*.mp4")) or run.poll() is not None)
            run.send_signal(signal.Signals[name])
            complaint = run.communicate(timeout=PATIENCE_S)[1]
        finally:
            run.kill()
    assert (run.returncode, b"Traceback" in complaint) == (0, False)
    assert decoded("a.mp4")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.mp4", "r.json"]


@pytest.mark.parametrize("reader_quits", [True, False])
def test_a_pipe_that_closes_or_is_never_read_still_ends_well(reader_quits):
    command = [*D65, *SMALL, "--no-window", "-o", "-", *["--duration", "0.5"] * (not reader_quits)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
        try:
            assert run.stdout.readline().startswith(b"YUV4MPEG2 W160 H90 F30:1")
            if reader_quits:
                run.stdout.close()
            assert run.wait(PATIENCE_S) == 0
        finally:
            run.kill()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("sim --size big", "--size"),
        ("sim --size 0x10", "--size"),
        ("sim --size 99999x9", "--size"),
        ("sim --fps nan", "--fps"),
        ("sim --duration -1", "--duration"),
        ("sim --renderer best", "renderer"),
        ("sim -o no/folder.mp4", "does not exist"),
        ("sim --report in.avi", "already exists"),
        ("in.avi -o ./in.avi --overwrite", "different files"),
        ("missing.mp4", "missing.mp4"),
        (".", "neither"),
    ],
)
def test_bad_input_is_refused_before_anything_starts(tmp_path, arguments, named):
    write_clip(tmp_path / "in.avi", frames=1)
    with pytest.raises(D65Error, match=named):
        invoke("live", "--no-window", *arguments.split())


@on_linux
def test_the_demo_without_a_display_writes_a_video_and_the_errors(tmp_path, monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "d65-demo.mp4").write_text("an earlier one")
    result = invoke("demo", "--duration", "0.2")
    row = next(line for line in result.stdout.splitlines() if line.startswith("tungsten"))
    *_, angle_before, angle_after, colour_before, colour_after = map(float, row.split()[1:])
    assert angle_after < angle_before / 2
    assert colour_after < colour_before / 2
    assert [frame.shape for _, frame in decoded("d65-demo-2.mp4")] == 6 * [(540, 1920, 3)]
    with pytest.raises(D65Error, match=r"no display.*--no-window"):
        invoke("live", "sim")


@on_linux
def test_a_platform_plug_in_that_cannot_start_is_one_line_not_an_abort(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "absent")
    run = subprocess.run([*D65, *SMALL], capture_output=True, text=True, timeout=PATIENCE_S)
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert "open a window" in run.stderr


@on_linux
def test_a_missing_library_is_named_with_its_cure(monkeypatch, qapp):
    def load(_):
        raise OSError("libxcb-icccm.so.4: cannot open shared object file")

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setattr(qapp, "platformName", lambda: "offscreen")
    monkeypatch.setattr(application.ctypes, "CDLL", load)
    with pytest.raises(D65Error, match=r"libxcb-icccm\.so\.4 is missing.*apt install.*icccm4"):
        application.application()


def test_cameras_are_listed_by_name_or_the_demo_is_offered(monkeypatch):
    driver = FakeDriver(monkeypatch)
    driver.cameras = [CameraInfo(0, "Desk\x1b[2J"), CameraInfo(9, "OBS", virtual=True)]
    assert invoke("cameras").stdout == " 0  Desk\\x1b[2J\n 9  OBS  (virtual)\n"
    driver.cameras = []
    assert "d65 demo" in invoke("cameras").stdout


def test_a_live_run_says_what_a_crash_left(tmp_path):
    (tmp_path / ".d65-0badf00d-12345678.partial.mp4").write_text("frames")
    (tmp_path / ".d65-0badf00d-12345678.claim").touch()
    result = invoke(*SMALL, "--no-window", "--duration", "0.1", "-o", "a.mp4")
    assert "A recording that was cut short is now d65-recovered-" in result.stderr


def test_closing_a_windows_console_waits_for_the_clean_up(monkeypatch):
    handlers, stopped = [], threading.Event()
    kernel32 = SimpleNamespace(SetConsoleCtrlHandler=lambda handler, _: handlers.append(handler))
    monkeypatch.setattr(stopping, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(stopping, "_CONSOLE_GRACE_S", PATIENCE_S)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    monkeypatch.setattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE, raising=False)
    with stopping.stopping_on_signals(stopped.set):
        assert not handlers[0](0)  # Ctrl-C is left to Python
        closing = threading.Thread(target=handlers[0], args=[2])  # the process dies when it returns
        closing.start()
        assert stopped.wait(PATIENCE_S)
        closing.join(0.2)
        assert closing.is_alive()
    closing.join()


def test_a_name_that_the_console_cannot_show_is_escaped(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    run = subprocess.run(
        [*D65, "lut", "--light", "A", "--size", "2", "-o", "動.cube"], capture_output=True
    )
    assert (run.returncode, run.stdout[:11]) == (0, b"\\u52d5.cube")
