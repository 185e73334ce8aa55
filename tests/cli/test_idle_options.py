"""An option that can have no effect gets a note, and one that has an effect gets none."""

import re
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import d65
from d65.cli import idle_options
from d65.cli.main import app
from d65.media.still.images import write_frame
from d65.pipeline.registry import RENDERERS
from d65.pipeline.settings import Settings
from tests.media.making import WARM, bgr, make_clip, scene

FRAME = bgr(scene() * WARM)


@pytest.mark.parametrize(
    ("arguments", "idle"),
    [
        ("correct a.png -o c.png", ""),
        ("correct a.png b.png -o out --codec h264 --crf 9 --preset fast", "codec crf preset"),
        ("correct a.png clip.mp4 -o out --codec h264 --crf 9 --jobs 2 --mode shot", ""),
        ("correct a.png -o c.png --mode track --jobs 1", "mode jobs"),
        ("correct a.png b.png -o out --mode track --one-light", ""),
        ("correct clip.mp4 -o c.mp4 --light A --mode shot --estimator auto", "mode estimator"),
        ("correct a.png -o c.png --gray 0,0,9,9@1 --mode shot --one-light", "gray mode one-light"),
        ("correct clip.mp4 -o c.mp4 --gray 0,0,9,9@0.1", ""),
        ("correct a.png -o c.png --estimator max-rgb --one-light", "one-light"),
        ("correct a.png -o c.png --renderer bradford --lamp led --basis skin", "lamp basis"),
        ("correct a.png -o c.png --strength 0 --target A", "target"),
        ("estimate a.png --gray 0,0,9,9@2 --estimator gamut", "gray estimator"),
        ("estimate a.png --gray 0,0,9,9", ""),
        ("lut -o a.cube --size 2 --light A --lamp led --estimator gamut", "lamp estimator"),
        ("lut -o a.cube --size 2 --light D65 --renderer sharp --strength 0.5", "renderer strength"),
        ("lut a.png -o a.cube --size 2 --lamp led --basis skin --estimator max-rgb", ""),
    ],
)
def test_each_idle_option_gets_one_note(tmp_path, monkeypatch, arguments, idle):
    monkeypatch.chdir(tmp_path)
    for name in "a.png", "b.png":
        write_frame(Path(name), FRAME)
    make_clip(Path("clip.mp4"))
    result = CliRunner().invoke(app, arguments.split(), catch_exceptions=False)
    assert result.exit_code == 0
    assert sorted(re.findall(r"note: --([a-z-]+).* no effect", result.stderr)) == sorted(
        idle.split()
    )
    assert "no effect" not in result.stdout


@pytest.mark.parametrize("renderer", RENDERERS)
@pytest.mark.parametrize("light", [None, "3000K"])
@pytest.mark.parametrize("option", [{"lamp": "fluorescent"}, {"basis": "uniform-7"}])
def test_the_notes_on_rendering_are_true(renderer, light, option):
    settings = Settings(renderer=renderer, light=light and d65.Light.parse(light), **option)
    plain, chosen = (
        d65.correct(FRAME, light, estimator="gray-world", renderer=renderer, output="xyz", **more)
        for more in ({}, option)
    )
    is_noted = option.keys() <= idle_options.for_light(settings, None, True).keys()
    assert is_noted == np.array_equal(plain, chosen)
