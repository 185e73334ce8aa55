import os
import subprocess
import sys

import numpy as np
import pytest

from d65.camera.sinks.outlet import ConsumerGoneError
from d65.camera.sinks.recording import recording, unused_path, y4m_pipe
from d65.errors import D65Error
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
    assert len(decoded(path, at_most=20)) == 20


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
