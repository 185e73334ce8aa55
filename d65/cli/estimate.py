"""`d65 estimate`"""

import json
from pathlib import Path
from typing import Annotated

import typer

from d65.cli import idle_options, options
from d65.cli.file_options import GrayOption, analyse_file, lighting_from


def estimate(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A video or a picture.", readable=False)
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    gray: GrayOption = None,
    profile: options.ProfileOption = None,
    estimator: options.EstimatorOption = "auto",
    context: typer.Context = idle_options.NO_CONTEXT,
) -> None:
    """Say what light a video or a picture was taken in."""
    from d65.media.kinds import is_picture
    from d65.media.light_report import VERSION, describe, in_words

    settings = options.settings_from(profile=profile, estimator=estimator)
    timeline, _ = analyse_file(file, lighting_from(gray, mode="shot"), settings)
    idle = idle_options.for_light(settings, gray, has_videos=not is_picture(file))
    idle_options.note(idle_options.given_in(context), idle)
    if as_json:
        shots = [{"start": round(shot.start, 4), **describe(shot.usual)} for shot in timeline.shots]
        print(
            json.dumps({"version": VERSION, **describe(timeline.usual), "shots": shots}, indent=1)
        )
        return
    print(in_words(timeline.usual))
    if len(timeline.shots) > 1:
        for shot in timeline.shots:
            print(f"  from {shot.start:7.2f} s: {in_words(shot.usual)}")
