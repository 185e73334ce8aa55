"""The room and its furniture. `colour(r, g, b)` gives a real surface that looks so in daylight."""

import numpy as np

from tools.scene.marching import BOX, CUT, CYLINDER, ELLIPSOID, PAINT, TORUS
from tools.scene.shapes import GLOSSY, SATIN, turned

TABLE_Y, WALL_Z = 0.75, 1.2
BALL_RADIUS = 0.036
_PITCH = 0.055  # between the chart's patches


def add_room(scene, colour):
    """All but the people, chart and ball. Returns the table's and wall's materials."""
    wood = scene.material(colour(176, 144, 112), SATIN)
    white = scene.material(colour(232, 232, 230), SATIN)
    wall = scene.material(colour(196, 198, 198))
    scene.group((0, 1, WALL_Z + 0.5)).add(BOX, wall, (0, 0, 0), (4, 3, 0.5))
    table = scene.group((0, TABLE_Y - 0.02, -0.3))
    table.add(BOX, wood, (0, 0, 0), (1.6, 0.02, 0.7), rounding=0.008)
    _shelf(scene, colour, white)
    _pictures(scene, colour, white)
    _plant(scene, colour, (-1.06, TABLE_Y - 0.08, 0.85), white, 2.1)
    _plant(scene, colour, (0.76, TABLE_Y, 0.1), white, 0.8)
    _fruit(scene, colour, white)
    _mug(scene.group((-0.13, TABLE_Y, -0.04)), scene.material(colour(44, 84, 160), GLOSSY))
    return wood, wall


