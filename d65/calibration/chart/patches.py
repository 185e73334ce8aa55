"""The chart's 24 cells, cut from a frame and squared up."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from d65.calibration.chart.lattice import project
from d65.calibration.chart.reference import CENTRES, COLUMNS, CORNERS, ROWS
from d65.frames import FULL_SCALE, Array

_MIDDLE = 0.23  # half the side of the measured square; a patch's own half is about 0.4
_CELL_PX = (20, 64)


def homography_of(corners: Array) -> Array:
    """The map from chart coordinates to pixels."""
    return cv2.getPerspectiveTransform(CORNERS.astype(np.float32), corners.astype(np.float32))


def patch_centres(corners: Array) -> Array:
    """Where the 24 patches are, in pixels."""
    return project(homography_of(corners), CENTRES)


def measured_squares(corners: Array) -> Array:
    """The outline in pixels (24 x 4 x 2) of the part of each patch that is measured."""
    square = _MIDDLE * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    return project(homography_of(corners), CENTRES[:, None] + square)


def pitch_px(corners: Array) -> float:
    """The distance between neighbouring patches, along the chart's most foreshortened side."""
    sides = np.linalg.norm(corners - np.roll(corners, -1, 0), axis=1)
    return float((sides / (COLUMNS, ROWS, COLUMNS, ROWS)).min())


def is_convex(corners: Array) -> bool:
    """Whether four corners could be a rectangle in perspective."""
    x, y = (corners - np.roll(corners, 1, 0)).T
    turns = x * np.roll(y, 1) - y * np.roll(x, 1)
    return bool((turns > 1).all() or (turns < -1).all())


def unit_floats(frame: Array) -> Array:
    """A frame as float32 from 0 to 1. NaN reads as 0."""
    floats = np.multiply(frame, 1 / FULL_SCALE[frame.dtype], dtype=np.float32, order="C")
    return np.fmin(np.fmax(floats, 0, out=floats), 1, out=floats)


@dataclass(frozen=True, eq=False)
class PatchCells:
    """`pixels` is 24 x n x n x 3: R, G, B from 0 to 1, each cell with its share of the border."""

    pixels: Array

    @classmethod
    def cut(cls, frame: Array, corners: Array) -> "PatchCells":
        side = int(np.clip(pitch_px(corners), *_CELL_PX))
        low = np.floor(corners.min(0)).clip(0, np.array(frame.shape[1::-1]) - 1).astype(int)
        high = np.maximum(np.ceil(corners.max(0)).astype(int), low) + 1
        crop = unit_floats(frame[low[1] : high[1], low[0] : high[0], ::-1])
        to_chart = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, side]]) / side
        flat = cv2.warpPerspective(
            crop,
            homography_of(corners - low) @ to_chart,
            (COLUMNS * side, ROWS * side),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        cells = flat.reshape(ROWS, side, COLUMNS, side, 3).swapaxes(1, 2)
        return cls(cells.reshape(24, side, side, 3))

    @classmethod
    def mean(cls, views: Sequence["PatchCells"]) -> "PatchCells":
        side = views[-1].pixels.shape[1]
        alike = [[cv2.resize(cell, (side, side)) for cell in view.pixels] for view in views]
        return cls(np.mean(alike, 0))

    @cached_property
    def _offsets(self) -> Array:
        """Each pixel's x and y from its cell's centre."""
        side = self.pixels.shape[1]
        return (np.mgrid[:side, :side].T + 0.5) / side - 0.5

    def ring(self, inner: float, outer: float) -> Array:
        """The pixels (24 x n x 3) between two squares about each centre, given by half-sides."""
        radii = np.abs(self._offsets).max(2)
        return self.pixels[:, (radii >= inner) & (radii <= outer)]

    @cached_property
    def middles(self) -> Array:
        return self.ring(0, _MIDDLE)

    @cached_property
    def colours(self) -> Array:
        """Each middle's mean, without dust, scratches and glints."""
        distances = np.abs(self.middles - np.median(self.middles, 1, keepdims=True)).max(2)
        usual = distances <= 2.5 * np.median(distances, 1, keepdims=True) + 0.005
        return (self.middles * usual[..., None]).sum(1, float) / usual.sum(1)[:, None]

    @cached_property
    def unevenness(self) -> Array:
        """How far the ninths of each middle differ, against the chart's brightest code."""
        side = round(self.middles.shape[1] ** 0.5)
        squares = self.middles.reshape(24, side, side, 3)
        ninths = np.stack([cv2.resize(s, (3, 3), interpolation=cv2.INTER_AREA) for s in squares])
        return np.ptp(ninths, axis=(1, 2)).max(1) / (self.colours.max() + 1e-9)

    def drift(self) -> Array:
        """How far each patch lies from its cell's centre, in cells."""
        distances = np.abs(self.pixels - self.colours[:, None, None]).sum(3)
        distances = np.stack([cv2.blur(cell, (3, 3)) for cell in distances]).reshape(24, -1)
        inside, outside = np.quantile(distances, (0.25, 0.9), axis=1, keepdims=True)
        own = distances <= (inside + outside) / 2
        return own @ self._offsets.reshape(-1, 2) / own.sum(1, keepdims=True)


def centred(frame: Array, corners: Array) -> Array:
    """`corners`, moved until the patches sit in the middle of their cells."""
    for _ in range(3):
        found = CENTRES + PatchCells.cut(frame, corners).drift()
        move = cv2.findHomography(CENTRES, found, cv2.RANSAC, 0.08)[0]
        if move is None:
            break
        moved = project(homography_of(corners), project(move, CORNERS))
        if not is_convex(moved) or np.abs(project(move, CORNERS) - CORNERS).max() > 1:
            break
        corners, step = moved, np.abs(moved - corners).max()
        if step < 0.04 * pitch_px(corners):
            break
    return corners
