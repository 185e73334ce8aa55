"""Kim, Seo and Kweon, "Color Linear Model"."""

from pathlib import Path

import numpy as np

from benchmarks.relighting import lab, xyz_under
from benchmarks.tables import print_table
from d65.frames import Array
from d65.spectra.bases import principal_components, visual_weights
from d65.spectra.colorimetry import D65, NAMED_LIGHTS
from tools.datasets import read_spectra

# Mean and maximum error in CIELAB, XYZ and reflectance, then the percentage of energy.
_TABLES_1_TO_3 = {
    "uniform-3": (5.75, 52.09, 1.57, 11.65, 0.0216, 0.102, None),
    "cmf-3": (2.93, 28.57, 0.91, 6.41, 0.0270, 0.130, 99.11),
    "cmf-4": (1.67, 14.59, 0.40, 3.82, 0.0172, 0.107, 99.62),
    "cmf-5": (1.07, 14.59, 0.27, 2.98, 0.0131, 0.077, 99.84),
    "cmf-6": (0.55, 6.64, 0.21, 2.65, 0.0110, 0.074, 99.91),
    "cmf-7": (0.49, 6.07, 0.14, 1.92, 0.0088, 0.066, 99.96),
    "lab-3": (1.70, 15.08, 0.56, 3.36, 0.0258, 0.125, 98.96),
    "lab-4": (1.23, 18.44, 0.46, 2.57, 0.0171, 0.103, 99.60),
    "lab-5": (0.92, 13.75, 0.30, 2.96, 0.0123, 0.073, 99.83),
    "lab-6": (0.59, 6.82, 0.24, 2.96, 0.0108, 0.073, 99.90),
    "lab-7": (0.51, 5.45, 0.17, 1.91, 0.0086, 0.065, 99.95),
}
_DECIMALS = (2, 1, 2, 1, 3, 3, 2)
_TABLE_4 = {
    "D50": (5.63, 2.64, 1.89, 1.36, 1.38),
    "D55": (6.01, 2.91, 2.10, 1.43, 1.45),
    "D65": (6.35, 3.29, 2.42, 1.58, 1.60),
    "D75": (6.61, 3.59, 2.71, 1.76, 1.77),
    "A": (4.15, 2.22, 2.49, 2.37, 2.59),
}


def report(data: Path) -> None:
    munsell = read_spectra(data, "reflectances/munsell_matte_1269")[1]
    paints_and_objects = read_spectra(data, "reflectances/vrhel_354")[1][64:]
    surfaces = np.vstack([np.random.default_rng(65).permutation(munsell)[:400], paints_and_objects])

    rows = []
    for name, published in _TABLES_1_TO_3.items():
        weighting, size = name.split("-")
        figures = _figures(surfaces, visual_weights(weighting), int(size))
        rows.append([f"`{name}`", *map(_beside, figures, published, _DECIMALS)])
    header = [
        f"{space}, {f}" for space in ("CIELAB", "XYZ", "Reflectance") for f in ("mean", "max")
    ]
    print_table("Kim et al., Tables 1 to 3: ours (paper)", ["", *header, "Energy, %"], rows)

    weightings = {"Uniform": visual_weights("uniform")}
    for name in "CMF", "LAB":
        weightings[name] = visual_weights(name.lower())
        weightings[f"{name} for D65"] = visual_weights(name.lower(), D65)
    fits = [_fitted(surfaces, weights, 3) for weights in weightings.values()]
    rows = []
    for light, published in _TABLE_4.items():
        errors = [_colour_errors(fit, surfaces, light)[0].mean() for fit in fits]
        rows.append([light, *map(_beside, errors, published)])
    print_table("Kim et al., Table 4: mean CIELAB error, ours (paper)", ["", *weightings], rows)


def _fitted(surfaces: Array, weights: Array, size: int) -> Array:
    basis = principal_components(surfaces.T @ surfaces, weights, size)
    return surfaces * weights @ np.linalg.pinv(basis * weights) @ basis


def _colour_errors(fitted: Array, surfaces: Array, light: str) -> Array:
    """Each surface's distance in CIELAB, and in XYZ with white at 100."""
    xyz = xyz_under(NAMED_LIGHTS[light], np.array([fitted, surfaces]))
    return np.linalg.norm([a - b for a, b in (lab(xyz, NAMED_LIGHTS[light]), 100 * xyz)], axis=-1)


def _figures(surfaces: Array, weights: Array, size: int) -> list[float]:
    fitted = _fitted(surfaces, weights, size)
    in_lab, in_xyz = np.hstack([_colour_errors(fitted, surfaces, light) for light in _TABLE_4])
    in_reflectance = np.sqrt(((fitted - surfaces) ** 2).mean(1))
    energy = 100 * ((fitted * weights) ** 2).sum() / ((surfaces * weights) ** 2).sum()
    return [*(f(e) for e in (in_lab, in_xyz, in_reflectance) for f in (np.mean, np.max)), energy]


def _beside(ours: float, published: float | None, decimals: int = 2) -> str:
    return f"{ours:.{decimals}f}" + ("" if published is None else f" ({published:.{decimals}f})")
