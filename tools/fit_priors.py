"""Write the reflectance basis and the library of lamps."""

import numpy as np

from d65.spectra.colorimetry import NAMED_LIGHTS
from d65.spectra.tables import FOLDER
from tools.datasets import data_parser, read_spectra


def main() -> None:
    data = data_parser(__doc__).parse_args().data
    _, surfaces = read_spectra(data, "reflectances/rawtoaces_190")
    _, values, components = np.linalg.svd(surfaces, full_matrices=False)
    moments = surfaces.T @ surfaces / len(surfaces)
    np.savez_compressed(
        FOLDER / "surfaces.npz", moments=moments, basis=values[:4, None] * components[:4]
    )
    lamps = list(NAMED_LIGHTS.values())
    np.savez_compressed(FOLDER / "lamps.npz", spectra=lamps)


if __name__ == "__main__":
    main()
