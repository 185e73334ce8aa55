"""`d65 demo`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from d65.cli import options
from d65.cli.live import DurationOption, check_positive
from d65.errors import D65Error, printable

if TYPE_CHECKING:
    from d65.camera.demonstration import Score

_VIDEO = Path("d65-demo.mp4")
_HALF_SIZE = 960, 540
_MAX_VIDEO_S = 3600


def demo(
    no_window: Annotated[
        bool, typer.Option("--no-window", help="Write a before-and-after video, and score it.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help=f"The same, to FILE, not {_VIDEO}."),
    ] = None,
    duration: DurationOption = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Try d65 on a simulated camera whose light keeps changing."""
    from d65.camera.sources.simulated import SimulatedCamera
    from d65.cli.live_run import LiveRun, say
    from d65.gui.application import application

    check_positive("--duration", duration, _MAX_VIDEO_S)
    if not (no_window or output):
        try:
            application()
        except D65Error as error:
            say(str(error))
            say("Writing a video instead.")
        else:
            LiveRun(SimulatedCamera(), duration_s=duration).in_window()
            return
    _write_video(output, duration, overwrite)


def _write_video(output: Path | None, duration_s: float | None, overwrite: bool) -> None:
    from d65.camera.demonstration import FULL_CYCLE_S, Demonstration
    from d65.camera.sinks.recording import recording
    from d65.camera.sources.source import DEFAULT_FPS
    from d65.cli.progress import progress_bars
    from d65.partials import unused_path

    path = output or (_VIDEO if overwrite else unused_path(_VIDEO))
    sink = recording(path, overwrite, preset="veryfast")
    show = Demonstration(_HALF_SIZE, duration_s or FULL_CYCLE_S)
    with sink.open(show.size, DEFAULT_FPS) as write, progress_bars() as bars:
        for time_s, pair in bars.track(show, show.frame_count, description="Rendering"):
            write(pair, time_s)
    _print_scores(show.scores)
    print(f"\nSaved {printable(str(path))}")


def _print_scores(scores: "list[Score]") -> None:
    print(f"{'':16}{'Temperature, K':>17}{'Error of white, deg':>22}{'CIEDE2000':>19}")
    print(f"{'Lamp':16}{'true':>9}{'found':>8}{'before':>14}{'after':>8}{'before':>11}{'after':>8}")
    for s in scores:
        print(
            f"{s.lamp:16}{round(s.true_kelvin, -1):9.0f}{round(s.found_kelvin, -1):8.0f}"
            f"{s.angle_before:14.1f}{s.angle_after:8.1f}{s.colour_before:11.1f}{s.colour_after:8.1f}"
        )
