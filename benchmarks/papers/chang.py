"""Chang, Hsieh and Yeh, "A Color Constancy Model for Advanced Television Cameras"."""

from pathlib import Path

import colour
import numpy as np

import d65
from benchmarks.relighting import cameras, delta_e, xyz_under
from benchmarks.tables import print_table
from d65.frames import Array
from d65.pipeline.estimate.dichromatic.signal_planes import intersect, plane_of
from d65.spectra.bases import nine_products
from d65.spectra.colorimetry import D65, NAMED_LIGHTS, angle_deg
from d65.spectra.shipped import shipped
from tools.datasets import on_grid, read_spectra


def report(data: Path) -> None:
    singular_value_index(data)
    rows = [
        [name, *np.mean([two_tiles(p, NAMED_LIGHTS[name]) for p in cameras(data)], 0)]
        for name in ("A", "C")
    ]
    header = ["Light", "White, °", "Signal, %", "Light, %", "Reflectance, %"]
    header += ["Uncorrected", "`daylight-basis`", "`spectral`"]
    print_table("Chang et al., two tiles (the paper shows only plots and pictures)", header, rows)


def singular_value_index(data: Path) -> None:
    munsell = read_spectra(data, "reflectances/munsell_matte_1269")[1][:, ::2]
    _, values, components = np.linalg.svd(munsell, full_matrices=False)
    rows = [["Paper", "0.8860", "0.9730", "0.9969", "0.9997"]]
    for name, scales in ("of unit length", np.ones(3)), ("scaled by singular value", values[:3]):
        products = nine_products(
            scales[:, None] * components[:3], shipped("cie")["daylight_basis"][:, ::2]
        )
        energies = np.linalg.svd(products, compute_uv=False) ** 2
        index = energies.cumsum()[:4] / energies.sum()
        rows.append([f"Reflectance components {name}", *(f"{r:.4f}" for r in index)])
    print_table("Chang et al., the nine products", ["", "R(1)", "R(2)", "R(3)", "R(4)"], rows)


def two_tiles(profile: d65.Profile, power: Array) -> list[float]:
    """A yellow and a brown glossy tile, unevenly lit, through each step of the paper."""
    rng = np.random.default_rng(65)
    chart = colour.SDS_COLOURCHECKERS["BabelColor Average"]
    bodies = np.array([on_grid(chart[name]) for name in ("yellow", "dark skin")])
    shade, gloss = rng.uniform(0.3, 1, (2, 400, 1)), 0.25 * rng.uniform(0, 1, (2, 400, 1)) ** 4
    surfaces = shade * bodies[:, None] + gloss
    power = 0.8 * power / (profile.curves @ power).max()
    rgb = surfaces * power @ profile.curves.T + rng.normal(0, 0.001, (2, 400, 3))
    frame = rgb[..., ::-1].astype(np.float32)

    coefficients, basis = d65.color_signal(frame, profile)
    planes = np.array([plane_of(tile.astype(float))[0] for tile in coefficients])
    found = intersect(planes) @ basis
    found *= (profile.curves @ power).sum() / (profile.curves @ found).sum()
    signals, light = coefficients @ basis, d65.Light.from_rgb(profile.curves @ found)

    def colour_error(renderer: str, assumed: d65.Light | str) -> float:
        xyz = d65.correct(frame, assumed, profile, renderer=renderer, output="xyz")
        truth = xyz_under(D65, surfaces)
        return float(delta_e(xyz * truth[..., 1].sum() / xyz[..., 1].sum(), truth).mean())

    return [
        float(angle_deg(light.rgb, profile.curves @ power)),
        _percent_off(signals, surfaces * power),
        _percent_off(found, power),
        _percent_off(signals / found, surfaces),
        colour_error("von-kries", "D65"),
        colour_error("daylight-basis", light),
        colour_error("spectral", light),
    ]


def _percent_off(found: Array, truth: Array) -> float:
    """Root mean square, from 420 to 660 nm, where a camera sees."""
    seen = (d65.WAVELENGTHS >= 420) & (d65.WAVELENGTHS <= 660)
    return float(
        100 * np.linalg.norm((found - truth)[..., seen]) / np.linalg.norm(truth[..., seen])
    )
