import json

import numpy as np

from d65.media.still.images import write_frame
from d65.spectra.colorimetry import angle_deg
from d65.spectra.tone import SRGB
from tests.media.making import WARM, bgr, cli, make_clip, scene


def test_a_clip_has_a_light_for_each_shot(tmp_path):
    shots = [SRGB.encode(scene() * WARM)] * 3 + [SRGB.encode(scene(1))] * 3
    arguments = "estimate", make_clip(tmp_path / "a.mkv", shots), "--estimator", "gray-world"
    found = json.loads(cli(*arguments, "--json"))
    assert set(found) == {
        "version",
        "cct",
        "duv",
        "confidence",
        "rgb",
        "room",
        "person",
        "contrast",
        "shots",
    }
    assert [shot["start"] for shot in found["shots"]] == [0, 0.12]
    whites = np.array([shot["rgb"] for shot in found["shots"]])
    assert angle_deg(whites, np.array([WARM, (1, 1, 1)])).max() < 1
    assert f"0.12 s: {found['shots'][1]['cct']} K" in cli(*arguments)


def test_a_picture_has_the_light_of_its_grey_patch(tmp_path):
    write_frame(tmp_path / "a.png", bgr(scene() * WARM))
    found = json.loads(cli("estimate", tmp_path / "a.png", "--gray", "0,0,16,16", "--json"))
    assert angle_deg(np.array(found["rgb"]), WARM) < 0.5


def test_a_black_picture_has_none(tmp_path):
    write_frame(tmp_path / "a.png", bgr(0 * scene()))
    assert "no evidence" in cli("estimate", tmp_path / "a.png")
