"""Keeping to one d65 on the desktop: a second start shows the first one's window."""

import hashlib
import os
import time
from typing import Self

from PySide6.QtCore import QLockFile, QObject, Signal
from PySide6.QtNetwork import QLocalServer, QLocalSocket

from d65.camera.state import state_folder
from d65.errors import D65Error

_PATIENCE_S = 5


class OnlyInstance(QObject):
    """`woken` is emitted in the first when another start asks for its window."""

    woken = Signal()

    def __init__(self) -> None:
        super().__init__()
        folder = state_folder()
        folder.mkdir(parents=True, exist_ok=True)
        self._name = f"d65-{hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]}"
        self._lock, self._server = QLockFile(str(folder / "app.lock")), QLocalServer(self)
        self._lock.setStaleLockTime(0)  # it is stale once its process has gone, and never by age
        self.is_first = self._lock.tryLock(0)
        if self.is_first:
            QLocalServer.removeServer(self._name)  # a crash leaves the socket behind
            self._server.setSocketOptions(QLocalServer.SocketOption.UserAccessOption)
            self._server.newConnection.connect(self._answer)
            self._server.listen(self._name)

    def wake_the_first(self) -> None:
        """Connecting is the whole message."""
        socket, deadline = QLocalSocket(), time.monotonic() + _PATIENCE_S
        while time.monotonic() < deadline:
            socket.connectToServer(self._name)
            if socket.waitForConnected(1000):
                return
            time.sleep(0.1)
        raise D65Error(f"another d65 holds {self._lock.fileName()}, but does not answer")

    def _answer(self) -> None:
        self._server.nextPendingConnection().deleteLater()
        self.woken.emit()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._server.close()
        self._lock.unlock()
