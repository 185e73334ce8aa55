"""The one wavelength grid. A set of spectra is an array with one spectrum a row."""

import numpy as np
from numpy.typing import ArrayLike

from d65.errors import D65Error
from d65.frames import Array

STEP_NM = 5.0
WAVELENGTHS = np.arange(400, 701, STEP_NM)
WAVELENGTHS.flags.writeable = False
REQUIRED_SPAN_NM = (430.0, 650.0)
_HALVING_NM = 16  # keeps white under tungsten within 0.5° for rawtoaces cameras cut to 430-650 nm


def as_numbers(values: ArrayLike, name: str) -> Array:
    """A float64 copy of `values`, all finite."""
    try:
        numbers = np.array(values, float)
    except (TypeError, ValueError) as error:
        raise D65Error(f"{name}: must be an array of numbers") from error
    if not np.isfinite(numbers).all():
        raise D65Error(f"{name}: holds NaN or infinity")
    return numbers


def resample(wavelengths: ArrayLike, spectra: ArrayLike, tapered: bool = False) -> Array:
    """Put spectra (... x n, at n wavelengths in nm, in any order) on the grid.

    Finer data is binned with triangular weights, so that a lamp's lines keep their power;
    coarser data is interpolated. Past its ends a spectrum keeps its last value, unless it is
    `tapered`: a camera's response then dies away, as it does behind its lens and infrared filter.
    """
    nm, values = as_numbers(wavelengths, "wavelengths"), as_numbers(spectra, "spectrum")
    if nm.ndim != 1 or values.shape[-1:] != nm.shape:
        raise D65Error(f"spectrum: {nm.size} wavelengths do not match values of {values.shape}")
    order = np.argsort(nm)
    nm, rows = nm[order], values[..., order].reshape(-1, max(len(nm), 1))
    low, high = REQUIRED_SPAN_NM
    if len(nm) < 2 or nm[0] > low or nm[-1] < high:
        raise D65Error(f"wavelengths: must cover at least {low:.0f} to {high:.0f} nm")
    steps = np.diff(nm)
    if not steps.all():
        raise D65Error(f"wavelengths: {nm[steps.argmin()]:g} nm is given twice")
    peak = np.abs(rows).max(initial=0) or 1
    rows = rows / peak  # so that no scale of input overflows
    if steps.min() >= STEP_NM - 1e-6:
        result = np.stack([np.interp(WAVELENGTHS, nm, row) for row in rows])
    else:
        result = np.stack([_binned(nm, row) for row in rows])
    if tapered:
        result *= 0.5 ** (
            np.maximum(nm[0] - WAVELENGTHS, WAVELENGTHS - nm[-1]).clip(0) / _HALVING_NM
        )
    return peak * result.clip(-1, 1).reshape(*values.shape[:-1], len(WAVELENGTHS))


def _binned(nm: Array, values: Array) -> Array:
    # The data's own samples are among the integration points, so no line falls between two.
    first, last = WAVELENGTHS[0] - STEP_NM, WAVELENGTHS[-1] + STEP_NM
    points = np.union1d(np.arange(first, last + 0.25, 0.5), nm[(nm > first) & (nm < last)])
    weights = (1 - np.abs(points - WAVELENGTHS[:, None]) / STEP_NM).clip(0) * np.gradient(points)
    return weights @ np.interp(points, nm, values) / weights.sum(1)
