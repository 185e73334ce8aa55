"""Sparse, linear-light averages of a frame."""

import numpy as np

from d65.kernels.jit import inline, kernel
from d65.spectra.grid import Array


@inline
def _index(value: float, scale: float, last: int) -> int:
    position = value * scale + 0.5
    return int(position if position < last else last) if position > 0 else 0  # NaN gives 0


@kernel
def sample_cells(
    frame: Array,
    table: Array,
    scale: float,
    clip_code: float,
    taps: int,
    means: Array,
    clipped: Array,
) -> None:
    """Fill `means` (R, G, B) and `clipped` (a share) from taps x taps pixels of each cell.

    A code times `scale` indexes `table`. The cost does not depend on the frame's size.
    """
    rows, columns = clipped.shape
    last = len(table) - 1
    limit = int(clip_code * last)
    weight = np.float32(1 / taps**2)
    x_step = frame.shape[1] / (columns * taps)
    for row in range(rows):
        for column in range(columns):
            red = green = blue = blown = np.float32(0)
            for down in range(row * taps, (row + 1) * taps):
                y = (2 * down + 1) * frame.shape[0] // (2 * rows * taps)
                for across in range(column * taps, (column + 1) * taps):
                    x = int((across + 0.5) * x_step)
                    b = _index(frame[y, x, 0], scale, last)
                    g = _index(frame[y, x, 1], scale, last)
                    r = _index(frame[y, x, 2], scale, last)
                    red, green, blue = red + table[r], green + table[g], blue + table[b]
                    blown += np.float32(max(r, g, b) > limit)
            means[row, column, 0] = red * weight
            means[row, column, 1] = green * weight
            means[row, column, 2] = blue * weight
            clipped[row, column] = blown * weight
