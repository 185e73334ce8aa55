"""Pictures that share their light: sequences, and Live Photos."""

import json
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
from PIL import ExifTags, Image
from typer.testing import CliRunner

from d65.cli.main import app
from d65.media.batch.sequences import natural_order
from d65.media.still.images import read_frame, write_frame
from d65.spectra.colorimetry import angle_deg
from d65.spectra.tone import SRGB
from tests.cli.test_mixed_light import FRAME, both_are_right
from tests.media.making import WARM, bgr, cli, make_clip, scene

COOL = np.array([0.7, 0.85, 1.0])
IDENTIFIER = "0A1B2C3D-1111-2222-3333-444455556666"
OPTIONS = ("--estimator", "gray-world", "--report", "light.json")


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()


def write_pictures(scenes, folder="in"):
    for number, linear in enumerate(scenes, 1):
        write_frame(Path(f"{folder}/{number}.png"), bgr(linear))


def reports(output):
    return {
        path.relative_to(output).as_posix().removesuffix(".light.json"): json.loads(
            path.read_text()
        )["frames"]
        for path in sorted(Path(output).rglob("*.light.json"), key=natural_order)
    }


def whites(output, *options, inputs=("in",)):
    """The light that each file's last frame got, in natural order."""
    cli("correct", *inputs, "-o", output, *OPTIONS, *options)
    return np.array([frames[-1]["rgb"] for frames in reports(output).values()])


def with_a_passer_by(count=12):
    """A steady light, and something red that misleads the estimator in every third picture."""
    scenes = [scene() * WARM for _ in range(count)]
    for each in scenes[2::3]:
        each[16:32, 16:48] = 0.9, 0.05, 0.05
    return scenes


def test_names_are_in_natural_order():
    names = ["a2.jpg", "A10.jpg", "a10b.jpg", "b1.jpg"]
    assert [path.name for path in sorted(map(Path, names[::-1]), key=natural_order)] == names


@pytest.mark.parametrize("mode", ["track", "shot", "fixed"])
def test_a_mode_steadies_the_light_and_without_one_each_picture_has_its_own(mode):
    write_pictures(with_a_passer_by())
    alone, together = whites("alone"), whites("together", "--mode", mode)
    assert angle_deg(alone, alone[0]).max() > 3
    assert angle_deg(together, together[0]).max() < 0.5


@pytest.mark.parametrize(
    "warmths",
    [np.random.default_rng(0).normal(0, 0.08, 16), [0, 0, 0, 0.25, 0, 0, 0], np.arange(6) / 20],
    ids=["flicker", "one odd picture", "quick drift"],
)
def test_a_still_scene_has_steady_colour_whatever_the_cameras_balance_did(warmths):
    write_pictures([scene() * np.exp([warmth, 0, -warmth]) for warmth in warmths])
    cli("correct", "in", "-o", "out", *OPTIONS, "--mode", "track")
    before, after = (
        [read_frame(path)[8, 8] @ (-1, 0, 1) for path in Path(folder).glob("*.png")]
        for folder in ("in", "out")
    )
    assert np.ptp(after) <= 3 < 25 < np.ptp(before)


def test_a_pan_along_a_gradient_is_not_taken_for_a_change_of_balance():
    smooth = cv2.resize(scene(cell=1), (192, 64), interpolation=cv2.INTER_LINEAR) * WARM
    write_pictures([smooth[:, left : left + 96] for left in range(0, 24, 2)])
    found = whites("out", "--mode", "track")
    assert angle_deg(found, found[0]).max() < 0.3


def test_pictures_given_by_name_are_a_sequence_too():
    write_pictures(with_a_passer_by(6))
    given = whites("given", "--mode", "shot", inputs=list(Path("in").iterdir()))
    assert np.array_equal(given, whites("folder", "--mode", "shot"))


@pytest.mark.parametrize("mode", ["track", "shot"])
def test_unrelated_pictures_come_out_as_they_would_alone(mode):
    write_pictures([scene(seed) * (WARM, COOL)[seed % 2] for seed in range(6)])
    assert np.array_equal(whites("alone"), whites("together", "--mode", mode))
    assert Path("alone/3.png").read_bytes() == Path("together/3.png").read_bytes()


