"""A live session from start to end, with or without its window."""

import json
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cv2

from d65.camera.choices import Choices
from d65.camera.preferences import PreferenceFile, Preferences
from d65.camera.session import Session
from d65.camera.sinks.outlet import Sink
from d65.camera.sources.source import Request, Source
from d65.errors import D65Error, printable
from d65.files import replacing
from d65.text import read_json

REPORT_FORMAT, REPORT_VERSION = "d65-live-report", 1
_POLL_S = 0.1
_SWITCH_INTERVAL_S = 0.001  # Python's usual 5 ms could be paid at each of a frame's handoffs


@dataclass(frozen=True)
class Run:
    """`given` holds the fields of `Settings` that the user typed."""

    source: Source
    request: Request = field(default_factory=Request)
    given: dict[str, Any] = field(default_factory=dict)
    sinks: Sequence[Sink] = ()
    duration_s: float | None = None
    report: Path | None = None

    def headless(self) -> None:
        choices = Choices(self.source.key, Preferences(), self.given)
        say(choices.problem)
        if not (self.sinks or self.report):
            say("The picture goes nowhere: add --virtual-camera or -o FILE.")
        with self._session(choices, previewed=False) as session:
            _narrate(session)

    def in_window(self) -> None:
        from d65.gui.application import application

        try:
            app = application()
        except D65Error as error:
            raise D65Error(f"{error} (or pass --no-window)") from error
        from d65.gui.controller import Controller
        from d65.gui.window import Window

        file = PreferenceFile(self.source.key)
        choices = Choices(self.source.key, file.preferences, self.given)
        with self._session(choices, previewed=True) as session:
            window = Window(
                Controller(session, choices, file), scopes=True if self.report else None
            )
            window.show()
            app.exec()
            window.close()

    @contextmanager
    def _session(self, choices: Choices, previewed: bool) -> Iterator[Session]:
        cv2.setNumThreads(1)  # its pool spins between calls, and each step here has a thread
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
        session = Session(
            self.source,
            choices.request(self.request),
            choices.settings,
            self.sinks,
            duration_s=self.duration_s,
            previewed=previewed,
        )
        with _stopping_on_signals(session), session:
            yield session
        for outlet in session.outlets:
            if outlet.sink.path and outlet.written and not outlet.error:
                say(f"Saved {outlet.sink.path}")
        if self.report:
            content = {"format": REPORT_FORMAT, "version": REPORT_VERSION, **session.report()}
            with replacing(self.report) as partial:
                partial.write_text(json.dumps(content, indent=2) + "\n", "utf-8")
        session.raise_failure()


def is_report(path: Path) -> bool:
    with suppress(D65Error):
        content = read_json(path) if path.is_file() else None
        return isinstance(content, dict) and content.get("format") == REPORT_FORMAT
    return False


def say(message: str) -> None:
    """A line on standard error, since standard output may be carrying video."""
    if message:
        with suppress(OSError):  # the terminal may have gone; the recording must still finish
            print(f"d65: {printable(message)}", file=sys.stderr)


def _narrate(session: Session) -> None:
    """Until the session is over, say once each thing that a window would be showing."""
    capture = session.capture
    said: list[str] = []
    summary, connection = "", -1
    while not session.is_over:
        if capture.reconnects != connection and capture.fps:
            summary, connection = f"Correcting {capture.summary}.", capture.reconnects
            said = [line for line in said if line != summary]
        failures = [str(outlet.error) for outlet in session.outlets if outlet.error]
        news = [capture.status.message, capture.lock.message, summary, *failures]
        for line in news:
            say("" if line in said else line)
        said = news
        time.sleep(_POLL_S)


@contextmanager
def _stopping_on_signals(session: Session) -> Iterator[None]:
    """Ask the session to stop, since an exception could land anywhere, even in its clean-up."""
    numbers = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
    previous = {
        number: signal.signal(number, lambda *_: session.stop())
        for number in numbers
        if signal.getsignal(number) is not signal.SIG_IGN  # as under nohup
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
