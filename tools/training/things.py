"""What stands in rooms: furniture, pictures, shelves, and things merely coloured like skin."""

import cv2
import numpy as np

from d65.frames import Array
from tools.training import people
from tools.training.sprites import Easel, oval, polygon, stroke, tinted

SIDE = 64


def draw_thing(easel: Easel) -> list[Array]:
    """One object under a neutral light. `easel` is fresh, and `SIDE` pixels square."""
    kinds = (_picture, _shelves, _panel, _lump, _pet, _sticks, _blind)
    kinds[easel.rng.choice(len(kinds), p=[0.25, 0.15, 0.22, 0.22, 0.04, 0.07, 0.05])](easel)
    return easel.sizes()


def plain_colour(easel: Easel) -> Array:
    """As walls and furniture are: white, cream, wooden, pastel or boldly painted."""
    rng = easel.rng
    kind = rng.choice(5, p=[0.22, 0.15, 0.23, 0.2, 0.2])
    if kind == 0:
        return rng.uniform(0.4, 0.85) * np.exp(rng.normal(0, 0.025, 3))
    if kind == 1:
        return 0.8 * np.array([1, rng.uniform(0.78, 0.92), 0.55]) ** rng.uniform(0.2, 1.2)
    if kind == 2:
        return easel.brown(0.08, 0.65) if rng.random() < 0.75 else people.draw_skin(rng)
    paint = easel.paint(0)
    return (
        paint
        if kind == 3
        else rng.uniform(0.4, 0.8) * (paint / paint.max()) ** rng.uniform(0.1, 0.5)
    )


def _box(easel: Easel, inset: int = 1) -> Array:
    stencil = easel.stencil()
    stencil[inset:-inset, inset:-inset] = 255
    return stencil


def _surface(easel: Easel, stencil: Array) -> None:
    rng = easel.rng
    shade = easel.mottle(0.3)
    if rng.random() < 0.4:
        shade *= easel.mottle(0.4, (rng.integers(2, 6), 50))  # grain
    if rng.random() < 0.5:
        shade *= easel.photo()[..., 1] ** rng.uniform(0.1, 0.7)
    if rng.random() < 0.5:
        shade *= easel.rounded(stencil, 8)
    easel.fill(stencil, plain_colour(easel) if rng.random() < 0.7 else easel.paint(0.8), shade)


def _picture(easel: Easel) -> None:
    easel.fill(_box(easel), easel.paint(0.7), easel.mottle(0.2))
    easel.lay(_box(easel, easel.rng.integers(1, 9)), easel.photo() * np.float32(0.2))


def _shelves(easel: Easel) -> None:
    rng = easel.rng
    board = plain_colour(easel)
    picture = tinted(easel.mottle(0.5), board * rng.uniform(0.05, 0.6))
    pitch = rng.integers(9, 33)
    for bottom in range(pitch, SIDE + pitch, pitch):
        for left in rng.integers(0, SIDE, rng.integers(3, 16)):
            top = bottom - rng.integers(4, pitch)
            picture[top:bottom, left : left + rng.integers(2, 9)] = easel.paint(0.5)
        picture[bottom - 2 : bottom] = board
    easel.lay(_box(easel), picture * cv2.merge([easel.mottle(0.4)] * 3))


def _panel(easel: Easel) -> None:
    stencil = easel.stencil()
    inward = np.abs(easel.rng.normal(0, 5, (4, 2))) + 1
    corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    polygon(stencil, corners * (SIDE - 1) + inward * (1 - 2 * corners))
    _surface(easel, stencil)


def _lump(easel: Easel) -> None:
    """A chair's back, a cushion, a lamp, a vase or a heap of clothes."""
    rng, stencil = easel.rng, easel.stencil()
    for _ in range(rng.integers(1, 5)):
        oval(stencil, rng.uniform(22, 42, 2), tuple(rng.uniform(7, 21, 2)), rng.uniform(0, 180))
    if rng.random() < 0.3:
        easel.lay(stencil, easel.photo() * np.float32(rng.uniform(0.05, 0.3)))
    else:
        _surface(easel, stencil)


def _pet(easel: Easel) -> None:
    rng, fur, marks = easel.rng, easel.stencil(), easel.stencil()
    head = rng.uniform((22, 18), (42, 26))
    oval(fur, (32, 45), tuple(rng.uniform((16, 12), (29, 18))))
    oval(fur, head, (13, 12))
    for side in (-1, 1):
        polygon(
            fur, head + np.array([[3, -10], [13, -2], rng.uniform((9, -18), (20, 8))]) * (side, 1)
        )
        oval(marks, np.add(head, (5 * side, -2)), (1.8, 1.6))
    oval(marks, np.add(head, (0, 5)), (2.5, 2))
    shade = easel.mottle(0.7, (30, 30)) * easel.rounded(fur, 5)
    easel.fill(fur, easel.brown(0.05, 0.7), shade)
    easel.fill(marks, np.full(3, 0.02), shade)


def _sticks(easel: Easel) -> None:
    """Legs of furniture, beams, cables or a plant."""
    rng, stencil = easel.rng, easel.stencil()
    for _ in range(rng.integers(1, 8)):
        stroke(stencil, rng.uniform(5, 59, 2), rng.uniform(5, 59, 2), rng.uniform(1, 8))
    _surface(easel, stencil)


def _blind(easel: Easel) -> None:
    """Slats, beams or a curtain's folds."""
    rng = easel.rng
    waves = np.sin(np.arange(SIDE, dtype=np.float32) * rng.uniform(0.4, 2)) * rng.uniform(0.2, 0.9)
    shade = easel.mottle(0.4) * (1 + (waves if rng.random() < 0.5 else waves[:, None]))
    easel.fill(_box(easel), plain_colour(easel), shade.astype(np.float32))
