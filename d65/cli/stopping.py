"""Ending a live run in good order, whichever way the system asks for its end."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_CONSOLE_CLOSING = 2  # and above: logging off, shutting down
_CONSOLE_GRACE_S = 4.5  # Windows ends the process after 5


@contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop`, since an exception could land anywhere, even in the clean-up."""
    names = "SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    previous = {
        number: signal.signal(number, lambda *_: stop())
        for number in numbers
        if signal.getsignal(number) is not signal.SIG_IGN  # as under nohup
    }
    try:
        with _stopping_with_the_console(stop):
            yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


@contextmanager
def _stopping_with_the_console(stop: Callable[[], None]) -> Iterator[None]:
    """Closing a Windows console sends no signal. The process lives while its handler waits."""
    if sys.platform == "win32":
        cleaned_up = threading.Event()

        def handle(event: int) -> bool:
            if event >= _CONSOLE_CLOSING:
                stop()
                cleaned_up.wait(_CONSOLE_GRACE_S)
            return event >= _CONSOLE_CLOSING

        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            cleaned_up.set()
            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
    else:
        yield
