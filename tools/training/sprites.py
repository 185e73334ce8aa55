"""Cut-outs to put into scenes, and the brushes that paint them.

A sprite is height x width x 5: linear sRGB multiplied by cover, then cover, then how much of the
pixel is a face's skin. A scene has the same layout, with people's cover in place of cover.
"""

import math

import cv2
import numpy as np

from d65.frames import Array
from d65.kernels.jit import kernel
from tools.training.sources import Palette, Photos

COVER, FACE = 3, 4


class Easel:
    """Paints one square sprite, back to front."""

    def __init__(self, side: int, photos: Photos, palette: Palette, rng: np.random.Generator):
        self.side, self.photos, self.palette, self.rng = side, photos, palette, rng
        self.sprite = np.zeros((side, side, 5), np.float32)
        self.no_face = np.zeros((side, side), np.uint8)

    def stencil(self) -> Array:
        return np.zeros((self.side, self.side), np.uint8)

    def lay(self, stencil: Array, colours: Array, face: Array | None = None) -> None:
        """Paint a picture (side x side x 3) through a stencil."""
        _lay(self.sprite, stencil, colours, self.no_face if face is None else face)

    def fill(self, stencil: Array, colour: Array, shade: Array) -> None:
        """Paint one colour, times `shade` (side x side), through a stencil."""
        self.lay(stencil, tinted(shade, colour))

    def mottle(self, depth: float, cells: tuple[int, int] | None = None) -> Array:
        """Uneven light, about 1."""
        shape = cells or tuple(self.rng.integers(2, 14, 2))
        coarse = np.exp(self.rng.normal(0, self.rng.uniform(0, depth), shape), dtype=np.float32)
        return cv2.resize(coarse, (self.side, self.side))

    def rounded(self, stencil: Array, radius: float) -> Array:
        """Shading that makes a stencil look solid, lit from some side."""
        size = max(int(2 * radius) | 1, 3)
        anchor = tuple(int(at) for at in self.rng.integers(size // 4, size - size // 4, 2))
        depth = cv2.boxFilter(stencil, cv2.CV_32F, (size, size), anchor=anchor)
        darkest = self.rng.uniform(-0.3, 0.8)
        return np.maximum(darkest + (1 - darkest) / 255 * depth, 0.08, dtype=np.float32)

    def photo(self) -> Array:
        """Part of a photograph, as this sprite's size, with a mean near 1."""
        picture = self.photos.balanced(self.rng.integers(len(self.photos.codes)))
        size = self.rng.integers(16, 65)
        top, left = self.rng.integers(0, 65 - size, 2)
        part = np.rot90(picture[top : top + size, left : left + size], self.rng.integers(4))
        part = np.maximum(part / (part.mean() + 1e-5), 0.03).clip(0, 3)
        return cv2.resize(part, (self.side, self.side))

    def paint(self, grey_odds: float = 0.35) -> Array:
        """A measured surface's colour, or a grey from black to white."""
        rng = self.rng
        if rng.random() < grey_odds:
            return np.exp(rng.uniform(np.log(0.012), np.log(0.9)) + rng.normal(0, 0.04, 3))
        view, surface = rng.integers(self.palette.paint.shape[:2])
        return self.palette.paint[view, surface].clip(0.005) * rng.uniform(0.3, 1)

    def brown(self, darkest: float, lightest: float) -> Array:
        """The colour of hair, fur, wood or cardboard."""
        hue = np.array([1, self.rng.uniform(0.5, 0.68), 0.33]) ** self.rng.uniform(0.1, 1.5)
        return hue * np.exp(self.rng.uniform(np.log(darkest), np.log(lightest)))

    def sizes(self) -> list[Array]:
        """The finished sprite, and the same at a half and a quarter of its size."""
        half = _halved(self.sprite)
        return [self.sprite, half, _halved(half)]


def tinted(shade: Array, colour: Array) -> Array:
    return cv2.merge([shade * float(value) for value in colour])


def oval(stencil: Array, centre: Array, radii: tuple[float, float], turn_deg: float = 0) -> None:
    box = (float(centre[0]), float(centre[1])), (2.0 * radii[0], 2.0 * radii[1]), float(turn_deg)
    cv2.ellipse(stencil, box, 255, -1, cv2.LINE_AA)


def stroke(stencil: Array, start: Array, end: Array, width: float) -> None:
    ends = [(round(float(x)), round(float(y))) for x, y in (start, end)]
    cv2.line(stencil, *ends, 255, max(round(width), 1), cv2.LINE_AA)


def polygon(stencil: Array, corners: Array) -> None:
    cv2.fillPoly(stencil, [np.rint(corners).astype(np.int32)], 255, cv2.LINE_AA)


def place(
    scene: Array,
    sizes: list[Array],
    centre: tuple[float, float],
    scale: tuple[float, float],
    turn: float,
    gains: Array,
    is_person: bool,
) -> None:
    """Paste a sprite's middle at `centre`. A negative scale mirrors it; `turn` is in radians."""
    level = min(max(int(0.6 - math.log2(abs(scale[0] * scale[1])) / 2), 0), len(sizes) - 1)
    wide, tall = scale[0] * 2**level, scale[1] * 2**level
    _paste(scene, sizes[level], *centre, wide, tall, float(turn), gains, np.float32(is_person))


@kernel
def _halved(sprite: Array) -> Array:
    half = np.zeros((len(sprite) // 2, len(sprite) // 2, 5), np.float32)
    for y in range(2 * len(half)):
        for x in range(2 * len(half)):
            for channel in range(5):
                half[y // 2, x // 2, channel] += np.float32(0.25) * sprite[y, x, channel]
    return half


@kernel
def _lay(sprite: Array, stencil: Array, colours: Array, face: Array) -> None:
    for y in range(len(sprite)):
        for x in range(len(sprite)):
            if stencil[y, x]:
                pixel, cover = sprite[y, x], stencil[y, x] / 255
                for channel in range(3):
                    pixel[channel] += cover * (colours[y, x, channel] - pixel[channel])
                pixel[COVER] += cover * (1 - pixel[COVER])
                pixel[FACE] += cover * (face[y, x] / 255 - pixel[FACE])


@kernel
def _paste(
    scene: Array,
    sprite: Array,
    x0: float,
    y0: float,
    wide: float,
    tall: float,
    turn: float,
    gains: Array,
    person: np.float32,
) -> None:
    last, cosine, sine = len(sprite) - 1, math.cos(turn), math.sin(turn)
    reach = (abs(cosine) + abs(sine)) * last / 2
    left, right = int(x0 - reach * abs(wide)), int(x0 + reach * abs(wide)) + 1
    sample = np.empty(5, np.float32)
    for y in range(max(int(y0 - reach * tall), 0), min(int(y0 + reach * tall) + 1, len(scene))):
        for x in range(max(left, 0), min(right, scene.shape[1])):
            u = last / 2 + cosine * (x - x0) / wide + sine * (y - y0) / tall
            v = last / 2 - sine * (x - x0) / wide + cosine * (y - y0) / tall
            if not (0 <= u < last and 0 <= v < last):
                continue
            row, column = np.uint32(v), np.uint32(u)
            below, beside = row + np.uint32(1), column + np.uint32(1)
            if sprite[row, column, COVER] + sprite[below, beside, COVER] == 0:
                continue
            down, across = np.float32(v - row), np.float32(u - column)
            for k in range(5):
                top, bottom = sprite[row, column, k], sprite[below, column, k]
                top += across * (sprite[row, beside, k] - top)
                bottom += across * (sprite[below, beside, k] - bottom)
                sample[k] = top + down * (bottom - top)
            clear = np.float32(1) - sample[COVER]
            for k in range(3):
                scene[y, x, k] = clear * scene[y, x, k] + gains[k] * sample[k]
            for k in (COVER, FACE):
                scene[y, x, k] = clear * scene[y, x, k] + person * sample[k]