def test_each_scene_has_its_light_and_fixed_gives_each_folder_one():
    write_pictures([scene() * WARM] * 10 + [scene(1) * COOL] * 2 + [scene(2) * WARM])
    Path("in/other").mkdir()
    write_pictures([scene(3) * COOL, scene(4) * COOL], "in/other")
    true = np.array([WARM] * 10 + [COOL] * 2 + [WARM] + [COOL] * 2)
    assert angle_deg(whites("shot", "--mode", "shot"), true).max() < 1
    fixed = whites("fixed", "--mode", "fixed")
    assert len(np.unique(fixed[:13], axis=0)) == 1
    assert angle_deg(fixed[[0, -1]], np.array([WARM, COOL])).max() < 1.5


def test_a_bad_picture_fails_alone_and_a_resumed_run_gives_the_same_lights():
    write_pictures(with_a_passer_by())
    Path("in/5.png").write_bytes(Path("in/5.png").read_bytes()[:60])
    arguments = ["correct", "in", "-o", "out", *OPTIONS, "--mode", "track"]
    assert "11 corrected, 0 skipped, 1 failed" in CliRunner().invoke(app, arguments).stdout
    first = reports("out")
    for path in Path("out").glob("[36].*"):
        path.unlink()
    assert "2 corrected, 9 skipped, 1 failed" in CliRunner().invoke(app, arguments).stdout
    assert reports("out") == first


def test_the_people_are_found_in_each_picture():
    for number in range(3):
        write_frame(Path(f"in/{number}.png"), FRAME)
    cli("correct", "in", "-o", "out", "--mode", "shot")
    cli("correct", "in/2.png", "-o", "alone.png")
    result = read_frame(Path("out/2.png"))
    assert both_are_right(result[..., ::-1] / 255)
    assert np.abs(result.astype(int) - read_frame(Path("alone.png"))).mean() < 1.5


def write_pair(clip_scene, identifiers=(None, None), seconds=0.2):
    """The clip is a little cooler than the still, so its own light would be another."""
    (exif := Image.Exif())[ExifTags.Base.Make] = "Apple"
    if identifiers[0]:
        exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.MakerNote] = identifiers[0].encode()
    Image.fromarray(bgr(scene() * WARM)[..., ::-1]).save("in/IMG_1.JPG", exif=exif, quality=95)
    with_tag = {"com.apple.quicktime.content.identifier": identifiers[1] or ""}
    make_clip(
        Path("clip.mkv"), SRGB.encode(clip_scene * WARM * (0.8, 1, 1.2)),
        np.linspace(0, 1000 * seconds, 6, dtype=int).tolist(),
    )  # fmt: skip
    with (
        av.open("clip.mkv") as source,
        av.open("in/IMG_1.MOV", "w", options={"movflags": "use_metadata_tags"}) as target,
    ):
        target.metadata.update(with_tag)
        track = target.add_stream_from_template(source.streams.video[0])
        for packet in source.demux():
            packet.stream = track
            target.mux([packet] * bool(packet.size))


@pytest.mark.parametrize(
    ("clip_scene", "identifiers", "seconds", "is_pair"),
    [
        (scene(1), (IDENTIFIER, IDENTIFIER), 0.2, True),
        (scene(), (None, None), 3, True),
        (scene()[8:-8], (None, None), 3, True),
        (scene()[6:-6, 10:-10], (None, None), 3, True),
        (scene(1), (IDENTIFIER, IDENTIFIER[::-1]), 0.2, False),
        (scene(1), (None, None), 3, False),
        (scene(), (None, None), 60, False),
    ],
    ids=["identifier", "scene", "wider", "cropped", "other identifier", "other scene", "long"],
)
def test_only_a_live_photos_clip_takes_the_stills_light(clip_scene, identifiers, seconds, is_pair):
    write_pair(clip_scene, identifiers, seconds)
    still, clip = whites("out")
    assert angle_deg(still, WARM) < 1
    assert np.array_equal(still, clip) if is_pair else angle_deg(still, clip) > 5


@pytest.mark.parametrize("options", [(), ("--gray", "2,2,8,8"), ("--mode", "fixed")])
def test_a_resumed_run_still_pairs_them(options):
    write_pair(scene())
    write_frame(Path("in/other.png"), bgr(scene(2) * COOL))
    whites("out", *options)
    for path in Path("out").glob("*.MOV*"):
        path.unlink()
    still, clip, _ = whites("out", *options)
    assert np.array_equal(still, clip)


def test_a_clip_outlives_its_damaged_still():
    write_pair(scene())
    Path("in/IMG_1.JPG").write_bytes(b"\xff\xd8\xff\xe0")
    result = CliRunner().invoke(app, ["correct", "in", "-o", "out", *OPTIONS])
    assert "1 corrected, 0 skipped, 1 failed" in result.stdout
