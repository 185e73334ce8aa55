"""A launcher entry and a start at log-in, on Linux, Windows and macOS. Needs no Qt."""

import os
import plistlib
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from d65.errors import D65Error
from d65.files import cause, replacing

_ICON = Path(__file__).parent / "gui" / "icons" / "d65.svg"
_SUMMARY = "True colour for your webcam"
_BUNDLE_ID = "org.d65.app"
# The paths go by the environment, so that no character in them is read as PowerShell.
_MAKE_SHORTCUT = (
    "$s = (New-Object -ComObject WScript.Shell).CreateShortcut($env:D65_LINK); "
    "$s.TargetPath = $env:D65_PROGRAM; $s.Arguments = $env:D65_ARGUMENTS; $s.Save()"
)


def entry_path(at_login: bool) -> Path:
    """The launcher's entry, or the one that is run at log-in."""
    home, system = Path.home(), str(sys.platform)
    if system == "win32":
        roaming = Path(os.environ.get("APPDATA") or home / "AppData/Roaming")
        programs = roaming / "Microsoft/Windows/Start Menu/Programs"
        return (programs / "Startup" if at_login else programs) / "d65.lnk"
    if system == "darwin":
        agent = home / f"Library/LaunchAgents/{_BUNDLE_ID}.plist"
        return agent if at_login else home / "Applications/d65.app"
    if at_login:
        return Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config", "autostart/d65.desktop")
    return Path(
        os.environ.get("XDG_DATA_HOME") or home / ".local/share", "applications/d65.desktop"
    )


def set_entry(at_login: bool, wanted: bool) -> None:
    """Add or remove one. Either may be done twice."""
    path, system = entry_path(at_login), str(sys.platform)
    arguments = ["-P", "-m", "d65", "app", *["--hidden"] * at_login]  # -P: not a d65 in ~
    try:
        if not wanted:
            _remove(path)
        elif system == "win32":
            _add_shortcut(path, arguments)
        elif system == "darwin":
            _add_to_mac(path, arguments, at_login)
        else:
            _write(
                path, _desktop_entry([sys.executable, *arguments]).encode(errors="surrogateescape")
            )
    except OSError as error:
        raise D65Error(f"{error.filename or path}: {cause(error)}") from error


def _remove(path: Path) -> None:
    if path.suffix == ".plist":
        shutil.rmtree(_login_bundle(), ignore_errors=True)
    if path.suffix == ".app" and path.exists():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path, is_cheap=True) as partial:
        partial.write_bytes(content)


def _desktop_entry(command: list[str]) -> str:
    def value(text: str) -> str:
        return text.replace("\\", "\\\\").replace("\n", "\\n")

    words = ('"' + re.sub(r'(["`$\\])', r"\\\1", word).replace("%", "%%") + '"' for word in command)
    return (
        f"[Desktop Entry]\nType=Application\nName=d65\nComment={_SUMMARY}\n"
        f"Exec={value(' '.join(words))}\nIcon={value(str(_ICON))}\n"
        "Terminal=false\nCategories=AudioVideo;Video;\nStartupWMClass=d65\n"
    )


def _add_shortcut(path: Path, arguments: list[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    windowed = Path(sys.executable).with_name("pythonw.exe")  # it opens no console
    values = {
        "D65_LINK": str(path),
        "D65_PROGRAM": str(windowed) if windowed.exists() else sys.executable,
        "D65_ARGUMENTS": subprocess.list2cmdline(arguments),
    }
    command = ["powershell", "-NoProfile", "-NonInteractive", "-Command", _MAKE_SHORTCUT]
    if subprocess.run(
        command, env=os.environ | values, capture_output=True, check=False
    ).returncode:
        raise D65Error(f"{path}: PowerShell could not make the shortcut")


def _add_to_mac(path: Path, arguments: list[str], at_login: bool) -> None:
    """macOS grants the camera only to a bundle that says why it wants it."""
    contents = (_login_bundle() if at_login else path) / "Contents"
    about = {
        "CFBundleName": "d65",
        "CFBundleIdentifier": _BUNDLE_ID,
        "CFBundleExecutable": "d65",
        "CFBundlePackageType": "APPL",
        "NSCameraUsageDescription": "d65 corrects the colour of your camera's picture.",
    }
    _write(contents / "Info.plist", plistlib.dumps(about))
    script = contents / "MacOS/d65"
    _write(script, os.fsencode(f"#!/bin/sh\n{shlex.join([sys.executable, *arguments])}\n"))
    script.chmod(0o755)
    if at_login:
        command = ["/usr/bin/open", "-g", str(contents.parent)]
        agent = {"Label": _BUNDLE_ID, "ProgramArguments": command, "RunAtLoad": True}
        _write(path, plistlib.dumps(agent))


def _login_bundle() -> Path:
    return Path.home() / "Library/Application Support/d65/d65.app"
