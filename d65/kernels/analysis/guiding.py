"""A small map as a linear function of colour, place by place (He, Sun and Tang's guided filter)."""

import numpy as np

from d65.frames import Array
from d65.kernels.jit import kernel

MOMENTS = 13


@kernel
def fill_moments(guide: Array, cover: Array, moments: Array) -> None:
    """Each pixel's colour and cover, and their products: height x width x `MOMENTS`."""
    for y in range(cover.shape[0]):
        for x in range(cover.shape[1]):
            r, g, b, c = guide[y, x, 0], guide[y, x, 1], guide[y, x, 2], cover[y, x]
            products = r, g, b, c, r * c, g * c, b * c, r * r, r * g, r * b, g * g, g * b, b * b
            for k in range(MOMENTS):
                moments[y, x, k] = products[k]


@kernel
def fit_lines(means: Array, contrast: float, floor: float, lines: Array) -> None:
    """From local means of the moments, the weights of R, G, B and 1 that best give the cover.

    Differences under `contrast` times the local level, plus `floor`, do not count as edges.
    """
    for y in range(means.shape[0]):
        for x in range(means.shape[1]):
            m = means[y, x]
            r, g, b, c = np.float64(m[0]), np.float64(m[1]), np.float64(m[2]), np.float64(m[3])
            doubt = (contrast * (r + g + b) / 3 + floor) ** 2
            rc, gc, bc = m[4] - r * c, m[5] - g * c, m[6] - b * c
            rr, gg, bb = m[7] - r * r + doubt, m[10] - g * g + doubt, m[12] - b * b + doubt
            rg, rb, gb = m[8] - r * g, m[9] - r * b, m[11] - g * b
            first = gg * bb - gb * gb, rb * gb - rg * bb, rg * gb - rb * gg
            second = rr * bb - rb * rb, rg * rb - rr * gb
            scale = 1 / (rr * first[0] + rg * first[1] + rb * first[2])
            red = scale * (first[0] * rc + first[1] * gc + first[2] * bc)
            green = scale * (first[1] * rc + second[0] * gc + second[1] * bc)
            blue = scale * (first[2] * rc + second[1] * gc + (rr * gg - rg * rg) * bc)
            lines[y, x, 0], lines[y, x, 1], lines[y, x, 2] = red, green, blue
            lines[y, x, 3] = c - red * r - green * g - blue * b
