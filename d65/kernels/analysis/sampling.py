"""Sparse, linear-light averages of a frame."""

from typing import Any

import numpy as np

from d65.frames import Array
from d65.kernels.jit import inline, kernel
from d65.kernels.pixel.steps import unit


@inline
def _index(code: Any, last: int) -> np.uint32:
    if isinstance(code, np.float32):
        return np.uint32(unit(code) * last + 0.5)
    return np.uint32(code)


@kernel
def sample_cells(
    frame: Array,
    table: Array,
    clip_code: float,
    taps: int,
    means: Array,
    clipped: Array,
) -> None:
    """Fill `means` (R, G, B) and `clipped` (a share) from taps x taps pixels of each cell.

    `table` decodes integers directly, and spans 0 to 1 for floats.
    """
    rows, columns = clipped.shape
    last = len(table) - 1
    limit = int(clip_code * last)
    weight = np.float32(1 / taps**2)
    ys, xs = np.empty(rows * taps, np.uint32), np.empty(columns * taps, np.uint32)
    for places, length in ((ys, frame.shape[0]), (xs, frame.shape[1])):
        for i in range(len(places)):
            places[i] = (2 * i + 1) * length // (2 * len(places))
    for row in range(rows):
        for column in range(columns):
            red = green = blue = blown = np.float32(0)
            for down in range(taps):
                y = ys[np.uint32(row * taps + down)]
                for across in range(taps):
                    x = xs[np.uint32(column * taps + across)]
                    b = _index(frame[y, x, 0], last)
                    g = _index(frame[y, x, 1], last)
                    r = _index(frame[y, x, 2], last)
                    red, green, blue = red + table[r], green + table[g], blue + table[b]
                    blown += np.float32(max(r, g, b) > limit)
            means[row, column, 0] = red * weight
            means[row, column, 1] = green * weight
            means[row, column, 2] = blue * weight
            clipped[row, column] = blown * weight
