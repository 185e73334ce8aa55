"""The network's loops. BLAS would wake threads that go on spinning beside the pixel kernel."""

from d65.frames import Array
from d65.kernels.jit import kernel


@kernel
def multiply(weights: Array, values: Array, out: Array) -> None:
    """`out += weights @ values`, all float32. `weights` is 2m x 4n."""
    for row in range(0, weights.shape[0], 2):
        upper, lower = out[row], out[row + 1]
        for k in range(0, weights.shape[1], 4):
            a0, a1 = weights[row, k], weights[row, k + 1]
            a2, a3 = weights[row, k + 2], weights[row, k + 3]
            b0, b1 = weights[row + 1, k], weights[row + 1, k + 1]
            b2, b3 = weights[row + 1, k + 2], weights[row + 1, k + 3]
            for x in range(values.shape[1]):
                v0, v1, v2, v3 = values[k, x], values[k + 1, x], values[k + 2, x], values[k + 3, x]
                upper[x] += a0 * v0 + a1 * v1 + a2 * v2 + a3 * v3
                lower[x] += b0 * v0 + b1 * v1 + b2 * v2 + b3 * v3


@kernel
def resize_by_area(picture: Array, out: Array) -> None:
    """Add `picture` (height x width x channels), resized, to `out` (channels first)."""
    height, width, channels = picture.shape
    rows, columns = out.shape[1], out.shape[2]
    # Lengths are whole numbers of 1 / (height x rows) and 1 / (width x columns) of the picture.
    for row in range(rows):
        top, bottom = row * height, (row + 1) * height
        for y in range(top // rows, (bottom - 1) // rows + 1):
            tall = (min(bottom, (y + 1) * rows) - max(top, y * rows)) / (height * width)
            column, edge = 0, 0
            for x in range(width):
                while edge < (x + 1) * columns:
                    stop = min((x + 1) * columns, (column + 1) * width)
                    for channel in range(channels):
                        out[channel, row, column] += tall * (stop - edge) * picture[y, x, channel]
                    column += stop == (column + 1) * width
                    edge = stop
