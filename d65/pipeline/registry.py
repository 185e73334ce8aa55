"""Every estimator and renderer, by name. Light enough for `--help` to import."""

from collections.abc import Callable, Collection
from importlib import import_module
from typing import TYPE_CHECKING

from d65.errors import D65Error

if TYPE_CHECKING:
    from d65.pipeline.estimate.thumbnail import Thumbnail
    from d65.pipeline.illumination import Illumination
    from d65.pipeline.render.rendering import Relighting, Rendering

# With "_" for "-", each name is a module in estimate/ or render/models/, or one of `_BASELINES`.
ESTIMATORS = {
    "auto": "Learned models of the room and the people, checked against physical evidence",
    "dichromatic": "Highlights on glossy surfaces (Chang, Hsieh and Yeh)",
    "gamut": "The range of colours in view (Jiang and Ohta)",
    "gray-world": "The average colour is grey",
    "max-rgb": "The brightest values are white",
}
_BASELINES = ("gray-world", "max-rgb")  # functions in estimate/baselines.py
RENDERERS = {
    "spectral": "Recovers each colour signal in a basis that follows the light",
    "daylight-basis": "One fixed daylight basis (Chang, Hsieh and Yeh)",
    "ksm": "Gaussian metamers, re-lit (Mirzaei and Funt)",
    "funt-jiang": "Three basis matrices (Funt and Jiang)",
    "sharp": "Gains in a spectrally sharpened space",
    "bradford": "Gains in Bradford's cone space",
    "von-kries": "Gains on the camera's own channels",
}
LAMPS = ("led", "fluorescent", "tungsten", "daylight")
BASES = tuple(f"{weight}-{size}" for weight in ("uniform", "cmf", "lab") for size in range(3, 8))
BASES += ("skin",)


def check_choice(option: str, name: object, choices: Collection[str]) -> None:
    """Refuse a `name` that is not among `choices`."""
    if not isinstance(name, str) or name not in choices:
        raise D65Error(f"{option}: {name!r} is not one of {', '.join(choices)}")


def estimator(name: str) -> "Callable[[Thumbnail], Illumination]":
    from d65.pipeline.illumination import Illumination

    check_choice("estimator", name, ESTIMATORS)
    identifier = name.replace("-", "_")
    if name in _BASELINES:
        estimate = getattr(import_module("d65.pipeline.estimate.baselines"), identifier)
    else:
        estimate = import_module(f"d65.pipeline.estimate.{identifier}").estimate
    return estimate if name == "auto" else lambda view: Illumination(estimate(view))


def renderer(name: str) -> "Callable[[Relighting], Rendering]":
    check_choice("renderer", name, RENDERERS)
    return import_module(f"d65.pipeline.render.models.{name.replace('-', '_')}").render
