"""The window for files, driven by mouse and keys."""

import subprocess
import threading
from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from d65.camera.choices import Choices
from d65.camera.preferences import PreferenceFile, Preferences
from d65.camera.session import Session
from d65.camera.sources.simulated import SimulatedCamera
from d65.camera.sources.source import Request
from d65.gui.actions import FILE_ACTIONS
from d65.gui.application import application
from d65.gui.controller import Controller
from d65.gui.editor import exporter, readers
from d65.gui.editor.window import FileWindow
from d65.gui.window import Window
from d65.media.colour import HLG
from d65.media.lighting import Lighting
from d65.media.still.images import read_frame
from d65.pipeline.settings import Settings
from d65.spectra.light import Light
from d65.spectra.tone import SRGB
from tests.live_support import PATIENCE_S
from tests.media.making import WARM, bgr, codes_of, correct, frames_of, make_clip, scene

# Older releases of PySide6 take only the QPoint that newer ones deprecate.
pytestmark = pytest.mark.filterwarnings("ignore:.*QDragEnterEvent:DeprecationWarning")

LEFT, Key = Qt.MouseButton.LeftButton, Qt.Key
GREY = 0.03, 0.04, 0.13, 0.2  # within a scene's first patch
LAMP = Light.parse("3500K").rgb


def misleading_scene():
    """So green that the grey-world estimate leaves its grey patch pink."""
    surfaces = scene(1) * (0.7, 1.3, 0.7)
    surfaces[:16, :16] = 0.3
    return surfaces * LAMP


@pytest.fixture
def clip(tmp_path):
    """Two shots of 0.6 s."""
    shots = SRGB.encode(scene() * WARM), SRGB.encode(misleading_scene())
    return make_clip(tmp_path / "clip.mp4", np.repeat(shots, 15, 0), range(0, 1200, 40))


def cast(picture):
    """The spread of the grey patch's three codes."""
    return np.ptp(picture[4:12, 4:12].mean((0, 1)))


def written(path):
    return [255 * codes_of(frame) for frame in frames_of(path)]


def drop(window, *urls):
    """As the system does it: at a point of the window. Gives the action that was agreed."""
    data, point, actions = QMimeData(), QPoint(200, 150), Qt.DropAction
    data.setUrls([url if isinstance(url, QUrl) else QUrl.fromLocalFile(url) for url in urls])
    offered, shift = actions.MoveAction | actions.CopyAction, Qt.KeyboardModifier.ShiftModifier
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(point, offered, data, LEFT, shift)
        QApplication.sendEvent(window.windowHandle(), event)
        if not event.isAccepted():
            return None
    return event.dropAction()


class Editor:
    def __init__(self, qtbot):
        self.qtbot, self.window = qtbot, FileWindow(Settings(estimator="gray-world"))
        self.window.resize(720, 560)
        self.window.show()

    def waits_for(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=1000 * PATIENCE_S)

    def opens(self, path):
        self.window.open(path)
        return self.sees_the_result()

    def sees_the_result(self):
        self.waits_for(lambda: (doc := self.window.document) and doc.light and doc.is_settled)
        return self.window.document

    def presses(self, key, modifier=Qt.KeyboardModifier.NoModifier, times=1):
        self.window.activateWindow()
        self.waits_for(self.window.isActiveWindow)
        for _ in range(times):
            self.qtbot.keyClick(self.window.focusWidget() or self.window, key, modifier)

    def scrubs_to(self, time):
        timeline = self.window.timeline
        self.qtbot.mouseClick(timeline, LEFT, pos=QPoint(round(timeline.x_of(time)), 30))

    def point(self, x, y):
        frame = self.window.picture.frames()[1]
        return QPoint(int(frame.left() + x * frame.width()), int(frame.top() + y * frame.height()))

    def drags(self, x0, y0, x1, y1):
        viewport = self.window.picture.viewport()
        self.qtbot.mousePress(viewport, LEFT, pos=self.point(x0, y0))
        self.qtbot.mouseRelease(viewport, LEFT, pos=self.point(x1, y1))

    def sees(self, x, y):
        """R, G, B on the screen, in the corrected view."""
        self.presses(Key.Key_3)
        self.waits_for(lambda: self.window.picture.view == "corrected")
        self.sees_the_result()
        return np.array(
            self.window.picture.grab().toImage().pixelColor(self.point(x, y)).getRgb()[:3]
        )

    def dialog(self, kind):
        (dialog,) = [each for each in self.window.findChildren(kind) if each.isVisible()]
        return dialog

    def names_file(self, key, path):
        self.presses(key, Qt.KeyboardModifier.ControlModifier)
        dialog = self.dialog(QFileDialog)
        dialog.findChild(QLineEdit).setText(str(path))
        dialog.accept()

    def answers(self, text):
        next(each for each in self.dialog(QMessageBox).buttons() if each.text() == text).click()

    def exports(self, path):
        self.names_file(Key.Key_E, path)
        return self.reads_outcome()

    def reads_outcome(self):
        self.waits_for(self.window.strip.outcome.isVisible)
        return self.window.strip.outcome.toPlainText()

    def leaves(self):
        self.window.stopping.set()
        self.window.close()
        self.window.wait_for_workers()


