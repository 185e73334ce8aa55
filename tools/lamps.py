"""The lamps that the shipped library is drawn from: measured ones, and physical models."""

import re
from collections.abc import Callable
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
# Temperatures that lamps are sold at, each as often as it is common.
_SOLD_KELVIN = 2400, 2700, 2700, 2700, 3000, 3000, 3000, 3500, 4000, 4000, 4500, 5000, 5700, 6500
Emitters = Callable[[np.random.Generator], tuple[Array, Array, Array]]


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


def whites(emitters: Emitters, count: int, rng: np.random.Generator) -> Array:
    """Lamps of random chemistry, each mixed to a white on the Planckian locus or near it."""
    lamps = []
    while len(lamps) < count:
        kelvin = rng.choice(_SOLD_KELVIN) * np.exp(rng.normal(0, 0.035))
        uv = temperature.xyz_to_uv(OBSERVER @ temperature.reference_light(kelvin))
        uv = uv + rng.normal(0, 0.0025) * temperature.greenward(kelvin)
        three = np.array(emitters(rng))
        amounts = np.linalg.solve(OBSERVER @ three.T, temperature.uv_to_xyz(uv))
        if amounts.min() > 0:
            lamps.append(amounts @ three)
    return np.array(lamps)


def blue_pumped(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The usual white LED: a blue die under a garnet and a nitride phosphor."""
    blue = _die(rng.normal(451, 4.5), rng.uniform(18, 27))
    garnet = _phosphor(rng.uniform(515, 555), rng.uniform(98, 122))
    return blue, garnet, _phosphor(rng.uniform(595, 640), rng.uniform(75, 105))


def narrow_red(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """The same with most of its red from a die, or from a fluoride phosphor's lines."""
    blue, garnet, nitride = blue_pumped(rng)
    fluoride = _die(631, 8) + 0.45 * _die(613, 8) + 0.2 * _die(647, 8)
    red = fluoride if rng.random() < 0.35 else _die(rng.uniform(612, 640), rng.uniform(16, 22))
    return blue, garnet, red + rng.uniform(0, 0.35) * nitride


def violet_pumped(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """A violet die under three phosphors, whose blue is therefore broad."""
    blue = _phosphor(rng.uniform(448, 470), rng.uniform(40, 70))
    blue += rng.uniform(0.5, 3) * _die(rng.uniform(405, 422), 16)
    green = _phosphor(rng.uniform(515, 545), rng.uniform(70, 105))
    return blue, green, _phosphor(rng.uniform(615, 650), rng.uniform(85, 110))


def multi_channel(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Red, green and blue dies, often with cyan, amber or a phosphor between them."""

    def sometimes(odds: float, emitter: Array) -> Array:
        return (rng.random() < odds) * rng.uniform(0.1, 1) * emitter

    blue = _die(rng.uniform(445, 468), 23) + sometimes(0.3, _die(rng.uniform(475, 505), 28))
    green = _die(rng.uniform(518, 545), 35) + sometimes(0.6, _die(rng.uniform(585, 598), 17))
    green += sometimes(0.5, _phosphor(rng.uniform(540, 590), 100))
    return blue, green, _die(rng.uniform(610, 640), 19) + sometimes(0.2, _die(660, 22))


def triphosphor(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """A fluorescent tube: mercury's lines, europium's blue and red, and terbium's green."""
    mercury = 0.3 * _die(405, 6) + _die(436, 6) + 0.55 * _die(546, 6) + 0.15 * _die(578, 7)
    green = _die(543, 10) + 0.28 * _die(489, 15) + 0.17 * _die(586, 14) + 0.1 * _die(622, 11)
    red = _die(611, 7) + 0.13 * _die(629, 9) + 0.12 * _die(593, 14) + 0.04 * _die(655, 18)
    green += rng.uniform(0.3, 0.55) * mercury + rng.exponential(0.03) * _phosphor(580, 85)
    return _phosphor(rng.uniform(447, 456), rng.uniform(50, 70)), green, red


def _die(peak_nm: float, width_nm: float) -> Array:
    """A semiconductor's line: a sharp peak on a wider skirt."""
    bell = np.exp(-(((WAVELENGTHS - peak_nm) / width_nm) ** 2))
    return (bell + 2 * bell**5) / 3


def _phosphor(peak_nm: float, width_nm: float) -> Array:
    """A band that rises faster than it falls, with this full width at half its height."""
    halves = np.where(peak_nm > WAVELENGTHS, 0.4, 0.6) * width_nm
    squares = ((WAVELENGTHS - peak_nm) / halves) ** 2
    return (1 + (2**0.125 - 1) * squares) ** -8
