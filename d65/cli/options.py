"""Options that several commands share."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from d65.errors import D65Error
from d65.pipeline import registry

if TYPE_CHECKING:
    from d65.pipeline.settings import Settings


def _choice(summary: str, names: Collection[str]) -> Any:
    return typer.Option(metavar="NAME", help=f"{summary}: {', '.join(names)}.")


LightOption = Annotated[
    str | None,
    typer.Option(
        metavar="TEXT",
        help="The scene's light, if you know it: 3200K, 3200K+0.005 (greener), A, FL11, LED-B3 "
        "or a meter's file.",
    ),
]
ProfileOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A profile from 'd65 calibrate', or a sensitivity file."),
]
EstimatorOption = Annotated[str, _choice("How to find the light", registry.ESTIMATORS)]
RendererOption = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help=f"How to re-light: {', '.join(registry.RENDERERS)}. With no profile, spectral applies "
        "gains; --profile, a named --light, --lamp or --basis brings in its spectral model.",
    ),
]
TargetOption = Annotated[
    str, typer.Option(metavar="TEXT", help="The light to render under; 5500K is a little warm.")
]
StrengthOption = Annotated[float, typer.Option(help="How much to correct, from 0 to 1.")]
LampOption = Annotated[str | None, _choice("The kind of lamp, if you know it", registry.LAMPS)]
BasisOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The spectral renderer's reflectance basis: uniform, cmf or lab, and 3 to 7 "
        "dimensions, as in lab-5; or skin, which favours faces.",
    ),
]
OneLightOption = Annotated[
    bool,
    typer.Option(
        "--one-light", help="Use one light for the whole frame, not the people's own too."
    ),
]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace existing files.")]


def settings_from(
    *,
    profile: Path | None = None,
    light: str | None = None,
    target: str = "D65",
    **choices: Any,
) -> "Settings":
    """Settings from the options above; `choices` are the ones that need no parsing."""
    from d65.pipeline.settings import Settings, as_light
    from d65.profile.profile import Profile

    loaded = None if profile is None else Profile.load(profile)
    given = None if light is None else as_light(light, "--light")
    wanted = as_light(target, "--target")
    try:
        return Settings(profile=loaded, light=given, target=wanted, **choices)
    except D65Error as error:  # it starts with the field's name
        raise D65Error(f"--{error}") from error