@pytest.fixture
def editor(qtbot):
    application()
    editor = Editor(qtbot)
    yield editor
    editor.leaves()
    editor.window.deleteLater()


class Gate:
    """Holds a worker back until it is opened, so that a test can act in the midst of the work."""

    def __init__(self):
        self.reached, self.opened = threading.Event(), threading.Event()

    def wait(self):
        self.reached.set()
        assert self.opened.wait(PATIENCE_S)

    def halfway(self, progress):
        def held(stage, share):
            if share >= 0.5:
                self.wait()
            progress(stage, share)

        return held


@pytest.fixture
def gate(editor):
    gate = Gate()
    yield gate
    gate.opened.set()


@pytest.fixture
def held_export(editor, clip, gate, monkeypatch):
    run_job = exporter.run_job
    monkeypatch.setattr(exporter, "run_job", lambda *a: run_job(*a[:2], gate.halfway(a[2])))
    editor.opens(clip)
    editor.names_file(Key.Key_E, clip.with_name("out.mp4"))
    editor.waits_for(lambda: gate.reached.is_set() and editor.window.strip.bar.value() > 400)
    assert len(list(clip.parent.iterdir())) > 1
    return gate


def test_one_shot_is_changed_and_exported(editor, clip):
    content = clip.read_bytes()
    document = editor.opens(clip)
    automatic = written(correct(clip, "automatic.mp4", "--estimator", "gray-world")[0])
    assert document.analysis.edges == pytest.approx([0, 0.6, 1.2])
    editor.scrubs_to(0.9)
    editor.sees_the_result()
    editor.drags(*GREY)
    seen = editor.sees(0.08, 0.12), editor.sees(0.75, 0.62)
    assert editor.window.commands["manual"].isChecked()

    assert editor.exports(clip.with_name("out")).startswith(f"Saved {clip.with_name('out.mp4')}")
    frames = written(clip.with_name("out.mp4"))
    assert len(frames) == 30
    assert np.abs(np.subtract(frames[:15], automatic[:15])).mean() < 0.5
    assert min(map(cast, automatic[15:])) > 25
    assert max(map(cast, frames[15:])) < 4
    assert np.abs(np.subtract(seen, (frames[22][8, 8], frames[22][40, 72]))).max() < 5
    assert clip.read_bytes() == content
    assert editor.window.close()  # with nothing to ask


