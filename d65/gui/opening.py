"""Choosing a clip or picture to open, by dialog or by drop, and starting a window for it."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QFileDialog, QWidget

from d65.errors import printable
from d65.files import cause


class FileChooser(QObject):
    """`chosen` carries the path of a file that was dropped on `window`, or found through `ask`."""

    chosen = Signal(object)
    told = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window, self._folder = window, ""
        window.setAcceptDrops(True)
        window.installEventFilter(self)

    def ask(self) -> None:
        # No filter by name: files are known by their content.
        dialog = QFileDialog(self._window, "Open a clip or a picture", self._folder)
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(lambda name: self._choose(Path(name)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        if not isinstance(event, QDropEvent):
            return False
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if not paths:
            return False
        event.setDropAction(Qt.DropAction.CopyAction)  # after a move, the sender deletes its file
        event.accept()
        if event.type() == QEvent.Type.Drop:
            self._choose(paths[0])
            if len(paths) > 1:
                self.told.emit("The window takes one file at a time; d65 correct takes many.")
        return True

    def _choose(self, path: Path) -> None:
        self._folder = str(path.parent)
        self.chosen.emit(path)


class Launcher:
    """Runs `d65 open` as a program of its own. Call `poll` now and then, to hear if one fails.

    So an export never holds Python's lock against a live call, and either can outlast the other.
    """

    def __init__(self, tell: Callable[[str], None]) -> None:
        self._tell = tell
        self.running: dict[subprocess.Popen[bytes], IO[bytes]] = {}  # each with what it printed

    def open(self, path: Path) -> None:
        command = [sys.executable, "-P", "-m", "d65", "open", str(path.absolute())]
        try:
            log = tempfile.TemporaryFile()  # noqa: SIM115 - a pipe would break when we end first
            process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )
        except OSError as error:
            self._tell(printable(f"{path.name} cannot be opened: {cause(error)}"))
            return
        self.running[process] = log
        self._tell(printable(f"Opening {path.name} in a window of its own…"))

    def poll(self) -> None:
        for process in [each for each in self.running if each.poll() is not None]:
            with self.running.pop(process) as log:
                if process.returncode:
                    log.seek(0)
                    lines = log.read().decode(errors="replace").splitlines()
                    last = lines[-1].removeprefix("d65: ") if lines else "no reason was given"
                    self._tell(printable(f"The file's window has stopped: {last}"))
