"""Long work on a thread of its own, which the window watches and may cancel."""

from collections.abc import Callable
from typing import Generic, TypeVar

from d65.errors import explained
from d65.media.lighting import Progress
from d65.worker import Worker

Result = TypeVar("Result")


class _Cancelled(Exception):
    pass


class Task(Generic[Result]):
    """Once it `is_done` there is a `result` or a one-line `failure`, or neither if cancelled."""

    def __init__(self, name: str, job: Callable[[Progress], Result]) -> None:
        self.share, self.is_done, self.is_cancelled = 0.0, False, False
        self.result: Result | None = None
        self.failure = ""
        self.worker = Worker(name, lambda: self._run(job))

    def cancel(self) -> None:
        """The job stops when it next tells its progress."""
        self.is_cancelled = True

    def _run(self, job: Callable[[Progress], Result]) -> None:
        try:
            self.result = job(self._progress)
        except _Cancelled:
            pass
        except Exception as error:
            self.failure = explained(error)
        finally:
            self.is_done = True

    def _progress(self, _: str, share: float) -> None:
        if self.is_cancelled:
            raise _Cancelled
        self.share = share
