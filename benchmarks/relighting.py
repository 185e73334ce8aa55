"""What the renderer benchmarks share: test spectra, and colour differences."""

from pathlib import Path

import colour
import numpy as np

import d65
from d65.frames import Array
from d65.spectra.colorimetry import D65, OBSERVER
from tools.datasets import on_grid, read_spectra

PHONES = ("Google", "Huawei", "iPhone", "Samsung Galaxy", "Xiaomi")


def profile_of(curves: Array) -> d65.Profile:
    return d65.Profile.from_sensitivities(d65.WAVELENGTHS, curves.T)


def cones() -> Array:
    return on_grid(colour.MSDS_CMFS["Stockman & Sharpe 2 Degree Cone Fundamentals"])


def cameras(data: Path) -> list[d65.Profile]:
    """Image Engineering's eight phone cameras, and eight of its others."""
    names, curves = read_spectra(data, "cameras/image_engineering_92")
    is_phone = np.array([name.startswith(PHONES) for name in names[::3]])
    curves = curves.reshape(len(is_phone), 3, -1)
    return [profile_of(camera) for camera in (*curves[is_phone], *curves[~is_phone][::11])]


def sfu_surfaces(data: Path) -> Array:
    """All but Krinov's, which stop at 650 nm."""
    names, surfaces = read_spectra(data, "reflectances/sfu_1995")
    return surfaces[[not name.startswith("krinov") for name in names]]


def xyz_under(light: Array, surfaces: Array) -> Array:
    """With Y = 1 for a perfect white."""
    return surfaces @ (OBSERVER * light).T / (OBSERVER[1] @ light)


def lab(xyz: Array, light: Array = D65) -> Array:
    return colour.XYZ_to_Lab(xyz, colour.XYZ_to_xy(OBSERVER @ light))


def delta_e(xyz: Array, truth: Array) -> Array:
    """CIEDE2000 under D65."""
    return colour.delta_E(lab(xyz), lab(truth), method="CIE 2000")
