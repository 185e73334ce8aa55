import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from d65.camera.sinks.outlet import ConsumerGoneError
from d65.camera.sinks.recording import recording, y4m_pipe
from d65.camera.state import recover_recordings, state_folder
from d65.errors import D65Error
from d65.partials import unused_path
from tests.live_support import decoded

RED = np.full((48, 64, 3), (40, 60, 200), np.uint8)


@pytest.mark.parametrize("suffix", [".mp4", ".MOV", ".mkv"])
def test_colours_and_uneven_times_are_kept(tmp_path, suffix):
    path = tmp_path / f"a: 動画{suffix}"
    with recording(path).open((64, 48), 30) as write:
        for time_s in (7, 7.04, 7.04, 9.5):
            write(RED, time_s)
    times, frames = zip(*decoded(path), strict=True)
    assert times == pytest.approx([0, 0.04, 0.041, 2.5], abs=1e-4)
    assert abs(frames[-1].astype(int) - RED).max() <= 3
    assert list(tmp_path.iterdir()) == [path]


def test_a_bad_name_or_an_existing_file_is_refused_at_once(tmp_path):
    (taken := tmp_path / "a.mp4").write_text("precious")
    for path, message in ((taken, "already exists"), (tmp_path / "a.gif", "must end in")):
        with pytest.raises(D65Error, match=message):
            recording(path)
    assert unused_path(taken).name == "a-2.mp4"


FILL_THE_DISK = """
import resource, sys, pathlib, numpy
from d65.camera.sinks.recording import recording
with recording(pathlib.Path(sys.argv[1])).open((64, 48), 2) as write:
    resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))
    for second in range(2000):
        write(numpy.random.default_rng(second).integers(0, 256, (48, 64, 3), "uint8"), second)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="uses a limit on file size")
def test_a_full_disk_keeps_what_was_recorded(tmp_path):
    path = tmp_path / "a.mp4"
    run = subprocess.run(
        [sys.executable, "-c", FILL_THE_DISK, path], capture_output=True, text=True
    )
    assert "a.mp4: file too large; the recording up to then is kept" in run.stderr
    assert len(decoded(tmp_path / "a-kept.mp4", at_most=20)) == 20


def test_y4m_decodes_to_the_same_colour(tmp_path):
    path = tmp_path / "a.y4m"
    with path.open("wb") as file, y4m_pipe(file.fileno()).open((64, 48), 30000 / 1001) as write:
        write(RED, 0)
        write(RED, 1)
    assert path.read_bytes().startswith(b"YUV4MPEG2 W64 H48 F30000:1001 ")
    assert [abs(frame.astype(int) - RED).max() <= 2 for _, frame in decoded(path)] == [True, True]


def test_a_closed_pipe_is_no_fault():
    reader, writer = os.pipe()
    with y4m_pipe(writer).open((2, 2), 30) as write:
        os.close(reader)
        with pytest.raises(ConsumerGoneError):
            write(RED[:2, :2], 0)
    os.close(writer)


BE_KILLED = """
import os, signal, sys, pathlib, numpy
from d65.camera.sinks.recording import recording
with recording(pathlib.Path(sys.argv[1])).open((64, 48), 2) as write:
    for second in range(100):
        write(numpy.random.default_rng(second).integers(0, 256, (48, 64, 3), "uint8"), second)
    os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
"""


def record(path, count, overwrite=False):
    with recording(path, overwrite).open((64, 48), 30) as write:
        for number in range(count):
            write(RED, number / 30)


@pytest.mark.parametrize("suffix", [".mp4", ".mkv"])
def test_what_a_crash_left_outlives_the_next_recording_and_comes_to_light(tmp_path, suffix):
    subprocess.run([sys.executable, "-c", BE_KILLED, path := tmp_path / f"a{suffix}"])
    record(path, 3)
    (news,) = recover_recordings()
    (recovered,) = tmp_path.glob("d65-recovered-*")
    assert str(recovered) in news
    assert len(decoded(recovered, at_most=50)) == 50
    assert (len(decoded(path)), recover_recordings()) == (3, [])


def test_the_stored_folders_are_searched_for_what_an_older_release_left(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stored = Path(__file__).parents[2] / "fixtures/state-recording-folders-v1.json"
    (state_folder() / "recording-folders.json").write_text(stored.read_text())
    (tmp_path / "clips").mkdir()
    (tmp_path / "clips/.d65-0badf00d-12345678.partial.mp4").write_text("frames")
    (tmp_path / "clips/.d65-0badf00d-12345678.claim").touch()
    assert len(recover_recordings()) == 1
    assert [path.read_text() for path in tmp_path.glob("clips/d65-recovered-*.mp4")] == ["frames"]


@pytest.mark.parametrize("overwrite", [False, True])
def test_two_writers_to_one_name_both_keep_their_frames(tmp_path, overwrite):
    first = recording(path := tmp_path / "a.mp4", overwrite).open((64, 48), 2)
    write = first.__enter__()
    for second in range(40):
        write(RED, second)
    record(path, 3, overwrite)
    assert recover_recordings(tmp_path) == []
    with pytest.raises(D65Error, match=r"appeared meanwhile; the result is in a-kept\.mp4"):
        first.__exit__(None, None, None)
    assert [len(decoded(each)) for each in (path, tmp_path / "a-kept.mp4")] == [3, 40]


@pytest.mark.parametrize("calls", [["fsync"], ["replace"], ["replace", "rename"]])
def test_a_recording_outlives_a_failed_fsync_or_rename(tmp_path, monkeypatch, calls):
    def fail(*_, **__):
        raise OSError(5, "Input/output error")

    for call in calls:
        monkeypatch.setattr(os, call, fail)
    with pytest.raises(D65Error, match="the result is in") as raised:
        record(tmp_path / "a.mp4", 5)
    (kept,) = tmp_path.iterdir()
    assert kept.name in str(raised.value)
    assert len(decoded(kept)) == 5


def test_a_recording_outlives_any_fault_of_its_writer(tmp_path):
    def record_and_fail():
        with recording(tmp_path / "a.mp4").open((64, 48), 30) as write:
            write(RED, 0)
            raise MemoryError

    with pytest.raises(MemoryError):
        record_and_fail()
    assert len(decoded(tmp_path / "a-kept.mp4")) == 1
