"""A measured chart, and the light it was under."""

import os
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from d65.calibration.chart.chart import Chart, find_chart
from d65.calibration.chart.patches import unit_floats
from d65.errors import D65Error
from d65.frames import Array, check_frame
from d65.spectra.light import Light

DAYLIGHT = "daylight"
_MIN_PATCHES = 12
_PREVIEW_PX = 640
LightName = Light | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Lamp:
    """A shot's light. `spectrum` is None for daylight of unknown temperature."""

    name: str
    spectrum: Array | None

    @classmethod
    def of(cls, light: LightName) -> "Lamp":
        """From a `Light`, anything that `Light.parse` takes, or "daylight"."""
        if isinstance(light, Light):
            return cls(f"{light.cct:.0f} K", light.spectrum)
        if not isinstance(light, str | os.PathLike):
            raise D65Error(f"light: must be a Light, a name or a path, not {type(light).__name__}")
        text = os.fspath(light).strip()
        if text.lower() == DAYLIGHT:
            return cls(DAYLIGHT, None)
        return cls(Path(text).name, Light.parse(light).spectrum)


@dataclass(frozen=True, eq=False)
class ChartShot:
    """`name` is what messages call it. `preview` is a small copy of the frame, for the report."""

    name: str
    chart: Chart
    lamp: Lamp
    preview: Array | None = None

    def __post_init__(self) -> None:
        if (self.chart.usable.sum(1) >= 2).sum() < _MIN_PATCHES:
            advice = " ".join(self.chart.problems)
            raise D65Error(f"{self.name}: too few patches can be measured. {advice}".strip())


def measure(name: str, frame: Array, lamp: Lamp) -> ChartShot:
    """The shot that a frame holds."""
    check_frame(frame, name)
    if (chart := find_chart(frame)) is None:
        raise D65Error(f"{name}: no ColorChecker found; all 24 patches must be in view")
    return ChartShot(name, chart, lamp, preview_of(frame, chart))


def preview_of(frame: Array, chart: Chart) -> Array:
    """The chart and its surroundings, as a small float frame."""
    reach = 1.4 * np.ptp(chart.corners, axis=0).max()
    left, top = (chart.corners.mean(0) - reach).clip(0).astype(int)
    right, bottom = (chart.corners.mean(0) + reach).astype(int)
    part = frame[top:bottom, left:right]
    scale = min(_PREVIEW_PX / max(part.shape), 1)
    return unit_floats(cv2.resize(part, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA))
