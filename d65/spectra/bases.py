"""Linear models of reflectance and of the colour signal. A basis has one spectrum a row."""

from functools import cache

import numpy as np

from d65.frames import Array
from d65.spectra.colorimetry import OBSERVER
from d65.spectra.grid import STEP_NM, WAVELENGTHS
from d65.spectra.shipped import shipped

_EQUAL_ENERGY = np.ones(len(WAVELENGTHS))


def visual_weights(weighting: str, light: Array = _EQUAL_ENERGY) -> Array:
    """Kim, Seo and Kweon's weight for each wavelength: "uniform", "cmf" or "lab"."""
    if weighting == "uniform":
        return _EQUAL_ENERGY
    responses = OBSERVER * light
    if weighting == "cmf":
        return np.linalg.norm(responses, axis=0)
    # CIELAB of each wavelength alone, as a share of white for each nanometre.
    shares = responses / responses.sum(1, keepdims=True) / STEP_NM
    x, y, z = np.where(shares > 0.008856, np.cbrt(shares), 7.787 * shares + 16 / 116)
    return np.linalg.norm([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=0)


def principal_components(moments: Array, weights: Array, size: int) -> Array:
    """The basis that best fits spectra with these second moments, where errors are weighted.

    Each component is scaled by its singular value, so the shortest coefficients are the likeliest.
    """
    values, vectors = np.linalg.eigh(weights[:, None] * moments * weights)
    values, vectors = values[::-1][:size], vectors.T[::-1][:size]
    # The same as dividing by the weights, but safe where they vanish.
    basis = (vectors * weights) @ moments / np.sqrt(values)[:, None]
    return basis * np.sign(basis @ WAVELENGTHS)[:, None]  # LAPACK's signs are arbitrary


@cache
def reflectance_basis(name: str | None = None) -> Array:
    """The default, "skin" (both grey and three more), or one of Kim et al.'s, such as "lab-5"."""
    surfaces = shipped("surfaces")
    if name is None:
        return surfaces["basis"]
    if name == "skin":
        return surfaces["skin_basis"]
    weighting, size = name.split("-")
    return principal_components(surfaces["moments"], visual_weights(weighting), int(size))


def nine_products(reflectances: Array, daylights: Array) -> Array:
    """Chang, Hsieh and Yeh's spanning set: three reflectances times three daylights."""
    return (reflectances[:, None] * daylights).reshape(9, -1)


@cache
def daylight_signal_basis() -> Array:
    """Chang, Hsieh and Yeh's four orthonormal colour signals."""
    products = nine_products(reflectance_basis("uniform-3"), shipped("cie")["daylight_basis"])
    basis = principal_components(products.T @ products, _EQUAL_ENERGY, 4)
    return basis / np.linalg.norm(basis, axis=1, keepdims=True)


def recovery(curves: Array, signals: Array) -> Array:
    """The matrix (n x 3) from a sensor's response to the shortest coefficients of n `signals`."""
    responses = curves @ signals.T
    return np.linalg.solve(responses @ responses.T, responses).T
