"""The lamps that the shipped library is drawn from: measured ones, and physical models."""

import re
from pathlib import Path

import colour
import numpy as np

from d65.frames import Array
from d65.spectra import temperature
from d65.spectra.colorimetry import NAMED_LIGHTS, OBSERVER
from d65.spectra.grid import WAVELENGTHS
from tools.datasets import on_grid, read_spectra

_KINDS_BY_NAME = {  # the first match counts
    "led": r"LED|PHOS-|Luxeon",
    "discharge": r"HP|LPS|Mercury|Halide|MHC|Kinoton",
    "fluorescent": r"FL|Triphosphor|T8|TL-84|Natural|Thorn|F34",
    "tungsten": r"^S?A$|Incandescent|A/W",
    "daylight": r"^(B|S?C|I?D\d\d|E)$",
}


def measured_lamps() -> dict[str, Array]:
    """The CIE's lights and colour-science's lamps, by kind."""
    named = NAMED_LIGHTS | {name: on_grid(sd) for name, sd in colour.SDS_LIGHT_SOURCES.items()}
    del named["LPS"]  # one line: no colour survives it
    kinds: dict[str, list[Array]] = {kind: [] for kind in _KINDS_BY_NAME}
    for name, power in named.items():
        kind = next(kind for kind, pattern in _KINDS_BY_NAME.items() if re.search(pattern, name))
        kinds[kind].append(power.clip(0))
    return {kind: np.array(spectra) for kind, spectra in kinds.items()}


def measured_daylights(data: Path) -> Array:
    return read_spectra(data, "lights/stanford_daylight_1076")[1].clip(0)


def cie_daylights(count: int) -> Array:
    """Evenly spaced in reciprocal temperature, from 4000 K up."""
    mireds = np.linspace(1e6 / temperature.MAX_KELVIN, 250, count)
    return np.array([temperature.daylight(1e6 / mired) for mired in mireds])


def filaments(count: int) -> Array:
    """Black bodies: most as lamps burn, some as dim as a flame, some as through a blue filter."""
    quantiles = np.linspace(0, 1, count)
    mireds = np.interp(quantiles, [0, 0.3, 0.85, 0.95, 1], [150, 300, 400, 600, 1000])
    return temperature.black_body(1e6 / mireds)


def mixtures(first: Array, second: Array, count: int, rng: np.random.Generator) -> Array:
    """Random pairs shining together, as in a lit room with a window."""
    pairs = np.stack([rng.choice(first, count), rng.choice(second, count)], axis=1)
    shares = rng.dirichlet((3, 3), count) / (pairs @ OBSERVER[1])
    return (shares[..., None] * pairs).sum(1)


def white_leds(count: int, rng: np.random.Generator) -> Array:
    """LEDs of random chemistry, each mixed to a white near the Planckian locus."""
    lamps = []
    while len(lamps) < count:
        kelvin = 1e6 / rng.uniform(140, 420)
        uv = temperature.xyz_to_uv(OBSERVER @ temperature.reference_light(kelvin))
        uv = uv + rng.normal(0, 0.003) * temperature.greenward(kelvin)
        emitters = _led_emitters(rng)
        amounts = np.linalg.solve(OBSERVER @ emitters.T, temperature.uv_to_xyz(uv))
        if amounts.min() > 0:
            lamps.append(amounts @ emitters)
    return np.array(lamps)


def _led_emitters(rng: np.random.Generator) -> Array:
    """A blue die, and a green and a red that are phosphors or dies."""
    blue = _die(rng.normal(451, 5), rng.uniform(18, 26))
    garnet = _phosphor(rng.uniform(515, 555), rng.uniform(100, 125))
    nitride = _phosphor(rng.uniform(595, 640), rng.uniform(80, 110))
    red_die = _die(rng.uniform(612, 640), rng.uniform(16, 22))
    fluoride = _die(631, 8) + 0.45 * _die(613, 8) + 0.2 * _die(647, 8)
    designs = [
        (blue, garnet, nitride),
        (blue, garnet, red_die + 0.2 * nitride),
        (blue, garnet, fluoride + 0.1 * nitride),
        (blue, _die(rng.uniform(520, 540), 35) + rng.uniform(0, 1) * _die(590, 18), red_die),
    ]
    return np.array(designs[rng.choice(len(designs), p=[0.85, 0.06, 0.03, 0.06])])


def _die(peak_nm: float, width_nm: float) -> Array:
    """A semiconductor's line: a sharp peak on a wider skirt."""
    bell = np.exp(-(((WAVELENGTHS - peak_nm) / width_nm) ** 2))
    return (bell + 2 * bell**5) / 3


def _phosphor(peak_nm: float, width_nm: float) -> Array:
    """A band that rises faster than it falls, with this full width at half its height."""
    halves = np.where(peak_nm > WAVELENGTHS, 0.4, 0.6) * width_nm
    squares = ((WAVELENGTHS - peak_nm) / halves) ** 2
    return (1 + (2**0.125 - 1) * squares) ** -8
