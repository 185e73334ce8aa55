"""Write d65/data/cie.npz, so that start-up need not import colour-science."""

import colour
import numpy as np
from colour.colorimetry import SDS_BASIS_FUNCTIONS_CIE_ILLUMINANT_D_SERIES as DAYLIGHT

from d65.spectra.shipped import FOLDER
from tools.datasets import on_grid


def main() -> None:
    names = [name for name in colour.SDS_ILLUMINANTS if not name.startswith("ISO")]
    np.savez_compressed(
        FOLDER / "cie.npz",
        observer=on_grid(colour.MSDS_CMFS["CIE 1931 2 Degree Standard Observer"]),
        daylight_basis=[on_grid(DAYLIGHT[name]) for name in ("S0", "S1", "S2")],
        names=names,
        lights=[on_grid(colour.SDS_ILLUMINANTS[name]) for name in names],
    )


if __name__ == "__main__":
    main()
