"""The real window, driven by mouse and keys."""

import numpy as np
import platformdirs
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialog, QLabel

from d65.camera.choices import Choices
from d65.camera.preferences import PreferenceFile, Preferences
from d65.camera.session import Session
from d65.camera.sources.finding import find_source
from d65.camera.sources.listing import CameraInfo
from d65.camera.sources.room import webcam
from d65.camera.sources.source import Request
from d65.gui.actions import ACTIONS
from d65.gui.application import application
from d65.gui.controller import Controller
from d65.gui.window import Window
from d65.media.still.images import read_frame
from d65.profile.profile import Profile
from d65.profile.store import save_profile
from d65.spectra.colorimetry import angle_deg
from d65.spectra.light import Light
from tests.live_support import PATIENCE_S, FakeDriver, decoded, live_threads

LEFT = Qt.MouseButton.LeftButton
WALL = 0.48, 0.04, 0.56, 0.14  # a grey part of the simulated room


class User:
    def __init__(self, qtbot, text):
        self.qtbot, self.source = qtbot, find_source(text)
        if text == "sim":
            self.source.hold(Light.parse("3200K"))
        choices = Choices(self.source.key, Preferences(estimator="gray-world"), {})
        self.session = Session(self.source, Request((320, 180)), choices.settings, previewed=True)
        self.window = Window(Controller(self.session, choices, PreferenceFile(self.source.key)))
        self.window.resize(800, 560)
        with qtbot.waitActive(self.window, timeout=1000 * PATIENCE_S):
            self.window.show()
            self.window.activateWindow()
        self.picture = self.window.picture
        if text == "sim":  # the first estimate comes from another thread
            self.waits_for(lambda: self.session.balancer.light.cct < 3200)
        self.sees_new_frames()

    def waits_for(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=1000 * PATIENCE_S)

    def sees_new_frames(self):
        shown = self.session.meter.frames
        self.waits_for(lambda: self.session.meter.frames > shown + 3)

    def presses(self, keys):
        self.qtbot.keyClicks(self.window, keys)

    def point(self, x, y, side=0):
        frame = self.picture.frames()[side]
        return QPoint(int(frame.left() + x * frame.width()), int(frame.top() + y * frame.height()))

    def drags(self, x0, y0, x1, y1, side=0):
        viewport, end = self.picture.viewport(), self.point(x1, y1, side)
        self.qtbot.mousePress(viewport, LEFT, pos=self.point(x0, y0, side))
        self.qtbot.mouseMove(viewport, end)
        self.qtbot.mouseRelease(viewport, LEFT, pos=end)

    def sees_cast(self, x, y=0.04, side=0):
        """Red less blue on the screen."""
        colour = self.picture.grab().toImage().pixelColor(self.point(x, y, side))
        return colour.red() - colour.blue()

    def leaves(self):
        self.window.close()
        self.session.close()


@pytest.fixture
def open_window(qtbot, tmp_path, monkeypatch):
    for name in ("user_pictures_path", "user_videos_path"):
        monkeypatch.setattr(platformdirs, name, lambda: tmp_path)
    application()
    users = []
    yield lambda text: users.append(User(qtbot, text)) or users[-1]
    for user in users:
        user.leaves()
        user.window.deleteLater()


@pytest.fixture
def user(open_window):
    return open_window("sim")


@pytest.mark.parametrize(("view", "side"), [("3", 0), ("2", 1)])
def test_dragging_over_grey_makes_it_grey_and_holds(user, view, side):
    user.presses("m" + view)
    user.window.controller.choose(kelvin=6500, tint=0)
    user.sees_new_frames()
    assert user.sees_cast(0.52, side=side) > 60
    user.drags(*WALL, side)
    user.sees_new_frames()
    assert abs(user.sees_cast(0.52, side=side)) < 14
    assert user.window.commands["hold"].isChecked()


def test_a_click_picks_only_after_pick_grey(user):
    choices = user.window.controller.choices
    user.drags(0.5, 0.05, 0.5, 0.05)
    user.drags(0.2, 0.05, 0.2, 0.05)
    assert choices.mode == "auto"
    user.presses("g")
    user.drags(0.5, 0.05, 0.5, 0.05)
    assert (choices.mode, user.picture.picking) == ("hold", False)


def test_a_black_patch_is_refused_with_a_reason(user):
    user.picture.picked.emit(np.zeros((4, 4, 3), np.uint8))
    assert "black" in user.window.notice.text()
    assert user.window.controller.choices.mode == "auto"


def test_hold_keeps_the_light_and_auto_lets_go(user):
    user.presses("h")
    user.sees_new_frames()
    held = user.session.balancer.light.rgb
    user.source.hold(shade := Light.parse("11000K"))
    user.waits_for(lambda: user.source.light is shade)
    user.sees_new_frames()
    assert np.array_equal(user.session.balancer.light.rgb, held)
    user.presses("a")
    user.waits_for(lambda: angle_deg(user.session.balancer.light.rgb, held) > 15)


def test_the_split_follows_the_mouse(user):
    assert user.sees_cast(0.4) > 60 > user.sees_cast(0.6)
    user.drags(0.5, 0.5, 0.3, 0.6)
    assert user.picture.split == pytest.approx(0.3, abs=0.01)
    assert user.sees_cast(0.25) > 60 > user.sees_cast(0.4)
    assert user.window.controller.choices.mode == "auto"


def test_controls_act_live_and_are_remembered(user):
    user.window.controls.sliders["strength"].slider.setValue(0)
    user.qtbot.keyClick(user.window.panel.methods["renderer"], Qt.Key.Key_End)
    user.sees_new_frames()
    frame = user.session.frames.item
    assert np.array_equal(frame.pixels, frame.original.pixels)
    user.leaves()
    saved = PreferenceFile("sim").preferences
    assert (saved.strength, saved.renderer) == (0, "von-kries")


