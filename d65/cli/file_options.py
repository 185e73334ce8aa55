"""Options of the commands that read videos and pictures."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from d65.cli.progress import FileBar, progress_bars
from d65.errors import D65Error

if TYPE_CHECKING:
    from d65.media.colour import ColourSpace
    from d65.media.lighting import Lighting
    from d65.pipeline.follow.timeline import Timeline
    from d65.pipeline.settings import Settings

GrayOption = Annotated[
    str | None,
    typer.Option(
        metavar="X,Y,W,H[@TIME]",
        help="Take the light from a grey or white patch, in pixels from the top left.",
    ),
]


def lighting_from(gray: str | None, light: str | None = None, mode: str = "fixed") -> "Lighting":
    from d65.media.lighting import Lighting, Patch

    if gray is not None and light is not None:
        raise D65Error("--gray and --light both set the light; pass one of them")
    return Lighting(None if gray is None else Patch.parse(gray), mode)


def analyse_file(
    path: Path, lighting: "Lighting", settings: "Settings"
) -> "tuple[Timeline, ColourSpace]":
    """The file's light and colour space, found behind a progress bar."""
    with progress_bars() as bars:
        return lighting.of_file(path, settings, FileBar(bars, path.name))
