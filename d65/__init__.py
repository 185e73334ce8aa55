"""Real-time white balance: re-render frames as they would look under D65."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from d65.calibration.chart.chart import Chart, find_chart
    from d65.calibration.fit.fitting import calibrate
    from d65.errors import D65Error
    from d65.pipeline.balancer import Balancer
    from d65.pipeline.signal import color_signal
    from d65.pipeline.single_frame import correct, estimate
    from d65.profile.profile import Profile
    from d65.spectra.grid import WAVELENGTHS
    from d65.spectra.light import Light

# Loaded on first use, so that the command line can print its help without NumPy or Numba.
_HOMES = {
    "Balancer": "pipeline.balancer",
    "Chart": "calibration.chart.chart",
    "D65Error": "errors",
    "Light": "spectra.light",
    "Profile": "profile.profile",
    "WAVELENGTHS": "spectra.grid",
    "calibrate": "calibration.fit.fitting",
    "color_signal": "pipeline.signal",
    "correct": "pipeline.single_frame",
    "estimate": "pipeline.single_frame",
    "find_chart": "calibration.chart.chart",
}
__all__ = [
    "WAVELENGTHS",
    "Balancer",
    "Chart",
    "D65Error",
    "Light",
    "Profile",
    "calibrate",
    "color_signal",
    "correct",
    "estimate",
    "find_chart",
]

if not TYPE_CHECKING:  # a checker that saw this would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'd65' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"d65.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
