"""A mesh of concentric rings, drawn into a table."""

import math

from d65.frames import Array
from d65.kernels.jit import inline, kernel

Vertex = tuple[float, float, float, float, float]  # row, column and three values


@kernel
def draw_rings(positions: Array, values: Array, table: Array) -> None:
    """Add `values` (ring x spoke x 3), linear between `positions` (ring x spoke x 2), to `table`.

    Positions are rows and columns. Where the mesh folds over, the layers that face the other way
    are subtracted, so the table is as continuous across the fold as anywhere else.
    """
    rings, spokes = positions.shape[:2]
    area = 0.0
    for spoke in range(spokes):
        here, ahead = positions[-1, spoke], positions[-1, (spoke + 1) % spokes]
        area += here[0] * ahead[1] - here[1] * ahead[0]
    facing = math.copysign(1.0, area)
    for ring in range(rings - 1):
        for spoke in range(spokes):
            for half in range(2):
                following = (spoke + 1) % spokes
                a = _vertex(positions, values, ring, spoke)
                b = _vertex(positions, values, ring + 1 - half, following if half else spoke)
                c = _vertex(positions, values, ring + 1, following)
                _draw_triangle(a, b, c, -facing if half else facing, table)


@inline
def _vertex(positions: Array, values: Array, ring: int, spoke: int) -> Vertex:
    at, value = positions[ring, spoke], values[ring, spoke]
    return at[0], at[1], value[0], value[1], value[2]


@inline
def _draw_triangle(a: Vertex, b: Vertex, c: Vertex, facing: float, table: Array) -> None:
    """Cover nodes on the top and left edges only, so that neighbours share none."""
    if a[0] > b[0]:
        a, b, facing = b, a, -facing
    if b[0] > c[0]:
        b, c, facing = c, b, -facing
    if a[0] > b[0]:
        a, b, facing = b, a, -facing
    for row in range(_node(a[0], table), _node(c[0], table)):
        left = _crossing(a, b, row) if row < b[0] else _crossing(b, c, row)
        right, sign = _crossing(a, c, row), facing
        if left[1] > right[1]:
            left, right, sign = right, left, -sign
        for column in range(_node(left[1], table), _node(right[1], table)):
            point = _between(left, right, (column - left[1]) / (right[1] - left[1]))
            table[row, column, 0] += sign * point[2]
            table[row, column, 1] += sign * point[3]
            table[row, column, 2] += sign * point[4]


@inline
def _node(position: float, table: Array) -> int:
    return math.ceil(min(position, len(table))) if position > 0 else 0


@inline
def _crossing(top: Vertex, bottom: Vertex, row: int) -> Vertex:
    return _between(top, bottom, (row - top[0]) / (bottom[0] - top[0]))


@inline
def _between(a: Vertex, b: Vertex, share: float) -> Vertex:
    return (
        a[0] + share * (b[0] - a[0]),
        a[1] + share * (b[1] - a[1]),
        a[2] + share * (b[2] - a[2]),
        a[3] + share * (b[3] - a[3]),
        a[4] + share * (b[4] - a[4]),
    )
