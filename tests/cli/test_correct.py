import csv
import json
import os
import signal
import subprocess
import sys
import wave
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

import d65
from d65.cli.main import app
from d65.errors import D65Error
from d65.media.batch import jobs
from d65.media.still.images import Still, read_frame, read_still, write_frame, write_still
from d65.media.video.clips import open_clip
from d65.spectra.colorimetry import angle_deg
from d65.spectra.tone import SRGB
from tests.media.making import (
    WARM,
    bgr,
    centres,
    cli,
    codes_of,
    correct,
    frames_of,
    make_clip,
    scene,
)

GRAY_WORLD = ("--estimator", "gray-world")
FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def clip(tmp_path):
    """A warm shot, then a neutral one."""
    shots = [SRGB.encode(scene() * WARM)] * 4 + [SRGB.encode(scene(1))] * 4
    return make_clip(tmp_path / "clip.mp4", shots, range(0, 320, 40))


def tint_of(codes):
    return angle_deg(SRGB.decode(codes), np.ones(3))


def test_each_shot_loses_its_cast_and_the_report_says_so(clip):
    target, _ = correct(clip, "out.mp4", *GRAY_WORLD, "--report", clip.with_name("r.csv"))
    assert max(tint_of(centres(codes_of(frame))[0, 0]) for frame in frames_of(target)) < 2
    rows = list(csv.DictReader(clip.with_name("r.csv").read_text().splitlines()))
    assert [(float(row["time"]), int(row["shot"])) for row in rows] == [
        (i / 25, 1 + i // 4) for i in range(8)
    ]
    assert int(rows[0]["cct"]) < 4800 < 6000 < int(rows[-1]["cct"])


def test_the_json_report_keeps_its_form(clip):
    correct(clip, "out.mp4", "--light", "A", "--report", clip.with_name("r.json"))
    report = json.loads(clip.with_name("r.json").read_text())
    released = json.loads((FIXTURES / "light-report-v1.json").read_text())
    rows = [{key: row[key] for key in released["frames"][0]} for row in report["frames"][:2]]
    assert report | {"frames": rows} == released
    assert report["frames"][0]["person"] is None


def test_the_plot_draws_the_light(clip):
    correct(clip, "out.mp4", *GRAY_WORLD, "--report", clip.with_name("r.png"))
    plot = read_frame(clip.with_name("r.png")).astype(int)[:200]
    rows, columns = np.nonzero(plot[..., 0] - plot[..., 2] > 100)
    assert rows[columns < 300].min() > rows[columns > 700].max()  # warm first, so lower


@pytest.mark.parametrize(
    ("degrees", "mirrored"), [(0, False), (90, False), (180, False), (270, False), (90, True)]
)
def test_gray_and_compare_go_by_the_upright_picture(tmp_path, degrees, mirrored):
    def upright(codes):
        return np.rot90(codes, degrees // 90)[:, :: -1 if mirrored else 1]

    stored = SRGB.encode(scene() * WARM)
    source = make_clip(
        tmp_path / "a.mp4",
        stored,
        prepare=lambda _, video: video.set_display_rotation(degrees, mirrored),
    )
    y, x = np.argwhere((upright(stored) == stored[0, 0]).all(-1))[0] + 4
    target, _ = correct(source, "b.mp4", "--gray", f"{x},{y},8,8@0:00.1", "--compare")
    before, after = np.hsplit(upright(codes_of(frames_of(target)[0])), 2)
    assert np.abs(centres(before - upright(stored))).max() < 0.03
    assert tint_of(after[y + 4, x + 4]) < 2


def test_a_still_is_corrected_like_a_frame_and_keeps_its_alpha(tmp_path):
    frame = bgr(scene() * WARM).astype(np.uint16) * 257
    write_still(tmp_path / "a.TIF", Still(frame, frame[..., 0]))
    result = read_still(correct(tmp_path / "a.TIF", "b.png", "--compare")[0])
    assert np.array_equal(result.pixels, np.hstack([frame, d65.correct(frame)]))
    assert np.array_equal(result.alpha, np.tile(frame[..., 0], 2))


def test_a_grey_picture_passes_through(tmp_path):
    Image.fromarray(bgr(scene())[..., 0]).save(tmp_path / "a.jpg")
    target, said = correct(tmp_path / "a.jpg", "b.jpeg", "--light", "A")
    assert target.read_bytes() == (tmp_path / "a.jpg").read_bytes()
    assert "grey" in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("clip.mp4 -o old.mp4", "old.mp4: already exists"),
        ("clip.mp4 -o clip.mp4 --overwrite", "clip.mp4: is an input"),
        ("clip.mp4 -o link.mp4 --overwrite", "link.mp4: is an input"),
        (". -o . --overwrite", "is an input"),
        ("a.png -o b.png --report a.png --overwrite", "a.png: is an input"),
        ("a.png -o b.png --report b.png", "b.png: -o and --report must be different"),
        ("clip.mp4 old.mp4 -o new.mp4", "must be a folder"),
        ("gone.mp4 -o new.mp4", "gone.mp4: no such file"),
        ("empty.mp4 -o new.mp4", "empty.mp4: the file is empty"),
        ("old.mp4 -o new.mp4", "old.mp4: not a video"),
        ("list.m3u8 -o new.mp4", "list.m3u8: not a video"),
        ("sound.wav -o new.mp4", "sound.wav: not a video"),
        ("huge.y4m -o new.mp4", "huge.y4m: "),
        ("clip.mp4 -o new.png", "new.png: a video's name"),
        ("a.png -o new.mp4", "new.mp4: a picture's name"),
        ("clip.mp4 -o no/new.mp4", "the folder no does not exist"),
        ("clip.mp4 -o new.webm --codec h264", "cannot hold h264"),
        ("clip.mp4 -o new.mp4 --codec h999", "--codec: 'h999'"),
        ("clip.mp4 -o new.mp4 --crf 60", "--crf: 60 is outside 0 to 51"),
        ("clip.mp4 -o new.mkv --codec ffv1 --crf 3", "--crf: ffv1 has no"),
        ("clip.mp4 -o new.mp4 --preset quick", "--preset: 'quick'"),
        ("clip.mp4 -o new.mp4 --mode auto", "--mode: 'auto'"),
        ("clip.mp4 -o new.mp4 --jobs 0", "--jobs"),
        ("clip.mp4 -o new.mp4 --report r.txt", "r.txt: a report's name"),
        ("clip.mp4 -o new.mp4 --gray 1,2,3", "--gray: '1,2,3'"),
        ("clip.mp4 -o new.mp4 --gray 90,0,9,9", "outside the 96x64 picture"),
        ("clip.mp4 -o new.mp4 --gray 0,0,9,9@5", "after the video's end"),
        ("clip.mp4 -o new.mp4 --gray 0,0,9,9 --light A", "pass one of them"),
    ],
)
def test_bad_input_is_refused_and_nothing_changes(clip, monkeypatch, arguments, message):
    monkeypatch.chdir(clip.parent)
    Path("old.mp4").write_text("an earlier output")
    Path("empty.mp4").touch()
    Path("list.m3u8").write_text(
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nclip.mp4\n#EXT-X-ENDLIST\n"
    )
    Path("huge.y4m").write_text("YUV4MPEG2 W60000 H60000 F25:1 C420\nFRAME\n")
    Path("link.mp4").hardlink_to(clip)
    write_frame(Path("a.png"), bgr(scene()))
    with wave.open("sound.wav", "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(800))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with pytest.raises(D65Error, match=message):
        cli("correct", *arguments.split())
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_batch_goes_on_past_a_bad_file_and_a_second_run_skips_the_finished(clip):
    folder, out = clip.parent, clip.parent / "out"
    (folder / "day 2").mkdir()
    write_frame(folder / "day 2/[red]写真.JPG", bgr(scene()))
    (folder / "bad.mov").write_text("not a video")
    (folder / "notes.txt").write_text("not ours")
    arguments = ["correct", str(folder), "-o", str(out), "--jobs", "2", "--report", "light.csv"]
    first = CliRunner().invoke(app, arguments)
    assert first.exit_code == 1
    assert f"2 corrected, 0 skipped, 1 failed\n  failed: {folder / 'bad.mov'}" in first.stdout
    written = {path: path.stat().st_mtime_ns for path in out.rglob("*.*")}
    names = {"clip.mp4", "day 2/[red]写真.JPG"}
    assert {path.relative_to(out).as_posix() for path in written} == names | {
        f"{name}.light.csv" for name in names
    }
    make_clip(folder / "bad.mov")
    assert "1 corrected, 2 skipped, 0 failed" in cli(*arguments)
    assert all(path.stat().st_mtime_ns == time for path, time in written.items())
    assert "3 corrected" in cli(*arguments, "--overwrite")


# Runs the command with a fault that strikes at the fifth frame written.
FAULTY = """
import os, resource, signal, sys, time
from d65.cli.main import main
from d65.media.video.picture_track import PictureTrack
fault, write = sys.argv.pop(), PictureTrack.write
signal.signal(signal.SIGINT, signal.default_int_handler)
def faulty(self, frame):
    if 0.15 < frame.time < 0.19:
        if fault == "full":
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
        else:
            os.kill(os.getpid(), int(fault))
    time.sleep(0.1 * (frame.time > 0.15 and fault != "full"))
    write(self, frame)
PictureTrack.write = faulty
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="needs signals and a limit on file size")
@pytest.mark.parametrize("fault", ["SIGINT", "SIGKILL", "full"])
def test_a_fault_leaves_the_input_and_the_earlier_output_whole(tmp_path, fault):
    source = make_clip(tmp_path / "a.mp4", times=range(0, 12000, 40))
    target = tmp_path / "b.mp4"
    target.write_text("an earlier output")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    arguments = "correct", source, "-o", target, "--overwrite", "--light", "D65"
    code = fault if fault == "full" else str(int(signal.Signals[fault]))
    result = subprocess.run(
        [sys.executable, "-c", FAULTY, *arguments, code], capture_output=True, text=True
    )
    assert result.returncode != 0
    assert "Traceback" not in result.stderr
    assert ("b.mp4: cannot be written" in result.stderr) == (fault == "full")
    left = [path for path in tmp_path.iterdir() if fault != "SIGKILL" or path.name[0] != "."]
    assert {path: path.read_bytes() for path in left} == before


def test_a_profile_takes_the_cameras_codes_to_srgb(tmp_path):
    curves = np.exp(-0.5 * ((d65.WAVELENGTHS[:, None] - (600, 540, 460)) / 35) ** 2)
    camera = tmp_path / "camera.csv"
    np.savetxt(camera, np.column_stack([d65.WAVELENGTHS, curves]), "%.6f", ",")
    source = make_clip(tmp_path / "a.mkv", 0.2 + scene() / 2, [0], "ffv1", tags={"color_trc": 8})
    target, _ = correct(source, "b.mkv", "--profile", camera, "--light", "5000K")
    before, after = (centres(codes_of(frames_of(path)[0]))[..., ::-1] for path in (source, target))
    expected = d65.correct(before.astype(np.float32), "5000K", d65.Profile.load(camera))
    assert np.abs(after - expected).max() < 2 / 255
    assert frames_of(target)[0].color_trc == 13
    with pytest.raises(D65Error, match="is HDR"):
        correct(make_clip(source, tags={"color_trc": 18}), "c.mkv", "--profile", camera)


def test_a_report_has_each_frame_once_though_the_writing_starts_over(clip, monkeypatch):
    transcode = jobs.transcode

    def twice(opened, to, transform_for):
        with open_clip(clip) as first_try:
            for frame in islice(first_try.items(), 3):
                transform_for(frame)
        return transcode(opened, to, transform_for)

    monkeypatch.setattr(jobs, "transcode", twice)
    correct(clip, "out.mp4", "--light", "A", "--report", clip.with_name("r.json"))
    rows = json.loads(clip.with_name("r.json").read_text())["frames"]
    assert [row["time"] for row in rows] == [i / 25 for i in range(8)]