def test_scopes_show_the_light_and_the_surface_under_the_cursor(user):
    user.presses("s")
    user.sees_new_frames()
    user.qtbot.mouseMove(user.picture.viewport(), user.point(0.19, 0.6))  # the yellow jumper
    light, spectrum, surface, histogram, vectors = user.window.scopes.scopes
    user.waits_for(lambda: len(surface.spectrum.getData()[1]) and vectors.cloud.image is not None)
    reflectance = surface.spectrum.getData()[1]
    assert reflectance[40] > 2 * reflectance[10]
    assert light.spot.getData()[0][0] > 0.22  # a warm u
    assert spectrum.spectrum.getData()[1].max() == pytest.approx(1)
    red, _, blue = (
        np.average(*c.getData()[:1], weights=c.getData()[1]) for c in histogram.channels
    )
    assert abs(red - blue) < 30


def test_closing_finishes_the_recording_and_every_thread(user, tmp_path):
    user.presses("pr")
    user.waits_for(lambda: user.session.outlets and user.session.outlets[0].written >= 3)
    user.window.outputs.export_lut(tmp_path / "a.cube")
    user.window.close()
    assert user.session.is_over
    user.session.close()
    assert not live_threads()
    assert len(decoded(next(tmp_path.glob("d65-*.mp4")))) >= 3
    assert read_frame(next(tmp_path.glob("d65-*.png"))).shape == (180, 320, 3)
    assert "LUT_3D_SIZE" in (tmp_path / "a.cube").read_text()


def test_calibrating_makes_the_reading_absolute(user):
    user.waits_for(lambda: "apparent" in user.window.reading.detail.text())
    user.window.commands["calibrate"].trigger()
    save_profile("sim", Profile(webcam().curves, webcam().tone))
    user.window.findChild(QDialog).done(QDialog.DialogCode.Accepted)
    user.waits_for(lambda: "apparent" not in user.window.reading.detail.text())
    assert user.window.panel.profile.currentText() == "Calibrated"


def test_an_unplugged_camera_is_named_in_plain_text_and_can_be_left(open_window, monkeypatch):
    driver = FakeDriver(monkeypatch)
    driver.cameras = [CameraInfo(0, name := "<b>Cam</b>")]
    user = open_window("0")
    driver.cameras = []
    user.waits_for(lambda: f"{name} is unplugged" in user.window.notice.text())
    showing = [label for label in user.window.findChildren(QLabel) if name in label.text()]
    assert {label.textFormat() for label in showing} == {Qt.TextFormat.PlainText}
    assert name not in user.window.status.source.toolTip()
    user.window.panel.camera.chosen.emit("sim")
    user.waits_for(lambda: user.picture.preview.frame.pixels.shape == (180, 320, 3))


def test_shortcuts_are_distinct():
    assert len({shortcut for _, shortcut, _ in ACTIONS.values()}) == len(ACTIONS)


def test_a_fault_in_the_preview_or_a_background_job_is_shown(user, monkeypatch):
    user.window.controller.in_background(lambda: [][0], print)
    user.waits_for(lambda: "IndexError" in user.window.notice.text())
    monkeypatch.setattr("d65.gui.preview.Previewer._resized", lambda *_: 1 / 0)
    user.waits_for(lambda: "ZeroDivisionError" in user.window.notice.text())
    assert not user.session.is_over


def test_two_lights_are_shown_held_mapped_and_switched_off(user, tmp_path):
    window, balancer = user.window, user.session.balancer
    user.source.hold(Light.parse("4300K"), Light.parse("14000K"))
    window.controller.choose(estimator="auto", view="corrected")
    user.waits_for(lambda: balancer.illumination.person and balancer.illumination.person.cct > 9000)
    user.waits_for(window.reading.person.isVisible)
    assert window.reading.room.name.text() == "Room"

    user.presses("h")
    user.sees_new_frames()
    held, wall = balancer.illumination, user.sees_cast(0.5)
    user.source.hold(Light.parse("A"))
    user.waits_for(lambda: user.sees_cast(0.5) > wall + 30)
    user.waits_for(lambda: balancer.illumination.matte is not held.matte)
    assert (balancer.illumination.room, balancer.illumination.person) == (held.room, held.person)

    plain = user.sees_cast(0.5, 0.6)
    user.presses("w")
    user.waits_for(lambda: user.sees_cast(0.5, 0.6) < plain - 40)
    window.outputs.export_lut(tmp_path / "a.cube")
    user.waits_for(lambda: "best single one" in window.notice.text())

    user.presses("t")
    user.waits_for(lambda: not window.reading.person.isVisible())
    assert not window.controller.choices.preferences.mixed


@pytest.mark.parametrize(("kelvin", "is_true"), [(3500, True), (9000, False)])
def test_choosing_a_profile_locks_the_camera_as_it_says(
    open_window, monkeypatch, tmp_path, kelvin, is_true
):
    driver = FakeDriver(monkeypatch)
    user, controls = open_window("desk"), {"white_balance_temperature": kelvin}
    Profile(webcam().curves, webcam().tone, controls=controls).save(tmp_path / "p.json")
    user.window.controller.choose(profile=str(tmp_path / "p.json"))
    user.waits_for(
        lambda: (
            driver.balance == (0, min(kelvin, 6500)) and user.session.frames.item.settings.profile
        )
    )
    user.sees_new_frames()
    user.window._poll()
    assert ("apparent" not in user.window.reading.detail.text()) == is_true
