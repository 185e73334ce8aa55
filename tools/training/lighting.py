"""The lights that fall on a scene, as log gains in a camera's own channels."""

import cv2
import numpy as np

from d65.frames import Array
from d65.pipeline.chroma import WARMER
from d65.pipeline.estimate.learned.features import SIDE
from d65.pipeline.illumination import slope_basis
from tools.training.sources import Photos

GREENER = np.array([-0.83, 0, -0.55])
_BASIS = slope_basis(SIDE, SIDE).reshape(SIDE**2, -1)
_Y, _X = np.mgrid[-1 : 1 : SIDE * 1j, -1 : 1 : SIDE * 1j].astype(np.float32)

# How a camera's balance misses the room's light: the odds for plain photographs, for those with
# a camera's look, and for calls, whose cameras nearly always balance for themselves.
_CASTS = {
    "right": (0.28, 0.26, 0.35),
    "locked on daylight": (0.30, 0.11, 0.05),
    "set for another scene": (0.26, 0.11, 0.06),
    "any preset": (0.03, 0.25, 0.17),
    "half corrected": (0.03, 0.08, 0.15),
    "very warm": (0.045, 0.08, 0.13),
    "off the locus": (0.045, 0.10, 0.085),
    "no balance": (0.01, 0.01, 0.005),
}
_CAST_NAMES = list(_CASTS)
_CAST_ODDS = dict(
    zip(("plain", "styled", "call"), np.cumsum(list(_CASTS.values()), 0).T, strict=True)
)


def _spread(rng: np.random.Generator, along: float, across: float) -> Array:
    return rng.normal(0, along) * WARMER + rng.normal(0, across) * GREENER


def room_cast(photos: Photos, photo: int, kind: str, rng: np.random.Generator) -> Array:
    """By how much the camera's balance misses the room's light."""
    light, usual = np.log(photos.lights[photo]), np.log(photos.usual[photo])
    odds = _CAST_ODDS[kind]
    match _CAST_NAMES[np.searchsorted(odds, rng.random() * odds[-1])]:
        case "right":
            return np.zeros(3)
        case "locked on daylight":
            return light - usual + _spread(rng, 0.06, 0.012)
        case "set for another scene":
            other = rng.integers(
                *np.searchsorted(photos.camera, photos.camera[photo] + np.arange(2))
            )
            return light - np.log(photos.lights[other]) + _spread(rng, 0.04, 0.012)
        case "any preset":
            return light - usual - rng.uniform(-0.4, 1.0) * WARMER + _spread(rng, 0, 0.07)
        case "half corrected":
            return rng.uniform(0.2, 0.7) * (light - usual) + _spread(rng, 0.17, 0.04)
        case "very warm":
            return rng.uniform(0.25, rng.uniform(0.8, 1.5)) * WARMER + _spread(rng, 0, 0.06)
        case "off the locus":
            return _spread(rng, 0.3, 0.22)
    return light * rng.uniform(0.6, 1.5)


def person_offset(room: Array, rng: np.random.Generator) -> Array:
    """From the room's light to the person's."""
    kind = rng.random()
    if kind < 0.48:
        return np.zeros(3)
    if kind < 0.70:  # a screen or a window; screens often lean to magenta
        offset = -rng.uniform(0.15, 0.8) * WARMER
        return offset + (rng.random() < 0.6) * rng.normal(-0.03, 0.09) * GREENER
    if kind < 0.88:  # a desk lamp
        return rng.uniform(0.18, 0.8) * WARMER + _spread(rng, 0, 0.04)
    if kind < 0.94:  # a coloured page, a cheap lamp, or a virtual background
        return _spread(rng, 0.3, 0.17)
    return -room  # the camera balances for the face


def slope(rng: np.random.Generator) -> tuple[Array, Array]:
    """Warmth from a window on one side and a lamp on the other: its map and its coefficients."""
    turn = rng.normal(0, 0.25) if rng.random() < 0.88 else np.pi / 2
    along = np.float32(np.cos(turn)) * _X + np.float32(np.sin(turn)) * _Y
    ramp = np.tanh(rng.uniform(0.8, 3) * (along - rng.normal(0, 0.2)))
    warmth = (ramp - ramp.mean()) * float(rng.choice([-1, 1]) * rng.uniform(0.15, 0.52))
    return warmth, warmth.ravel() @ _BASIS / SIDE**2


def coloured_lamps(anyone: bool, rng: np.random.Generator) -> Array:
    """A map of log gains from lights that are meant to be seen: mood lamps, a stage or water.

    With nobody to show the true light, only colours that no lamp or setting gives are drawn.
    """
    hues = (
        (-0.2, -1, 0), (-0.6, -1, 0), (0, -1, -0.3), (0, -1, -0.8), (-1.3, 0, 0),
        (-1.5, -0.3, 0), (-1.3, 0, -0.25), (-1, -0.7, 0), (-1, -0.2, -0.8),
    )  # fmt: skip
    picks = rng.integers(len(hues) if anyone else 7, size=2)
    first, second = (np.array(hues[pick]) + rng.normal(0, 0.08, 3) for pick in picks)
    mix = rng.random((2, 3, 1)) * (rng.random() < 0.4)
    strength = rng.uniform(0.45 if anyone else 0.8, 1.7) * rng.uniform(0.7, 1.1, (2, 3, 1))
    gains = strength * (first + mix * (second - first))
    return cv2.resize((gains + 0.2).astype(np.float32), (SIDE, SIDE))


def window(photos: Photos, photo: int, rng: np.random.Generator) -> Array | None:
    """Log gains from daylight let into a lamplit room: bright, blue, and not to be followed."""
    daylight = np.log(photos.usual[photo] / photos.lights[photo]) * rng.uniform(0.4, 1.1)
    if daylight @ WARMER > -0.15:
        return None
    x, y, wide, tall = rng.uniform((-1, -0.9, 0.08, 0.08), (1, 0.2, 0.45, 0.45)).tolist()
    pane = (np.abs(_X - x) < wide) & (np.abs(_Y - y) < tall)
    spill = rng.uniform(0, 0.25) * np.exp(-np.square((_X - x) / rng.uniform(0.2, 0.8)))
    return np.maximum(pane, spill)[..., None] * (daylight + rng.uniform(0.2, 1.6)).astype(
        np.float32
    )
