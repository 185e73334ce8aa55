"""Progress bars on a terminal, and nothing anywhere else."""

import sys
from threading import Event
from typing import TYPE_CHECKING

from d65.errors import printable

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID


def progress_bars() -> "Progress":
    """A context manager. Descriptions are plain text, and the bars vanish at the end."""
    from rich.console import Console
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeRemainingColumn,
    )

    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
    )
    return Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
    )


class FileBar:
    """One file's bar, which appears when its work starts. Call it as a `lighting.Progress`."""

    def __init__(self, bars: "Progress", name: str, stop: Event | None = None) -> None:
        self._bars, self._name, self._stop = bars, printable(name), stop
        self._stage = ""
        self._task: TaskID | None = None

    def __call__(self, stage: str, share: float) -> None:
        if self._stop and self._stop.is_set():  # Ctrl-C reaches only the main thread by itself
            raise KeyboardInterrupt
        if self._task is None or stage != self._stage:
            self.remove()
            self._stage, self._task = stage, self._bars.add_task(f"{self._name}: {stage}", total=1)
        self._bars.update(self._task, completed=share)

    def remove(self) -> None:
        if self._task is not None:
            self._bars.remove_task(self._task)
            self._task = None
