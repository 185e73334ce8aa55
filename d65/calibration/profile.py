"""A camera's profile."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from d65.errors import D65Error
from d65.spectra.grid import as_numbers, resample
from d65.spectra.sensor import Sensor
from d65.spectra.tone import LINEAR


@dataclass(frozen=True, eq=False)
class Profile(Sensor):
    """A camera's spectral sensitivities and tone curve."""

    @classmethod
    def from_sensitivities(cls, wavelengths: ArrayLike, curves: ArrayLike) -> "Profile":
        """A linear sensor from n wavelengths in nm and n x 3 curves: R, G, B."""
        columns = as_numbers(curves, "curves")
        if columns.ndim != 2 or columns.shape[1] != 3:
            raise D65Error(f"curves: must be n x 3, not {columns.shape}")
        return cls(resample(wavelengths, columns.T), LINEAR)
