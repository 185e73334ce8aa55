"""A gamut as a stack of chromaticity polygons, one for each level of brightness."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from d65.frames import Array
from d65.kernels.analysis.polygons import compare_gamuts, convex_hull
from d65.pipeline.chroma import broad_channels
from d65.spectra.colorimetry import D65
from d65.spectra.sensor import Sensor
from d65.spectra.shipped import shipped

SPACES = ("xyY", "rgL")
SHARES = np.array([0.08, 0.2, 0.35, 0.5, 0.7, 0.9])
"""A picture's gamut is cut at these shares of its top level."""
EXPOSURES = np.array([0.45, 0.6, 0.75, 0.9])
"""The reflectances tried for its brightest colour."""

_LEAST_AREA = 1e-4  # an odd sensor may see too few bright surfaces to make a polygon
_XYZ_TO_CONES = np.array([[0.400, 0.708, -0.081], [-0.226, 1.165, 0.046], [0, 0, 0.918]])
# Rows: the two chromaticities' numerators, the level, and the chromaticities' denominator.
_XYY = np.array([[1, 0, 0], [0, 1, 0], [0, 1, 0], [1, 1, 1]])
_RGL = np.array([[1, 0, 0], [0, 1, 0], [1, 1, 1], [1, 1, 1]])


@dataclass(frozen=True)
class Space:
    """Where gains act (`to_channels`, from camera RGB), and where gamuts are then compared."""

    to_channels: Array
    from_channels: Array

    def adapting(self, whites: Array) -> Array:
        """For each white, the 4 x 3 matrix that takes it to D65 by von Kries, then projects."""
        gains = 1 / np.maximum(whites @ self.to_channels.T, 1e-3 * whites.max(-1, keepdims=True))
        return (self.from_channels * gains[..., None, :]) @ self.to_channels


def space_of(sensor: Sensor, name: str) -> Space:
    """Jiang and Ohta's two: "xyY" with gains on cones, and "rgL" with gains on the sensor."""
    if name == "xyY":
        to_channels, projection = _XYZ_TO_CONES @ sensor.to_xyz, _XYY @ np.linalg.inv(_XYZ_TO_CONES)
    else:
        # Negative lobes come from a colour matrix, and the camera's gains act before that.
        processed = sensor.curves.min() < -0.02 * sensor.curves.max()
        to_channels, projection = broad_channels(sensor)[0] if processed else np.eye(3), _RGL
    to_channels = to_channels / (to_channels @ sensor.curves @ D65)[:, None]
    if name == "xyY":
        projection = projection * (_XYZ_TO_CONES @ sensor.to_xyz @ sensor.curves @ D65)
    return Space(to_channels, projection / projection[2].sum())


def project(colours: Array, matrix: Array) -> Array:
    """Two chromaticities and a level for each colour."""
    values = colours @ matrix.T
    values[:, :2] /= np.maximum(values[:, 3:], 1e-12)
    return np.ascontiguousarray(values[:, :3])


def hulls(points: Array, levels: Array) -> list[Array]:
    """For each level, the indices of the corners of the hull of the points at or above it."""
    order, corners = np.argsort(points[:, 0]), np.empty(2 * len(points), np.intp)
    return [corners[: convex_hull(points, order, level, corners)].copy() for level in levels]


@dataclass(frozen=True)
class Reference:
    """Real surfaces under D65, cut at every share x exposure. An edge is a half-plane."""

    space: Space
    edges: Array
    edge_counts: Array
    areas: Array

    def compare(self, colours: Array, whites: Array) -> tuple[Array, Array]:
        """How much of the reference the colours fill, and how much of them lies within it.

        Both run from 0 to 1, for each white x exposure.
        """
        areas = np.empty((len(whites), len(SHARES)))
        common = np.empty((*areas.shape, len(EXPOSURES)))
        matrices = self.space.adapting(whites)
        compare_gamuts(colours, matrices, SHARES, self.edges, self.edge_counts, areas, common)
        thickness = np.diff(SHARES, prepend=0)[:, None] * EXPOSURES
        overlap = (common * (thickness / self.areas)).sum(1)
        inside = ((common + 1e-12) / (areas[..., None] + 1e-12)).mean(1)
        return overlap, inside


@lru_cache(16)
def reference(sensor: Sensor, space_name: str) -> Reference:
    """The shipped surfaces as this camera sees them, so that its own errors cancel."""
    space = space_of(sensor, space_name)
    lit = sensor.curves * D65
    points = project(shipped("gamut")["surfaces"] @ lit.T, space.adapting(lit.sum(1)))
    polygons = [points[hull, :2] for hull in hulls(points, np.outer(SHARES, EXPOSURES).ravel())]
    counts = np.array([len(polygon) for polygon in polygons])
    edges = np.zeros((len(polygons), counts.max(), 3))
    for rows, polygon in zip(edges, polygons, strict=True):
        corners = np.column_stack([polygon, np.ones(len(polygon))])
        rows[: len(polygon)] = np.cross(corners, np.roll(corners, -1, 0))
    shape = len(SHARES), len(EXPOSURES)
    areas = edges[..., 2].sum(1) / 2  # the edges' constants are the shoelace formula's terms
    areas = np.maximum(areas, _LEAST_AREA)
    return Reference(
        space, edges.reshape(*shape, -1, 3), counts.reshape(shape), areas.reshape(shape)
    )
