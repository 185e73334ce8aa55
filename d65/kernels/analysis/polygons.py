"""Convex hulls and their overlap, for gamut comparison."""

import numpy as np

from d65.frames import Array
from d65.kernels.jit import kernel


@kernel
def convex_hull(points: Array, order: Array, floor: float, corners: Array) -> int:
    """Put in `corners` the anticlockwise hull of the points (x, y, level) from `floor` up.

    `order` sorts them by x, and `corners` has room for twice their number. Returns its length.
    """
    count = 0
    for side in range(2):  # Andrew's monotone chain: the lower side, then the upper
        start = count
        for step in range(len(order)):
            new = order[len(order) - 1 - step if side else step]
            if points[new, 2] < floor:
                continue
            x, y = points[new, 0], points[new, 1]
            while count > start + 1:
                a, b = corners[count - 2], corners[count - 1]
                if (points[a, 0] - x) * (points[b, 1] - y) > (points[a, 1] - y) * (
                    points[b, 0] - x
                ):
                    break
                count -= 1
            corners[count] = new
            count += 1
        count = max(count - 1, start)  # each side ends where the other starts
    return count


@kernel
def _area_within(work: Array, count: int, edges: Array, edge_count: int) -> float:
    """The area of the polygon in work[0] where a x + b y + c >= 0 for every edge (a, b, c)."""
    source = 0
    for edge in range(edge_count):  # Sutherland and Hodgman
        a, b, c = edges[edge, 0], edges[edge, 1], edges[edge, 2]
        nearest = 0.0
        for i in range(count):
            nearest = min(nearest, a * work[source, i, 0] + b * work[source, i, 1] + c)
        if nearest >= 0:
            continue
        kept, target = 0, 1 - source
        last_x, last_y = work[source, count - 1, 0], work[source, count - 1, 1]
        last_depth = a * last_x + b * last_y + c
        for i in range(min(count, work.shape[1] // 2)):  # a corner yields two at most
            x, y = work[source, i, 0], work[source, i, 1]
            depth = a * x + b * y + c
            if (depth < 0) != (last_depth < 0):
                share = last_depth / (last_depth - depth)
                work[target, kept, 0] = last_x + share * (x - last_x)
                work[target, kept, 1] = last_y + share * (y - last_y)
                kept += 1
            if depth >= 0:
                work[target, kept, 0], work[target, kept, 1] = x, y
                kept += 1
            last_x, last_y, last_depth = x, y, depth
        source, count = target, kept
    twice = 0.0
    for i in range(count):
        j = i + 1 if i + 1 < count else 0
        twice += work[source, i, 0] * work[source, j, 1] - work[source, j, 0] * work[source, i, 1]
    return twice / 2


@kernel
def _project(colours: Array, matrix: Array, points: Array, order: Array) -> float:
    """Fill `points` and sort `order` by x. Returns the top level."""
    top = 0.0
    for i in range(len(colours)):
        r, g, b = colours[i, 0], colours[i, 1], colours[i, 2]
        total = matrix[3, 0] * r + matrix[3, 1] * g + matrix[3, 2] * b
        for axis in range(3):
            value = matrix[axis, 0] * r + matrix[axis, 1] * g + matrix[axis, 2] * b
            points[i, axis] = value / total if axis < 2 else value
        top = max(top, points[i, 2])
    for i in range(1, len(order)):  # by insertion: the last candidate's order is nearly right
        moving, j = order[i], i
        while j and points[order[j - 1], 0] > points[moving, 0]:
            order[j] = order[j - 1]
            j -= 1
        order[j] = moving
    return top


@kernel
def compare_gamuts(
    colours: Array,
    matrices: Array,
    shares: Array,
    edges: Array,
    edge_counts: Array,
    areas: Array,
    common: Array,
) -> None:
    """Slice the gamut of `colours` under each candidate, and overlap it with the reference.

    A candidate's matrix gives x and y times a total, the level, and that total. `areas`
    (candidate x slice) gets the area of the hull of colours above each share of the top level,
    and `common` (candidate x slice x exposure) its part within `edges[slice, exposure]`.
    """
    size = len(colours)
    points, order = np.empty((size, 3)), np.empty(size, np.intp)
    corners, work = np.empty(2 * size, np.intp), np.empty((2, 4 * size + 2 * edges.shape[2], 2))
    for i in range(size):
        order[i] = i
    for candidate in range(len(matrices)):
        top = _project(colours, matrices[candidate], points, order)
        for cut in range(len(shares)):
            count = convex_hull(points, order, top * shares[cut], corners)
            for exposure in range(-1, edges.shape[1]):  # first with no edges, for the whole area
                for i in range(count):
                    work[0, i, 0], work[0, i, 1] = points[corners[i], 0], points[corners[i], 1]
                edge_count = edge_counts[cut, exposure] if exposure >= 0 else 0
                area = _area_within(work, count, edges[cut, exposure], edge_count)
                if exposure < 0:
                    areas[candidate, cut] = area
                else:
                    common[candidate, cut, exposure] = area


@kernel
def brightest_by_chroma(
    linear: Array, usable: Array, block: int, gains: Array, bins: Array
) -> None:
    """Keep in zeroed `bins` (n x n x 3) the brightest block mean of each chromaticity.

    Chromaticity and brightness are judged after `gains`. Blocks must be usable throughout.
    """
    last = len(bins) - 1
    for row in range(usable.shape[0] // block):
        for column in range(usable.shape[1] // block):
            r = g = b = 0.0
            whole = True
            for y in range(row * block, (row + 1) * block):
                for x in range(column * block, (column + 1) * block):
                    r, g, b = r + linear[y, x, 0], g + linear[y, x, 1], b + linear[y, x, 2]
                    whole &= usable[y, x]
            total = (r * gains[0] + g * gains[1] + b * gains[2]) / block**2
            if not (whole and total > 0):
                continue
            r, g, b = r / block**2, g / block**2, b / block**2
            i = min(max(int(r * gains[0] / total * last), 0), last)
            j = min(max(int(b * gains[2] / total * last), 0), last)
            if (
                total
                > bins[i, j, 0] * gains[0] + bins[i, j, 1] * gains[1] + bins[i, j, 2] * gains[2]
            ):
                bins[i, j, 0], bins[i, j, 1], bins[i, j, 2] = r, g, b
