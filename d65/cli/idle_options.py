"""Options that were given and can have no effect. Each gets a note, and the command goes on.

The `for_` functions give the reasons, by the names of the commands' parameters.
"""

import sys
from typing import TYPE_CHECKING, cast

import typer

if TYPE_CHECKING:
    from d65.media.batch.planning import Plan
    from d65.pipeline.settings import Settings

NO_CONTEXT = cast("typer.Context", None)  # Typer passes one only to a parameter of just that type
_USING_A_SPECTRUM = ("spectral", "ksm")


def given_in(context: typer.Context | None) -> list[str]:
    """The parameters that were on the command line, even with their default values."""
    if context is None:
        return []
    sources = {name: context.get_parameter_source(name) for name in context.params}
    return [name for name, source in sources.items() if source and source.name == "COMMANDLINE"]


def note(given: list[str], reasons: dict[str, str]) -> None:
    for name in given:
        if name in reasons:
            what = "--gray's time" if name == "gray" else f"--{name.replace('_', '-')}"
            print(f"note: {what} has no effect, since {reasons[name]}", file=sys.stderr)


def for_files(plan: "Plan", scheduler: str | None) -> dict[str, str]:
    reasons: dict[str, str] = {}
    if not plan.has_videos:
        reasons |= dict.fromkeys(("codec", "crf", "preset"), "there is no video to encode")
        if all(len(album) == 1 for album in plan.albums):
            reasons["mode"] = "one picture makes no sequence"
    if scheduler:
        reasons["jobs"] = "the scheduler shares out the files"
    elif len(plan.jobs) < 2:
        reasons["jobs"] = "there is only one file" if plan.jobs else "there is no file to correct"
    if scheduler == "":
        reasons["scheduler"] = "its address is empty"
    return reasons


def for_light(settings: "Settings", gray: str | None, has_videos: bool) -> dict[str, str]:
    reasons = _for_rendering(settings)
    if settings.light or gray:
        giver = "--gray" if gray else "--light"
        reasons |= dict.fromkeys(("mode", "estimator", "one_light"), f"{giver} sets the light")
    elif settings.estimator != "auto":
        reasons["one_light"] = f"{settings.estimator} finds only one light"
    if gray and "@" in gray and not has_videos:
        reasons["gray"] = "a picture has only one moment"
    return reasons


def _for_rendering(settings: "Settings") -> dict[str, str]:
    light, models = settings.light, ("renderer", "lamp", "basis")
    if settings.strength == 0:
        return dict.fromkeys((*models, "target"), "--strength is 0")
    if light and not settings.profile and (light.rgb == settings.target.rgb).all():
        return dict.fromkeys((*models, "strength"), "the light is already the target")
    reasons = {}
    if settings.renderer != "spectral":
        reasons["basis"] = f"the {settings.renderer} renderer does not use it"
    if settings.renderer not in _USING_A_SPECTRUM:
        reasons["lamp"] = f"the {settings.renderer} renderer does not use it"
    elif light:
        reasons["lamp"] = "--light gives the lamp's spectrum"
    return reasons
