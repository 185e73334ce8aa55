"""The portable pixel pass: any depth, stride, tone curve and processor, by table look-ups."""

from typing import Any

import numpy as np

from d65.kernels.jit import inline, kernel
from d65.kernels.pixels import Pixel, dot, restore_highlights, triple, unit, warp
from d65.kernels.threads import next_row
from d65.spectra.grid import Array


@inline
def interpolate(table: Array, position: np.float32) -> np.float32:
    """Read `table` at `position`, from 0 to 1."""
    last = np.uint32(len(table) - 1)
    position *= np.float32(last)
    index = min(np.uint32(position), np.uint32(last - 1))
    return table[index] + (position - np.float32(index)) * (table[index + 1] - table[index])


@inline
def _decode(table: Array, code: Any) -> np.float32:
    if isinstance(code, np.float32):
        return interpolate(table, unit(code))
    return table[code]


@inline
def read_pixel(table: Array, frame: Array, y: int, x: int) -> Pixel:
    return (
        _decode(table, frame[y, x, 2]),
        _decode(table, frame[y, x, 1]),
        _decode(table, frame[y, x, 0]),
    )


@kernel
def correct_rows(
    work: Array,
    frame: Array,
    out: Array,
    decode: Array,
    matrix: Array,
    axes: Array | None,
    table: Array | None,
    blown: Array | None,
    encode: Array | None,
) -> None:
    """Decode BGR, restore highlights, render and encode. Numba drops each step given None.

    `encode` holds codes, with 0.5 added for integers, by the square root of linear light.
    """
    rows = triple(matrix[0]), triple(matrix[1]), triple(matrix[2])
    if blown is not None:
        white = triple(blown)
    y = next_row(work, -1)
    while y >= 0:
        for x in range(frame.shape[1]):
            pixel = read_pixel(decode, frame, y, x)
            if blown is not None:
                pixel = restore_highlights(pixel, white)
            red, green, blue = dot(rows[0], pixel), dot(rows[1], pixel), dot(rows[2], pixel)
            if table is not None:
                extra = warp(pixel, axes, table)  # type: ignore[arg-type]
                red, green, blue = red + extra[0], green + extra[1], blue + extra[2]
            if encode is not None:
                red = interpolate(encode, np.sqrt(unit(red)))
                green = interpolate(encode, np.sqrt(unit(green)))
                blue = interpolate(encode, np.sqrt(unit(blue)))
            out[y, x, 0], out[y, x, 1], out[y, x, 2] = blue, green, red
        y = next_row(work, y)
