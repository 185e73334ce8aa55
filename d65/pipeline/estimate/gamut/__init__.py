"""Jiang and Ohta: the light is the one whose removal best fits the colours into those of D65."""

import math

import numpy as np

from d65.frames import Array
from d65.kernels.analysis.polygons import brightest_by_chroma
from d65.pipeline.chroma import whites_at
from d65.pipeline.estimate.gamut.slices import SHARES, Reference, hulls, project, reference
from d65.pipeline.estimate.plausibility import lattice, log_prior, mean_and_spread
from d65.pipeline.estimate.summary import light_with_confidence
from d65.pipeline.estimate.thumbnail import Thumbnail
from d65.spectra.light import Light, no_evidence
from d65.spectra.sensor import Sensor

_BLUE_STEP, _TINT_STEP = 8.0, 4.5
_COARSE = lattice(np.arange(-7, 6) * _BLUE_STEP, np.arange(-2, 3) * _TINT_STEP)
_NINTHS = lattice(np.arange(-1, 2) * _BLUE_STEP / 3, np.arange(-1, 2) * _TINT_STEP / 3)
_REFINED_CELLS = 6

_STRICTEST_TOLERANCE = 0.99
_FEWEST_ADMITTED = 0.1  # the share of candidates at which the tolerance stops relaxing
# A candidate's log weight, for filling the reference and for staying within it.
# Areas in xy also grow with the gain on the middle cone, so filling says less there.
_EMPHASES = {"rgL": (12.0, 40.0), "xyY": (6.0, 100.0)}

_CHROMA_BINS = 32
_NOISE = 0.02
_FEWEST_COLOURS = 4
_ERROR_PER_SPREAD = 0.7


def estimate(view: Thumbnail) -> Light:
    colours = _distinct_colours(view)
    if len(colours) < _FEWEST_COLOURS:
        return no_evidence(view.sensor)
    white, spread = white_from_colours(colours, view.sensor)
    return light_with_confidence(white, _ERROR_PER_SPREAD * spread, view)


def white_from_colours(rgb: Array, sensor: Sensor, space: str = "rgL") -> tuple[Array, float]:
    """The white behind linear camera colours (n x 3), and its candidates' spread in degrees.

    `space` is one of `slices.SPACES`. Where the paper takes the best of the admitted candidates,
    this takes their weighted mean, which is steadier and errs less.
    """
    surfaces = reference(sensor, space)
    colours = _outermost(np.asarray(rgb, float), surfaces)
    overlap, inside = surfaces.compare(colours, whites_at(_COARSE, sensor))
    tolerance, fullest = relaxed_tolerance(inside), overlap.max() + 1e-12
    coarse = _weights(_COARSE, overlap / fullest, inside, tolerance, space)

    best = np.argsort(coarse)[-_REFINED_CELLS:]
    candidates = (_COARSE[best, None] + _NINTHS).reshape(-1, 2)
    overlap, inside = surfaces.compare(colours, whites_at(candidates, sensor))
    fine = _weights(candidates, overlap / fullest, inside, tolerance, space) / len(_NINTHS)
    coarse[best] = 0

    chroma, spread = mean_and_spread(
        np.vstack([_COARSE, candidates]), np.concatenate([coarse, fine])
    )
    return whites_at(chroma, sensor), spread


def relaxed_tolerance(inside: Array) -> float:
    """The share of a gamut that must lie within the reference: lowered until enough pass."""
    rank = int((1 - _FEWEST_ADMITTED) * inside.size)
    return min(_STRICTEST_TOLERANCE, math.floor(100 * np.sort(inside, None)[rank] - 1) / 100)


def _weights(
    candidates: Array, overlap: Array, inside: Array, tolerance: float, space: str
) -> Array:
    filling, staying = _EMPHASES[space]
    # Overlap is against the best coarse candidate's, which a fine one can far exceed.
    fit = filling * np.minimum(overlap, 3) + staying * (inside - 1)
    return (np.exp(fit) * (inside >= tolerance)).sum(1) * np.exp(log_prior(candidates))


def _distinct_colours(view: Thumbnail) -> Array:
    """The brightest colour of each chromaticity; the darker ones add nothing to any hull."""
    bins = np.zeros((_CHROMA_BINS, _CHROMA_BINS, 3))
    sample = view.linear[::4, ::4][view.usable[::4, ::4]]
    gains = 1 / sample.max(0, initial=1e-3).astype(float)  # so that bins are even under any lamp
    block = 2 if min(view.usable.shape) > 64 else 1  # averaging keeps noise off the hulls
    brightest_by_chroma(view.linear, view.usable, block, gains, bins)
    return bins[bins[..., 0] + bins[..., 1] + bins[..., 2] > 0]


def _outermost(colours: Array, surfaces: Reference) -> Array:
    """The colours on the surface of the gamut, which stay there whatever the candidate."""
    points = project(colours, surfaces.space.adapting(colours.max(0)))
    top = points[:, 2].argmax()
    corners = hulls(points, points[top, 2] * np.linspace(0.75 * SHARES[0], 1, 16))
    # A lone brightest colour has no area, yet it must fit too.
    halo = colours[top] * (1 + _NOISE * np.eye(3))
    return np.vstack([colours[np.unique(np.concatenate([[top], *corners]))], halo])
