"""Finding the camera or the lamp among a file's spectra, or saying what is there instead."""

import re
from collections.abc import Sequence

import numpy as np

from d65.errors import D65Error
from d65.frames import Array
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.readers.contents import Spectra
from d65.text import quoted

_CHANNELS = (("r", "red"), ("g", "green", "gr", "gb", "g1", "g2"), ("b", "blue"))
_CHANNEL_OF = {word: channel for channel, words in enumerate(_CHANNELS) for word in words}
_OBSERVERS = (["x", "y", "z"], ["l", "m", "s"])
_SURFACES = re.compile(r"(?i)reflectance|transmittance|patch|dark[ _]?skin")
_BANDS = np.abs(WAVELENGTHS - np.array([[620], [540], [455]])) <= 30
_MOST_LEAKAGE = 0.85  # a channel's response in another's band, against that in its own
_MOST_CHOICES_SHOWN = 40


def camera_in(spectra: Spectra, name: str | None) -> Array:
    _refuse_other_kinds(spectra.names)
    if cameras := _named_cameras(spectra.names):
        plain = name is None and "" in cameras  # R, G and B, beside such as "R error"
        channels = cameras["" if plain else _pick(list(cameras), name, "camera")]
        parts = spectra.on_grid([row for rows in channels for row in rows], tapered=True)
        curves = np.array([parts[0], parts[1:-1].mean(0), parts[-1]])
        if _reddest_first(curves).tolist() != [0, 1, 2]:
            raise D65Error(
                "its R, G and B curves do not lie in the red, green and blue; check the names"
            )
        return curves / curves.max()
    count = len(spectra.names)
    if count == 1:
        raise D65Error("holds one spectrum, such as a lamp's, where a camera needs R, G and B")
    if count == 3 and (found := _unnamed_camera(spectra)) is not None:
        return found
    raise D65Error(
        f"holds {count} spectra that are not a camera's R, G and B: {_listed(spectra.names)}"
    )


def lamp_in(spectra: Spectra, name: str | None) -> Array:
    _refuse_other_kinds(spectra.names)
    unnamed = name is None and len(spectra.names) == 3 and _unnamed_camera(spectra) is not None
    if unnamed or _named_cameras(spectra.names):
        raise D65Error("holds a camera's sensitivities, not a lamp's spectrum")
    return spectra.on_grid([spectra.names.index(_pick(spectra.names, name, "lamp"))])[0]


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def _refuse_other_kinds(names: Sequence[str]) -> None:
    initials = sorted(
        "".join(_words(name)).removeprefix("cie").replace("bar", "") for name in names
    )
    if initials in _OBSERVERS:
        raise D65Error("holds an observer's colour-matching functions, not a camera or a lamp")
    if any(map(_SURFACES.search, names)):
        raise D65Error("holds the spectra of surfaces; that is neither a camera nor a lamp")


def _named_cameras(names: Sequence[str]) -> dict[str, list[list[int]]]:
    """For each camera, the rows of its R, G and B, from names such as "red_qe" or "D21:R"."""
    cameras: dict[str, list[list[int]]] = {}
    for row, name in enumerate(names):
        words = [word for word in re.finditer(r"[^\W_]+", name) if word[0].lower() in _CHANNEL_OF]
        if words:
            camera = (name[: words[-1].start()] + name[words[-1].end() :]).strip(" :_-")
            cameras.setdefault(camera, [[], [], []])[_CHANNEL_OF[words[-1][0].lower()]].append(row)
    for camera, (reds, greens, blues) in cameras.items():
        if greens and reds and blues and (len(reds) > 1 or len(greens) > 2 or len(blues) > 1):
            raise D65Error(f"a channel of the camera {quoted(camera)} is given twice")
    return {camera: channels for camera, channels in cameras.items() if all(channels)}


def _unnamed_camera(spectra: Spectra) -> Array | None:
    """Three curves with no names, or foreign ones, are told apart by where they lie."""
    curves = spectra.on_grid(range(3), tapered=True)
    curves = curves[_reddest_first(curves)]
    means = curves @ _BANDS.T / _BANDS.sum(1)
    within_limit = means < _MOST_LEAKAGE * means.diagonal()[:, None]
    return curves if (within_limit | np.eye(3, dtype=bool)).all() else None


def _reddest_first(curves: Array) -> Array:
    weights = curves.clip(0) ** 2 + 1e-30
    return np.argsort(-(weights @ WAVELENGTHS) / weights.sum(1))


def _pick(choices: Sequence[str], name: str | None, kind: str) -> str:
    """The only choice, or the one called `name`, whatever its case and punctuation."""
    wanted = "".join(_words(name or ""))
    matching = [choice for choice in choices if choice == name] or [
        choice for choice in choices if name is None or "".join(_words(choice)) == wanted
    ]
    if len(matching) == 1:
        return matching[0]
    problem = (
        f"holds {len(choices)} {kind}s" if name is None else f"has no one {kind} {quoted(name)}"
    )
    raise D65Error(f"{problem}; add #NAME to the file's name to pick one of {_listed(choices)}")


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_CHOICES_SHOWN
    shown = ", ".join(map(quoted, names[:_MOST_CHOICES_SHOWN]))
    return f"{shown} and {more} more" if more > 0 else shown
