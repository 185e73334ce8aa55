"""Run d65 against Linux's real camera drivers, with `v4l2-ctl` as the other program.

Usage: python -m tools.real_drivers [--plug COMMAND]

It needs v4l2loopback, loaded with exclusive_caps=1 card_label=d65, and a USB webcam that has
automatic white balance. Without --plug it asks you to plug the webcam in and pull it out.
COMMAND is for a scripted webcam: it is attached for as long as COMMAND runs.
"""

import argparse
import multiprocessing
import os
import shlex
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from d65.camera import v4l2
from d65.camera.sinks import loopback
from d65.camera.sources.listing import list_cameras
from d65.cli import live_run  # noqa: F401 - imported once, before forking: emulators are slow
from d65.cli.main import main as d65_main

_PATIENCE_S = 240
_SMALL, _LARGE = (320, 180), (640, 360)
_GREY = 128


class CheckFailedError(Exception):
    pass


def wait_for(what, is_so):
    deadline = time.monotonic() + _PATIENCE_S
    while not is_so():
        if time.monotonic() > deadline:
            raise CheckFailedError(f"gave up waiting until {what}")
        time.sleep(0.3)


def require(what, is_so):
    if not is_so:
        raise CheckFailedError(f"it is not so that {what}")


class Webcam:
    def __init__(self, command):
        self._command, self._process = command, None

    @property
    def node(self):
        real = [camera for camera in list_cameras() if not camera.virtual]
        return v4l2.node(real[0].index) if real else None

    @property
    def balances_itself(self):
        ask = ["v4l2-ctl", "-d", self.node, "-C", "white_balance_automatic"]
        return subprocess.check_output(ask).split()[-1] == b"1"

    def plug(self):
        if self._command:
            self._process = subprocess.Popen(shlex.split(self._command), stdout=subprocess.DEVNULL)
        elif not self.node:
            print("Plug the webcam in.")
        wait_for("the webcam appears", lambda: self.node)

    def unplug(self):
        if self._process:
            self._process.terminate()
            self._process.wait()
        else:
            print("Pull the webcam out.")
        wait_for("the webcam goes", lambda: not self.node)


class Reader:
    """What a program that reads the virtual camera has been given."""

    def __init__(self, path):
        self._path, self._frame_bytes = path, _SMALL[0] * _SMALL[1] * 3 // 2

    @property
    def count(self):
        return self._path.stat().st_size // self._frame_bytes

    def _newest(self):
        offset = max(self.count - 1, 0) * self._frame_bytes
        return np.fromfile(self._path, np.uint8, self._frame_bytes, offset=offset)

    def sees_picture(self):
        return self.count > 0 and np.ptp(self._newest()[-self._frame_bytes // 3 :]) > 20

    def sees_card(self):
        return self.count > 0 and (self._newest()[-self._frame_bytes // 3 :] == _GREY).all()

    def luma(self):
        return self._newest()[: _SMALL[0] * _SMALL[1]].astype(float)


def _run_d65(arguments):
    sys.argv = ["d65", *arguments]
    d65_main()


def start_d65(*arguments):
    process = multiprocessing.get_context("fork").Process(target=_run_d65, args=[arguments])
    process.start()
    return process


def holds_open(process, node):
    with suppress(FileNotFoundError):  # one was closed meanwhile
        return any(link.readlink() == node for link in Path(f"/proc/{process.pid}/fd").iterdir())
    return holds_open(process, node) if process.is_alive() else False


@contextmanager
def live(source, *options, size=_SMALL):
    mode = "--size", "{}x{}".format(*size), "--fps", "5"
    process = start_d65("live", str(source), "--no-window", *mode, *options)
    try:
        yield process
    finally:
        was_running = process.is_alive()
        process.terminate()
        process.join()
    require("d65 ends cleanly", process.exitcode == 0 or not was_running)


@contextmanager
def reading(index):
    wait_for("the virtual camera is on", lambda: v4l2.capabilities_of(index).gives_pictures)
    with tempfile.NamedTemporaryFile() as file:
        ask = ["v4l2-ctl", "-d", v4l2.node(index), "--stream-mmap", "--stream-to", file.name]
        process = subprocess.Popen(ask, stderr=subprocess.DEVNULL)
        try:
            yield Reader(Path(file.name))
        finally:
            process.kill()
            process.wait()


def three_runs_in_a_row(index, _):
    for _ in range(3):
        with live("sim", "--virtual-camera"), reading(index) as reader:
            wait_for("the reader has a picture", reader.sees_picture)


def restart_at_another_size(index, _):
    with live("sim", "--virtual-camera") as first, reading(index) as reader:
        wait_for("the reader has a picture", reader.sees_picture)
        before = reader.luma()
        first.terminate()
        first.join()
        count = reader.count
        with live("sim", "--virtual-camera", size=_LARGE):
            wait_for("frames come again", lambda: reader.count > count + 5)
            wait_for("the reader has a picture again", reader.sees_picture)
            require("it shows the same room", np.corrcoef(before, reader.luma())[0, 1] > 0.8)


def capture_on_demand(index, webcam):
    node = webcam.node
    with live(node, "--virtual-camera") as d65:
        for _ in range(2):
            with reading(index) as reader:
                wait_for("the reader has a picture", reader.sees_picture)
                require("the webcam is open during a call", holds_open(d65, node))
            wait_for("the webcam is let go", lambda: not holds_open(d65, node))
            require("it balances itself between calls", webcam.balances_itself)


def replugging(index, webcam):
    with live(webcam.node, "--virtual-camera"), reading(index) as reader:
        wait_for("the reader has a picture", reader.sees_picture)
        webcam.unplug()
        wait_for("the reader has the card", reader.sees_card)
        webcam.plug()
        wait_for("the picture is back", reader.sees_picture)
        wait_for("the balance is locked again", lambda: not webcam.balances_itself)
    require("the balance is restored", webcam.balances_itself)


def restoring_after_sigkill(_, webcam):
    def crash():
        with live(webcam.node) as d65:
            wait_for("the balance is locked", lambda: not webcam.balances_itself)
            d65.kill()
            d65.join()
        require("the crash leaves it locked", not webcam.balances_itself)

    crash()
    start_d65("live", str(webcam.node), "--no-window", "--duration", "1").join()
    require("the next run restores it", webcam.balances_itself)
    crash()
    start_d65("doctor").join()
    require("d65 doctor restores it", webcam.balances_itself)


CHECKS = (
    three_runs_in_a_row,
    restart_at_another_size,
    capture_on_demand,
    replugging,
    restoring_after_sigkill,
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plug", metavar="COMMAND")
    command = parser.parse_args().plug
    webcam = Webcam(command)
    index, _ = loopback.choose(None)
    webcam.plug()
    failures = 0
    with tempfile.TemporaryDirectory() as state:
        os.environ["D65_STATE"] = state
        for check in CHECKS:
            try:
                check(index, webcam)
                print(f"PASSED {check.__name__}", flush=True)
            except CheckFailedError as error:
                failures += 1
                print(f"FAILED {check.__name__}: {error}", flush=True)
    if command:
        webcam.unplug()
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
