"""Black bodies, daylight, and where a white lies against the Planckian locus."""

import numpy as np

from d65.frames import Array
from d65.spectra.colorimetry import OBSERVER
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.shipped import shipped

MIN_KELVIN, MAX_KELVIN = 1000.0, 40000.0
_SECOND_RADIATION_NM_K = 1.4388e7


def black_body(kelvin: float | Array) -> Array:
    """Planck's spectrum (a row for each temperature), with mean 1."""
    exponent = _SECOND_RADIATION_NM_K / np.multiply.outer(kelvin, WAVELENGTHS)
    power = WAVELENGTHS**-5 / np.expm1(exponent)
    return power / power.mean(-1, keepdims=True)


def daylight(kelvin: float) -> Array:
    """CIE daylight, defined from 4000 K up, with mean 1."""
    cool = kelvin > 7000
    terms = (-2.0064, 1.9018, 0.24748, 0.23704) if cool else (-4.607, 2.9678, 0.09911, 0.244063)
    x = np.polyval(terms, 1000 / kelvin)
    y = np.polyval((-3.0, 2.87, -0.275), x)
    weights = np.array(
        [[0.0241, 0.2562, -0.7341], [-1.3515, -1.7703, 5.9114], [0.03, -31.4424, 30.0717]]
    ) @ (1, x, y)
    power = weights / weights[0] @ shipped("cie")["daylight_basis"]
    return power / power.mean()


def reference_light(kelvin: float) -> Array:
    """A black body below 4000 K, daylight above 5000 K and a blend between, as in TM-30."""
    share = min(max((kelvin - 4000) / 1000, 0), 1)
    return (1 - share) * black_body(kelvin) + share * daylight(max(kelvin, 4000))


def xyz_to_uv(xyz: Array) -> Array:
    """CIE 1960 chromaticity."""
    return xyz[..., :2] * (4, 6) / (xyz @ (1, 15, 3))[..., None]


def uv_to_xyz(uv: Array) -> Array:
    """The colour of one CIE 1960 chromaticity, with Y = 1."""
    u, v = uv
    return np.array([1.5 * u, v, 2 - 0.5 * u - 5 * v]) / v


_MIREDS = np.arange(1e6 / MAX_KELVIN, 1e6 / MIN_KELVIN + 1)
PLANCKIAN_UV = xyz_to_uv(black_body(1e6 / _MIREDS) @ OBSERVER.T)
_STEPS = np.gradient(PLANCKIAN_UV, axis=0)
_GREENWARD = _STEPS[:, ::-1] * (-1, 1) / np.linalg.norm(_STEPS, axis=1, keepdims=True)


def cct_duv(xyz: Array) -> tuple[float, float]:
    """Correlated colour temperature in kelvin, and the distance from the locus (green is +)."""
    offsets = xyz_to_uv(xyz) - PLANCKIAN_UV
    nearest = (offsets**2).sum(1).argmin()
    offset, step = offsets[nearest], _STEPS[nearest]
    mired = np.clip(_MIREDS[nearest] + offset @ step / (step @ step), _MIREDS[0], _MIREDS[-1])
    return float(1e6 / mired), float(offset @ _GREENWARD[nearest])


def greenward(kelvin: float) -> Array:
    """The unit step in (u, v) that raises Duv and keeps the temperature."""
    return np.array([np.interp(1e6 / kelvin, _MIREDS, axis) for axis in _GREENWARD.T])
