"""Simulated cameras, and their photographs of the chart, for tests and benchmarks."""

from dataclasses import dataclass

import cv2
import numpy as np

from d65.calibration.chart.patches import homography_of
from d65.calibration.chart.reference import COLUMNS, CORNERS, EDITIONS, ROWS
from d65.frames import Array
from d65.spectra.colorimetry import XYZ_TO_SRGB
from d65.spectra.light import Light
from d65.spectra.sensor import Sensor
from d65.spectra.tone import LINEAR, SRGB, ToneCurve

_CODES = np.linspace(0, 1, 1024)
_BT709 = np.where(_CODES < 0.081, _CODES / 4.5, ((_CODES + 0.099) / 1.099) ** (1 / 0.45))
TONES = {
    "linear": LINEAR,
    "sRGB": SRGB,
    "BT.709": ToneCurve.from_samples(_BT709),
    "gamma 1.8": ToneCurve.from_samples(_CODES**1.8),
    "contrast": ToneCurve.from_samples(SRGB.decode(_CODES + 0.06 * np.sin(2 * np.pi * _CODES))),
    "shoulder": ToneCurve.from_samples(SRGB.decode(_CODES) / (3 - 2 * SRGB.decode(_CODES))),
    "logarithmic": ToneCurve.from_samples(np.expm1(4 * _CODES) / np.expm1(4)),
    "raised black": ToneCurve.from_samples(
        SRGB.decode((_CODES - 0.07).clip(0) / 0.93) * (1 - 1e-6) + 1e-6 * _CODES
    ),
}


def processed(curves: Array, tone: ToneCurve, balance: str = "D55") -> Sensor:
    """A sensor behind white-balance gains and a slightly vivid matrix."""
    raw = Sensor(curves, LINEAR)
    daylight, locked = (raw.curves @ Light.parse(name).spectrum for name in ("D65", balance))
    matrix = (1.12 * np.eye(3) - 0.04) @ XYZ_TO_SRGB @ raw.to_xyz * (daylight / locked)
    return Sensor(matrix @ raw.curves, tone)


def record(camera: Sensor, light: Light, surfaces: Array, exposure: float = 0.9) -> Array:
    """Linear R, G, B, with a perfect white's largest channel at `exposure`."""
    lit = camera.curves * light.spectrum
    return exposure * surfaces @ lit.T / lit.sum(1).max()


def chart_codes(
    camera: Sensor, light: str, exposure: float = 0.9, chart: Array = EDITIONS["pre-2014"]
) -> Array:
    return camera.tone.encode(record(camera, Light.parse(light), chart, exposure).clip(0, 1))


def card(codes: Array, gap: float = 0.14, cell_px: int = 50) -> Array:
    """A float BGR picture of rows x columns x 3 codes, with a black border of one cell."""
    rows, columns = codes.shape[:2]
    black = 0.8 * codes.reshape(-1, 3)[codes.sum(2).argmin()]
    picture = np.full(((rows + 2) * cell_px, (columns + 2) * cell_px, 3), black[::-1], np.float32)
    margin = round(gap * cell_px / 2)
    for row, column in np.ndindex(rows, columns):
        top, left = (row + 1) * cell_px + margin, (column + 1) * cell_px + margin
        side = cell_px - 2 * margin
        picture[top : top + side, left : left + side] = codes[row, column, ::-1]
    return picture


@dataclass(frozen=True)
class Pose:
    """`pitch` is pixels a patch; `tilt` shrinks one side against the other."""

    size: tuple[int, int] = (480, 360)
    pitch: float = 40
    turn_deg: float = 0
    tilt: tuple[float, float] = (0, 0)
    mirrored: bool = False
    shift: tuple[float, float] = (0, 0)

    @property
    def corners(self) -> Array:
        points = (CORNERS - (COLUMNS / 2, ROWS / 2)) * (-1 if self.mirrored else 1, 1)
        depths = 1 + points @ self.tilt / COLUMNS
        points = points * np.cos(1.5 * np.array(self.tilt)) / depths[:, None]
        turn = cv2.getRotationMatrix2D((0, 0), self.turn_deg, self.pitch)[:, :2]
        return points @ turn.T + np.divide(self.size, 2) + self.shift


def photograph(
    picture: Array,
    pose: Pose,
    background: Array | float = 0.4,
    blur_px: float = 0.6,
    noise: float = 0.005,
    seed: int = 0,
) -> Array:
    """A `card` of 50-pixel cells in a frame, as float32. Its first 6 x 4 cells take the pose."""
    frame = np.empty((*pose.size[::-1], 3), np.float32)
    frame[:] = background
    trim = 35  # of the border
    picture = picture[trim:-trim, trim:-trim]
    if pose.pitch < 40:
        picture = cv2.GaussianBlur(picture, (0, 0), 15 / pose.pitch)  # against aliasing
    to_chart = np.array([[1, 0, trim - 49.5], [0, 1, trim - 49.5], [0, 0, 50]]) / 50
    warp = homography_of(pose.corners) @ to_chart
    cv2.warpPerspective(picture, warp, pose.size, frame, borderMode=cv2.BORDER_TRANSPARENT)
    frame = cv2.GaussianBlur(frame, (0, 0), blur_px)
    frame += noise * np.random.default_rng(seed).standard_normal(frame.shape, np.float32)
    return frame.clip(0, 1)


def chart_photograph(codes: Array, pose: Pose | None = None, **conditions: float) -> Array:
    """A `photograph` of the chart with these 24 codes."""
    return photograph(card(codes.reshape(ROWS, COLUMNS, 3)), pose or Pose(), **conditions)


def as_bytes(frame: Array) -> Array:
    return (255 * frame).round().astype(np.uint8)
