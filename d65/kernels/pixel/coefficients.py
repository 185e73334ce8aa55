"""Four colour-signal coefficients for every pixel."""

from d65.frames import Array
from d65.kernels.jit import kernel
from d65.kernels.pixel.rgb import read_pixel
from d65.kernels.pixel.steps import dot, triple
from d65.kernels.threads import next_row


@kernel
def recover_rows(work: Array, frame: Array, out: Array, decode: Array, matrix: Array) -> None:
    """Decode BGR and multiply R, G, B by `matrix` (4 x 3)."""
    rows = triple(matrix[0]), triple(matrix[1]), triple(matrix[2]), triple(matrix[3])
    y = next_row(work, -1)
    while y >= 0:
        for x in range(frame.shape[1]):
            pixel = read_pixel(decode, frame, y, x)
            for component in range(4):
                out[y, x, component] = dot(rows[component], pixel)
        y = next_row(work, y)
