"""Write the surfaces that bound the gamut estimator's reference."""

import colour
import numpy as np
from colour.quality.cfi2017 import load_TCS_CIE2017

from d65.frames import Array
from d65.pipeline.estimate.gamut.slices import EXPOSURES, SHARES, SPACES, hulls, project, space_of
from d65.spectra.colorimetry import D65
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.sensor import SRGB_CAMERA, Sensor
from d65.spectra.shipped import FOLDER
from d65.spectra.tone import LINEAR
from tools.datasets import data_parser, on_grid, read_spectra

_PEAK_REFLECTANCE = 0.95


def corner_surfaces(surfaces: Array, sensor: Sensor, space: str) -> Array:
    lit = sensor.curves * D65
    points = project(surfaces @ lit.T, space_of(sensor, space).adapting(lit.sum(1)))
    return np.concatenate(hulls(points, np.outer(SHARES, EXPOSURES).ravel()))


def main() -> None:
    data = data_parser(__doc__).parse_args().data
    surfaces = np.vstack(
        [
            read_spectra(data, "reflectances/rawtoaces_190")[1].clip(0, 1),
            on_grid(load_TCS_CIE2017(colour.SpectralShape(380, 780, 5))),
            [on_grid(patch) for patch in colour.SDS_COLOURCHECKERS["BabelColor Average"].values()],
        ]
    )
    # Any surface may catch more light than its neighbours, so each counts at its brightest.
    surfaces *= _PEAK_REFLECTANCE / surfaces.max(1, keepdims=True)
    cameras = read_spectra(data, "cameras/rawtoaces_52")[1].reshape(-1, 3, len(WAVELENGTHS))
    sensors = [SRGB_CAMERA, *(Sensor(curves, LINEAR) for curves in cameras)]
    corners = [corner_surfaces(surfaces, sensor, space) for sensor in sensors for space in SPACES]
    kept = surfaces[np.unique(np.concatenate(corners))]
    np.savez_compressed(FOLDER / "gamut.npz", surfaces=kept.astype(np.float16))
    print(f"{len(kept)} of {len(surfaces)} surfaces bound the gamut")


if __name__ == "__main__":
    main()