def test_a_shot_takes_a_temperature_and_goes_back_to_automatic(editor, clip):
    editor.opens(clip)
    first, sliders = editor.sees(0.08, 0.12), editor.window.controls.sliders
    editor.presses(Key.Key_Down)
    automatic = editor.sees(0.08, 0.12)
    sliders["kelvin"].slider.setValue((3500 - 1800) // 10)
    sliders["tint"].slider.setValue(sliders["tint"].slider.maximum() // 2)
    assert np.ptp(editor.sees(0.08, 0.12)) < 5 < np.ptp(automatic)
    editor.presses(Key.Key_Up)
    assert (editor.sees(0.08, 0.12) == first).all()
    assert editor.window.commands["auto"].isChecked()
    editor.presses(Key.Key_End)
    editor.sees_the_result()
    assert sliders["kelvin"].slider.value() == (3500 - 1800) // 10

    assert not editor.window.close()
    assert "not exported" in editor.dialog(QMessageBox).text()
    editor.answers("Go back")
    editor.presses(Key.Key_A)
    assert np.abs(editor.sees(0.08, 0.12) - automatic).max() <= 2
    editor.presses(Key.Key_M)
    assert np.abs(editor.sees(0.08, 0.12) - automatic).max() <= 2
    assert list(editor.window.document.given) == [1]
    editor.presses(Key.Key_A)
    assert editor.window.close()


@pytest.mark.parametrize("name", ["uneven.mkv", "uneven.nut"])  # only the first can seek
def test_keys_reach_every_frame_of_an_uneven_clip(editor, tmp_path, name):
    times = [*range(0, 1000, 40), 1010, 1020, 2500, 2540]
    codes = [SRGB.encode(scene() * (0.3 + 0.02 * index)) for index in range(len(times))]
    path = make_clip(tmp_path / name, codes, times, options={"g": "5"})
    document, frames = editor.opens(path), written(path)
    for key, presses, index in (
        (Key.Key_Left, 2, 0), (Key.Key_Right, 3, 3), (Key.Key_End, 1, 28), (Key.Key_Right, 3, 28),
        (Key.Key_Left, 2, 26), (Key.Key_Right, 1, 27), (Key.Key_Left, 22, 5), (Key.Key_Home, 1, 0),
    ):  # fmt: skip
        editor.presses(key, times=presses)
        editor.sees_the_result()
        assert document.time == pytest.approx(times[index] / 1000)
        assert document.preview.original[8, 8, 1] == pytest.approx(frames[index][8, 8, 1], abs=1.5)
    editor.scrubs_to(2.0)
    assert editor.sees_the_result().time == pytest.approx(1.02)


def test_a_jump_lands_in_a_shot_that_starts_between_frames(editor, clip, monkeypatch):
    of_file = Lighting.of_file

    def as_after_a_dissolve(*arguments):
        timeline, space = of_file(*arguments)
        first, second = timeline.shots
        return replace(timeline, shots=[first, replace(second, start=0.58)]), space

    monkeypatch.setattr(Lighting, "of_file", as_after_a_dissolve)
    document = editor.opens(clip)
    editor.presses(Key.Key_Down)
    editor.sees_the_result()
    assert (document.shot, document.time) == (1, pytest.approx(0.6))


def test_scrubbing_keeps_only_the_newest_request(editor, clip, gate, monkeypatch):
    editor.opens(clip)
    asked, frame = [], readers.ClipReader.frame

    def held(reader, position):
        asked.append(position.time)
        gate.wait()
        return frame(reader, position)

    monkeypatch.setattr(readers.ClipReader, "frame", held)
    editor.scrubs_to(0.1)
    editor.waits_for(gate.reached.is_set)
    for time in (0.3, 0.5, 0.7, 1.02):
        editor.scrubs_to(time)
    gate.opened.set()
    assert editor.sees_the_result().time == pytest.approx(1.0)
    assert not [time for time in asked if 0.2 < time < 0.9]


def test_an_edit_during_a_slow_seek_starts_from_its_own_shots_light(
    editor, clip, gate, monkeypatch
):
    document, frame = editor.opens(clip), readers.ClipReader.frame
    monkeypatch.setattr(readers.ClipReader, "frame", lambda *a: gate.wait() or frame(*a))
    editor.presses(Key.Key_Down)
    editor.presses(Key.Key_M)
    assert document.given[1].rgb == pytest.approx(
        document.analysis.timeline.at(0.6).light.rgb, 0.01
    )


def test_the_picture_shows_during_analysis_which_closing_cancels(editor, clip, gate, monkeypatch):
    of_file = Lighting.of_file
    monkeypatch.setattr(Lighting, "of_file", lambda *a: of_file(*a[:3], gate.halfway(a[3])))
    window = editor.window
    window.open(clip)
    editor.waits_for(lambda: window.picture.preview and window.strip.bar.value() > 400)
    editor.scrubs_to(0.9)
    editor.waits_for(lambda: window.picture.preview.time > 0.8)
    assert not window.commands["export"].isEnabled()
    analysing = window.document.analysing
    assert window.close()
    gate.opened.set()
    window.wait_for_workers()
    assert (analysing.result, analysing.failure) == (None, "")


def test_a_cancelled_export_leaves_nothing(editor, clip, held_export):
    editor.qtbot.mouseClick(editor.window.strip.cancel, LEFT)
    held_export.opened.set()
    assert "cancelled" in editor.reads_outcome()
    assert list(clip.parent.iterdir()) == [clip]
    assert editor.exports(clip.with_name("out.mp4")).startswith("Saved")


@pytest.mark.parametrize("answer", ["Close anyway", "Open the other file"])
def test_a_running_export_is_dropped_only_after_asking(editor, clip, held_export, answer):
    window, document = editor.window, editor.window.document
    for reply in ("Go back", answer):
        assert not window.exporter.task.is_cancelled
        window.close() if answer == "Close anyway" else drop(window, clip)
        editor.answers(reply)
    editor.waits_for(lambda: window.document is not document)
    assert window.isVisible() == (answer != "Close anyway")
    held_export.opened.set()
    editor.leaves()
    assert list(clip.parent.iterdir()) == [clip]


def test_an_export_spares_the_input_and_asks_about_other_files(editor, clip):
    content, link, other = clip.read_bytes(), clip.with_name("link.mp4"), clip.with_name("b.mp4")
    link.hardlink_to(clip)
    other.write_bytes(b"earlier")
    editor.opens(clip)
    assert "inputs are never overwritten" in editor.exports(link)
    editor.window.strip.dismiss.click()
    assert "name must end in" in editor.exports(clip.with_name("out.txt"))
    editor.names_file(Key.Key_E, other)
    editor.answers("Go back")
    assert (editor.window.exporter.task, other.read_bytes()) == (None, b"earlier")
    editor.names_file(Key.Key_E, other)
    editor.answers("Replace it")
    assert editor.reads_outcome().startswith("Saved")
    assert (len(frames_of(other)), clip.read_bytes()) == (30, content)


def test_a_dropped_picture_is_turned_picked_and_exported(editor, tmp_path):
    path, turned = tmp_path / "<b>photo[*].png", Image.Exif()
    turned[0x0112] = 6
    Image.fromarray(np.rot90(bgr(misleading_scene())[..., ::-1])).save(path, exif=turned)
    assert drop(editor.window, QUrl("about:blank")) is None
    assert drop(editor.window, path) == Qt.DropAction.CopyAction
    editor.sees_the_result()
    assert not editor.window.timeline.isVisible()
    assert editor.window.windowHandle().title() == "<b>photo[*].png · d65"
    assert np.ptp(editor.sees(0.08, 0.12)) > 25
    editor.drags(*GREY)
    seen = editor.sees(0.75, 0.62)
    assert "<b>out.png" in editor.exports(tmp_path / "<b>out.png")
    result = read_frame(tmp_path / "<b>out.png")
    assert cast(result) <= 1
    assert np.abs(result[40, 72, ::-1] - seen).max() <= 1


def test_a_picture_is_cancelled_even_while_it_is_written(editor, tmp_path, gate, monkeypatch):
    run_job = exporter.run_job
    monkeypatch.setattr(exporter, "run_job", lambda *a: (run_job(*a), gate.wait())[0])
    cv2.imwrite(tmp_path / "in.png", bgr(scene()))
    editor.opens(tmp_path / "in.png")
    editor.names_file(Key.Key_E, tmp_path / "out.png")
    editor.waits_for(gate.reached.is_set)
    editor.window.strip.cancel.click()
    gate.opened.set()
    assert "cancelled" in editor.reads_outcome()
    assert [path.name for path in tmp_path.iterdir()] == ["in.png"]


def test_a_grey_picture_cannot_be_tinted_and_its_note_is_shown(editor, tmp_path):
    cv2.imwrite(tmp_path / "grey.png", bgr(scene())[..., 1])
    editor.opens(tmp_path / "grey.png")
    assert not editor.window.controls.isEnabled()
    assert "Note: the picture is grey" in editor.exports(tmp_path / "out.png")


def test_turned_hdr_with_wide_pixels_is_shown_as_it_will_be_written(editor, tmp_path):
    def prepare(_, video):
        video.codec_context.sample_aspect_ratio = Fraction(2)
        video.set_display_rotation(-90)

    tags = {"colorspace": 9, "color_primaries": 9, "color_trc": 18}
    codes = HLG.encode(0.4 * misleading_scene())
    path = make_clip(tmp_path / "hdr.mp4", codes, pix_fmt="yuv420p10le", tags=tags, prepare=prepare)
    document = editor.opens(path)
    frame = editor.window.picture.frames()[1]
    assert frame.height() / frame.width() == pytest.approx(3, abs=0.05)
    editor.drags(0.8, 0.03, 0.96, 0.13)
    assert np.ptp(editor.sees(0.88, 0.08)) <= 3
    shown = document.preview.shown
    editor.exports(tmp_path / "out.mp4")
    assert cast(written(tmp_path / "out.mp4")[0]) < 2
    again = editor.opens(tmp_path / "out.mp4").preview.before
    assert np.median(np.abs(again.astype(int) - shown)) <= 4  # each has an exposure of its own


def test_the_preview_gives_people_their_own_light_as_the_export_does(editor, tmp_path, monkeypatch):
    room, person = Light.parse("3200K"), Light.parse("9000K")
    codes = SimulatedCamera.picture(room, (320, 180), person)[..., ::-1] / 255
    path, of_file = make_clip(tmp_path / "people.mp4", codes, [0, 40]), Lighting.of_file

    def with_two_lights(*arguments):
        timeline, space = of_file(*arguments)
        return timeline.constant(replace(timeline.usual, room=room, person=person)), space

    monkeypatch.setattr(Lighting, "of_file", with_two_lights)
    document = editor.opens(path)
    editor.exports(tmp_path / "out.mp4")
    result = written(tmp_path / "out.mp4")[0]

    def miss():
        shown = editor.sees_the_result().preview.shown
        small = (cv2.resize(x, (40, 22), interpolation=cv2.INTER_AREA) for x in (shown, result))
        return np.abs(np.subtract(*small)).mean()

    with_people = miss()
    document.set_light(room)
    assert with_people < 2.5 < miss() / 2


@pytest.mark.parametrize(("name", "content"), [("<i>a.mp4", b"no video"), ("b.jpg", b"")])
def test_a_bad_file_gets_one_line_and_the_window_goes_on(editor, clip, name, content):
    bad, message = clip.with_name(name), editor.window.welcome.message
    bad.write_bytes(content)
    editor.names_file(Key.Key_O, bad)
    editor.waits_for(lambda: message.text().startswith(f"{bad}: "))
    assert message.isVisible()
    assert message.textFormat() == Qt.TextFormat.PlainText
    assert not editor.window.commands["export"].isEnabled()
    editor.opens(clip)
    assert not message.isVisible()


def test_every_workers_fault_reaches_the_user(editor, clip, monkeypatch):
    window = editor.window
    editor.opens(clip)
    window.picture.picked.emit(np.zeros((4, 4, 3), np.uint8))
    editor.waits_for(lambda: "patch is black" in window.notice.text())
    monkeypatch.setattr(exporter, "run_job", lambda *_: [][0])
    assert "IndexError" in editor.exports(clip.with_name("out.mp4"))
    with monkeypatch.context() as patch:
        patch.setattr(readers.ClipReader, "frame", lambda *_: 1 / 0)
        editor.scrubs_to(0.5)
        editor.waits_for(lambda: "ZeroDivisionError" in window.notice.text())
    monkeypatch.setattr(Lighting, "of_file", lambda *_: {}[0])
    window.open(clip)
    editor.waits_for(lambda: "KeyError" in window.welcome.message.text())


def test_the_live_window_starts_d65_open_and_tells_if_that_fails(qtbot, tmp_path, monkeypatch):
    application()
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda a, **k: started.append(a) or popen(a, **k))
    source = SimulatedCamera()
    choices = Choices(source.key, Preferences(estimator="gray-world"), {})
    with Session(source, Request((160, 90), 5), choices.settings, previewed=True) as session:
        window = Window(Controller(session, choices, PreferenceFile(source.key)))
        window.show()
        try:
            assert drop(window, tmp_path / "gone.mp4") == Qt.DropAction.CopyAction
            assert started[-1][-3:] == ["d65", "open", str(tmp_path / "gone.mp4")]
            qtbot.waitUntil(
                lambda: "gone.mp4: no such file" in window.notice.text(), timeout=1000 * PATIENCE_S
            )
            window.commands["open"].trigger()
            assert window.findChild(QFileDialog).isVisible()
        finally:
            window.quit()


def test_shortcuts_are_distinct():
    assert len({shortcut for _, shortcut, _ in FILE_ACTIONS.values()}) == len(FILE_ACTIONS)
