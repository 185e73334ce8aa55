"""The preview window."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QFileDialog, QGridLayout, QMainWindow, QWidget

from d65.camera.preferences import CALIBRATED, VIEWS
from d65.camera.sinks import virtual
from d65.camera.sinks.outlet import RECORDING
from d65.camera.sources.source import BalanceLock
from d65.camera.sources.webcam import Webcam
from d65.errors import explained
from d65.gui.actions import ACTIONS, make_actions
from d65.gui.bars import ControlBar
from d65.gui.controller import Controller
from d65.gui.opening import FileChooser, Launcher
from d65.gui.outputs import Outputs
from d65.gui.panel import Panel
from d65.gui.picture import Picture
from d65.gui.preview import Preview, Previewer
from d65.gui.readouts import LightReading, Notice, StatusBar
from d65.gui.scopes import Reading, Scopes
from d65.gui.widgets import action_button, row, segments
from d65.profile.profile import Profile
from d65.spectra.sensor import Sensor

_POLL_MS, _CAMERA_POLL_MS = 200, 1500
_MODES = "auto", "hold", "manual"


class Window(QMainWindow):
    """Shows a session until either ends. `scopes` overrides the preference for this run."""

    ended = Signal()

    def __init__(self, controller: Controller, scopes: bool | None = None) -> None:
        super().__init__()
        self.controller, self.session = controller, controller.session
        self.commands = commands = make_actions(self, ACTIONS)
        self.outputs = Outputs(controller)
        self.picture, self.scopes = Picture(), Scopes()
        self.reading, self.status, self.notice = LightReading(), StatusBar(), Notice(self.picture)
        tools = [commands[name] for name in ("pick", "mixed", "map", "bypass")]
        self.controls = ControlBar(controller, {m: commands[m] for m in _MODES}, tools)
        self.panel = Panel(controller, commands["calibrate"], commands["export-lut"])
        self._forced_scopes = scopes
        self._lock_told = ""
        self.stays_in_tray: Callable[[], bool] = lambda: False
        self._previewer = Previewer(self.session.frames)
        self._shown: Preview | None = None
        self._chooser, self._launcher = FileChooser(self), Launcher(controller.told.emit)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._camera_timer = QTimer(self, interval=_CAMERA_POLL_MS)
        self._lay_out()
        self._connect_commands()
        self._connect_parts()
        self._refresh()
        self._fit_to_screen()
        self.picture.setFocus()
        self._timer.start()
        self._camera_timer.start()
        controller.tell_problems()

    def _lay_out(self) -> None:
        commands = self.commands
        views = segments({name: commands[name] for name in VIEWS})
        outputs = [action_button(commands[n]) for n in ("snapshot", "record", "virtual-camera")]
        extras = [action_button(commands[n]) for n in ("open", "scopes", "settings")]
        header = row(self.reading, views, 14, *outputs, 14, *extras, spacing=2, margins=(12, 7))
        self.setCentralWidget(QWidget())
        grid = QGridLayout(self.centralWidget())
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addWidget(header, 0, 0, 1, 2)
        grid.addWidget(self.picture, 1, 0)
        grid.addWidget(self.panel, 1, 1)
        grid.addWidget(self.scopes, 2, 0, 1, 2)
        grid.addWidget(self.controls, 3, 0, 1, 2)
        grid.setRowStretch(1, 1)
        self.panel.hide()
        self.setStatusBar(self.status)

    def _fit_to_screen(self) -> None:
        """Take a size at which a 16:9 picture fills its place."""
        screen = self.screen().availableGeometry()
        bars = self.minimumSizeHint().height() - self.picture.minimumHeight()
        height = min(630, 0.9 * screen.height() - bars, 0.9 * screen.width() * 9 / 16)
        self.resize(round(height * 16 / 9), round(height + bars))

    def _connect_commands(self) -> None:
        controller, outputs = self.controller, self.outputs
        handlers = {
            **{mode: partial(controller.set_mode, mode) for mode in _MODES},
            **{view: partial(controller.choose, view=view) for view in VIEWS},
            "mixed": lambda: controller.choose(mixed=self.commands["mixed"].isChecked()),
            "map": lambda: controller.choose(show_map=self.commands["map"].isChecked()),
            "snapshot": outputs.snapshot,
            "record": outputs.toggle_recording,
            "virtual-camera": outputs.toggle_virtual_camera,
            "scopes": self._toggle_scopes,
            "calibrate": self._calibrate,
            "export-lut": self._export_lut,
            "open": self._chooser.ask,
            "full-screen": self._toggle_full_screen,
            "cancel": self._cancel,
            "quit": self.quit,
            "bypass": lambda: controller.set_bypass(self.commands["bypass"].isChecked()),
        }
        for name, handler in handlers.items():
            self.commands[name].triggered.connect(lambda _=False, run=handler: run())
        self.commands["pick"].toggled.connect(self._set_picking)
        self.commands["settings"].toggled.connect(self.panel.setVisible)

    def _connect_parts(self) -> None:
        controller = self.controller
        controller.changed.connect(self._refresh)
        controller.told.connect(self.notice.tell)
        self.picture.picked.connect(lambda _: self.commands["pick"].setChecked(False))
        self.picture.picked.connect(controller.pick)
        self.picture.split_moved.connect(lambda split: controller.choose(split=split))
        self.picture.resized.connect(self._size_previews)
        self._previewer.ready.connect(self._show_newest, Qt.ConnectionType.QueuedConnection)
        self._chooser.chosen.connect(self._launcher.open)
        self._chooser.told.connect(controller.told)
        self._timer.timeout.connect(self._poll)
        self._camera_timer.timeout.connect(controller.look_for_camera)

    @property
    def _shows_scopes(self) -> bool:
        remembered = self.controller.choices.preferences.scopes
        return remembered if self._forced_scopes is None else self._forced_scopes

    def _refresh(self) -> None:
        preferences = self.controller.choices.preferences
        self.setWindowTitle(f"{self.session.capture.source.label} · d65".replace("[*]", "[*][*]"))
        self.commands[preferences.view].setChecked(True)
        self.commands["scopes"].setChecked(self._shows_scopes)
        self.commands["mixed"].setChecked(self.controller.choices.settings.mixed)
        self.commands["bypass"].setChecked(self.session.bypassed)
        self.commands["map"].setChecked(preferences.show_map)
        self._previewer.with_map = preferences.show_map
        self.scopes.setVisible(self._shows_scopes)
        self.picture.set_view(preferences.view, preferences.split)
        self.controls.refresh()
        self.panel.refresh()
        self._size_previews()

    def _size_previews(self) -> None:
        self._previewer.with_before = self.picture.view != "corrected"
        self._previewer.room = (
            None if self.isMinimized() or not self.isVisible() else self.picture.room
        )

    def _show_newest(self) -> None:
        preview, previous = self._previewer.newest, self._shown
        if preview is None or preview is previous:
            return
        self._shown = preview
        self.picture.show_preview(preview)
        if previous is None or previous.frame is not preview.frame:
            self.session.meter.count(preview.frame.original)
        if self.scopes.isVisible():
            settings = self.session.balancer.settings
            self.scopes.draw_next(Reading(preview, settings, self.picture.under_cursor()))

    def _poll(self) -> None:
        session, commands = self.session, self.commands
        if session.is_over:
            self.quit()
            return
        lock = session.capture.lock
        if frame := session.frames.item:
            is_absolute = _is_as_calibrated(frame.settings.profile, lock)
            room, person = frame.settings.bind(frame.illumination.room), frame.illumination.person
            self.reading.show_lights(room, person, is_absolute, session.capture.source.note)
        if lock.message != self._lock_told:
            self._lock_told = lock.message
            self.panel.show_lock(lock.message)
            if lock.message and isinstance(session.capture.source, Webcam):
                self.notice.tell(lock.message)
        self.outputs.poll()
        self._launcher.poll()
        commands["virtual-camera"].setChecked(self.outputs.is_on(virtual.NAME))
        commands["record"].setChecked(self.outputs.is_on(RECORDING))
        self.status.show_session(session)
        failure = self._previewer.worker.error  # the outputs go on without a preview
        stopped = f"The preview has stopped: {explained(failure)}" if failure else ""
        self.notice.show_status(stopped or session.message)
        self._size_previews()  # it may have moved to a screen of another density

    def _set_picking(self, picking: bool) -> None:
        self.picture.picking = picking
        if picking:
            self.notice.tell("Drag a rectangle over something grey or white.")

    def _toggle_scopes(self) -> None:
        wanted, self._forced_scopes = not self._shows_scopes, None
        self.controller.choose(scopes=wanted)

    def _toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def _cancel(self) -> None:
        self.commands["pick"].setChecked(False)
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowFullScreen)

    def _calibrate(self) -> None:
        from d65.gui.wizard import Wizard

        wizard = Wizard(self.session.capture, self)
        wizard.accepted.connect(lambda: self.controller.choose(profile=CALIBRATED))
        wizard.finished.connect(wizard.deleteLater)
        wizard.open()

    def _export_lut(self) -> None:
        dialog = QFileDialog(self, "Export a LUT", str(Path.home() / "d65.cube"), "LUTs (*.cube)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("cube")
        dialog.fileSelected.connect(lambda name: self.outputs.export_lut(Path(name)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.WindowStateChange and self.isMinimized():
            self._size_previews()
            self.session.meter.pause()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.session.is_watched = True

    def quit(self) -> None:
        """It cannot be left to `closeEvent`, which a window closed to the tray gets no more."""
        if not self._timer.isActive():
            return
        self.session.stop()
        self._timer.stop()
        self._camera_timer.stop()
        self._put_away()
        self._previewer.close()
        self.controller.close()
        self.ended.emit()

    def closeEvent(self, event: QCloseEvent) -> None:
        super().closeEvent(event)
        if self.stays_in_tray() and not self.session.is_over:
            self._put_away()
            self.session.is_watched = False
            self.session.meter.pause()
        else:
            self.quit()

    def _put_away(self) -> None:
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self.hide()


def _is_as_calibrated(profile: Sensor | None, lock: BalanceLock) -> bool:
    """Only then is a temperature the lamp's own."""
    wanted = profile.controls if isinstance(profile, Profile) else {}
    is_met = all(lock.controls.get(name, value) == value for name, value in wanted.items())
    return profile is not None and lock.locked and is_met
