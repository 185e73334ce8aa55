"""Starting Qt, or saying why it cannot start. Importing this module needs no Qt."""

import ctypes
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from d65.errors import D65Error

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_DEBIAN_PACKAGES = (
    "libegl1 libgl1 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 "
    "libxcb-render-util0 libxcb-shape0 libxkbcommon-x11-0"
)


def application() -> "QApplication":
    """The one themed application. Raises `D65Error` wherever Qt itself would abort."""
    wanted = _platforms()
    try:
        from PySide6.QtWidgets import QApplication

        from d65.gui import theme
    except ImportError as error:
        raise D65Error(_missing_library(error)) from error
    app = QApplication.instance()
    if not isinstance(app, QApplication):
        app = _start(wanted)
    if app.platformName() == "offscreen" and not any(p.startswith("offscreen") for p in wanted):
        raise D65Error(_why_no_window())
    theme.apply(app)
    return app


def _platforms() -> list[str]:
    """The Qt platform plug-ins to try, in order."""
    if chosen := os.environ.get("QT_QPA_PLATFORM"):
        return chosen.split(";")
    if native := {"win32": "windows", "darwin": "cocoa"}.get(sys.platform):
        return [native]
    displays = {"wayland": "WAYLAND_DISPLAY", "xcb": "DISPLAY"}
    if available := [name for name, variable in displays.items() if os.environ.get(variable)]:
        return available
    raise D65Error("there is no display for a window")


def _start(platforms: list[str]) -> "QApplication":
    from PySide6.QtCore import qInstallMessageHandler
    from PySide6.QtWidgets import QApplication

    # OpenCV's non-headless wheel points these at its own Qt 5 when it is imported.
    for variable in ("QT_QPA_PLATFORM_PLUGIN_PATH", "QT_QPA_FONTDIR"):
        if "cv2" in Path(os.environ.get(variable, "")).parts:
            del os.environ[variable]
    # Qt aborts when no plug-in starts. "offscreen" always does, which turns that into a test.
    previous = qInstallMessageHandler(lambda *_: None)
    try:
        app = QApplication(["d65", "-platform", ";".join([*platforms, "offscreen"])])
    finally:
        qInstallMessageHandler(previous)
    app.setApplicationName("d65")
    return app


def _why_no_window() -> str:
    from PySide6.QtCore import QLibraryInfo

    plugin = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms/libqxcb.so")
    if plugin.exists():
        try:
            ctypes.CDLL(os.fspath(plugin))
        except OSError as error:
            return _missing_library(error)
    names = "QT_QPA_PLATFORM", "WAYLAND_DISPLAY", "DISPLAY"
    chosen = ", ".join(f"{name}={os.environ[name]}" for name in names if os.environ.get(name))
    return f"cannot open a window on the display ({chosen or 'the default'})"


def _missing_library(error: Exception) -> str:
    problem = "Qt cannot start: " + re.sub(": cannot open shared.*", " is missing", str(error))
    if sys.platform != "linux":
        return problem
    return f"{problem}; on Debian or Ubuntu run: sudo apt install {_DEBIAN_PACKAGES}"
