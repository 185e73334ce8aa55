"""Three stylised people, sitting behind the table."""

import numpy as np

from tools.scene.marching import CUT, ELLIPSOID, PAINT, TORUS
from tools.scene.shapes import GLOSSY, SATIN, SKIN

_HEAD = np.array([0.112, 0.128, 0.112])


def add_people(scene, colour, skins):
    """`skins` is three reflectances, dark to light."""
    dark, brown, light = skins
    for x, tone, jumper, hair, style, turn in (
        (-0.60, dark, (222, 168, 52), (34, 28, 28), _curls, (0, -14, -4)),
        (0.0, light, (52, 122, 134), (112, 62, 38), _bob, (0, 0, 3)),
        (0.60, brown, (186, 78, 66), (44, 36, 34), _quiff, (0, 15, 4)),
    ):
        skin = scene.material(tone, SKIN)
        hair_material = scene.material(colour(*hair), SATIN)
        _body(scene.group((x, 0.75, 0.55), (0, turn[1], 0)), skin, scene.material(colour(*jumper)))
        _face(scene, scene.group((x, 1.215, 0.53), turn), colour, tone, skin, hair_material)
        style(scene.group((x, 1.215, 0.53), turn), hair_material)


def _body(body, skin, jumper):
    body.add(ELLIPSOID, jumper, (0, 0.03, 0), (0.16, 0.28, 0.115))
    body.limb(jumper, (-0.125, 0.225, 0), (0.125, 0.225, 0), 0.062, blend=0.06)
    for side in (-1, 1):
        elbow = (side * 0.205, 0.045, -0.09)
        body.limb(jumper, (side * 0.15, 0.215, 0), elbow, 0.052, blend=0.015)
        body.limb(jumper, elbow, (side * 0.115, 0.04, -0.24), 0.042, blend=0.01)
        hand = (side * 0.066, 0.028, -0.295)
        body.add(ELLIPSOID, skin, hand, (0.042, 0.027, 0.058), (0, side * 40, 0))
    body.add(TORUS, jumper, (0, 0.303, -0.008), (0.056, 0.015, 0), (-14, 0, 0), blend=0.006)
    body.limb(skin, (0, 0.28, -0.005), (0, 0.38, -0.01), 0.046)


def _face(scene, head, colour, tone, skin, hair):
    white = scene.material(colour(236, 234, 230), SATIN)
    pupil = scene.material(colour(36, 28, 26), GLOSSY)
    lips = scene.material(0.6 * tone * colour(235, 150, 150) / colour(235, 150, 150).max(), SKIN)
    head.add(ELLIPSOID, skin, (0, 0, 0), _HEAD)
    head.add(ELLIPSOID, skin, (0, -0.048, -0.022), (0.088, 0.08, 0.082), blend=0.02)
    head.add(ELLIPSOID, skin, (0, -0.02, -0.112), (0.017, 0.016, 0.017), blend=0.016)
    for side in (-1, 1):
        head.add(ELLIPSOID, skin, (side * 0.112, -0.012, 0), (0.017, 0.027, 0.014), blend=0.008)
    # The smile is what one oval of skin leaves uncovered of two others.
    head.add(ELLIPSOID, lips, (0, -0.052, -0.1), (0.036, 0.028, 0.06), mode=PAINT)
    head.add(ELLIPSOID, white, (0, -0.051, -0.1), (0.032, 0.021, 0.06), mode=PAINT)
    head.add(ELLIPSOID, skin, (0, -0.024, -0.1), (0.066, 0.038, 0.09), mode=PAINT)
    for side in (-1, 1):
        head.add(ELLIPSOID, pupil, (side * 0.043, 0.012, -0.099), (0.0115, 0.015, 0.01))
        head.limb(hair, (side * 0.03, 0.046, -0.1), (side * 0.046, 0.051, -0.092), 0.004)
        head.limb(hair, (side * 0.046, 0.051, -0.092), (side * 0.061, 0.046, -0.085), 0.004)


def _curls(hair, material):
    hair.add(ELLIPSOID, material, (0, 0.055, 0.045), (0.135, 0.125, 0.115))
    for i in range(60):  # a golden spiral, less the face
        y = 1 - 1.45 * (i + 0.5) / 60
        x, z = np.sqrt(1 - y * y) * np.array([np.cos(2.4 * i), np.sin(2.4 * i)])
        if z > -0.25 or y > 0.33:
            centre = (0.128 * x, 0.055 + 0.115 * y, 0.03 + 0.112 * z)
            hair.add(ELLIPSOID, material, centre, 0.036, blend=0.006)


def _bob(hair, material):
    hair.add(ELLIPSOID, material, (0, 0.018, 0.015), (0.133, 0.138, 0.128))
    hair.add(ELLIPSOID, material, (0, -0.075, 0.035), (0.142, 0.085, 0.1), blend=0.04)
    hair.add(ELLIPSOID, material, (0, -0.05, -0.085), (0.108, 0.15, 0.125), mode=CUT, blend=0.015)
    hair.add(ELLIPSOID, material, (-0.038, 0.09, -0.062), (0.085, 0.036, 0.05), (0, 16, 28))
    hair.add(ELLIPSOID, material, (0.072, 0.075, -0.052), (0.062, 0.028, 0.045), (0, -20, -52))


def _quiff(hair, material):
    hair.add(ELLIPSOID, material, (0, 0.04, 0.022), (0.119, 0.108, 0.115))
    for i in range(4):
        centre = (0.04 * i - 0.055, 0.118 - 0.006 * (i - 1) ** 2, -0.045)
        hair.add(ELLIPSOID, material, centre, (0.046, 0.03, 0.058), (15, 0, 24), blend=0.012)
