"""Threads whose failure is never lost."""

import threading
from collections.abc import Callable


class Worker:
    """Runs `job` on a thread of its own. If that raises, `error` holds what, for the owner."""

    def __init__(self, name: str, job: Callable[[], None]) -> None:
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._run, args=[job], name=f"d65 {name}")
        self._thread.daemon = True
        self._thread.start()

    def join(self) -> None:
        self._thread.join()

    def _run(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:
            self.error = error
