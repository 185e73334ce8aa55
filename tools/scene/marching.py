"""A ray marcher over signed distances. It finds how light falls; colour is added from spectra.

A shape is one row of numbers (see `shapes.py`), and a group is a run of rows within a sphere.
"""

import numpy as np
from numba import njit

ELLIPSOID, BOX, CYLINDER, CAPSULE, TORUS = range(5)
ADD, CUT, PAINT = range(3)
KIND, MODE, MATERIAL, BLEND, ROUNDING, CENTRE, SIZE, AXES = 0, 1, 2, 3, 4, 5, 8, 11

_KEY_LIGHT = (-1.5, 2.5, -1.9)
_fast = njit(fastmath=True, cache=True)


@_fast
def _dot(a, b):
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@_fast
def _along(p, d, t):
    return p[0] + t * d[0], p[1] + t * d[1], p[2] + t * d[2]


@_fast
def _unit(v):
    return _along((0.0, 0.0, 0.0), v, _dot(v, v) ** -0.5)


@njit(fastmath=True, inline="always")
def _triple(table, row, first):
    return table[row, first], table[row, first + 1], table[row, first + 2]


@njit(fastmath=True, inline="always")
def _shape_distance(shapes, i, point):
    p = _along(point, _triple(shapes, i, CENTRE), -1.0)
    x = _dot(p, _triple(shapes, i, AXES))
    y = _dot(p, _triple(shapes, i, AXES + 3))
    z = _dot(p, _triple(shapes, i, AXES + 6))
    a, b, c = _triple(shapes, i, SIZE)
    kind, rounding = shapes[i, KIND], shapes[i, ROUNDING]
    if kind == ELLIPSOID:
        k = np.sqrt((x / a) ** 2 + (y / b) ** 2 + (z / c) ** 2)
        slope = np.sqrt((x / a**2) ** 2 + (y / b**2) ** 2 + (z / c**2) ** 2 + 1e-12)
        # The first estimate falls far short beside a thin leaf, which would streak its shadow.
        to_box = np.sqrt(
            max(abs(x) - a, 0.0) ** 2 + max(abs(y) - b, 0.0) ** 2 + max(abs(z) - c, 0.0) ** 2
        )
        return max(k * (k - 1) / slope, to_box) if k > 1 else k * (k - 1) / slope
    if kind == CAPSULE:
        return np.sqrt(x * x + z * z + max(abs(y) - b, 0.0) ** 2) - a
    if kind == TORUS:
        return np.sqrt((np.sqrt(x * x + z * z) - a) ** 2 + y * y) - b
    if kind == BOX:
        u, v, w = abs(x) - a + rounding, abs(y) - b + rounding, abs(z) - c + rounding
    else:  # a cylinder of radius a at the bottom and c at the top
        u = np.sqrt(x * x + z * z) - a - (c - a) * min(max(y / b + 1, 0.0), 2.0) / 2 + rounding
        v, w = abs(y) - b + rounding, -9.0
    outside = np.sqrt(max(u, 0.0) ** 2 + max(v, 0.0) ** 2 + max(w, 0.0) ** 2)
    return outside + min(max(u, v, w), 0.0) - rounding


@_fast
def _nearest(shapes, groups, point, with_paint):
    """The distance to the nearest surface, and its material."""
    best, material = 9.0, 0.0
    for g in range(len(groups)):
        offset = _along(point, _triple(groups, g, 0), -1.0)
        if _dot(offset, offset) > (groups[g, 3] + best) ** 2:
            continue
        distance, own, closest = 9.0, 0.0, 9.0
        for i in range(int(groups[g, 4]), int(groups[g, 5])):
            mode = shapes[i, MODE]
            if mode == PAINT and not with_paint:
                continue
            d = _shape_distance(shapes, i, point)
            if mode == PAINT:
                own = shapes[i, MATERIAL] if d < 0 else own
                continue
            blend = shapes[i, BLEND]
            if mode == CUT:
                fillet = max(blend - abs(distance + d), 0.0) ** 2 / (4 * blend)
                distance = max(distance, -d) + fillet
                closest = max(closest, distance)
            else:
                if d < closest:
                    closest, own = d, shapes[i, MATERIAL]
                distance = min(distance, d) - max(blend - abs(distance - d), 0.0) ** 2 / (4 * blend)
        if distance < best:
            best, material = distance, own
    return best, material


