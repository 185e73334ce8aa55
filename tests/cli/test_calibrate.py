from pathlib import Path

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from d65 import D65Error, Profile
from d65.camera.sources.simulated import SimulatedCamera
from d65.media.still.images import read_frame, write_frame
from d65.profile import store
from d65.spectra.light import Light
from tests.media.making import cli


def calibrate(arguments):
    return cli("calibrate", *arguments.split())


@pytest.fixture(scope="module")
def pictures():
    lights = {"a.jpg": "D65", "b.png": "A"}
    return {
        name: SimulatedCamera.picture(Light.parse(light), (640, 360))
        for name, light in lights.items()
    }


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch, pictures):
    monkeypatch.chdir(tmp_path)
    for name, frame in pictures.items():
        write_frame(Path(name), frame)
    write_frame(Path("wall.png"), pictures["a.jpg"][:40, :40])


def test_pictures_give_a_profile_a_report_and_an_export():
    printed = calibrate("a.jpg b.png --light D65 --light A -o cam.json --export cam.csv")
    profile = Profile.load("cam.json")
    assert profile.quality.lights == ("D65", "A")
    assert profile.quality.helps
    assert profile.quality.summary in printed
    assert Profile.load("cam.csv").curves == pytest.approx(profile.curves, abs=1e-9)
    assert read_frame(Path("cam.report.png")).std() > 30


def test_warnings_name_the_picture():
    printed = calibrate("a.jpg b.png --light D65 -o cam.json")
    assert "warning: b.png: The camera's white balance moved since a.jpg" in printed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.jpg --light D65", "-o FILE.json"),
        ("a.jpg -o cam.json", "--light: give one for each"),
        ("a.jpg --light D65 --light A -o cam.json", "--light: give one for each"),
        ("a.jpg --light dusk -o cam.json", "--light: 'dusk'"),
        ("a.jpg wall.png --light A -o cam.json", "wall.png: no ColorChecker"),
        ("gone.jpg --light A -o cam.json", "gone.jpg: no such file"),
        ("a.jpg --light A -o cam.csv", "a profile is a .json file"),
        ("a.jpg --light A -o cam.json --export cam.json", "named twice"),
        ("a.jpg --light A -o cam.json --report a.jpg --overwrite", "named twice"),
        ("a.jpg --light A -o cam.json --report b.png", "b.png: already exists"),
        ("a.jpg --light A -o cam.json --export cam.icc", r"\.csv or \.json"),
        ("a.jpg --light A -o cam.json --edition 2020", "pre-2014 or post-2014"),
        ("sim --light A", "the wizard asks"),
    ],
)
def test_a_bad_request_writes_nothing(arguments, message):
    with pytest.raises(D65Error, match=message):
        calibrate(arguments)
    assert sorted(path.name for path in Path().iterdir()) == ["a.jpg", "b.png", "wall.png"]


def test_a_camera_opens_the_wizard_whose_profile_is_stored_and_copied(qapp):
    def press_next():
        wizard = QApplication.activeModalWidget()
        if wizard and wizard.next.isEnabled():
            wizard.next.click()

    timer = QTimer(interval=50)
    timer.timeout.connect(press_next)
    timer.start()
    try:
        calibrate("sim -o cam.json")
    finally:
        timer.stop()
    assert Profile.load("cam.json").quality == store.saved_profile("sim").quality
