"""Files in which the people have a light of their own."""

import csv
import json

import numpy as np
import pytest
from PIL import ExifTags, Image

from d65 import Light
from d65.camera.sources.simulated import SimulatedCamera
from d65.media.still.images import write_frame
from tests.media.making import cli, codes_of, correct, frames_of, make_clip

FRAME = SimulatedCamera.picture(Light.parse("4300K"), (320, 180), Light.parse("14000K"))
CHEEK, WALL = np.s_[66:70, 168:172], np.s_[10:14, 158:162]


def both_are_right(codes):
    """For upright R, G, B from 0 to 1."""
    red, _, blue = codes[CHEEK].mean((0, 1))
    return red - blue > 0.1 and np.ptp(codes[WALL].mean((0, 1))) < 0.08


@pytest.mark.parametrize("mode", ["track", "shot", "fixed"])
@pytest.mark.parametrize("turns", [0, 1])
def test_a_clip_gets_both_lights_however_it_is_stored(tmp_path, mode, turns):
    stored = np.rot90(FRAME[..., ::-1] / 255, -turns)
    clip = make_clip(
        tmp_path / "a.mp4", stored, prepare=lambda _, video: video.set_display_rotation(90 * turns)
    )
    results = correct(clip, "two.mp4", "--mode", mode), correct(clip, "one.mp4", "--one-light")
    both, one = (np.rot90(codes_of(frames_of(path)[-1]), turns) for path, _ in results)
    assert both_are_right(both)
    assert not both_are_right(one)
    assert ["people" in said for _, said in results] == [True, False]


def test_a_photograph_stored_on_its_side_gets_both_lights(tmp_path):
    (exif := Image.Exif())[ExifTags.Base.Orientation] = 6
    Image.fromarray(np.rot90(FRAME[..., ::-1])).save(tmp_path / "a.jpg", exif=exif, quality=95)
    with Image.open(correct(tmp_path / "a.jpg", "b.jpg")[0]) as result:
        assert both_are_right(np.rot90(np.asarray(result), -1) / 255)


def test_reports_give_both_lights_and_a_lut_says_that_it_has_one(tmp_path):
    write_frame(picture := tmp_path / "a.png", FRAME)
    found = json.loads(cli("estimate", picture, "--json"))
    assert found["room"]["cct"] < found["cct"] < found["person"]["cct"]
    correct(picture, "b.png", "--report", tmp_path / "a.csv")
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert int(row["person_cct"]) == found["person"]["cct"]
    assert "best single one" in cli("lut", picture, "-o", tmp_path / "a.cube")
    assert "best single one" not in cli("lut", "--light", "A", "-o", tmp_path / "b.cube")
