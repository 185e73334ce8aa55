import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox

from d65 import Profile
from d65.calibration.chart import steadiness
from d65.camera.capture import Capture
from d65.camera.sources.room import chart_corners
from d65.camera.sources.simulated import SimulatedCamera
from d65.camera.sources.source import BalanceLock, Request
from d65.gui.wizard import Wizard, setup_pages
from d65.profile import store
from d65.spectra.colorimetry import D65, angle_deg

SIZE = (640, 360)
PATIENCE_MS = 60_000


@pytest.fixture
def capture(monkeypatch):
    lock = BalanceLock(True, "Locked.", {"gain": 7.0})
    monkeypatch.setattr("d65.camera.sources.simulated._SimulatedConnection.lock", lock)
    with Capture(SimulatedCamera(), Request(SIZE, fps=15)) as running:
        yield running


@pytest.fixture
def wizard(qtbot, capture, monkeypatch):
    monkeypatch.setattr(steadiness, "_HOLD_S", 0.2)
    dialog = Wizard(capture)
    dialog.show()
    yield dialog
    dialog.reject()


def advance(qtbot, wizard):
    qtbot.waitUntil(wizard.next.isEnabled, timeout=PATIENCE_MS)
    qtbot.mouseClick(wizard.next, Qt.MouseButton.LeftButton)


def shoot(qtbot, wizard):
    advance(qtbot, wizard)
    qtbot.waitUntil(lambda: wizard.page is wizard.shots, timeout=PATIENCE_MS)


def test_the_whole_wizard_profiles_the_simulated_camera(qtbot, wizard, capture, tmp_path):
    advance(qtbot, wizard)
    shoot(qtbot, wizard)
    wizard.shots.add.click()
    qtbot.keyClicks(wizard.light.text, "3000K")
    shoot(qtbot, wizard)
    advance(qtbot, wizard)
    qtbot.waitUntil(wizard.next.isEnabled, timeout=PATIENCE_MS)
    assert wizard.next.text() == "Save"
    for tab in range(3):
        wizard.review.tabs.setCurrentIndex(tab)
        assert not wizard.review.tabs.currentWidget().image.isNull()
        wizard.grab()
    wizard.review.copy.click()
    dialog = wizard.findChild(QFileDialog)
    dialog.fileSelected.emit(str(tmp_path / "copy.json"))
    dialog.reject()
    assert store.saved_profile("sim") is None

    with qtbot.waitSignal(wizard.accepted):
        advance(qtbot, wizard)
    profile = store.saved_profile("sim")
    assert (profile.camera, profile.controls) == ("Simulated camera", {"gain": 7})
    assert profile.quality.lights[1] == "3000K"
    assert profile.quality.cautions == ()
    assert angle_deg(profile.curves @ D65, capture.source.sensor.curves @ D65) < 1.5
    assert Profile.load(tmp_path / "copy.json").quality == profile.quality
    assert capture.source.held is None
    assert not capture.frames.closed


def test_back_keeps_the_shots_and_cancel_asks_first(qtbot, wizard):
    advance(qtbot, wizard)
    wizard.light.choices["A"].click()
    shoot(qtbot, wizard)
    for page in (wizard.light, wizard.camera):
        wizard.back.click()
        assert wizard.page is page
    advance(qtbot, wizard)
    assert wizard.light.choices["A"].isChecked()
    wizard.to_shots.click()
    assert wizard.shots.list.item(0).text() == "Shot 1: A"

    qtbot.keyClick(wizard, Qt.Key.Key_Escape)
    assert wizard.isVisible()
    with qtbot.waitSignal(wizard.rejected):
        wizard.findChild(QMessageBox).button(QMessageBox.StandardButton.Discard).click()
    assert store.saved_profile("sim") is None


def test_an_unknown_light_is_refused_in_plain_text(qtbot, wizard):
    advance(qtbot, wizard)
    wizard.light.text.setText("<b>dusk</b>")
    advance(qtbot, wizard)
    assert wizard.page is wizard.light
    assert "'<b>dusk</b>' is not" in wizard.error.text()
    assert wizard.error.textFormat() == Qt.TextFormat.PlainText


def test_corners_can_be_dragged_and_a_shot_removed(qtbot, wizard, monkeypatch):
    monkeypatch.setattr("d65.gui.wizard.watcher.glance_for_chart", lambda _: None)
    advance(qtbot, wizard)
    advance(qtbot, wizard)
    view = wizard.view
    assert not wizard.next.isEnabled()
    for index, corner in enumerate(chart_corners(SIZE)):
        start, end = (view.on_screen(point).toPoint() for point in (view.corners[index], corner))
        qtbot.mousePress(view, Qt.MouseButton.LeftButton, pos=start + QPoint(2, 2))
        qtbot.mouseMove(view, end)
        qtbot.mouseRelease(view, Qt.MouseButton.LeftButton, pos=end)
    shoot(qtbot, wizard)
    assert np.abs(wizard.state.shots[0].chart.corners - chart_corners(SIZE)).max() < 1.5

    wizard.shots.list.setCurrentRow(0)
    qtbot.waitUntil(wizard.shots.remove.isEnabled, timeout=PATIENCE_MS)
    wizard.shots.remove.click()
    qtbot.waitUntil(lambda: not wizard.next.isEnabled(), timeout=PATIENCE_MS)
    assert wizard.state.shots == []


def test_a_profile_that_is_no_better_is_flagged_before_it_is_saved(qtbot, wizard, monkeypatch):
    monkeypatch.setattr("d65.profile.quality._LEAST_GAIN", 0)
    advance(qtbot, wizard)
    shoot(qtbot, wizard)
    advance(qtbot, wizard)
    qtbot.waitUntil(wizard.next.isEnabled, timeout=PATIENCE_MS)
    assert wizard.next.text() == "Save anyway"
    assert "no better than none" in wizard.review.warnings.text()


def test_alone_it_opens_the_camera_and_gives_it_back(qtbot, monkeypatch):
    monkeypatch.setattr(setup_pages, "list_cameras", list)
    wizard = Wizard(None)
    qtbot.waitUntil(wizard.next.isEnabled, timeout=PATIENCE_MS)
    assert wizard.camera.cameras.currentText() == "Simulated camera"
    with qtbot.waitSignal(wizard.rejected):
        wizard.show()
        wizard.cancel.click()
    assert wizard.state.capture.frames.closed


def test_a_fault_in_the_search_for_the_chart_is_shown(qtbot, wizard, monkeypatch):
    monkeypatch.setattr("d65.gui.wizard.watcher.glance_for_chart", lambda _: 1 / 0)
    advance(qtbot, wizard)
    advance(qtbot, wizard)
    qtbot.waitUntil(lambda: "ZeroDivisionError" in wizard.chart.advice.text(), timeout=PATIENCE_MS)
