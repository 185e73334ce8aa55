"""A correction applied in place to a video frame's planes, with no RGB frame between.

Work goes tile by tile through one small buffer, in stages. Arithmetic stages vectorise because
their rows lie at fixed offsets in that buffer; table look-ups, which do not, have their own.
"""

import numpy as np

from d65.frames import Array
from d65.kernels.jit import inline, kernel
from d65.kernels.pixel.steps import Pixel, dot, restore_highlights, triple, unit, warp
from d65.kernels.threads import next_row

_TILE = 256
# Offsets in the buffer. The first two hold three rows each: R, G, B.
_WORK, _CODES, _CB, _CR, _CB_SUM, _CR_SUM, _END = (_TILE * row for row in (0, 3, 6, 7, 8, 9, 10))
_UNMOVED = np.float32(0.001)


@inline
def _pairs(count: int) -> int:
    return (count + 1) >> 1 & (_TILE - 1)  # the mask shows LLVM that no index can be negative


@inline
def _load(buffer: Array, at: int) -> Pixel:
    return buffer[at], buffer[at + _TILE], buffer[at + 2 * _TILE]


@inline
def _store(buffer: Array, at: int, pixel: Pixel) -> None:
    buffer[at], buffer[at + _TILE], buffer[at + 2 * _TILE] = pixel


@inline
def _rows(matrix: Array) -> tuple[Pixel, Pixel, Pixel]:
    return triple(matrix[0]), triple(matrix[1]), triple(matrix[2])


@inline
def _times(rows: tuple[Pixel, Pixel, Pixel], pixel: Pixel, plus: Pixel) -> Pixel:
    return (
        dot(rows[0], pixel) + plus[0],
        dot(rows[1], pixel) + plus[1],
        dot(rows[2], pixel) + plus[2],
    )


@inline
def _spread_chroma(plane: Array, count: int, across: int, row: Array) -> None:
    """Repeat samples out to the luma's width."""
    if across == 1:
        for x in range(count):
            row[x] = plane[x]
    else:
        for x in range(_pairs(count)):
            row[2 * x] = row[2 * x + 1] = plane[x]


@inline
def _to_codes(luma: Array, count: int, to_rgb: Array, entries: int, buffer: Array) -> None:
    """Codes, and the same as floats from 1 to 2, whose top mantissa bits index a table."""
    rows, offsets = _rows(to_rgb), triple(to_rgb[3])
    scale, start = np.float32(1 - 1 / entries), np.float32(1 + 0.5 / entries)
    for x in range(count):
        r, g, b = _times(rows, (np.float32(luma[x]), buffer[_CB + x], buffer[_CR + x]), offsets)
        _store(buffer, _CODES + x, (r, g, b))
        keys = start + scale * unit(r), start + scale * unit(g), start + scale * unit(b)
        _store(buffer, _WORK + x, keys)


@inline
def _look_up(table: Array, shift: int, count: int, bits: Array, buffer: Array) -> None:
    """Replace each working value by the entry that its own bits select."""
    mask, drop = np.uint64(len(table) - 1), np.uint64(shift & 31)
    for x in range(_WORK, _WORK + count):
        buffer[x] = table[(bits[x] >> drop) & mask]
        buffer[x + _TILE] = table[(bits[x + _TILE] >> drop) & mask]
        buffer[x + 2 * _TILE] = table[(bits[x + 2 * _TILE] >> drop) & mask]


@inline
def _render(
    matrix: Array, axes: Array | None, table: Array | None, count: int, buffer: Array
) -> None:
    rows, blown = _rows(matrix), triple(matrix[3])
    for x in range(count):
        pixel = restore_highlights(_load(buffer, _WORK + x), blown)
        r, g, b = dot(rows[0], pixel), dot(rows[1], pixel), dot(rows[2], pixel)
        if table is not None:
            extra = warp(pixel, axes, table)  # type: ignore[arg-type]
            r, g, b = r + extra[0], g + extra[1], b + extra[2]
        _store(buffer, _WORK + x, (unit(r), unit(g), unit(b)))


