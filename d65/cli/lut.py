"""`d65 lut`"""

from pathlib import Path
from typing import Annotated

import typer

from d65.cli import idle_options, options
from d65.cli.file_options import GrayOption, analyse_file, lighting_from
from d65.errors import D65Error, printable
from d65.files import check_output


def lut(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.cube", help="The LUT to write.")
    ],
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="A video or a picture to make it for.", readable=False),
    ] = None,
    light: options.LightOption = None,
    gray: GrayOption = None,
    profile: options.ProfileOption = None,
    estimator: options.EstimatorOption = "auto",
    renderer: options.RendererOption = "spectral",
    target: options.TargetOption = "D65",
    strength: options.StrengthOption = 1.0,
    lamp: options.LampOption = None,
    basis: options.BasisOption = None,
    size: Annotated[int, typer.Option(metavar="N", help="Points a side, up to 129.")] = 65,
    overwrite: options.OverwriteOption = False,
    context: typer.Context = idle_options.NO_CONTEXT,
) -> None:
    """Write a correction as a .cube file, for OBS, Resolve or FFmpeg."""
    from d65.media.colour import SRGB_SPACE
    from d65.media.cube import ONE_LIGHT_NOTE, check_cube, write_cube
    from d65.media.kinds import is_picture
    from d65.media.light_report import in_words
    from d65.pipeline.illumination import Illumination

    if file is None and gray is not None:
        raise D65Error("--gray: needs a video or a picture to take the patch from")
    if file is None and light is None and profile is None:
        raise D65Error("say what the LUT is for: a video or a picture, --light or --profile")
    settings = options.settings_from(
        profile=profile, light=light, target=target, estimator=estimator,
        renderer=renderer, strength=strength, lamp=lamp, basis=basis,
    )  # fmt: skip
    check_cube(output, size)
    check_output(output, overwrite)
    found, space, is_mixed = settings.light or settings.target, SRGB_SPACE, False
    if file is not None:
        timeline, space = analyse_file(file, lighting_from(gray, light), settings)
        found, is_mixed = timeline.light, timeline.usual.is_mixed
    idle = idle_options.for_light(settings, gray, file is not None and not is_picture(file))
    if file is None:
        idle.setdefault("estimator", "there is no video or picture to look at")
    idle_options.note(idle_options.given_in(context), idle)
    summary = in_words(Illumination(found))
    write_cube(
        output,
        space.bake(Illumination(found), settings),
        f"From {summary}; to {target}.",
        size,
        overwrite,
    )
    print(printable(f"{output} ({summary})"))
    if is_mixed:
        print(ONE_LIGHT_NOTE)
