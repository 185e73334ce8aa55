"""The simulated room as a webcam records it, from the spectra of its lamp, surfaces and sensor.

`tools/make_scene.py` works out each pixel's material and shading once. Here a pixel is the
lamp's light reflected by the material's body, plus the lamp's own colour in the highlights.
"""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from d65.camera.sources.source import Size
from d65.frames import Array
from d65.spectra.colorimetry import XYZ_TO_SRGB
from d65.spectra.light import Light
from d65.spectra.sensor import Sensor
from d65.spectra.shipped import shipped
from d65.spectra.tone import LINEAR, SRGB, ToneCurve

_EXPOSURE = 0.85  # under the usual lamps, the chart's white stays just short of clipping
_SATURATION = 1.06
_CONTRAST = 0.12
_LENS_BLUR_PX = 0.7
_TOP_LEVEL = 65535


@cache
def webcam() -> Sensor:
    """A measured sensor, balanced for daylight, with a webcam's lively matrix and tone curve."""
    raw = Sensor(shipped("scene")["sensitivities"], LINEAR)
    grey = np.outer(np.ones(3), (0.2126, 0.7152, 0.0722))
    matrix = (grey + _SATURATION * (np.eye(3) - grey)) @ XYZ_TO_SRGB @ raw.to_xyz
    codes = np.linspace(0, 1, 1024)
    flattened = codes + _CONTRAST * np.sin(2 * np.pi * codes) / (2 * np.pi)
    return Sensor(matrix @ raw.curves, ToneCurve.from_samples(SRGB.decode(flattened)))


def chart_corners(size: Size) -> Array:
    """The corners of the chart's 6 x 4 grid in pixels, clockwise from the dark skin patch."""
    scale, origin = _framing(size)
    return (shipped("scene")["chart_corners"] - origin) * scale


@dataclass(frozen=True)
class View:
    """The room as it is lit. `ball` is float B, G, R and the share of the room that shows."""

    room: Array
    ball: Array

    def blend(self, other: "View", share: float, out: Array) -> "View":
        """Part of the way to `other`, with the room written into `out`."""
        cv2.addWeighted(self.room, 1 - share, other.room, share, 0, out)
        return View(out, (1 - share) * self.ball + share * other.ball)


class Room:
    """Renders the room at one size. A shape other than 16:9 is cropped from the middle."""

    def __init__(self, size: Size) -> None:
        self.size = size
        self._data = data = shipped("scene")
        self._scale, self._origin = _framing(size)
        height, width = data["materials"].shape
        left, top = self._origin
        crop = np.s_[top : height - top, left : width - left]
        self._materials = data["materials"][crop]
        self._diffuse, self._specular = (
            self._shading(np.asarray(cv2.imdecode(data[name], cv2.IMREAD_GRAYSCALE))[crop])
            for name in ("diffuse_jpeg", "specular_jpeg")
        )

    def view(self, light: Light, on_people: Light | None = None) -> View:
        """`on_people` is a light of their own, such as a screen's."""
        bodies, whites = self._lit(light)
        if on_people:
            people = self._data["people_materials"]
            bodies[:, people], whites[:, people] = (p[:, people] for p in self._lit(on_people))
        planes = []
        for body, white in zip(bodies, whites, strict=True):
            linear = cv2.multiply(cv2.LUT(self._materials, body), self._diffuse)
            linear = cv2.add(linear, cv2.multiply(cv2.LUT(self._materials, white), self._specular))
            planes.append(_encode(_through_lens(linear, self.size)))
        ball = self._data["ball_material"]
        return View(cv2.merge(planes), self._ball(bodies[:, ball], whites[:, ball]))

    def _lit(self, light: Light) -> tuple[Array, Array]:
        """The B, G, R of each material's body, and of its highlights: 3 x 256 each."""
        response = webcam().curves * light.spectrum
        # Like a webcam's exposure control, this weighs brightness against clipping.
        response *= _EXPOSURE / (0.5 * response.sum(1).max() + 0.5 * response.sum(1)[1])
        bodies = np.zeros((3, 256), np.float32)
        bodies[::-1, : len(self._data["reflectances"])] = response @ self._data["reflectances"].T
        return bodies, response.sum(1, keepdims=True, dtype=np.float32)[::-1].repeat(256, 1)

    def draw_ball(self, frame: Array, ball: Array, position: float) -> None:
        """Draw the ball on `frame`, at `position` from -1 (left) to 1 along its path."""
        travel = 0.16 * self._data["materials"].shape[1] * position
        x, y = (self._data["ball_origin"] + (travel, 0) - self._origin) * self._scale
        left, top = max(int(x), 0), max(int(y), 0)
        region = frame[top : top + ball.shape[0], left : left + ball.shape[1]]
        if region.size:
            shift = np.array([[1, 0, x - left], [0, 1, 0]])
            moved = cv2.warpAffine(ball, shift, region.shape[1::-1], borderValue=(0, 0, 0, 1))
            region[:] = region * moved[..., 3:] + moved[..., :3] + 0.5

    def _ball(self, body: Array, white: Array) -> Array:
        data = self._data
        diffuse, specular = (self._shading(data[f"ball_{n}"]) for n in ("diffuse", "specular"))
        codes = [_encode(b * diffuse + w * specular) for b, w in zip(body, white, strict=True)]
        showing = (1 - data["ball_cover"] / 255) * (data["ball_shadow"] / 255) ** (1 / 2.2)
        width, height = np.maximum(np.array(showing.shape[::-1]) * self._scale, 1).astype(int)
        return _through_lens(np.dstack([*codes, showing]).astype(np.float32), (width, height))

    def _shading(self, codes: Array) -> Array:
        table = self._data["shading_range"] * np.linspace(0, 1, 256) ** 2
        return cv2.LUT(codes, table.astype(np.float32))


def _framing(size: Size) -> tuple[float, Array]:
    """The scale from the stored picture to `size`, and the first stored pixel that shows."""
    stored = np.array(shipped("scene")["materials"].shape[::-1])
    scale = float((size / stored).max())
    return scale, ((stored - np.divide(size, scale) - 1e-6) / 2).astype(int)


def _through_lens(linear: Array, size: Size) -> Array:
    blurred = cv2.GaussianBlur(linear, (3, 3), _LENS_BLUR_PX)
    method = cv2.INTER_AREA if 2 * size[0] <= linear.shape[1] else cv2.INTER_LINEAR
    return cv2.resize(blurred, size, interpolation=method)


def _encode(linear: Array) -> Array:
    levels = (linear.clip(0, 1) * _TOP_LEVEL).astype(np.uint16)
    return _tone_table().take(levels)


@cache
def _tone_table() -> Array:
    return (255 * webcam().tone.encode(np.linspace(0, 1, _TOP_LEVEL + 1)) + 0.5).astype(np.uint8)
