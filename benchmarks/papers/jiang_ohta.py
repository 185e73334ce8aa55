"""Jiang and Ohta, "Illuminant Estimation Based on von Kries Transformation and Gamut
Comparison".
"""

from pathlib import Path

import numpy as np
from scipy.interpolate import BSpline

from benchmarks.relighting import profile_of
from benchmarks.tables import print_table
from d65.pipeline.estimate.gamut import white_from_colours
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.temperature import black_body
from tools.datasets import read_spectra

_SCENES = 1000
_METHODS = ("Grey world", "Max RGB", "Gamut in xyY", "Gamut in (r, g, L)")
_PAPER = {  # mean and maximum for each method
    8: [(0.072, 0.27), (0.061, 0.29), (0.063, 0.25), (0.059, 0.25)],
    16: [(0.064, 0.21), (0.043, 0.20), (0.041, 0.21), (0.040, 0.21)],
    32: [(0.063, 0.16), (0.027, 0.14), (0.020, 0.13), (0.019, 0.15)],
    64: [(0.061, 0.12), (0.018, 0.082), (0.012, 0.074), (0.012, 0.11)],
}
_SPLINE_WIDTH = 1.445  # of the cubic B-spline at half its height, in knots


def report(data: Path) -> None:
    bell = BSpline.basis_element(np.arange(-2, 3), extrapolate=False)
    peaks, widths = np.array([[[590], [550], [450]], [[60], [60], [40]]])
    sensor = profile_of(np.nan_to_num(bell((WAVELENGTHS - peaks) / widths * _SPLINE_WIDTH)))
    munsell = read_spectra(data, "reflectances/munsell_matte_1269")[1]
    rng = np.random.default_rng(65)
    surfaces = np.vstack(
        [read_spectra(data, "reflectances/vrhel_354")[1], rng.permutation(munsell)[:1019]]
    )
    rows = []
    for count, published in _PAPER.items():
        errors = []
        for power in black_body(rng.choice(np.linspace(2500, 8500, 13), _SCENES)):
            rgb = rng.choice(surfaces, count, replace=False) * power @ sensor.curves.T
            gamuts = [white_from_colours(rgb, sensor, space)[0] for space in ("xyY", "rgL")]
            whites = np.array([sensor.curves @ power, rgb.mean(0), rgb.max(0), *gamuts])
            chroma = (whites / whites.sum(1, keepdims=True))[:, :2]
            errors.append(np.linalg.norm(chroma[1:] - chroma[0], axis=1))
        ours = zip(np.mean(errors, 0), np.max(errors, 0), strict=True)
        for source, figures in ("paper", published), ("ours", ours):
            rows.append([f"{count}, {source}", *(f"{a:.3f} ({b:.2f})" for a, b in figures)])
    title = "Jiang and Ohta, Table 1: mean (maximum) distance in (r, g)"
    print_table(title, ["Surfaces", *_METHODS], rows)
