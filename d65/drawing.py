"""The pictures in reports: text, lines and plots, drawn without a window."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from d65.errors import printable
from d65.frames import Array

Colour = str | tuple[int, int, int]  # a CSS colour, or R, G, B
Box = tuple[float, float, float, float]  # left, top, right, bottom
_SCALE = 2  # drawn this much larger and shrunk, since Pillow's lines are jagged


class Canvas:
    """Positions are in pixels of the finished picture."""

    def __init__(self, width: int, height: int, backdrop: Colour) -> None:
        self._image = Image.new("RGB", (_SCALE * width, _SCALE * height), backdrop)
        self._draw = ImageDraw.Draw(self._image)

    def finished(self) -> Image.Image:
        return self._image.reduce(_SCALE)

    def text(
        self, text: str, x: float, y: float, size: int, colour: Colour, anchor: str = "ls"
    ) -> None:
        """`anchor` is Pillow's: left, middle or right, then s for the baseline or m for midway."""
        self._draw.text((_SCALE * x, _SCALE * y), printable(text), colour, _font(size), anchor)

    def line(self, points: Array, colour: Colour, width: int = 1) -> None:
        """Through n x 2 points. One point makes a dot."""
        scaled = _SCALE * np.asarray(points, float)
        self._draw.circle(scaled[0].tolist(), _SCALE * width / 2, colour)
        self._draw.line(scaled.ravel().tolist(), colour, _SCALE * width, "curve")

    def paste(self, rgb: Array, left: int, top: int) -> None:
        """A picture of R, G, B bytes."""
        large = rgb.repeat(_SCALE, 0).repeat(_SCALE, 1)
        self._image.paste(Image.fromarray(large), (_SCALE * int(left), _SCALE * int(top)))


class Axes:
    """A `box` of the canvas that spans from the first to the last of `xs` and of `ys`."""

    def __init__(self, canvas: Canvas, box: Box, xs: Any, ys: Any) -> None:
        self._canvas, self._box = canvas, box
        self._xs, self._ys = np.asarray(xs)[[0, -1]], np.asarray(ys)[[0, -1]]

    def plot(self, xs: Any, ys: Any, colour: Colour, width: int = 1) -> None:
        self._canvas.line(np.column_stack([self._across(xs), self._down(ys)]), colour, width)

    def upright(self, x: float, colour: Colour) -> None:
        self.plot([x, x], self._ys, colour)

    def mark_x(self, x: float, label: str, size: int, ink: Colour, line: Colour) -> None:
        self.upright(x, line)
        self._canvas.text(label, self._across(x), self._box[3] + 1.5 * size, size, ink, "ms")

    def mark_y(self, y: float, label: str, size: int, ink: Colour, line: Colour) -> None:
        self.plot(self._xs, [y, y], line)
        self._canvas.text(label, self._box[0] - size / 2, self._down(y), size, ink, "rm")

    def _across(self, x: Any) -> Any:
        return np.interp(x, self._xs, self._box[::2])

    def _down(self, y: Any) -> Any:
        return np.interp(y, self._ys, (self._box[3], self._box[1]))


@lru_cache(16)
def lettering(text: str, size: int) -> Array:
    """White text on black, with a margin, as one plane of bytes."""
    canvas = Canvas(round(_font(size).getlength(text) / _SCALE) + size, 7 * size // 4, "black")
    canvas.text(text, size / 2, 1.25 * size, size, "white")
    return np.asarray(canvas.finished())[..., 0]


@cache
def _font(size: int) -> Any:
    return ImageFont.load_default(_SCALE * size)
