"""Drawn people, walls and objects to put into photographs, which have hardly any faces."""

from enum import IntEnum

import cv2
import numpy as np

from d65.frames import Array
from d65.pipeline.estimate.learned.features import SIDE
from tools.training.sources import Palette

CANVAS = 2 * SIDE  # drawn large, so that edges blend
_Y, _X = np.mgrid[0 : 1 : CANVAS * 1j, 0 : 1 : CANVAS * 1j].astype(np.float32)


class Part(IntEnum):
    """What a pixel shows. The last four take any colour."""

    PHOTO = 0
    SKIN = 1
    HAIR = 2
    SHEEN = 3
    WALL = 4
    CLOTH = 5
    TRIM = 6
    THING = 7


class _Sketch:
    """Each pixel's part, and how brightly it is lit."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.part = np.zeros((CANVAS, CANVAS), np.uint8)
        self.shade = np.ones((CANVAS, CANVAS), np.float32)
        self.sheen = np.zeros((CANVAS, CANVAS), np.float32)

    def mottle(self, depth: float) -> Array:
        coarse = self.rng.normal(0, self.rng.uniform(0, depth), self.rng.integers(2, 14, 2))
        return np.exp(cv2.resize(coarse, (CANVAS, CANVAS), interpolation=cv2.INTER_CUBIC))

    def blob(self, part: Part, box: tuple[float, ...], power: float = 2, gain: float = 1) -> None:
        """A shaded superellipse. `box` is its centre and radii."""
        x, y = (_X - box[0]) / box[2], (_Y - box[1]) / box[3]
        reach = np.abs(x) ** power + np.abs(y) ** power
        inside = reach < 1
        side, top = self.rng.normal(0, 0.3, 2)
        shade = (1 - self.rng.uniform(0, 0.7) * reach + side * x + 0.6 * top * y).clip(0.1)
        if self.rng.random() < 0.85:
            shade = shade * self.mottle(0.25 if part == Part.SKIN else 0.4)
        spot = np.exp(-self.rng.uniform(4, 25) * ((x - side) ** 2 + (y - top) ** 2))
        self.part[inside] = part
        self.shade[inside] = gain * shade[inside]
        self.sheen[inside] = self.rng.exponential(0.008) * spot[inside]

    def wall(self) -> None:
        self.blob(Part.WALL, (*self.rng.uniform(0.1, 0.9, 2), *self.rng.uniform(0.4, 1.6, 2)), 12)

    def things(self, count: int, largest: float) -> None:
        for _ in range(count):
            part = Part(self.rng.choice([Part.THING, Part.TRIM, Part.CLOTH]))
            box = (*self.rng.uniform(0.1, 0.9, 2), *self.rng.uniform(0.05, largest, 2))
            self.blob(part, box, self.rng.choice([2, 12]))

    def person(self) -> None:
        uniform = self.rng.uniform
        tall = np.exp(uniform(np.log(0.1), np.log(0.55)))
        wide = tall * uniform(0.42, 0.9)  # a wide frame is squeezed square
        x, y = self.rng.normal(0.5, 0.13), uniform(0.3, 0.55)
        hair = uniform(0, 0.5)
        self.blob(Part.HAIR, (x, y + (hair - 0.3) * tall, 1.15 * wide, (0.85 + hair) * tall))
        body = Part.SKIN if uniform() < 0.05 else Part.CLOTH
        self.blob(body, (x, y + 4.1 * tall, uniform(2, 3) * wide, 3 * tall), 3)
        if uniform() < 0.4:
            self.blob(Part.TRIM, (x, y + 2.4 * tall, uniform(0.3, 1) * wide, 1.2 * tall), 3)
        self.blob(Part.SKIN, (x, y + tall, 0.55 * wide, 0.5 * tall), gain=0.6)
        self.blob(Part.SKIN, (x, y, wide, tall))
        if uniform() < 0.6:
            self.blob(Part.HAIR, (x, y - 0.8 * tall, 0.9 * wide, uniform(0.2, 0.4) * tall))
        for across, down, size in ((-0.4, -0.1, 0.22), (0.4, -0.1, 0.22), (0, 0.52, 0.35)):
            u, v = (_X - x) / wide - across, (_Y - y) / tall - down
            self.shade *= 1 - uniform(0.3, 0.9) * np.exp(-((u / size) ** 2) - (v / 0.1) ** 2)
        if uniform() < 0.3:
            self.blob(Part.SKIN, (uniform(), uniform(0.5, 1), 0.6 * wide, 0.7 * tall))

    def layers(self) -> Array:
        self.shade[self.part == Part.PHOTO] = 1
        self.shade **= 1 if self.rng.random() < 0.85 else self.rng.uniform(0, 0.3)  # flat light
        planes = [self.sheen if p == Part.SHEEN else (self.part == p) * self.shade for p in Part]
        return np.array([cv2.resize(p, (SIDE, SIDE), interpolation=cv2.INTER_AREA) for p in planes])


def draw_layout(rng: np.random.Generator) -> Array:
    """How much of each `Part` each pixel shows: parts x SIDE x SIDE."""
    sketch, kind = _Sketch(rng), rng.random()
    if rng.random() < 0.25:
        sketch.wall()
        sketch.things(rng.integers(3), 0.2)
    if kind < 0.65:
        sketch.person()
    elif kind < 0.77:  # a hand, or a face too near to have features
        sketch.blob(Part.SKIN, (*rng.uniform(0.3, 0.7, 2), *rng.uniform(0.2, 0.5, 2)))
    else:
        sketch.things(rng.integers(1, 4), 0.45)
    return sketch.layers()


def draw_backdrop(rng: np.random.Generator) -> Array:
    """A vivid screen or wall with next to nothing before it: 3 x SIDE x SIDE, linear sRGB."""
    sketch = _Sketch(rng)
    sketch.blob(Part.WALL, (0.5, 0.5, 1, 1), 12)
    for _ in range(rng.integers(3)):
        sketch.blob(Part.SHEEN, (*rng.uniform(0.1, 0.9, 2), *rng.uniform(0.03, 0.3, 2)), 12)
    card = rng.uniform(0.1, 0.8) * np.exp(rng.normal(0, 0.02, 3))
    vivid = rng.permutation([1, rng.uniform(0, 0.5) ** 2, rng.uniform(0, 0.6) ** 2])
    colours = np.where(sketch.part[..., None] == Part.WALL, rng.uniform(0.3, 1) * vivid, card)
    return _shrunk(colours * sketch.shade[..., None] ** max(rng.uniform(-0.5, 1), 0))


def _shrunk(scene: Array) -> Array:
    return cv2.resize(scene, (SIDE, SIDE), interpolation=cv2.INTER_AREA).transpose(2, 0, 1)


def pick_colours(palette: Palette, count: int, rng: np.random.Generator) -> Array:
    """Linear sRGB reflectances of every part but the photograph: count x parts x 3."""
    view = rng.integers(len(palette.skin), size=(count, 1))
    skin = palette.skin[view, rng.integers(palette.skin.shape[1], size=(count, 1))]
    skin = skin * np.exp(rng.normal(0, 0.03, skin.shape))  # flush, make-up, a screen's glow
    brown = np.array([1, 0.6, 0.35]) ** rng.uniform(0, 1.2, (count, 1, 1))
    hair = brown * np.exp(rng.uniform(np.log(0.01), np.log(0.3), (count, 1, 1)))
    paint = palette.paint[view, rng.integers(palette.paint.shape[1], size=(count, 4))].clip(0.005)
    grey = np.exp(rng.uniform(np.log(0.02), np.log(0.85), (count, 4, 1)))
    grey[:, 0] = rng.uniform(0.3, 0.85, (count, 1))
    grey = grey * np.exp(rng.normal(0, 0.035, paint.shape))
    paint = np.where(rng.random((count, 4, 1)) < 0.35, grey, paint)
    screen = np.array([0.05, 0.45, 0.08]) * np.exp(rng.normal(0, 0.5, (count, 3)))
    paint[:, 0] = np.where(rng.random((count, 1)) < 0.15, screen, paint[:, 0])
    return np.concatenate([skin, hair, np.ones_like(skin), paint], 1, dtype=np.float32)


def draw_patchwork(palette: Palette, rng: np.random.Generator) -> Array:
    """A scene of flat paints alone, like a chart or a shelf: 3 x SIDE x SIDE, linear sRGB."""
    paints = rng.choice(palette.paint).clip(0.005)
    paints = np.vstack([paints, np.geomspace(0.03, 0.9, 40)[:, None].repeat(3, 1)])
    scene = np.tile(rng.choice(paints), (CANVAS, CANVAS, 1))
    largest = rng.integers(15, 60)
    for paint in rng.choice(paints, rng.integers(6, 90)):
        (x, y), (width, height) = rng.integers(0, CANVAS - 8, 2), rng.integers(6, largest, 2)
        scene[y : y + height, x : x + width] = paint
    return _shrunk(scene * _Sketch(rng).mottle(0.3)[..., None])
