"""Mirzaei and Funt: each colour's wraparound Gaussian metamer, re-lit.

A Gaussian's height only scales the answer, so its width and centre make a table over chromaticity.
Rather than search for each cell's metamer, a fixed mesh of Gaussians is lit and drawn into the
table. It holds what they add to the linear model, which takes over where metamers run out.
"""

from functools import cache

import numpy as np

from d65.frames import Array
from d65.kernels.analysis.mesh import draw_rings
from d65.pipeline.render.models.whites import safe_rendering, target_white
from d65.pipeline.render.rendering import Relighting, Rendering, Warp
from d65.pipeline.signal import lit_curves, reflectance
from d65.spectra.colorimetry import D65, OBSERVER, rgb_to_xyz_matrix
from d65.spectra.grid import STEP_NM, WAVELENGTHS

_GREY = 21  # its row and column, a third of the way along
_TABLE_SIZE = 3 * _GREY + 1
_CENTRES = 90
_LARGEST_EXTRA = 0.06  # a colour itself is about 0.33
_SIGMAS_NM = np.concatenate([[np.inf], np.geomspace(300, 16, 23)])
_SKIRT = 1.6  # past the narrowest Gaussians, the extra fades out by this many times their chroma
_SOFTEN = np.exp(-0.5 * (np.subtract.outer(*2 * [np.arange(_TABLE_SIZE)]) / 1.2).clip(-9, 9) ** 2)
_SOFTEN /= _SOFTEN.sum(1, keepdims=True)
# The table spans BT.2020's primaries, which enclose nearly every real surface.
_XYZ_TO_AXES = np.linalg.inv(rgb_to_xyz_matrix([[0.708, 0.292], [0.17, 0.797], [0.131, 0.046]]))


def render(job: Relighting) -> Rendering:
    linear = reflectance(np.eye(3), job.light).T
    relit = job.observer * job.target.spectrum
    relit /= np.linalg.norm(relit.sum(1))
    axes = _XYZ_TO_AXES @ (OBSERVER * D65) @ linear
    axes /= (axes @ job.light.rgb)[:, None]
    lit = lit_curves(job.light)
    table = _table(axes @ lit, relit - relit @ linear @ lit) * np.linalg.norm(target_white(job))
    return safe_rendering(relit @ linear, job, Warp(axes, table))


def _table(seen: Array, missed: Array) -> Array:
    """The Gaussians' response to `missed`, over their chromaticity in `seen` (3 x wavelength)."""
    colours, extras = np.split(_gaussians() @ np.vstack([seen, missed]).T, 2, axis=-1)
    # A colour far outside the axes could sum to nothing; this keeps it outside, and finite.
    totals = np.maximum(colours.sum(-1), 0.5 * colours.clip(0).sum(-1))[..., None] + 1e-12
    extras = extras / totals
    # Where the light is dark the camera has seen nothing, and a metamer there is a wild guess.
    extras /= (1 + ((extras * extras).sum(-1, keepdims=True) / _LARGEST_EXTRA**2) ** 2) ** 0.25
    table = np.zeros((_TABLE_SIZE, _TABLE_SIZE, 3))
    rings = colours[..., ::2] / totals * (_TABLE_SIZE - 1)
    skirt = _GREY + _SKIRT * (rings[-1:] - _GREY)
    draw_rings(np.vstack([rings, skirt]), np.vstack([extras, np.zeros_like(extras[:1])]), table)
    # Narrow Gaussians crowd together in chromaticity, and would leave creases in gradients.
    table = np.tensordot(_SOFTEN, _SOFTEN @ table, 1)
    return table - table[_GREY, _GREY]


@cache
def _gaussians() -> Array:
    """Width x centre x wavelength, from a flat grey to a narrow band."""
    span = len(WAVELENGTHS) * STEP_NM
    centres = WAVELENGTHS[0] + span * np.arange(_CENTRES)[:, None] / _CENTRES
    distances = (WAVELENGTHS - centres + span / 2) % span - span / 2
    return np.exp(-0.5 * (distances / _SIGMAS_NM[:, None, None]) ** 2)
