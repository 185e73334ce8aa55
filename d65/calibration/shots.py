"""A measured chart, and the light it was under."""

import os
from dataclasses import dataclass
from pathlib import Path

from d65.calibration.chart import Chart
from d65.errors import D65Error
from d65.spectra.grid import Array
from d65.spectra.light import Light

DAYLIGHT = "daylight"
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
class Shot:
    """`name` is what messages call it."""

    name: str
    chart: Chart
    lamp: Lamp