@inline
def _with_excess(new: np.float32, old: np.float32) -> np.float32:
    """Video may overshoot black and white. A channel that stays at its limit keeps that."""
    excess = old - unit(old)
    return new + excess if abs(new - unit(old)) < _UNMOVED else new


@inline
def _sample(value: np.float32, top: np.float32) -> np.int32:
    return np.int32(min(max(value + np.float32(0.5), np.float32(0)), top))


@inline
def _to_luma(luma: Array, count: int, from_rgb: Array, top: np.float32, buffer: Array) -> None:
    rows, offsets = _rows(from_rgb), triple(from_rgb[3])
    for x in range(count):
        new, old = _load(buffer, _WORK + x), _load(buffer, _CODES + x)
        pixel = (
            _with_excess(new[0], old[0]),
            _with_excess(new[1], old[1]),
            _with_excess(new[2], old[2]),
        )
        y, cb, cr = _times(rows, pixel, offsets)
        luma[x] = _sample(y, top)
        buffer[_CB_SUM + x] += cb
        buffer[_CR_SUM + x] += cr


@inline
def _gather_chroma(
    plane: Array, count: int, across: int, lines: int, top: np.float32, sums: Array
) -> None:
    weight = np.float32(1 / (across * lines))
    if across == 1:
        for x in range(count):
            plane[x] = _sample(weight * sums[x], top)
    else:
        if count % 2:
            sums[count] = sums[count - 1]
        for x in range(_pairs(count)):
            plane[x] = _sample(weight * (sums[2 * x] + sums[2 * x + 1]), top)


@kernel
def correct_planes(
    work: Array,
    planes: tuple[Array, Array, Array],
    geometry: tuple[int, int, int, int, int],
    matrices: Array,
    curves: tuple[Array, int, Array, int],
    warping: tuple[Array, Array] | tuple[None, None],
) -> None:
    """Correct Y', Cb and Cr. The rows of `work` are chroma rows, each with the luma it covers.

    `geometry` is the width, the luma samples to one of chroma across and down (1 or 2), the
    number of fields and the largest sample. `matrices` (3 x 4 x 3) are samples to codes, the
    rendering, and codes to samples; their fourth rows are offsets, `blown` and offsets.
    `curves` is the decoding table and the encoding table, each with the shift that turns a
    float's bits into its index. `warping` is a Warp's axes and table, if any.
    """
    luma, cb, cr = planes
    width, across, down, fields, largest = geometry
    top = np.float32(largest)
    buffer = np.empty(_END, np.float32)
    bits = buffer.view(np.uint32)
    spread_cb, spread_cr = buffer[_CB:], buffer[_CR:]
    cb_sums, cr_sums = buffer[_CB_SUM:], buffer[_CR_SUM:]
    row = next_row(work, -1)
    while row >= 0:
        upper = row // fields * fields * down + row % fields
        lines = range(upper, min(upper + down * fields, len(luma)), fields)
        for left in range(0, width, _TILE):
            count = min(_TILE, width - left)
            blue, red = cb[row, left // across :], cr[row, left // across :]
            _spread_chroma(blue, count, across, spread_cb)
            _spread_chroma(red, count, across, spread_cr)
            for x in range(_CB_SUM, _END):
                buffer[x] = 0
            for line in lines:
                _to_codes(luma[line, left:], count, matrices[0], len(curves[0]), buffer)
                _look_up(curves[0], curves[1], count, bits, buffer)
                _render(matrices[1], warping[0], warping[1], count, buffer)
                _look_up(curves[2], curves[3], count, bits, buffer)
                _to_luma(luma[line, left:], count, matrices[2], top, buffer)
            _gather_chroma(blue, count, across, len(lines), top, cb_sums)
            _gather_chroma(red, count, across, len(lines), top, cr_sums)
        row = next_row(work, row)
