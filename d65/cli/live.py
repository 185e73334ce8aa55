"""`d65 live`."""

import math
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from d65.cli import options
from d65.errors import D65Error
from d65.files import check_output
from d65.limits import check_frame_size

if TYPE_CHECKING:
    from d65.camera.sinks.outlet import Sink

_MAX_SIDE, _MAX_FPS = 8192, 1000
_CORRECTION = "light", "profile", "estimator", "renderer", "target", "strength", "lamp", "basis"

DurationOption = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="End this long after the first frame.")
]


def live(
    context: typer.Context,
    source: Annotated[
        str | None,
        typer.Argument(
            help="A camera's number, name or device path, a stream's address, a video file, or "
            "'sim'. The first camera if left out.",
            metavar="SOURCE",
            show_default=False,
        ),
    ] = None,
    virtual_camera: Annotated[
        bool, typer.Option("--virtual-camera", help="Offer the result to Zoom, Meet and OBS.")
    ] = False,
    virtual_device: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Which virtual camera, by label or path. Turns it on."),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Record to .mp4, .mov or .mkv; - pipes Y4M."
        ),
    ] = None,
    no_window: Annotated[bool, typer.Option("--no-window", help="Run without a window.")] = False,
    size: Annotated[
        str | None, typer.Option(metavar="WxH", help="Ask a camera for this size, not 1280x720.")
    ] = None,
    fps: Annotated[float | None, typer.Option(help="Ask a camera for this rate, not 30.")] = None,
    no_lock: Annotated[
        bool, typer.Option("--no-lock", help="Leave the camera's own white balance as it is.")
    ] = False,
    duration: DurationOption = None,
    report: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.json",
            help="Write frame rate, latency and dropped frames, measured with the scopes on.",
        ),
    ] = None,
    light: options.LightOption = None,
    profile: options.ProfileOption = None,
    estimator: options.EstimatorOption = "auto",
    renderer: options.RendererOption = "spectral",
    target: options.TargetOption = "D65",
    strength: options.StrengthOption = 1.0,
    lamp: options.LampOption = None,
    basis: options.BasisOption = None,
    one_light: options.OneLightOption = False,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Correct a camera live, for a window, a call or a recording."""
    from d65.camera.sources.finding import find_source
    from d65.camera.sources.source import Request
    from d65.cli.live_run import LiveRun

    check_positive("--duration", duration)
    check_positive("--fps", fps, _MAX_FPS)
    request = Request(None if size is None else parse_size(size), fps, not no_lock)
    # Only what was typed outranks the camera's remembered settings.
    typed = {
        name: context.params[name]
        for name in _CORRECTION
        if getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE"
    }
    if one_light:
        typed["mixed"] = False
    settings = options.settings_from(**typed)
    found = find_source(source, repeat=not (no_window or output or report))
    _check_apart(source, output, report)
    if report:
        _check_report(report, overwrite)
    sinks = _sinks(output, overwrite, virtual_camera, virtual_device)
    given = {name: getattr(settings, name) for name in typed}
    run = LiveRun(found, request, given, sinks, duration, report, virtual_device)
    if no_window:
        run.headless()
    else:
        run.in_window()


def parse_size(text: str) -> tuple[int, int]:
    """From text such as "1280x720"."""
    match = re.fullmatch(r"([0-9]{1,9})[xX\u00d7]([0-9]{1,9})", text.strip())
    if not match:
        raise D65Error(f"--size: {text!r} is not a size such as 1280x720")
    width, height = int(match[1]), int(match[2])
    check_frame_size(width, height, "--size")
    if max(width, height) > _MAX_SIDE:
        raise D65Error(f"--size: {width}x{height} is over the limit of {_MAX_SIDE} a side")
    return width, height


def check_positive(option: str, value: float | None, limit: float = math.inf) -> None:
    if value is not None and not 0 < value <= limit:
        bound = f" and at most {limit}" if math.isfinite(limit) else ""
        raise D65Error(f"{option}: must be above 0{bound}, not {value:g}")


def _check_apart(*names: str | Path | None) -> None:
    paths = [os.path.realpath(name) for name in names if name and name != "-"]
    for path in paths:
        if paths.count(path) > 1:
            raise D65Error(f"{path}: the source, -o and --report must be different files")


def _check_report(path: Path, overwrite: bool) -> None:
    """A measurement is there to be repeated, so an earlier report needs no --overwrite."""
    from d65.cli.live_run import is_report

    check_output(path, overwrite or is_report(path))


def _sinks(
    output: str | None, overwrite: bool, virtual_camera: bool, device: str | None
) -> "list[Sink]":
    from d65.camera.sinks import virtual

    sinks = [virtual.virtual_camera(device)] if virtual_camera or device else []
    if output is not None:
        from d65.camera.sinks.recording import recording, y4m_pipe

        is_pipe = output == "-"
        sinks.append(
            y4m_pipe(sys.stdout.fileno()) if is_pipe else recording(Path(output), overwrite)
        )
    return sinks
