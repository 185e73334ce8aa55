"""The measured data that training draws on: photographs, sensors, lamps and surfaces."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from d65.frames import Array
from d65.spectra.colorimetry import D65, NAMED_LIGHTS
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.sensor import SRGB_CAMERA
from tools.datasets import read_spectra


@dataclass(frozen=True)
class Photos:
    """Raw photographs of several cameras, one a row."""

    raw: Array  # n x 3 x 64 x 64, linear
    lights: Array  # camera RGB, green at 1
    to_srgb: Array  # n x 3 x 3, from balanced camera RGB
    usual: Array  # the median light of the photograph's camera
    camera: Array  # rising
    share: Array  # how often to draw each


@dataclass(frozen=True)
class Palette:
    """Linear sRGB of surfaces as balanced cameras render them: views x surfaces x 3."""

    skin: Array
    paint: Array
    to_srgb: Array  # one matrix a sensor


def load_photos(paths: list[Path]) -> Photos:
    """Join the cameras' files."""
    parts = []
    for camera, path in enumerate(paths):
        with np.load(path) as file:
            lights = file["lights"] / file["lights"][:, 1:2]
            usual, count = np.median(lights, 0), len(lights)
            # Most photographs are of daylight, and most users are indoors.
            indoors = np.linalg.norm(np.log(lights / usual), axis=1) > 0.25
            prints = np.char.find(file["names"].astype(str), "printout") >= 0
            parts.append((
                (file["codes"].transpose(0, 3, 1, 2) / np.float32(255)) ** 2,
                lights.astype(np.float32),
                np.tile(file["to_srgb"], (count, 1, 1)).astype(np.float32),
                np.tile(usual, (count, 1)).astype(np.float32),
                np.full(count, camera),
                (1 + 0.9 * indoors) * (1 - 0.8 * prints) / max(count, 400) ** 0.35,
            ))  # fmt: skip
    return Photos(*map(np.concatenate, zip(*parts, strict=True)))


def measured_skin(data: Path) -> Array:
    names = ("skin_nist_100", "skin_stanford_71")
    return np.vstack([read_spectra(data, f"reflectances/{name}")[1] for name in names])


def _skin_tones(measured: Array, rng: np.random.Generator) -> Array:
    """Skin spectra spread evenly in lightness: the measured sets have few dark tones.

    Melanin absorbs roughly as wavelength to the power -3.3; the surface reflects 2% regardless.
    """
    melanin = rng.uniform(0, 1.6, (4 * len(measured), 1)) * (WAVELENGTHS / 550) ** -3.3
    darker = 0.02 + (np.tile(measured, (4, 1)) - 0.02).clip(0) * np.exp(-melanin)
    tones = np.vstack([measured, measured, darker])
    lightness = np.cbrt(tones[:, WAVELENGTHS == 560][:, 0])
    counts, edges = np.histogram(lightness, 8)
    odds = 1 / (counts[np.digitize(lightness, edges[1:-1])] + 30)
    return rng.choice(tones, 600, p=odds / odds.sum())


def load_palette(data: Path, rng: np.random.Generator) -> Palette:
    """Render skin and paint through every sensor under daylight and common lamps."""
    sensors = read_spectra(data, "cameras/rawtoaces_52")[1].reshape(-1, 3, len(WAVELENGTHS))
    paint = read_spectra(data, "reflectances/rawtoaces_190")[1].clip(0, 1)
    skin = _skin_tones(measured_skin(data), rng)
    names = ("D65", "D50", "D75", "A", "FL2", "FL11", "LED-B1", "LED-B3", "LED-B4")
    lamps = [NAMED_LIGHTS[name] for name in names]

    def balanced(surfaces: Array, sensor: Array, lamp: Array) -> Array:
        return np.asarray((surfaces * lamp) @ sensor.T / (sensor @ lamp))

    wanted = balanced(paint, SRGB_CAMERA.curves, D65)
    fits = [np.linalg.lstsq(balanced(paint, s, D65), wanted)[0].T for s in sensors]
    matrices = np.array([fit / fit.sum(1, keepdims=True) for fit in fits], np.float32)

    def render(surfaces: Array) -> Array:
        pairs = zip(sensors, matrices, strict=True)
        views = [balanced(surfaces, s, lamp) @ m.T for s, m in pairs for lamp in lamps]
        return np.array(views, np.float32)

    return Palette(render(skin), render(paint), matrices)
