import os
import plistlib
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from d65 import desktop
from tests.media.making import cli

ODD = 'a "b" $c `d` 100% \\e'


@pytest.fixture
def on(monkeypatch, tmp_path):
    """Takes a system's name, and gives a program that notes its arguments in `ran`."""
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    for name in ("APPDATA", "XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.delenv(name, raising=False)
    program = tmp_path / ODD
    program.write_text(f'#!/bin/sh\necho "$@" > "{tmp_path}/ran"\n')
    program.chmod(0o755)

    def choose(system):
        monkeypatch.setattr(
            desktop, "sys", SimpleNamespace(platform=system, executable=str(program))
        )
        return program

    return choose


def test_linux_entries_quote_the_program_and_can_be_removed(on, tmp_path):
    on("linux")
    assert cli("desktop").count("off") == 2
    assert cli("desktop", "--launcher", "--login").count(": on") == 2
    launcher, login = (desktop.entry_path(at_login).read_text() for at_login in (False, True))
    escaped = r'a \\"b\\" \\$c \\`d\\` 100%% \\\\e'
    assert f'\nExec="{tmp_path}/{escaped}" "-P" "-m" "d65" "app"\n' in launcher
    assert '"app" "--hidden"\n' in login
    assert "launcher: on" in cli("desktop", "--no-login")
    cli("desktop", "--no-launcher", "--no-login")
    assert not [path for path in (tmp_path / "home").rglob("*") if path.is_file()]


@pytest.mark.skipif(os.name == "nt", reason="runs a shell script")
def test_a_mac_gets_bundles_that_may_ask_for_the_camera(on, tmp_path):
    on("darwin")
    cli("desktop", "--launcher", "--login")
    agent = plistlib.loads(desktop.entry_path(True).read_bytes())
    for bundle, ending in (
        (desktop.entry_path(False), "app"),
        (agent["ProgramArguments"][-1], "--hidden"),
    ):
        about = plistlib.loads(Path(bundle, "Contents/Info.plist").read_bytes())
        subprocess.run([Path(bundle, "Contents/MacOS", about["CFBundleExecutable"])], check=True)
        assert about["NSCameraUsageDescription"]
        assert (tmp_path / "ran").read_text().split()[-1] == ending
    cli("desktop", "--no-launcher", "--no-login")
    assert not [path for path in (tmp_path / "home").rglob("*") if path.is_file()]


def test_windows_gets_shortcuts_whose_paths_are_never_code(on, monkeypatch):
    def powershell(command, env, **_):
        assert ODD not in command[-1]
        Path(env["D65_LINK"]).write_text(f"{env['D65_PROGRAM']}|{env['D65_ARGUMENTS']}")
        return SimpleNamespace(returncode=0)

    (windowed := on("win32").with_name("pythonw.exe")).touch()
    monkeypatch.setattr(subprocess, "run", powershell)
    cli("desktop", "--login")
    assert desktop.entry_path(True).parent.name == "Startup"
    assert desktop.entry_path(True).read_text() == f"{windowed}|-P -m d65 app --hidden"
    cli("desktop", "--launcher")
    assert desktop.entry_path(False).read_text().endswith(" app")
    assert cli("desktop", "--no-login", "--no-launcher").count("off") == 2


def test_the_entries_command_runs():
    command = [sys.executable, "-P", "-m", "d65", "app", "--help"]
    assert "--hidden" in subprocess.run(command, capture_output=True, text=True).stdout
