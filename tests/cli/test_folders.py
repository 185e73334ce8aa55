"""Files are known by their content, and a folder's run accounts for each."""

import json
import os
import struct
import wave
from pathlib import Path

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from typer.testing import CliRunner

from d65.cli.main import app
from d65.errors import D65Error
from d65.media import signatures
from d65.media.kinds import Kind, content_of
from tests.media.making import WARM, bgr, cli, frames_of, make_clip, scene
from tests.media.still.making import photo, saved

PICTURE = Image.fromarray(bgr(scene() * WARM)[..., ::-1])
GRAY_WORLD = ("--estimator", "gray-world")
FOREIGN = {
    "JPEG XL": b"\0\0\0\x0cJXL \r\n\x87\n",
    "Photoshop": b"8BPS\0\x01",
    "OpenEXR": b"v/1\x01\x02\0\0\0",
    "RealMedia": b".RMF\0\0\0\x12",
    "camera raw": b"\0\0\0\x18ftypcrx \0\0\0\x01crx isom",
    "EPS": b"%!PS-Adobe-3.0 EPSF-3.0\n",
    "SVG": b'<?xml version="1.0"?>\n<svg width="1"/>',
}


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()


def written():
    return {path.relative_to("out").as_posix() for path in Path("out").rglob("*") if path.is_file()}


def write_sound(name, muxer, codec):
    with av.open(name, "w", muxer) as file:
        voice = file.add_stream(codec, 48000, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 9600), np.float32), "fltp", "mono")
        frame.sample_rate, frame.pts = 48000, 0
        file.mux(voice.encode(frame) + voice.encode(None))


def test_a_picture_keeps_its_name_and_its_real_format():
    formats = {"a": "JPEG", "b.jfif": "JPEG", "c.jpg": "PNG", "d.mp4": "WEBP", "e.txt": "TIFF"}
    for name, kind in formats.items():
        PICTURE.save(f"in/{name}", kind)
    assert "5 corrected, 0 skipped, 0 failed" in cli("correct", "in", "-o", "out", *GRAY_WORLD)
    assert written() == set(formats)
    for name, kind in formats.items():
        with Image.open(f"out/{name}") as result:
            assert result.format == kind
            assert np.ptp(result.getpixel((8, 8))) < 8 < np.ptp(PICTURE.getpixel((8, 8)))


def test_a_phones_pictures_stay_pictures_and_both_of_a_stereo_pair_are_corrected():
    PICTURE.save("in/a.HEIC", "AVIF", speed=10)
    PICTURE.save("in/b.MPO", save_all=True, append_images=[PICTURE])
    assert "2 corrected, 0 skipped, 0 failed" in cli("correct", "in", "-o", "out", *GRAY_WORLD)
    assert content_of(Path("out/a.HEIC")).format == "AVIF"
    with Image.open("out/b.MPO") as pair:
        pair.seek(1)
        assert np.ptp(pair.getpixel((8, 8))) < 8


def test_a_video_gets_a_suffix_that_fits():
    for made, name in ("a.mp4", "a.jpg"), ("b.ts", "b"), ("c.h264", "c.bin"), ("d.mov", "d.MOV"):
        make_clip(Path(made)).rename(f"in/{name}")
    PICTURE.save("in/e.gif", save_all=True, append_images=[PICTURE.rotate(n) for n in range(1, 6)])
    cli("correct", "in", "-o", "out", "--light", "A")
    assert written() == {"a.jpg.mp4", "b.ts", "c.bin.mkv", "d.MOV", "e.gif.mkv"}
    assert [len(frames_of(path)) for path in Path("out").iterdir()] == [6] * 5


def test_every_command_goes_by_content():
    PICTURE.save("picture.mov", "PNG")
    PICTURE.save("picture.png")
    make_clip(Path("clip.mp4"))
    Path("clip.png").write_bytes(Path("clip.mp4").read_bytes())
    for names in ("picture.png", "picture.mov"), ("clip.mp4", "clip.png"):
        true, false = (json.loads(cli("estimate", name, "--json", *GRAY_WORLD)) for name in names)
        assert true == false
        assert f"({true['cct']} K" in cli("lut", names[1], "-o", f"{names[1]}.cube", *GRAY_WORLD)
    cli("correct", "picture.mov", "-o", "fixed.jpg", *GRAY_WORLD)
    assert content_of(Path("fixed.jpg")).format == "JPEG"
    with pytest.raises(D65Error, match=r"picture\.mov: no ColorChecker"):
        cli("calibrate", "picture.mov", "--light", "A", "-o", "camera.json")


