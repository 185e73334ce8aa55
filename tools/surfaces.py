"""The surfaces that renderers are fitted to, and how visible an error is on each."""

from pathlib import Path

import colour
import numpy as np
from colour.quality.cfi2017 import load_TCS_CIE2017

from d65.frames import Array
from d65.spectra.bases import recovery
from d65.spectra.colorimetry import D65, OBSERVER, XYZ_TO_SRGB
from tools.datasets import on_grid, read_spectra

_SKIN_SETS = "nist_100", "stanford_71"
# Where the triangle's two far corners lie, in steps from grey to skin, and to each side in sRGB.
# They take in all the measured skin, and were chosen on every fourth of TM-30's lamps.
_FAR, _SIDEWAYS = 2.5, np.array([0.26, -0.13, 0.42])
_STEP = 1e-4  # in XYZ, for derivatives
_DARKEST = 0.03  # no error counts for more than it would at this luminance


def usual_surfaces(data: Path, skin_share: float) -> tuple[Array, Array]:
    """Reflectances, and each one's share of a scene."""
    charts = [colour.SDS_COLOURCHECKERS[name].values() for name in ("BabelColor Average", "PMC")]
    sets = [
        (0.4 * (1 - skin_share), read_spectra(data, "reflectances/rawtoaces_190")[1]),
        (0.5 * (1 - skin_share), on_grid(load_TCS_CIE2017(colour.SpectralShape(380, 780, 5)))),
        (0.1 * (1 - skin_share), np.array([on_grid(patch) for chart in charts for patch in chart])),
        (skin_share, read_spectra(data, "reflectances/skin_stanford_71")[1]),
    ]
    shares = [np.full(len(spectra), share / len(spectra)) for share, spectra in sets]
    return np.vstack([spectra for _, spectra in sets]), np.concatenate(shares)


def moments(data: Path, skin_share: float) -> Array:
    """The mean outer product of reflectances."""
    spectra, shares = usual_surfaces(data, skin_share)
    return spectra.T * shares @ spectra


def visible_moments(data: Path) -> Array:
    """Without skin, 3 x 3 times: weighted by CIEDE2000's local metric at each surface's XYZ."""
    spectra, shares = usual_surfaces(data, 0)
    xyz = spectra @ (OBSERVER * D65).T / (OBSERVER[1] @ D65)
    xyz *= np.maximum(_DARKEST / xyz[:, 1:2], 1)

    def squared(step: Array) -> Array:
        moved, still = (colour.XYZ_to_Lab(each) for each in (xyz + _STEP * step, xyz))
        return (colour.delta_E(moved, still, method="CIE 2000") / _STEP) ** 2

    metric = [[(squared(a + b) - squared(a - b)) / 4 for a in np.eye(3)] for b in np.eye(3)]
    return np.einsum("ijs,sa,sb->ijab", np.array(metric) * shares, spectra, spectra, optimize=True)


def skin_triangle(data: Path, basis: Array) -> dict[str, Array]:
    """Mean skin, and three reflectances whose colours enclose skin's. The first is grey."""
    nist, stanford = (read_spectra(data, f"reflectances/skin_{name}")[1] for name in _SKIN_SETS)
    skin = np.vstack([nist[1::2], stanford[::2]]).mean(0)  # the benchmarks use NIST's other half
    to_srgb = XYZ_TO_SRGB @ OBSERVER * D65 / (OBSERVER[1] @ D65)
    skin /= np.average(skin, weights=OBSERVER[1] * D65)
    far, side = 1 + _FAR * (skin - 1), basis.T @ recovery(to_srgb, basis) @ _SIDEWAYS
    return {"skin": skin, "skin_corners": np.array([np.ones_like(skin), far + side, far - side])}
