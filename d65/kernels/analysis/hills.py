"""Regions round the bright spots of a picture, and the moments of their colours."""

import numpy as np

from d65.frames import Array
from d65.kernels.jit import inline, kernel

RING_RADII = (2, 4, 7, 12, 20)
SAME_COLOUR, ANOTHER_COLOUR = 0.035, 0.22  # sines of the angle between neighbours
WHITE_STEP = 0.15  # a step towards a highlight raises every channel by this share of the most


@inline
def _is_one_material(balanced: Array, y: int, x: int, v: int, u: int) -> bool:
    """Whether the step from (y, x) to (v, u) keeps the colour, or gently adds white to it."""
    r, g, b = balanced[y, x, 0], balanced[y, x, 1], balanced[y, x, 2]
    p, q, s = balanced[v, u, 0], balanced[v, u, 1], balanced[v, u, 2]
    lengths = (r * r + g * g + b * b) * (p * p + q * q + s * s)
    turn = lengths - (r * p + g * q + b * s) ** 2
    whiter = min(p - r, min(q - g, s - b)) >= WHITE_STEP * max(p - r, max(q - g, s - b))
    return turn < (ANOTHER_COLOUR if whiter else SAME_COLOUR) ** 2 * lengths


@kernel
def climb(balanced: Array, clipped: Array, summits: Array) -> None:
    """Give each pixel the flat index of the summit that it reaches by steepest ascent.

    Height is mostly the weakest channel, which a highlight raises most. A climb ends where its
    material does, unless it steps onto a blown pixel.
    """
    rows, columns = clipped.shape
    height = np.empty((rows, columns), np.float32)
    for y in range(rows):
        for x in range(columns):
            r, g, b = balanced[y, x, 0], balanced[y, x, 1], balanced[y, x, 2]
            height[y, x] = min(r, min(g, b)) + np.float32(0.125) * (r + g + b)
    for y in range(rows):
        for x in range(columns):
            top_y, top_x, top = y, x, height[y, x]
            for v in range(max(y - 1, 0), min(y + 2, rows)):
                for u in range(max(x - 1, 0), min(x + 2, columns)):
                    if height[v, u] > top:
                        top_y, top_x, top = v, u, height[v, u]
            joined = clipped[top_y, top_x] or _is_one_material(balanced, y, x, top_y, top_x)
            summits[y * columns + x] = top_y * columns + top_x if joined else y * columns + x
    for start in range(len(summits)):
        summit = start
        while summits[summit] != summit:
            summit = summits[summit]
        pixel = start
        while pixel != summit:
            following = summits[pixel]
            summits[pixel] = summit
            pixel = following


@kernel
def add_moments(linear: Array, usable: Array, summits: Array, hills: Array, moments: Array) -> None:
    """Sum outer products of (R, G, B, dx, dy, 1) into zeroed `moments` (hill x ring x 6 x 6).

    dx and dy are offsets from the summit. `hills` numbers the summits, with -1 for those to
    skip. Each ring takes in the ones inside it.
    """
    rows, columns = usable.shape
    terms = np.empty(6)
    terms[5] = 1
    for y in range(rows):
        for x in range(columns):
            summit = summits[y * columns + x]
            hill = hills[summit]
            if hill < 0 or not usable[y, x]:
                continue
            dx, dy = x - summit % columns, y - summit // columns
            ring = 0
            for radius in RING_RADII:
                ring += dx * dx + dy * dy > radius * (radius + 1)
            if ring == len(RING_RADII):
                continue
            terms[0], terms[1], terms[2] = linear[y, x, 0], linear[y, x, 1], linear[y, x, 2]
            terms[3], terms[4] = dx, dy
            for i in range(6):
                for j in range(6):
                    moments[hill, ring, i, j] += terms[i] * terms[j]
    for hill in range(len(moments)):
        for ring in range(1, len(RING_RADII)):
            for i in range(6):
                for j in range(6):
                    moments[hill, ring, i, j] += moments[hill, ring - 1, i, j]


@kernel
def colour_contrast(balanced: Array, usable: Array, summits: Array, contrast: Array) -> None:
    """Add to each summit's zeroed `contrast` how far its pixels' colours lie off its own."""
    rows, columns = usable.shape
    for y in range(rows):
        for x in range(columns):
            summit = summits[y * columns + x]
            v, u = summit // columns, summit % columns
            if usable[y, x]:
                r, g, b = balanced[y, x, 0], balanced[y, x, 1], balanced[y, x, 2]
                p, q, s = balanced[v, u, 0], balanced[v, u, 1], balanced[v, u, 2]
                along = (r * p + g * q + b * s) ** 2 / (p * p + q * q + s * s + 1e-12)
                contrast[summit] += r * r + g * g + b * b - along