@_fast
def _normal(shapes, groups, point):
    normal = (0.0, 0.0, 0.0)
    for corner in ((1.0, -1.0, -1.0), (-1.0, -1.0, 1.0), (-1.0, 1.0, -1.0), (1.0, 1.0, 1.0)):
        distance = _nearest(shapes, groups, _along(point, corner, 3e-4), False)[0]
        normal = _along(normal, corner, distance)
    return _unit(normal)


@_fast
def _visibility(shapes, groups, point, direction, spread, reach):
    """How much of a cone of half-angle `spread` is open."""
    clear, t = 1.0, 0.006
    while t < reach and clear > -1:
        distance = _nearest(shapes, groups, _along(point, direction, t), False)[0]
        clear = min(clear, distance / (spread * t))
        t += min(max(0.6 * distance, 0.003 + 0.012 * t), 0.1)
    clear = max(clear, -1.0)
    return 0.25 * (1 + clear) ** 2 * (2 - clear)


@_fast
def _openness(shapes, groups, point, normal):
    """Ambient occlusion, from how far the surroundings keep from the normal."""
    total = 0.0
    for step in (0.006, 0.015, 0.035, 0.07, 0.13, 0.24):
        distance = _nearest(shapes, groups, _along(point, normal, step), False)[0]
        total += min(max(distance / step, 0.0), 1.0)
    return (total / 6) ** 1.3


@_fast
def _shade(shapes, groups, point, ray, gloss, sharpness):
    normal = _normal(shapes, groups, point)
    lifted = _along(point, normal, 0.002)
    to_light = _along(_KEY_LIGHT, point, -1.0)
    light = _unit(to_light)
    key = 11.0 / _dot(to_light, to_light) * _visibility(shapes, groups, lifted, light, 0.16, 1.6)
    openness = _openness(shapes, groups, point, normal)
    ambient = (0.42 + 0.08 * normal[1] - 0.1 * normal[2] + 0.05 * normal[0]) * openness
    diffuse = 0.8 * key * max(_dot(normal, light), 0.0) + ambient
    facing = max(-_dot(ray, normal), 0.0)
    mirror = _along(ray, normal, 2 * facing)
    glint = max(_dot(mirror, light), 0.0) ** sharpness * key * np.sqrt(sharpness) / 6
    rim = 0.25 * max(_dot(mirror, (0.8, 0.5, -0.33)), 0.0) ** (sharpness / 2)
    sheen = (0.012 + 0.35 * (1 - facing) ** 4) * openness * (0.6 + 0.4 * mirror[1])
    return diffuse, gloss * (glint + rim * openness + sheen)


@_fast
def march(shapes, groups, finishes, eye, rays):
    """For each ray: the material met, its diffuse and specular shading, and the point's x and z."""
    result = np.zeros((len(rays), 5))
    for i in range(len(rays)):
        ray, t = _triple(rays, i, 0), 0.8
        for _ in range(200):
            distance = _nearest(shapes, groups, _along(eye, ray, t), False)[0]
            t += 0.9 * distance
            if distance < 1e-4:
                break
        point = _along(eye, ray, t)
        material = int(_nearest(shapes, groups, point, True)[1])
        gloss, sharpness = finishes[material, 0], finishes[material, 1]
        diffuse, specular = _shade(shapes, groups, point, ray, gloss, sharpness)
        result[i] = float(material), diffuse, specular, point[0], point[2]
    return result
