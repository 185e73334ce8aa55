"""What every format is read into."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from d65.errors import D65Error
from d65.frames import Array
from d65.limits import MAX_ROWS
from d65.spectra.grid import WAVELENGTHS, resample
from d65.text import quoted

NM_PER_UNIT = (1.0, 1e3, 0.1, 1e9)  # nanometres, micrometres, ångströms and metres


@dataclass(frozen=True)
class Spectra:
    """Spectra as a file gives them: a row of `values` for each of `names`, NaN where missing."""

    wavelengths: Array
    values: Array
    names: Sequence[str]

    def __post_init__(self) -> None:
        if len(self.wavelengths) > MAX_ROWS:
            raise D65Error(f"has more wavelengths than the limit of {MAX_ROWS}")
        if not np.isfinite(self.wavelengths).all():
            raise D65Error("a wavelength is missing")

    def on_grid(self, rows: Sequence[int], tapered: bool = False) -> Array:
        """These spectra on the grid, scaled together to a peak of 1. See `grid.resample`."""
        nm = self._nanometres()
        near = (nm > WAVELENGTHS[0] - 100) & (nm < WAVELENGTHS[-1] + 100)
        nm, values = nm[near], self.values[list(rows)][:, near]
        # First, so that no scale of input overflows.
        values = values / (np.abs(np.nan_to_num(values)).max(initial=0) or 1)
        names = [self.names[row] for row in rows]
        result = np.array(
            [_resampled(nm, row, name, tapered) for row, name in zip(values, names, strict=True)]
        )
        if result.max() < 1e-9 or result.sum() <= 0:
            raise D65Error(
                "the values from 400 to 700 nm are zero or negative; they must be linear"
            )
        return result / result.max()

    def _nanometres(self) -> Array:
        for factor in NM_PER_UNIT:
            if looks_visible(self.wavelengths, factor):
                return (self.wavelengths * factor).round(6)
        if len(self.wavelengths) < 2:
            raise D65Error("holds no spectrum")
        low, high = self.wavelengths.min(), self.wavelengths.max()
        raise D65Error(f"wavelengths from {low:g} to {high:g} are not those of visible light")


def looks_visible(wavelengths: Array, nm_per_unit: float) -> bool:
    """Whether, in this unit, they are an instrument's range that takes in visible light."""
    if len(wavelengths) < 2:
        return False
    low, high = float(wavelengths.min()) * nm_per_unit, float(wavelengths.max()) * nm_per_unit
    return 100 <= low < WAVELENGTHS[-1] and WAVELENGTHS[0] < high <= 10_000


def _resampled(nm: Array, values: Array, name: str, tapered: bool) -> Array:
    known = ~np.isnan(values)
    holes = nm[~known & (nm >= WAVELENGTHS[0]) & (nm <= WAVELENGTHS[-1])]
    if len(holes):
        raise D65Error(f"{quoted(name)} has no value at {holes[0]:g} nm")
    # A row that was pasted twice is harmless; `resample` refuses two values for one wavelength.
    pairs = np.unique(np.column_stack([nm[known], values[known]]), axis=0)
    return resample(pairs[:, 0], pairs[:, 1], tapered)
