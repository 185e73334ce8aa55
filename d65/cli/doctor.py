"""`d65 doctor`."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from d65.errors import D65Error, printable

if TYPE_CHECKING:
    from d65.camera.doctor import Finding


def doctor(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="SOURCE", help="Try only this camera or stream.", show_default=False
        ),
    ] = None,
) -> None:
    """Try the cameras and the virtual camera, and say what to do about each failure."""
    from d65.camera import doctor as checks
    from d65.camera.sources.finding import find_source
    from d65.camera.state import recover_recordings

    sources = checks.cameras() if source is None else checks.source(find_source(source))
    recovered = map(checks.Finding, recover_recordings())
    faults = 0
    for finding in chain(checks.machine(), _window(), sources, checks.virtual(), recovered):
        faults += finding.is_fault
        _say(
            f"{'FAIL' if finding.is_fault else 'note' if finding.advice else 'ok':5}{finding.text}"
        )
        if finding.advice:
            _say(f"     {finding.advice}")
    if faults:
        raise typer.Exit(1)


def _window() -> "Iterator[Finding]":
    from d65.camera.doctor import Finding
    from d65.gui.application import application

    try:
        yield Finding(f"Window: {application().platformName()}")
    except D65Error as error:
        yield Finding("No window can open, so use --no-window", str(error))


def _say(line: str) -> None:
    """The report is for a public tracker, so it leaves out the user's name."""
    home = Path.home()
    print(printable(line.replace(str(home), "~") if home.name else line), flush=True)
