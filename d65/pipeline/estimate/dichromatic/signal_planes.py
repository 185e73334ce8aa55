"""Chang, Hsieh and Yeh's colour-signal planes, in any number of dimensions."""

from enum import IntEnum

import numpy as np

from d65.frames import Array

_FLAT_LINE = 1e-4  # R(1) this near to 1 is one colour, to within 0.6 degrees
_FLAT_PLANE = 5e-4  # R(2) this near to 1 is a plane, to within 1.3 degrees...
_PLANE_CONTRAST = 6  # ...if its second squared singular value is this many times the rest


class Material(IntEnum):
    """How many dimensions a region's colour signals span."""

    HOMOGENEOUS = 1
    INHOMOGENEOUS = 2
    NEITHER = 3


def decompose(moments: Array) -> tuple[Array, Array]:
    """Planes (... x d x 2) and falling singular values of signals, from their moments."""
    energies, vectors = np.linalg.eigh(moments)
    return vectors[..., :-3:-1], np.sqrt(energies[..., ::-1].clip(0))


def plane_of(signals: Array) -> tuple[Array, Array]:
    """The plane (d x 2) that best fits one region's signals (m x d), and their singular values."""
    return decompose(signals.T @ signals)


def classify(singular_values: Array) -> Array:
    """Each region's `Material`, by the index R(k): the share of energy in the first k values."""
    energies = np.square(singular_values)
    index = energies.cumsum(-1) / (energies.sum(-1, keepdims=True) + 1e-300)
    off_line, off_plane = 1 - index[..., 0], 1 - index[..., 1]
    planar = (off_plane <= _FLAT_PLANE) & (off_line - off_plane >= _PLANE_CONTRAST * off_plane)
    beyond_a_line = np.where(planar, Material.INHOMOGENEOUS, Material.NEITHER)
    return np.where(off_line <= _FLAT_LINE, Material.HOMOGENEOUS, beyond_a_line)


def intersect(planes: Array, weights: Array | None = None) -> Array:
    """The unit vector with the least weighted squared distance from planes (n x d x 2).

    For two planes this is the paper's constrained least squares: it bisects the two answers
    that the paper offers. Its sign makes its sum positive.
    """
    weights = np.ones(len(planes)) if weights is None else weights
    line = np.linalg.eigh(np.einsum("n,nik,njk->ij", weights, planes, planes))[1][:, -1]
    return line if line.sum() >= 0 else -line
