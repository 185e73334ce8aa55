"""`d65 calibrate`."""

import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from d65.cli import options
from d65.errors import D65Error, printable
from d65.files import check_output

if TYPE_CHECKING:
    from d65.calibration.fit.fitting import Calibration


def calibrate(
    inputs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="PICTURE|CAMERA",
            help="Pictures of the chart, with --light and -o. Or, for the wizard, a camera's "
            "number or name, or 'sim'.",
            show_default=False,
        ),
    ] = None,
    light: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT",
            help="Each picture's light, in order, or one for all: 3200K, D65, A, FL11, LED-B3, a "
            "meter's file, or 'daylight' if its temperature is unknown.",
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.json", help="The profile.")
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png", help="The report picture, if not FILE.report.png."),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the sensitivities: .csv or rawtoaces .json."),
    ] = None,
    edition: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The chart's: pre-2014 or post-2014, if you know it."),
    ] = None,
    overwrite: options.OverwriteOption = False,
) -> None:
    """Profile a camera from a 24-patch ColorChecker, in a wizard or from pictures."""
    from d65.calibration.fit.fitting import check_request

    names = inputs or []
    check_request(len(names) or 1, edition)
    has_pictures = len(names) > 1 or any(map(_names_a_picture, names))
    if has_pictures and output is None:
        raise D65Error("-o: give the profile a file, as in -o FILE.json")
    if light and not has_pictures:
        raise D65Error("--light: goes with pictures of the chart; the wizard asks for each light")
    if output and not report:
        check_output(output, overwrite)
        report = output.with_suffix(".report.png")
    _check_outputs([*names, *(light or [])], output, report, export, overwrite)
    if has_pictures:
        result = _from_pictures(names, light or [], edition)
    else:
        result = _from_wizard(names[0] if names else None, edition)
    _write(result, output, report, export)


def _names_a_picture(name: str) -> bool:
    """Rather than a camera or a video."""
    from d65.media.kinds import is_picture
    from d65.media.still.formats import is_still

    path = Path(name)
    return is_picture(path) if os.path.isfile(name) else is_still(path)  # noqa: PTH113


def _check_outputs(
    inputs: list[str],
    output: Path | None,
    report: Path | None,
    export: Path | None,
    overwrite: bool,
) -> None:
    from d65.profile.exports import writer_for

    if output and output.suffix.lower() != ".json":
        raise D65Error(f"{output}: a profile is a .json file; --export writes other formats")
    if report and report.suffix.lower() not in (".png", ".jpg", ".jpeg"):
        raise D65Error(f"{report}: the report is a .png or .jpg picture")
    if export:
        writer_for(export)
    taken = set(map(os.path.realpath, inputs))
    for path in filter(None, (output, report, export)):
        if os.path.realpath(path) in taken:
            raise D65Error(f"{path}: is named twice; each output needs a file of its own")
        taken.add(os.path.realpath(path))
        check_output(path, overwrite)


def _from_pictures(names: list[str], lights: list[str], edition: str | None) -> "Calibration":
    from d65.calibration.fit.fitting import fit
    from d65.calibration.shots import Lamp, measure
    from d65.media.kinds import is_picture
    from d65.media.still.images import read_frame

    if len(lights) not in (1, len(names)):
        raise D65Error(
            f"--light: give one for each picture ({len(names)}) or one for all, not {len(lights)}; "
            "'daylight' will do for a window"
        )
    try:
        lamps = [Lamp.of(light) for light in lights] * (len(names) // len(lights))
    except D65Error as error:
        raise D65Error(f"--light: {error}") from error
    for name in names:
        if not is_picture(Path(name)):
            raise D65Error(f"{name}: not a picture")
    shots = [
        replace(measure(name, read_frame(Path(name)), lamp), name=Path(name).name)
        for name, lamp in zip(names, lamps, strict=True)
    ]
    return fit(shots, edition)


def _from_wizard(camera: str | None, edition: str | None) -> "Calibration":
    from d65.camera.sources.finding import find_source
    from d65.gui.application import application

    source = None if camera is None else find_source(camera, repeat=True)
    try:
        application()
    except D65Error as error:
        raise D65Error(f"{error}; pictures of the chart can be calibrated without one") from error
    from d65.gui.wizard import run_alone

    result, path = run_alone(source, edition)
    print(f"Saved {printable(str(path))}, which 'd65 live' will now use for this camera.")
    return result


def _write(
    result: "Calibration", output: Path | None, report: Path | None, export: Path | None
) -> None:
    from d65.calibration.report import report as draw
    from d65.media.still.images import write_frame

    print(result.quality.summary)
    for warning in result.quality.cautions:
        print(f"d65: warning: {printable(warning)}", file=sys.stderr)
    writers = (
        (output, result.profile.save),
        (report, lambda path: write_frame(path, draw(result))),
        (export, result.profile.export),
    )
    for path, write in writers:
        if path:
            write(path)
            print(f"Wrote {printable(str(path))}")
