"""The portable pixel pass: any depth, stride, tone curve and processor, by table look-ups.

It works on a short run of pixels at a time, in stages. Kept apart from the look-ups, the
arithmetic vectorises.
"""

from typing import Any

import numpy as np

from d65.frames import Array
from d65.kernels.jit import inline, kernel
from d65.kernels.pixel.steps import ONE, ZERO, Pixel, dot, restore_highlights, triple, unit
from d65.kernels.threads import next_row

# A run is three planes in one array. Fixed offsets let LLVM see that they do not overlap.
_RUN = 256
_GREEN, _BLUE = _RUN, 2 * _RUN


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


@inline
def _get(run: Array, x: int) -> Pixel:
    return run[x], run[_GREEN + x], run[_BLUE + x]


@inline
def _put(run: Array, x: int, pixel: Pixel) -> None:
    run[x], run[_GREEN + x], run[_BLUE + x] = pixel


@inline
def _multiply(matrix: Array, run: Array, product: Array) -> None:
    rows = triple(matrix[0]), triple(matrix[1]), triple(matrix[2])
    for x in range(_RUN):
        pixel = _get(run, x)
        _put(product, x, (dot(rows[0], pixel), dot(rows[1], pixel), dot(rows[2], pixel)))


@inline
def _add_warp(table: Array, spots: Array, cells: Array, run: Array) -> None:
    """Add the non-linear part, given the run on its axes; see `pipeline.rendering.Warp`."""
    size = np.int32(len(table))
    span, last = np.float32(size - 1), np.float32(size - 2)
    for x in range(_RUN):
        first, middle, third = _get(spots, x)
        first, third = _positive(first), _positive(third)
        total = first + _positive(middle) + third
        down, across = unit(first / total) * span, unit(third / total) * span
        row = np.floor(down if down < last else last)
        column = np.floor(across if across < last else last)
        cells[x] = np.int32(np.float32(3) * (row * np.float32(size) + column))
        _put(spots, x, (total, down - row, across - column))
    values, below = table.reshape(-1), np.uint32(3 * size)
    for x in range(_RUN):
        total, down, across = _get(spots, x)
        lower = total * down
        upper = total - lower
        weights = upper - upper * across, upper * across, lower - lower * across, lower * across
        red, green, blue = _get(run, x)
        cell = np.uint32(cells[x])
        red += _corners(values, cell, below, weights)
        green += _corners(values, cell + np.uint32(1), below, weights)
        blue += _corners(values, cell + np.uint32(2), below, weights)
        _put(run, x, (red, green, blue))


@inline
def _positive(value: np.float32) -> np.float32:
    return value if value > ZERO else ZERO


@inline
def _corners(values: Array, at: Any, below: Any, weights: tuple[Any, ...]) -> np.float32:
    beside = np.uint32(3)
    top = weights[0] * values[at] + weights[1] * values[at + beside]
    return top + weights[2] * values[at + below] + weights[3] * values[at + below + beside]


@inline
def _encode(table: Array, cells: Array, run: Array) -> None:
    span = np.float32(len(table) - 1)
    for i in range(3 * _RUN):
        position = np.sqrt(unit(run[i])) * span
        cell = np.floor(position if position < span - ONE else span - ONE)
        cells[i], run[i] = np.int32(cell), position - cell
    for i in range(3 * _RUN):
        index = np.uint32(cells[i])
        run[i] = table[index] + run[i] * (table[index + np.uint32(1)] - table[index])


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
    linear = np.zeros(3 * _RUN, np.float32)
    spots, run = np.empty_like(linear), np.empty_like(linear)
    cells = np.empty(3 * _RUN, np.int32)
    y = next_row(work, -1)
    while y >= 0:
        for start in range(0, frame.shape[1], _RUN):
            source, target = frame[:, start : start + _RUN], out[y, start : start + _RUN]
            for x in range(len(target)):
                _put(linear, x, read_pixel(decode, source, y, x))
            if blown is not None:
                white = triple(blown)
                for x in range(_RUN):
                    _put(linear, x, restore_highlights(_get(linear, x), white))
            _multiply(matrix, linear, run)
            if table is not None:
                _multiply(axes, linear, spots)  # type: ignore[arg-type]
                _add_warp(table, spots, cells, run)
            if encode is not None:
                _encode(encode, cells, run)
            for x in range(len(target)):
                target[x, 2], target[x, 1], target[x, 0] = _get(run, x)
        y = next_row(work, y)
