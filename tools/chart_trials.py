"""Random pictures that try the chart finder: charts under hardship, and things like charts."""

from collections.abc import Callable
from dataclasses import replace

import cv2
import numpy as np
from numpy.random import Generator

from d65.calibration.chart.patches import patch_centres
from d65.calibration.chart.reference import COLUMNS, ROWS, SRGB_CODES
from d65.frames import Array
from d65.spectra.sensor import Sensor
from d65.spectra.shipped import shipped
from tools.chart_photos import TONES, Pose, as_bytes, card, chart_codes, photograph, processed

Trial = Callable[[Generator], tuple[Array, Pose]]
SKIN_BGR = (105, 135, 195)
_SENSOR = shipped("calibration")["sensor_mean"]
_WEBCAM = processed(_SENSOR, TONES["contrast"])
_CHART = SRGB_CODES.reshape(ROWS, COLUMNS, 3)


def _pose(random: Generator, pitch: tuple[float, float] = (18, 50), tilt: float = 0.2) -> Pose:
    turn, tilts = random.uniform(0, 360), tuple(random.uniform(-tilt, tilt, 2))
    shift = tuple(random.uniform(-30, 30, 2))
    return Pose((640, 480), random.uniform(*pitch), turn, tilts, random.random() < 0.5, shift)


def _clutter(random: Generator, size: tuple[int, int]) -> Array:
    picture = cv2.resize(random.random((6, 8, 3), np.float32), size)
    for _ in range(60):
        corner = random.random(2) * size
        box = np.r_[corner, random.uniform(0.01, 0.15, 2) * size].astype(int).tolist()
        cv2.rectangle(picture, box, random.random(3).tolist(), -1)
    return picture


def _shot(
    random: Generator,
    codes: Array | None = None,
    pose: Pose | None = None,
    gap: float | None = None,
    **conditions: float,
) -> tuple[Array, Pose]:
    pose = pose or _pose(random)
    codes = chart_codes(_WEBCAM, "D65") if codes is None else codes
    grid = codes.reshape(ROWS, COLUMNS, 3) if codes.ndim == 2 else codes
    picture = card(grid, random.uniform(0.08, 0.26) if gap is None else gap)
    frame = photograph(picture, pose, codes.max() * _clutter(random, pose.size), **conditions)
    return as_bytes(frame), pose


def _blurred(random: Generator) -> tuple[Array, Pose]:
    pose = _pose(random)
    return _shot(random, pose=pose, blur_px=pose.pitch * random.uniform(0.06, 0.15))


def _cast(random: Generator) -> tuple[Array, Pose]:
    light = random.choice(["2200K", "A", "FL4", "4000K+0.03", "5000K-0.03", "25000K"])
    return _shot(random, chart_codes(_WEBCAM, str(light)))


def _dark_raw(random: Generator) -> tuple[Array, Pose]:
    camera = Sensor(_SENSOR * np.array([[0.5], [1], [0.6]]), TONES["linear"])
    return _shot(random, chart_codes(camera, "A", random.uniform(0.1, 0.3)), noise=0.002)


def _fingers(random: Generator) -> tuple[Array, Pose]:
    frame, pose = _shot(random)
    centres = patch_centres(pose.corners)
    for patch in random.choice([0, 1, 3, 5, 6, 11, 12, 17, 18, 20, 23], 2, replace=False):
        tip, wrist = centres[patch], 2 * centres[patch] - centres.mean(0)
        ends = (point.round().astype(int).tolist() for point in (tip, wrist))
        cv2.line(frame, *ends, SKIN_BGR, round(0.8 * pose.pitch))
    return frame, pose


def _glare(random: Generator) -> tuple[Array, Pose]:
    frame, pose = _shot(random)
    offsets = np.moveaxis(np.mgrid[:480, :640][::-1], 0, 2) - random.choice(
        patch_centres(pose.corners)
    )
    spot = random.uniform(0.1, 0.5) * np.exp(-(offsets**2).sum(2) / (1.2 * pose.pitch) ** 2)
    return as_bytes(((frame / 255) ** 2.2 + spot[..., None]).clip(0, 1) ** (1 / 2.2)), pose


def _compressed(random: Generator) -> tuple[Array, Pose]:
    frame, pose = _shot(random, noise=0.02)
    return cv2.imdecode(cv2.imencode(".jpg", frame, (cv2.IMWRITE_JPEG_QUALITY, 15))[1], 1), pose


def _filling(random: Generator) -> tuple[Array, Pose]:
    turn = random.choice([0, 180]) + random.uniform(-2, 2)
    return _shot(random, pose=Pose((640, 430), random.uniform(100, 112), turn))


def _among_tiles(random: Generator) -> tuple[Array, Pose]:
    tiles = random.random((7, 10, 3))
    tiles[:ROWS, :COLUMNS] = _CHART
    return _shot(random, tiles)


def _keyboard(random: Generator) -> tuple[Array, Pose]:
    hues = np.linspace(0, 6, 14)[:, None] + random.uniform(0, 6) + (0, 2, 4)
    return _shot(random, np.tile(0.5 + random.uniform(0, 0.5) * np.sin(hues), (5, 1, 1)))


def _other_card(random: Generator) -> tuple[Array, Pose]:
    colours = random.permutation(SRGB_CODES[:18])
    return _shot(random, np.vstack([colours, SRGB_CODES[18:]]))


def _incomplete(random: Generator) -> tuple[Array, Pose]:
    codes = _CHART.copy()
    line = (codes[0], codes[-1], codes[:, 0], codes[:, -1])[random.integers(4)]
    line[:] = random.random(3) if random.random() < 0.5 else 0.1
    return _shot(random, codes)


HARDSHIPS: dict[str, Trial] = {
    "any turn, half mirrored": _shot,
    "steep perspective": lambda r: _shot(r, pose=_pose(r, (30, 50), tilt=0.65)),
    "6 to 10 pixels a patch": lambda r: _shot(r, pose=_pose(r, (6, 10))),
    "filling the frame": _filling,
    "12 megapixels, 14 to 40 a patch": lambda r: _shot(
        r, pose=replace(_pose(r, (14, 40)), size=(4000, 3000))
    ),
    "no borders": lambda r: _shot(r, gap=0),
    "blur": _blurred,
    "noise of 10 to 25 codes": lambda r: _shot(r, noise=r.uniform(0.04, 0.1)),
    "JPEG quality 15": _compressed,
    "strong cast": _cast,
    "dark, linear, unbalanced": _dark_raw,
    "1 to 1.5 stops over": lambda r: _shot(r, chart_codes(_WEBCAM, "D65", r.uniform(2, 2.8))),
    "two fingers": _fingers,
    "glare": _glare,
    "among other tiles": _among_tiles,
}
DECOYS: dict[str, Trial] = {
    "decoy: lit keyboard": _keyboard,
    "decoy: random colour grid": lambda r: _shot(r, r.random((9, 12, 3))),
    "decoy: the colours shuffled": _other_card,
    "decoy: a row or column covered": _incomplete,
}
