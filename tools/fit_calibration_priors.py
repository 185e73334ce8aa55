"""Write d65/data/calibration.npz: both editions of the chart, and the prior over sensors."""

import colour
import numpy as np

from d65.frames import Array
from d65.spectra.colorimetry import NAMED_LIGHTS, OBSERVER
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.shipped import FOLDER
from tools.datasets import data_parser, on_grid, read_spectra

COMPONENTS = 36
VARIANTS = 100


def smooth_covariance(length_nm: float) -> Array:
    return np.exp(-0.5 * ((WAVELENGTHS[:, None] - WAVELENGTHS) / length_nm) ** 2)


def chart_variation(chart: Array) -> Array:
    """How one chart's patches stray from the table (24 x 61 x 61): in level, tint and edges."""
    size = 0.02 * np.sqrt(chart) + 0.01 * chart
    edges = 1.5 * np.gradient(chart, WAVELENGTHS, axis=1)
    shared = 0.4 + 0.6 * smooth_covariance(50)
    return np.einsum("pi,pj,ij->pij", size, size, shared) + np.einsum("pi,pj->pij", edges, edges)


def later_edition(chart: Array) -> Array:
    """The likeliest spectra near `chart` that have the colours published after November 2014."""
    published = colour.CCS_COLOURCHECKERS["ColorChecker24 - After November 2014"]
    wanted = colour.xyY_to_XYZ(list(published.data.values()))
    to_xyz = OBSERVER * NAMED_LIGHTS["D50"]
    to_xyz *= (colour.xy_to_XYZ(published.illuminant) / to_xyz.sum(1))[:, None]
    spread = chart_variation(chart) @ to_xyz.T
    steps = np.linalg.solve(to_xyz @ spread, (wanted - chart @ to_xyz.T)[..., None])
    return chart + (spread @ steps)[..., 0]


def variant(camera: Array, random: np.random.Generator) -> Array:
    """A measured sensor with other dyes, lens and infrared filter: the data has few webcams."""
    shifts = random.normal(0, 4) + random.normal(0, 4, 3)
    stretch = (WAVELENGTHS - 600).clip(0) * random.normal(-0.05, 0.15)
    curves = np.stack(
        [
            np.interp(WAVELENGTHS + shift + stretch, WAVELENGTHS, curve)
            for shift, curve in zip(shifts, camera, strict=True)
        ]
    )
    ripple = random.multivariate_normal(np.zeros(len(WAVELENGTHS)), smooth_covariance(30), 7)
    curves = curves * np.exp(0.12 * ripple[0] + 0.08 * ripple[1:4])
    curves += 0.015 * curves.max(1, keepdims=True) * np.abs(ripple[4:])
    return curves / curves.sum(1, keepdims=True)


def main() -> None:
    data = data_parser(__doc__).parse_args().data
    cameras = read_spectra(data, "cameras/rawtoaces_52")[1].reshape(-1, 3, len(WAVELENGTHS))
    random = np.random.default_rng(65)
    samples = np.stack([variant(camera, random) for camera in cameras for _ in range(VARIANTS)])
    mean = samples.mean(0)
    centred = (samples - mean).reshape(len(samples), -1) / np.sqrt(len(samples))
    _, values, vectors = np.linalg.svd(centred, full_matrices=False)
    components = (values[:, None] * vectors)[:COMPONENTS].reshape(COMPONENTS, *mean.shape)

    chart = np.stack([on_grid(sd) for sd in colour.SDS_COLOURCHECKERS["babel_average"].values()])
    variances, directions = np.linalg.eigh(chart_variation(chart))
    np.savez_compressed(
        FOLDER / "calibration.npz",
        sensor_mean=mean,
        sensor_components=components.astype(np.float32),
        charts=[chart, later_edition(chart)],
        chart_deviations=(directions[..., -8:] * np.sqrt(variances[:, None, -8:])).astype("f4"),
    )


if __name__ == "__main__":
    main()
