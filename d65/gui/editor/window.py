"""The window for one clip or picture at a time."""

import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QDialog, QMainWindow, QStackedWidget, QVBoxLayout, QWidget

from d65.camera.preferences import VIEWS
from d65.errors import printable
from d65.frames import Array
from d65.gui.actions import FILE_ACTIONS, make_actions
from d65.gui.editor.exporter import Exporter
from d65.gui.editor.open_document import Document
from d65.gui.editor.shot_bar import ShotBar
from d65.gui.editor.timeline_view import TimelineView
from d65.gui.editor.welcome import Welcome
from d65.gui.editor.work_strip import WorkStrip
from d65.gui.opening import FileChooser
from d65.gui.picture import Picture
from d65.gui.readouts import LightReading, Notice
from d65.gui.widgets import action_button, confirm, push_button, row, segments
from d65.pipeline.settings import Settings
from d65.worker import Worker

_POLL_MS = 20


class FileWindow(QMainWindow):
    """It only watches `document`, whose workers never touch Qt.

    Set `stopping`, from any thread, to close it with no question asked.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings, self.stopping = settings, threading.Event()
        self.document: Document | None = None
        self.exporter: Exporter | None = None
        self.commands = make_actions(self, FILE_ACTIONS)
        self.picture, self.timeline, self.strip = Picture(), TimelineView(), WorkStrip()
        self.reading, self.controls = LightReading(), ShotBar(self.commands)
        self.welcome, self._stage = Welcome(self.commands["open"]), QStackedWidget()
        self._chooser, self._timer = FileChooser(self), QTimer(self, interval=_POLL_MS)
        self._view = "split"
        self._ending: list[Worker] = []  # of files that were closed
        self._lay_out()
        self.notice = Notice(self._stage)
        self._connect()
        self._put_away()
        self._poll()
        self._timer.start()
        screen = self.screen().availableGeometry()
        self.resize(min(1120, round(0.9 * screen.width())), min(860, round(0.9 * screen.height())))

    def open(self, path: Path) -> None:
        """In place of the present file, once the user has agreed to any loss."""
        self._unless_refused("Open the other file", partial(self._open, path))

    def wait_for_workers(self) -> None:
        """After closing, so that a cancelled export can clear up before the program ends."""
        self._put_away()
        for worker in self._ending:
            worker.join()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.exporter and self.exporter.at_stake and not self.stopping.is_set():
            event.ignore()
            self._unless_refused("Close anyway", self.stopping.set)
            return
        self._timer.stop()
        for dialog in self.findChildren(QDialog):
            dialog.reject()
        self._put_away()

    def _lay_out(self) -> None:
        commands = self.commands
        views = segments({name: commands[name] for name in VIEWS})
        export = push_button(commands["export"], "primary")
        export.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        tools = views, 14, action_button(commands["open"]), 8, export
        self._stage.addWidget(self.welcome)
        self._stage.addWidget(self.picture)
        self.picture.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # the arrow keys are the timeline's
        self.setCentralWidget(centre := QWidget())
        layout = QVBoxLayout(centre)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(row(self.reading, *tools, spacing=2, margins=(12, 7)))
        layout.addWidget(self._stage, 1)
        for part in (self.timeline, self.controls, self.strip):
            layout.addWidget(part)

    def _connect(self) -> None:
        full_screen = Qt.WindowState.WindowFullScreen
        handlers: dict[str, Callable[[], object]] = {
            **{view: partial(setattr, self, "_view", view) for view in VIEWS},
            "open": self._chooser.ask,
            "export": lambda: self.exporter.ask() if self.exporter else None,
            "full-screen": lambda: self.setWindowState(self.windowState() ^ full_screen),
            "cancel": self._cancel,
            "quit": self.close,
        }
        for name, handler in handlers.items():
            self.commands[name].triggered.connect(lambda _=False, run=handler: run())
        self.commands[self._view].setChecked(True)
        self.commands["pick"].toggled.connect(self._set_picking)
        self.picture.picked.connect(self._pick)
        self.picture.split_moved.connect(lambda at: self.picture.set_view(self.picture.view, at))
        self.strip.cancel.clicked.connect(self._cancel_export)
        self._chooser.chosen.connect(self.open)
        self._chooser.told.connect(self.notice.tell)
        self._timer.timeout.connect(self._poll)

    def _unless_refused(self, answer: str, then: Callable[[], None]) -> None:
        if self.exporter and self.exporter.at_stake:
            confirm(self, self.exporter.at_stake, answer, then)
        else:
            then()

    def _open(self, path: Path) -> None:
        self._put_away()
        self.document = document = Document(path, self.settings, self.picture.room)
        self.timeline.document = self.controls.document = document
        self.exporter = Exporter(document, self, self.strip)
        self.setWindowTitle(printable(f"{path.name} · d65").replace("[*]", "[*][*]"))
        self.welcome.say(f"Opening {path.name}…")

    def _put_away(self) -> None:
        if self.document and self.exporter:
            self.exporter.cancel()
            self.document.close()
            self._ending += self.document.workers
        self.document = self.exporter = self.timeline.document = self.controls.document = None
        self.setWindowTitle("d65")
        self.commands["pick"].setChecked(False)
        self.picture.show_preview(None)
        self.reading.clear()
        self.strip.clear_outcome()

    def _poll(self) -> None:
        if self.stopping.is_set():
            self.close()
            return
        if self.document and self.exporter:
            if news := self.document.poll():
                self.notice.tell(news)
            self.exporter.poll()
            if failure := self.document.failure:
                self._put_away()
                self.welcome.say(failure, failed=True)
        document = self.document
        self._show_picture(document)
        self.notice.show_status(printable(document.viewer.problem) if document else "")
        self.timeline.refresh()
        self.controls.refresh()
        export = self.exporter.task if self.exporter else None
        self.strip.refresh(document, export)
        is_ready = bool(document and document.timeline)
        self.commands["export"].setEnabled(is_ready and export is None)
        for view in VIEWS:
            self.commands[view].setEnabled(is_ready)

    def _show_picture(self, document: Document | None) -> None:
        picture, preview = self.picture, document and document.preview
        self._stage.setCurrentWidget(picture if preview else self.welcome)
        if not (document and preview):
            return
        view = self._view if preview.lights else "corrected"  # there is no "after" to label yet
        if view != picture.view:
            picture.set_view(view, picture.split)
        document.fit_to(picture.room)
        if preview is not picture.preview:
            picture.show_preview(preview)
            if lights := preview.lights:
                is_absolute = self.settings.profile is not None
                self.reading.show_lights(lights.room, lights.person, is_absolute, "")

    def _set_picking(self, picking: bool) -> None:
        self.picture.picking = picking
        if picking:
            self.notice.tell("Drag a rectangle over something grey or white.")

    def _pick(self, pixels: Array) -> None:
        self.commands["pick"].setChecked(False)
        if self.document and self.document.can_edit:
            self.document.pick(pixels)

    def _cancel_export(self) -> None:
        if self.exporter:
            self.exporter.cancel()

    def _cancel(self) -> None:
        self.commands["pick"].setChecked(False)
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowFullScreen)
