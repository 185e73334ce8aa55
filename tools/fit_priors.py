"""Write d65/data/surfaces.npz and lamps.npz: what the renderers assume about the world."""

from pathlib import Path

import colour
import numpy as np
from colour.quality.cfi2017 import load_TCS_CIE2017

from d65.frames import Array
from d65.spectra.bases import principal_components, visual_weights
from d65.spectra.shipped import FOLDER
from tools import lamps
from tools.datasets import data_parser, on_grid, read_spectra

_GREY_SCALE = 10  # far above the other components, so that a grey is recovered as flat


def surface_moments(data: Path, skin_share: float) -> Array:
    """The mean outer product of reflectances, from sets weighted by their share of a scene."""
    charts = [colour.SDS_COLOURCHECKERS[name].values() for name in ("BabelColor Average", "PMC")]
    sets = [
        (0.4 * (1 - skin_share), read_spectra(data, "reflectances/rawtoaces_190")[1]),
        (0.5 * (1 - skin_share), on_grid(load_TCS_CIE2017(colour.SpectralShape(380, 780, 5)))),
        (0.1 * (1 - skin_share), np.array([on_grid(patch) for chart in charts for patch in chart])),
        (skin_share, read_spectra(data, "reflectances/skin_stanford_71")[1]),
    ]
    return np.sum([share * spectra.T @ spectra / len(spectra) for share, spectra in sets], axis=0)


def grey_first_basis(moments: Array) -> Array:
    """Grey, and three components of how surfaces differ from the grey nearest to them."""
    weights = visual_weights("cmf")
    less_grey = np.eye(len(weights)) - weights**2 / (weights @ weights)
    colours = principal_components(less_grey @ moments @ less_grey.T, weights, 3)
    return np.vstack([np.full(len(weights), _GREY_SCALE), colours])


def lamp_library(data: Path, measured: dict[str, Array]) -> dict[str, Array]:
    """Spectra with mean 1, their kinds, and how likely each is before its white is seen."""
    rng = np.random.default_rng(65)
    leds, filaments = lamps.white_leds(80, rng), lamps.filaments(30)
    skies = lamps.measured_daylights(data)[::36]
    groups = [
        ("led", 0.10, measured["led"]),
        ("led", 0.17, leds),
        ("fluorescent", 0.25, measured["fluorescent"]),
        ("discharge", 0.03, measured["discharge"]),
        ("tungsten", 0.02, measured["tungsten"]),
        ("tungsten", 0.12, filaments),
        ("daylight", 0.03, measured["daylight"]),
        ("daylight", 0.10, lamps.cie_daylights(20)),
        ("daylight", 0.10, skies),
        ("mixed", 0.04, lamps.mixtures(skies, measured["fluorescent"], 15, rng)),
        ("mixed", 0.04, lamps.mixtures(skies, np.vstack([leds, filaments]), 15, rng)),
    ]
    spectra = np.vstack([spectra for _, _, spectra in groups])
    return {
        "spectra": spectra / spectra.mean(1, keepdims=True),
        "kinds": np.array([kind for kind, _, spectra in groups for _ in spectra]),
        "priors": np.array([share / len(spectra) for _, share, spectra in groups for _ in spectra]),
    }


def main() -> None:
    data = data_parser(__doc__).parse_args().data
    moments, portraits = (surface_moments(data, skin_share) for skin_share in (0.1, 0.75))
    bases = {"basis": grey_first_basis(moments), "skin_basis": grey_first_basis(portraits)}
    np.savez_compressed(FOLDER / "surfaces.npz", allow_pickle=False, moments=moments, **bases)
    library = lamp_library(data, lamps.measured_lamps())
    np.savez_compressed(FOLDER / "lamps.npz", allow_pickle=False, **library)


if __name__ == "__main__":
    main()
