import re
from fractions import Fraction

import av
import numpy as np
import pytest

import d65
from d65.errors import D65Error
from d65.media.cube import write_cube
from d65.media.still.images import write_frame
from tests.media.making import WARM, bgr, cli, scene


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def through_lut3d(frame, name):
    graph = av.filter.Graph()
    source = graph.add_buffer(
        width=frame.shape[1], height=frame.shape[0], format="bgr24", time_base=Fraction(1)
    )
    graph.link_nodes(source, graph.add("lut3d", name), graph.add("buffersink")).configure()
    graph.push(av.VideoFrame.from_ndarray(frame, "bgr24"))
    return graph.pull().to_ndarray(format="bgr24").astype(int)


@pytest.mark.parametrize("light", ["2700K", "9000K"])
def test_ffmpeg_applies_the_lut_as_we_correct(light):
    frame = np.random.default_rng(0).integers(0, 256, (128, 128, 3), np.uint8)
    cli("lut", "--light", light, "-o", "a.cube")
    assert (
        np.percentile(np.abs(through_lut3d(frame, "a.cube") - d65.correct(frame, light)), 99) <= 2
    )


def test_a_lut_for_a_picture_takes_its_estimate(tmp_path):
    frame = bgr(scene() * WARM)
    write_frame(tmp_path / "a.png", frame)
    cli("lut", "a.png", "-o", "a.cube", "--size", 33)
    assert np.abs(through_lut3d(frame, "a.cube") - d65.correct(frame)).mean() < 1


def test_the_file_has_the_form_that_every_reader_takes(tmp_path):
    write_cube(tmp_path / "a.cube", d65.Balancer().transform, "灯\nLUT_1D_SIZE 2" * 50, size=2)
    comment, size, *rows = (tmp_path / "a.cube").read_bytes().decode("ascii").split("\n")
    assert re.fullmatch("#.{1,249}", comment)
    assert size == "LUT_3D_SIZE 2"
    assert rows[:2] == ["0.000000 0.000000 0.000000", "1.000000 0.000000 0.000000"]
    assert len(rows) == 9


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("-o a.cube", "say what the LUT is for"),
        ("-o a.cube --gray 0,0,1,1", "--gray: needs"),
        ("-o a.txt --light A", "must end in .cube"),
        ("-o a.cube --light A --size 500", "--size: 500"),
        ("-o old.cube --light A", "already exists"),
    ],
)
def test_bad_requests_are_refused(tmp_path, arguments, message):
    (tmp_path / "old.cube").touch()
    with pytest.raises(D65Error, match=message):
        cli("lut", *arguments.split())
