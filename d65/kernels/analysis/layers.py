"""The networks' convolution. BLAS would wake threads that go on spinning beside the pixel pass."""

from typing import Any

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic

from d65.frames import Array
from d65.kernels.jit import kernel
from d65.kernels.lanes import FLOAT, Lanes

# Sums are kept for this many pixels by this many outputs, which fills AVX2's registers.
# The vectors are LLVM's own, so they suit any processor.
_PIXELS, LANES = 6, 16


def _type_accumulate(_: Any, sums: Any, starts: Any, weights: Any, count: Any) -> Any:
    """Add to each pixel's `sums` its `count` values times their weights. All are addresses."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def at(address: Any, index: Any, size: int) -> Any:
            offset = builder.mul(index, index.type(size))
            return builder.inttoptr(builder.add(address, offset), cgutils.voidptr_t)

        numbers = [cgutils.intp_t(pixel) for pixel in range(_PIXELS)]
        places = [at(values[0], number, 4 * LANES) for number in numbers]
        pointers = (builder.bitcast(at(values[1], n, 8), n.type.as_pointer()) for n in numbers)
        rows = [builder.load(pointer) for pointer in pointers]
        loaded = (Lanes.load(builder, place, 0, FLOAT, LANES) for place in places)
        totals = [cgutils.alloca_once_value(builder, lanes.value) for lanes in loaded]
        with cgutils.for_range(builder, values[3]) as loop:
            weight = Lanes.load(builder, at(values[2], loop.index, 4 * LANES), 0, FLOAT, LANES)
            for row, total in zip(rows, totals, strict=True):
                value = Lanes.load(builder, at(row, loop.index, 4), 0, FLOAT, 1)
                added = Lanes(builder, builder.load(total)) + value.shuffle([0] * LANES) * weight
                builder.store(added.value, total)
        for place, total in zip(places, totals, strict=True):
            Lanes(builder, builder.load(total)).store(place)

    return numba.void(*[numba.intp] * 4), generate


_accumulate = intrinsic(_type_accumulate)


@kernel
def convolve(
    picture: Array, weights: Array, bias: Array, stride: int, floor: float, out: Array
) -> None:
    """Pictures are height x width x channels; all arrays are contiguous float32.

    `picture` is padded already. `weights` is blocks of outputs x window rows x (window columns x
    channels) x `LANES`, and `bias` is blocks x `LANES`. No result is below `floor`.
    """
    rows, columns, outputs = out.shape
    results, count = out.reshape(-1, outputs), rows * columns
    down, across = picture.strides[0], picture.strides[1]
    corners = np.empty(count + _PIXELS, np.int64)
    for pixel in range(len(corners)):
        y, x = divmod(min(pixel, count - 1), columns)
        corners[pixel] = np.int64(picture.ctypes.data) + stride * (y * down + x * across)
    sums, starts = np.empty((_PIXELS, LANES), np.float32), np.empty(_PIXELS, np.int64)
    least = np.float32(floor)
    for block in range(len(weights)):
        left = block * LANES
        for first in range(0, count, _PIXELS):
            for pixel in range(_PIXELS):
                for lane in range(LANES):
                    sums[pixel, lane] = bias[block, lane]
            for row in range(weights.shape[1]):
                for pixel in range(_PIXELS):
                    starts[pixel] = corners[first + pixel] + row * down
                address = (
                    weights.ctypes.data + block * weights.strides[0] + row * weights.strides[1]
                )
                _accumulate(sums.ctypes.data, starts.ctypes.data, address, weights.shape[2])
            for pixel in range(min(_PIXELS, count - first)):
                if left + LANES <= outputs:  # a fixed count, so that it is one vector
                    for lane in range(LANES):
                        results[first + pixel, np.uint32(left + lane)] = max(
                            sums[pixel, lane], least
                        )
                else:
                    for lane in range(outputs - left):
                        results[first + pixel, left + lane] = max(sums[pixel, lane], least)