def test_what_cannot_be_read_is_named_and_counted_and_other_files_are_passed_over():
    for number, head in enumerate(FOREIGN.values()):
        Path(f"in/{number}.dat").write_bytes(head + bytes(64))
    PICTURE.save("in/raw.tif", tiffinfo={50706: b"\x01\x04\0\0"})  # DNG's version
    Path("in/camera.mjpeg").write_bytes(3 * saved(photo(), "JPEG"))
    Path("in/.cache").mkdir()
    for name in "good.jpg", ".hidden.jpg", ".cache/small.jpg":
        PICTURE.save(f"in/{name}")
    Path("in/._good.jpg").write_bytes(struct.pack(">II", 0x51607, 0x20000) + bytes(64))
    Path("in/notes.txt").write_text("G" * 2000)
    Path("in/font.ttf").write_bytes(b"\0\0\x01\x09" + bytes(range(256)))
    write_sound("in/song.m4a", "mp4", "aac")
    write_sound("in/memo.mp4", "mp4", "aac")
    with wave.open("in/sound.wav", "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
    said = cli("correct", "in", "-o", "out", "--light", "A")
    reasons = {f"{n}.dat": f"d65 cannot read {name} files" for n, name in enumerate(FOREIGN)} | {
        "raw.tif": "d65 cannot read camera raw files",
        "camera.mjpeg": "d65 cannot read raw Motion JPEG files",
        ".hidden.jpg": "it is hidden",
        ".cache/small.jpg": "it is hidden",
        "memo.mp4": "it holds only sound",
    }
    assert {line for line in said.splitlines() if "since" in line} == {
        f"{Path('in', name)}: skipped, since {why}" for name, why in reasons.items()
    }
    assert "1 corrected, 12 skipped, 0 failed" in said
    assert written() == {"good.jpg"}
    with pytest.raises(D65Error, match=r"raw\.tif: d65 cannot read camera raw"):
        cli("estimate", "in/raw.tif")


def test_damage_fails_if_either_the_name_or_the_content_says_media():
    Path("in/text.jpg").write_text("not a picture")
    Path("in/cut").write_bytes(make_clip(Path("a.mp4")).read_bytes()[:200])
    PICTURE.save("a.png")
    Path("in/short").write_bytes(Path("a.png").read_bytes()[:30])
    result = CliRunner().invoke(app, ["correct", "in", "-o", "out"])
    assert result.exit_code == 1
    assert "0 corrected, 0 skipped, 3 failed" in result.stdout


@pytest.mark.skipif(os.name != "posix", reason="needs pipes and links")
def test_pipes_are_never_opened_and_linked_folders_are_named():
    os.mkfifo("in/pipe")
    os.mkfifo("in/pipe.jpg")
    Path("in/loop").symlink_to(".")
    result = CliRunner().invoke(app, ["correct", "in", "-o", "out"])
    assert "pipe.jpg: is not an ordinary file" in result.stderr
    assert "in/loop: skipped, since links to folders are not followed" in result.stdout
    assert "0 corrected, 1 skipped, 1 failed" in result.stdout


def test_a_playlist_is_not_followed():
    make_clip(Path("in/clip.ts"))
    Path("in/list").write_text("ffconcat version 1.0\nfile clip.ts\n")
    assert content_of(Path("in/list")).kind is Kind.UNKNOWN


@given(st.integers(0, 187), st.sampled_from([0, 4]))
def test_a_transport_stream_is_known_wherever_it_was_cut(cut, stamp):
    packets = (bytes(stamp) + b"G\x01\0\x10" + b"\xff" * 184) * 12
    assert signatures.container_of(packets[cut : cut + signatures.HEAD_BYTES]) == "mpegts"
