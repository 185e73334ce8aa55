"""Mirzaei and Funt: each colour's wraparound Gaussian metamer, re-lit.

A Gaussian's height only scales the answer, so its width and centre make a table over chromaticity.
Rather than search for each cell's metamer, a fixed mesh of Gaussians is lit and drawn into the
table. It holds what they add to the linear model, which takes over where metamers run out.
"""

from functools import cache

import numpy as np

from d65.kernels.mesh import draw_rings
from d65.pipeline.renderers.whites import model_share, settled, target_white
from d65.pipeline.rendering import Relighting, Rendering, Warp
from d65.pipeline.signal import lit_curves, reflectance
from d65.spectra.colorimetry import D65, OBSERVER, rgb_to_xyz_matrix
from d65.spectra.grid import STEP_NM, WAVELENGTHS, Array

_TABLE_SIZE = 64  # white, at one third of each side, falls on a node
_CENTRES = 90
_SIGMAS_NM = np.concatenate([[np.inf], np.geomspace(300, 10, 27)])
_FADE = np.interp(_SIGMAS_NM, [10, 25], [0, 1])[:, None, None]
# The table spans BT.2020's primaries, which enclose nearly every real surface.
_XYZ_TO_AXES = np.linalg.inv(rgb_to_xyz_matrix([[0.708, 0.292], [0.17, 0.797], [0.131, 0.046]]))


def render(job: Relighting) -> Rendering:
    linear = reflectance(np.eye(3), job.light).T
    relit = job.observer * job.target.spectrum
    relit *= np.linalg.norm(target_white(job)) / np.linalg.norm(relit.sum(1))
    axes = _XYZ_TO_AXES @ (OBSERVER * D65) @ linear
    axes /= (axes @ job.light.rgb)[:, None]
    lit = lit_curves(job.light)
    missed = relit - relit @ linear @ lit
    missed -= missed.mean(1, keepdims=True)  # so that grey gains exactly nothing
    seen, extra = np.split(_gaussians() @ np.vstack([axes @ lit, missed]).T, 2, axis=-1)
    # A colour far outside the axes could sum to nothing; this keeps it outside, and finite.
    totals = np.maximum(seen.sum(-1), 0.5 * seen.clip(0).sum(-1))[..., None] + 1e-12
    positions = seen[..., ::2] / totals * (_TABLE_SIZE - 1)
    table = np.zeros((_TABLE_SIZE, _TABLE_SIZE, 3))
    draw_rings(positions, model_share(job) * _FADE * extra / totals, table)
    return Rendering(settled(relit @ linear, job), Warp(axes, table))


@cache
def _gaussians() -> Array:
    """Width x centre x wavelength, from a flat grey to nearly a single line."""
    span = len(WAVELENGTHS) * STEP_NM
    centres = WAVELENGTHS[0] + span * np.arange(_CENTRES)[:, None] / _CENTRES
    distances = (WAVELENGTHS - centres + span / 2) % span - span / 2
    return np.exp(-0.5 * (distances / _SIGMAS_NM[:, None, None]) ** 2)
