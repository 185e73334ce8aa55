"""Which cells of a lattice are the chart, and which way round, judged by their colours."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from d65.calibration.chart.lattice import MIN_MEMBERS, REACH, Lattice, fit_homography, project
from d65.calibration.chart.reference import CENTRES, COLUMNS, CORNERS, ROWS, SRGB_CODES
from d65.calibration.chart.tones import SRGB_EXPONENT, guess_exponent
from d65.frames import Array

_MAX_MISMATCH = 0.09
_MIN_LINE_LIKENESS = 0.3  # 1 is a perfect row or column, and 0 an unrelated one
_WORTH_A_LOOK = 0.15
_SHORTLIST = 6
_SPOILT = 3  # patches that may be hidden or under glare
_SIDE = 2 * REACH + 1
_CELLS = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1][::-1].reshape(2, -1).T


def _placements() -> Array:
    """Indices into `_CELLS` of the 24 patches, for every position, turn and mirror image."""
    grid = np.arange(_SIDE**2).reshape(_SIDE, _SIDE)
    views = [g[::down, ::across] for g in (grid, grid.T) for down in (1, -1) for across in (1, -1)]
    return np.stack([sliding_window_view(v, (ROWS, COLUMNS)) for v in views]).reshape(-1, 24)


_PLACEMENTS = _placements()


def looks_like_chart(colours: Array) -> bool:
    """Whether 24 colours are the chart's, with no row or column that belongs to something else."""
    coded = colours ** (SRGB_EXPONENT / guess_exponent(colours))
    # Red and blue may be swapped: the fit says so, which helps more than finding nothing.
    lines_agree = _lines_agree(coded) or _lines_agree(coded[:, ::-1])
    return bool(lines_agree and mismatch(colours) < _MAX_MISMATCH)


def _lines_agree(coded: Array) -> bool:
    seen, due = (
        (c / (c.std(0) + 0.1 * c.std())).reshape(ROWS, COLUMNS, 3) for c in (coded, SRGB_CODES)
    )
    for axis in (0, 1):
        a, b = (c - c.mean(axis, keepdims=True) for c in (seen, due))
        shared, own, wanted = (product.sum((axis, 2)) for product in (a * b, a * a, b * b))
        if (shared < _MIN_LINE_LIKENESS * np.maximum(own, wanted)).any():
            return False
    return True


def mismatch(colours: Array, spoilt: int = _SPOILT) -> Array:
    """How far sets of 24 colours (... x 24 x 3) are from the chart, as any camera might see it.

    It is the r.m.s. error in sRGB codes after the best affine map, leaving out the worst few.
    """
    roots = np.sqrt(colours / (colours.max(-2, keepdims=True) + 1e-9) + 0.02)
    return np.minimum(_error(roots, spoilt), _error(roots**2, spoilt))  # linear or coded


def _error(colours: Array, spoilt: int) -> Array:
    terms = np.concatenate([colours, np.ones_like(colours[..., :1])], -1)
    kept = np.ones(colours.shape[:-1], bool)
    for dropped in range(1, spoilt + 1):
        weighted = np.swapaxes(terms * kept[..., None], -1, -2)
        matrix = np.linalg.solve(weighted @ terms + 1e-4 * np.eye(4), weighted @ SRGB_CODES)
        errors = ((terms @ matrix - SRGB_CODES) ** 2).mean(-1)
        kept = errors <= np.sort(errors, -1)[..., -dropped - 1, None]
    return np.sqrt((errors * kept).sum(-1) / kept.sum(-1))


def place_chart(picture: Array, lattice: Lattice) -> Array | None:
    """The corners of the chart that this lattice in a float picture seems to be part of."""
    points = project(lattice.homography, _CELLS)
    visible: Array = np.all((points >= 0) & (points < picture.shape[1::-1]), axis=1)
    occupied = np.zeros(len(_CELLS), bool)
    occupied[((lattice.cells + REACH) @ (1, _SIDE)).astype(int)] = True
    counts = occupied[_PLACEMENTS].sum(1) * visible[_PLACEMENTS].all(1)
    placements = _PLACEMENTS[counts >= max(MIN_MEMBERS, 0.6 * counts.max())]
    if not len(placements):
        return None
    spots = _CELLS[:, None] + 0.12 * np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
    where = project(lattice.homography, spots).astype(np.float32)
    colours = cv2.remap(picture, where[..., 0], where[..., 1], cv2.INTER_LINEAR).mean(1)
    colours = colours.astype(float)
    placements = placements[np.argsort(mismatch(colours[placements], spoilt=1))[:_SHORTLIST]]
    errors = mismatch(colours[placements])
    if errors.min() > _WORTH_A_LOOK:
        return None
    # Blobs beside the chart, such as a passport's other page, have bent the lattice.
    same = (lattice.cells[:, None] == _CELLS[placements[errors.argmin()]]).all(2)
    members, patches = np.nonzero(same)
    return project(fit_homography(CENTRES[patches], lattice.points[members]), CORNERS)
