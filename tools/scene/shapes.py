"""Building a scene from simple solids. Metres; x is right, y up and z away from the camera."""

import numpy as np
from scipy.spatial.transform import Rotation

from tools.scene.marching import ADD, CAPSULE, CENTRE, MODE, SIZE

# Each is the strength and the sharpness of a surface's highlight.
MATTE, SATIN, SKIN, GLOSSY = (0.0, 1.0), (0.12, 14.0), (0.13, 10.0), (0.55, 70.0)


def turned(degrees):
    """A rotation about x, then y, then z."""
    return Rotation.from_euler("xyz", degrees, degrees=True)


class Geometry:
    """Shapes in groups, and the materials that they are made of."""

    def __init__(self):
        self.reflectances, self.finishes = [], []
        self._groups = []

    def material(self, reflectance, finish=MATTE):
        self.reflectances.append(reflectance)
        self.finishes.append(finish)
        return len(self.finishes) - 1

    def group(self, origin, turn=(0, 0, 0)):
        """A new object. Only shapes of one group blend with, cut or paint each other."""
        self._groups.append(Group(np.array(origin, float), turned(turn)))
        return self._groups[-1]

    def tables(self):
        """The shapes, groups and finishes that `march` reads."""
        bounds, first = [], 0
        for group in self._groups:
            bounds.append([*group.bounding_sphere(), first, first + len(group.rows)])
            first += len(group.rows)
        rows = [row for group in self._groups for row in group.rows]
        return np.array(rows), np.array(bounds), np.array(self.finishes)


class Group:
    def __init__(self, origin, rotation):
        self._origin, self._rotation = origin, rotation
        self.rows = []

    def place(self, points):
        """From this group's coordinates to the room's."""
        return self._origin + self._rotation.apply(points)

    def add(self, kind, material, centre, size, turn=(0, 0, 0), mode=ADD, blend=1e-4, rounding=0):
        """`size` is half-widths or radii."""
        axes = (self._rotation * turned(turn)).as_matrix().T.ravel()
        sizes = np.broadcast_to(size, 3)
        self.rows.append(
            [kind, mode, material, blend, rounding, *self.place(centre), *sizes, *axes]
        )

    def limb(self, material, start, end, radius, **options):
        """A capsule between two points."""
        span = np.subtract(end, start)
        turn = Rotation.align_vectors([span], [[0, 1, 0]])[0].as_euler("xyz", degrees=True)
        size = (radius, np.linalg.norm(span) / 2, radius)
        self.add(CAPSULE, material, start + span / 2, size, turn, **options)

    def bounding_sphere(self):
        solids = np.array([row for row in self.rows if row[MODE] == ADD])
        centres, sizes = solids[:, CENTRE : CENTRE + 3], solids[:, SIZE : SIZE + 3]
        middle = (centres.min(0) + centres.max(0)) / 2
        reach = np.linalg.norm(centres - middle, axis=1) + np.linalg.norm(sizes, axis=1)
        return *middle, reach.max() + 0.02
