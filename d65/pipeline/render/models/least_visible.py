"""`spectral` for a profiled camera: the matrix that errs least visibly, and a step for skin.

Haemoglobin absorbs from 540 to 580 nm, so skin and a paint of the same colour change differently
with the light, and no one matrix suits both. The matrix is fitted to everything but skin. What it
misses on skin is added back within the triangle of chromaticity where skin lies.
"""

import numpy as np

from d65.frames import Array
from d65.pipeline.render.models.whites import neutral, safe_rendering
from d65.pipeline.render.rendering import Relighting, Rendering, Tent
from d65.pipeline.signal import lit_curves
from d65.spectra.shipped import shipped

_GREY_WEIGHT = 1e7  # far above all the other surfaces together
_RIDGE = 1e-9  # under a light of one wavelength, the three channels say the same thing
_SKIN_SHARE = 0.85  # of the miss; the rest is left for wood and paint of the same colour
_FLATTEST_TRIANGLE = 300  # its condition number, past which a lamp no longer tells skin from grey


def render(job: Relighting) -> Rendering:
    lit = lit_curves(job.light)
    relit = job.observer * job.target.spectrum
    relit *= np.linalg.norm(job.to_observer @ job.target.rgb) / np.linalg.norm(relit.sum(1))
    matrix = _least_squares(job, lit, relit)
    return safe_rendering(matrix, job, tent=_for_skin(job, lit, neutral(matrix, job)))


def _least_squares(job: Relighting, lit: Array, relit: Array) -> Array:
    """Over measured surfaces, each weighted by CIEDE2000's metric at its own colour."""
    to_xyz = job.light.sensor.to_xyz @ np.linalg.inv(job.to_observer)
    seen = lit / job.light.rgb[:, None]
    moments = shipped("surfaces")["visible_moments"] @ seen.T
    moments = np.einsum("pi,pqak->iqak", to_xyz, moments)
    moments = np.einsum("qj,iqak->ijak", to_xyz, moments)
    moments += _GREY_WEIGHT * (to_xyz.T @ to_xyz)[..., None, None]
    normal = (seen @ moments).swapaxes(1, 2).reshape(9, 9)
    normal += _RIDGE * normal.trace() * np.eye(9)
    wanted = np.einsum("ja,ijak->ik", relit, moments)
    return np.linalg.solve(normal, wanted.ravel()).reshape(3, 3) / job.light.rgb


def _for_skin(job: Relighting, lit: Array, matrix: Array) -> Tent | None:
    """One corner of the triangle is grey, and its peak is at the mean of measured skin."""
    skin, corners = shipped("surfaces")["skin"], lit @ shipped("surfaces")["skin_corners"].T
    credit = 2 - 2 * np.linalg.cond(corners / job.light.rgb[:, None]) / _FLATTEST_TRIANGLE
    if credit <= 0:
        return None
    axes = np.linalg.inv(corners)
    peak = axes @ lit @ skin
    relit = job.observer * job.target.spectrum
    relit *= np.linalg.norm(matrix @ job.light.rgb) / np.linalg.norm(relit.sum(1))
    # Under a very odd lamp, skin strays from the middle of its triangle.
    credit = min(credit, 1) * np.interp(peak.min() / np.abs(peak).sum(), (0.03, 0.1), (0, 1))
    missed = relit @ skin - matrix @ lit @ skin
    return Tent(axes / peak[:, None], _SKIN_SHARE * credit * missed) if credit else None
