"""Whether the looks between two pictures are made of those two, and in what shares."""

from collections.abc import Sequence

import numpy as np

from d65.frames import Array
from d65.pipeline.follow.coarse import ROWS
from d65.pipeline.follow.glimpses import Glimpse
from d65.pipeline.follow.pans import show_one_picture_moving

BAR_CODE = 0.04
_ALIKE = 0.4  # the correlation of two pictures' edges; near 0 for unrelated ones
_FAR = 0.8  # their distance, over their own contrast; about 1.4 for unrelated ones
_CHANGED, _MOST = 0.25, 0.7  # most cells change by this share of the mean change
# What a model may leave unexplained, as a share of the change.
_DISSOLVE_MISFIT, _WIPE_MISFIT, _SLIDE_MISFIT = 0.25, 0.14, 0.3
_MISFIT_PER_MOTION = 0.3
_STEPS_A_CELL = 4
_SEAM, _ABOVE_TEXTURE = 0.6, 2.5  # of the step between the pictures' borders, and of those nearby


def show_different_things(old: Glimpse, new: Glimpse) -> bool:
    """Whether the edges lie elsewhere, which no change of light or exposure brings about."""
    both = _without_bars(np.stack([old.codes, new.codes]))
    contrast = np.abs(both - both.mean((1, 2), keepdims=True)).mean()
    if np.abs(both[1] - both[0]).mean() < _FAR * contrast:
        return False
    first, second = map(_edges, both)
    return bool(first @ second <= _ALIKE * np.linalg.norm(first) * np.linalg.norm(second))


def progress_of(looks: Sequence[Glimpse], motion: float) -> Array | None:
    """Each look's share of the last, if they make a dissolve, a wipe or a slide from the first.

    `motion` is how much the two shots move by themselves, as a share of the change.
    """
    whole = np.array([look.codes for look in looks])
    inside = _without_bars(whole)
    changes = np.abs(inside[-1] - inside[0]).mean(2)
    if np.mean(changes > _CHANGED * changes.mean()) < _MOST:
        return None

    def fits(codes: Array, fitted: Array, misfit: float) -> bool:
        misfits = np.sort(np.abs(codes - fitted).mean((1, 2, 3)))
        allowed = (misfit + _MISFIT_PER_MOTION * motion) * np.abs(codes[-1] - codes[0]).mean()
        return bool(misfits[3 * len(misfits) // 4] < allowed)

    for model, misfit in (_dissolve, _DISSOLVE_MISFIT), (_wipe, _WIPE_MISFIT):
        shares, fitted = model(inside)
        if fits(inside, fitted, misfit) and not _is_pan(looks, _rising(shares)):
            return _rising(shares)
    for turns in range(4):
        turned = np.rot90(whole, turns, (1, 2))
        shares, fitted = _slide(turned)
        if fits(turned, fitted, _SLIDE_MISFIT) and _has_seam(looks, turns, shares):
            return _rising(shares)
    return None


def _rising(shares: Array) -> Array:
    return np.maximum.accumulate([0, *shares[1:-1], 1])


def _dissolve(codes: Array) -> tuple[Array, Array]:
    """One share for the whole frame."""
    step = codes[-1] - codes[0]
    shares = (np.tensordot(codes - codes[0], step, 3) / np.vdot(step, step)).clip(0, 1)
    return shares, codes[0] + shares[:, None, None, None] * step


def _wipe(codes: Array) -> tuple[Array, Array]:
    """A share for each cell, which never falls."""
    step = codes[-1] - codes[0]
    weights = np.square(step).sum(2) + 1e-9
    shares = (((codes - codes[0]) * step).sum(3) / weights).clip(0, 1)
    highest_yet = np.maximum.accumulate(shares)
    lowest_to_come = np.minimum.accumulate(shares[::-1])[::-1]
    shares = (highest_yet + lowest_to_come) / 2
    return shares.mean((1, 2)), codes[0] + shares[..., None] * step


def _is_pan(looks: Sequence[Glimpse], shares: Array) -> bool:
    """Whether the middle looks are one picture moving, which can pass for a mix if it is smooth."""
    places = np.unique(np.searchsorted(shares, np.linspace(0.2, 0.8, 5))).clip(1)
    return show_one_picture_moving([looks[n] for n in (places[0] - 1, *places)])


def _slide(codes: Array) -> tuple[Array, Array]:
    """One picture above the other, behind a window that moves down."""
    height, strip = codes.shape[1], np.concatenate([codes[0], codes[-1]])
    offsets = np.linspace(0, height, _STEPS_A_CELL * height + 1, dtype=np.float32)
    whole = np.minimum(offsets.astype(np.int16), height - 1)
    rows, part = whole[:, None] + np.arange(height), (offsets - whole)[:, None, None, None]
    views = (1 - part) * strip[rows] + part * strip[rows + 1]
    flat = views.reshape(len(views), -1)
    found = (np.square(flat).sum(1) - 2 * codes.reshape(len(codes), -1) @ flat.T).argmin(1)
    return offsets[found] / height, views[found]


def _has_seam(looks: Sequence[Glimpse], turns: int, shares: Array) -> bool:
    """Whether a sharp line lies where the two pictures meet. Nothing else tells it from a pan."""
    middle = int(np.abs(shares - 0.5).argmin())
    old, frame, new = (np.rot90(looks[index].frame, turns) for index in (0, middle, -1))
    if (
        not old.shape == frame.shape == new.shape
        or len(frame) < ROWS
        or abs(shares[middle] - 0.5) > 0.35
    ):
        return False
    meeting = new[0].astype(np.float32) - old[-1]
    texture = np.abs(np.diff([old[-3:].astype(np.float32), new[:3]], axis=1)).sum(1).mean(0)
    if np.median(np.abs(meeting)) <= _ABOVE_TEXTURE * np.median(texture):
        return False
    place, reach = round((1 - shares[middle]) * len(frame)), len(frame) // ROWS + 2
    near = frame[max(place - reach, 0) : place + reach].astype(np.float32)
    steps = np.tensordot(near[2:] - near[:-2], np.sign(meeting), 2)
    return bool(
        steps.max() > max(_SEAM * np.abs(meeting).sum(), _ABOVE_TEXTURE * np.median(np.abs(steps)))
    )


def _without_bars(codes: Array) -> Array:
    lit = codes[[0, -1]].max((0, 3)) > BAR_CODE
    return codes[:, _inner(lit.any(1)), _inner(lit.any(0))]


def _inner(lit: Array) -> slice:
    """Without the cell that a bar's border runs through."""
    places = np.flatnonzero(lit)
    if len(places) < 5:
        return slice(None)
    return slice(places[0] + (not lit[0]), places[-1] + lit[-1])


def _edges(codes: Array) -> Array:
    """Flattened by a root, so that a few strong ones, such as a bar's, do not decide."""
    steps = np.concatenate([np.diff(codes.mean(2), axis=axis).ravel() for axis in (0, 1)])
    return np.sign(steps) * np.sqrt(np.abs(steps))
