"""What happens to one linear pixel, for the kernels to inline."""

import numpy as np

from d65.frames import Array
from d65.kernels.jit import inline

Pixel = tuple[np.float32, np.float32, np.float32]

# A channel counts as more and more clipped between these linear values (sRGB codes 231 to 250).
KNEE_START, KNEE_END = np.float32(0.80), np.float32(0.96)
KNEE_SLOPE = np.float32(1) / (KNEE_END - KNEE_START)
ZERO, ONE = np.float32(0), np.float32(1)


@inline
def triple(values: Array) -> Pixel:
    """Three values in registers; a loop that read the array would not vectorise."""
    return np.float32(values[0]), np.float32(values[1]), np.float32(values[2])


@inline
def dot(row: Pixel, pixel: Pixel) -> np.float32:
    return row[0] * pixel[0] + row[1] * pixel[1] + row[2] * pixel[2]


@inline
def unit(value: np.float32) -> np.float32:
    """Clamp to 0..1; NaN becomes 0."""
    value = value if value > ZERO else ZERO
    return value if value < ONE else ONE


@inline
def _restore(value: np.float32, level: np.float32, blown: np.float32) -> np.float32:
    clipped = unit((value - KNEE_START) * KNEE_SLOPE)
    return value + clipped * (blown * (level if level < value else value) - value)


@inline
def restore_highlights(pixel: Pixel, blown: Pixel) -> Pixel:
    """Raise clipped channels to the neutral that the other channels imply.

    A clipped value is only a lower bound, so scaling it like the rest would tint highlights.
    Neutral pixels and pure saturated colours are left as they are.
    """
    level = max(
        pixel[0] * (ONE / blown[0]), pixel[1] * (ONE / blown[1]), pixel[2] * (ONE / blown[2])
    )
    return (
        _restore(pixel[0], level, blown[0]),
        _restore(pixel[1], level, blown[1]),
        _restore(pixel[2], level, blown[2]),
    )


@inline
def warp(pixel: Pixel, axes: Array, table: Array) -> Pixel:
    """The non-linear part of a rendering; see `pipeline.rendering.Warp`."""
    first = max(dot(triple(axes[0]), pixel), ZERO)
    last = max(dot(triple(axes[2]), pixel), ZERO)
    total = first + max(dot(triple(axes[1]), pixel), ZERO) + last
    cells = np.float32(len(table) - 1)
    y, x = unit(first / total) * cells, unit(last / total) * cells
    row, column = min(int(y), len(table) - 2), min(int(x), len(table) - 2)
    y, x = y - np.float32(row), x - np.float32(column)
    return (
        total * _bilinear(table, row, column, y, x, 0),
        total * _bilinear(table, row, column, y, x, 1),
        total * _bilinear(table, row, column, y, x, 2),
    )


@inline
def _bilinear(
    table: Array, row: int, column: int, y: np.float32, x: np.float32, channel: int
) -> np.float32:
    top = (ONE - x) * table[row, column, channel] + x * table[row, column + 1, channel]
    bottom = (ONE - x) * table[row + 1, column, channel] + x * table[row + 1, column + 1, channel]
    return top + y * (bottom - top)