def add_chart(scene, colour, reflectances):
    """The 24 patches on a dark card. Returns the grid's corners, clockwise from dark skin."""
    card = scene.group((0.335, TABLE_Y + 0.122, -0.08), (12, 0, 0))
    black = scene.material(colour(38, 38, 39))
    card.add(BOX, black, (0, 0, 0.004), (3.25 * _PITCH, 2.25 * _PITCH, 0.004), rounding=0.003)
    for i, reflectance in enumerate(reflectances):
        centre = ((i % 6 - 2.5) * _PITCH, (1.5 - i // 6) * _PITCH, 0)
        card.add(BOX, scene.material(reflectance), centre, 0.425 * _PITCH, mode=PAINT)
    return card.place(_PITCH * np.array([[-3, 2, 0], [3, 2, 0], [3, -2, 0], [-3, -2, 0]]))


def add_ball(scene, material):
    """The one thing that moves. Returns its centre."""
    centre = (-0.08, TABLE_Y + BALL_RADIUS, -0.33)
    scene.group(centre).add(ELLIPSOID, material, (0, 0, 0), BALL_RADIUS)
    return centre


def _shelf(scene, colour, white):
    shelf = scene.group((0.98, 1.3, WALL_Z - 0.08))
    shelf.add(BOX, white, (0.1, 0, 0), (0.3, 0.011, 0.08), rounding=0.004)
    covers = (60, 92, 140), (214, 196, 160), (170, 66, 60), (70, 120, 96), (226, 172, 70)
    for i, cover in enumerate(covers):
        height = 0.085 + 0.012 * np.cos(2.2 * i)
        material = scene.material(colour(*cover), SATIN)
        x = 0.06 + 0.037 * i
        shelf.add(BOX, material, (x, 0.011 + height, 0), (0.017, height, 0.06), rounding=0.004)
        shelf.add(BOX, white, (x, 1.5 * height, -0.06), (0.011, 0.01, 0.01), mode=PAINT)
    glaze = scene.material(colour(70, 150, 150), GLOSSY)
    shelf.add(ELLIPSOID, glaze, (-0.08, 0.06, 0), (0.052, 0.055, 0.052))
    shelf.add(CYLINDER, glaze, (-0.08, 0.13, 0), (0.014, 0.035, 0.02), blend=0.02, rounding=0.004)


def _pictures(scene, colour, white):
    frame = scene.material(colour(58, 50, 46), SATIN)
    landscapes = {
        -0.38: ((168, 200, 220), (240, 200, 96), (98, 146, 120), (54, 96, 100)),
        0.38: ((234, 204, 186), (212, 104, 76), (140, 132, 176), (66, 76, 124)),
    }
    for x, colours in landscapes.items():
        sky, sun, far, near = (scene.material(colour(*rgb)) for rgb in colours)
        picture = scene.group((x, 1.41, WALL_Z - 0.01))
        picture.add(BOX, frame, (0, 0, 0), (0.125, 0.15, 0.012), rounding=0.003)
        picture.add(BOX, sky, (0, 0, 0), (0.1, 0.12, 0.1), mode=PAINT)
        picture.add(ELLIPSOID, sun, (x / 12, 0.045, -0.012), 0.032, mode=PAINT)
        picture.add(ELLIPSOID, far, (-x / 9, -0.07, -0.012), (0.08, 0.07, 0.1), mode=PAINT)
        picture.add(ELLIPSOID, near, (x / 14, -0.09, -0.012), (0.095, 0.046, 0.1), mode=PAINT)
        for side in (-1, 1):  # the mount, which trims the hills
            picture.add(BOX, white, (side * 0.103, 0, 0), (0.013, 0.141, 0.1), mode=PAINT)
            picture.add(BOX, white, (0, side * 0.126, 0), (0.116, 0.015, 0.1), mode=PAINT)
        for side in (-1, 1):
            picture.add(BOX, frame, (side * 0.126, 0, 0), (0.01, 0.16, 0.1), mode=PAINT)
            picture.add(BOX, frame, (0, side * 0.151, 0), (0.13, 0.01, 0.1), mode=PAINT)


def _plant(scene, colour, origin, pot, scale):
    plant = scene.group(origin)
    greens = [scene.material(colour(*rgb), (0.3, 24.0)) for rgb in ((62, 116, 62), (96, 144, 66))]
    base = 0.1 * scale**0.7
    plant.add(CYLINDER, pot, (0, base / 2, 0), (0.4 * base, base / 2, 0.55 * base), rounding=0.006)
    for i in range(15):
        turn = (8 + 3.2 * i, 137.5 * i, 0)
        length = scale * (0.15 - 0.004 * i)
        centre = turned(turn).apply((0, length, 0)) + np.array((0, 0.8 * base, 0))
        plant.add(ELLIPSOID, greens[i % 2], centre, (0.02 * scale, length, 0.007 * scale), turn)


def _fruit(scene, colour, white):
    bowl = scene.group((-0.43, TABLE_Y, -0.1))
    bowl.add(ELLIPSOID, white, (0, 0.075, 0), (0.135, 0.08, 0.135))
    bowl.add(ELLIPSOID, white, (0, 0.08, 0), (0.128, 0.074, 0.128), mode=CUT)
    bowl.add(BOX, white, (0, 0.26, 0), 0.2, mode=CUT, blend=0.005)
    stalk = scene.material(colour(70, 50, 36))
    for rgb, (x, y, z), has_stalk in (
        ((186, 40, 44), (-0.062, 0.072, -0.035), True),
        ((150, 182, 60), (0.066, 0.074, -0.025), True),
        ((236, 140, 34), (0.0, 0.092, 0.035), False),
        ((238, 206, 60), (0.004, 0.058, -0.068), False),
    ):
        fruit = scene.group((x - 0.43, TABLE_Y + y, z - 0.1), (-15, 0, -200 * x))
        peel = scene.material(colour(*rgb), GLOSSY if has_stalk else (0.3, 24.0))
        fruit.add(ELLIPSOID, peel, (0, 0, 0), (0.041, 0.038, 0.041))
        if has_stalk:
            fruit.add(ELLIPSOID, peel, (0, 0.042, 0), 0.008, mode=CUT, blend=0.016)
            fruit.limb(stalk, (0, 0.03, 0), (0.004, 0.048, 0), 0.0018)


def _mug(mug, glaze):
    mug.add(CYLINDER, glaze, (0, 0.05, 0), (0.038, 0.05, 0.046), rounding=0.012)
    mug.add(TORUS, glaze, (0.05, 0.052, 0), (0.026, 0.007, 0), (90, 0, 0), blend=0.006)
    mug.add(CYLINDER, glaze, (0, 0.07, 0), (0.034, 0.05, 0.041), mode=CUT, blend=0.004)
