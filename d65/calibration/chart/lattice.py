"""Blobs that stand in rows and columns, seen in perspective."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial import KDTree

from d65.calibration.chart.blobs import Blobs
from d65.frames import Array

REACH = 5  # a chart that holds the seed lies within this many cells of it
MIN_MEMBERS = 6
_NEIGHBOURS = 14
_MAX_SEEDS = 40
_TOLERANCE = 0.2  # of a cell


@dataclass(frozen=True)
class Lattice:
    """Blobs' whole-numbered `cells`, their `points` in the picture, and the map between them."""

    cells: Array
    points: Array
    homography: Array


def project(homography: Array, points: Array) -> Array:
    """Map points (... x 2). Those beyond the horizon land far away."""
    mapped = points @ homography[:, :2].T + homography[:, 2]
    return mapped[..., :2] / np.maximum(mapped[..., 2:], 1e-6)


def fit_homography(cells: Array, points: Array) -> Array:
    """The map from cells to points: affine, until there are enough of them to show perspective."""
    homography = np.eye(3)
    homography[:2] = np.linalg.lstsq(np.c_[cells, np.ones(len(cells))], points)[0].T
    if len(cells) >= 8 and np.linalg.eigvalsh(np.cov(cells.T))[0] > 0.2:
        fitted = cv2.findHomography(cells.astype(float), points)[0]
        return homography if fitted is None else fitted
    return homography


def lattices(blobs: Blobs) -> Iterator[Lattice]:
    """Every lattice among the blobs, the most regular first."""
    if len(blobs.areas) < MIN_MEMBERS:
        return
    seeds, steps = _seeds(blobs)
    used = np.zeros(len(blobs.areas), bool)
    tried = 0
    for seed in seeds:
        if used[seed]:
            continue
        members, lattice = _grow(blobs, seed, steps[seed])
        # A seed on the rim of this lattice may yet be the middle of a chart.
        used[members[np.abs(lattice.cells).max(1) < REACH - 1]] = True
        if len(members) >= MIN_MEMBERS:
            yield lattice
        if (tried := tried + 1) == _MAX_SEEDS:
            return


def _seeds(blobs: Blobs) -> tuple[Array, Array]:
    """Blobs with like neighbours on two axes, best first, and every blob's two steps (columns)."""
    count = len(blobs.areas)
    # Size is a third coordinate, so that specks do not crowd out a large blob's true neighbours.
    places = np.c_[blobs.centres, 4 * np.sqrt(blobs.areas)]
    near = KDTree(places).query(places, min(_NEIGHBOURS, count))[1][:, 1:]
    offsets = blobs.centres[near] - blobs.centres[:, None]
    # In these units each blob is a unit square, whatever the perspective.
    upright = offsets @ np.linalg.cholesky(np.linalg.inv(12 * blobs.shapes))
    lengths = np.linalg.norm(upright, axis=2) + 1e-9
    alike = (np.abs(np.log(blobs.areas[near] / blobs.areas[:, None])) < 0.8) & (lengths > 0.85)
    costs = np.where(alike, lengths, np.inf)
    each = np.arange(count)
    first = costs.argmin(1)
    directions = upright / lengths[..., None]
    square = np.abs((directions * directions[each, first, None]).sum(2)) < 0.4
    crossing = np.where(square, costs, np.inf)
    second = crossing.argmin(1)
    valid = crossing[each, second] < np.minimum(1.6 * costs[each, first], 3.5)
    steps = np.stack([offsets[each, first], offsets[each, second]], 2)
    steps[~valid] = np.eye(2)
    cells = offsets @ np.linalg.inv(steps).transpose(0, 2, 1)
    misses = np.abs(cells - cells.round()).max(2)
    support = (alike * (1 - (misses / _TOLERANCE) ** 2).clip(0)).sum(1) * valid
    order = np.argsort(-support, kind="stable")
    return order[support[order] > 3.2], steps


def _grow(blobs: Blobs, seed: int, steps: Array) -> tuple[Array, Lattice]:
    homography = np.vstack([np.c_[steps, blobs.centres[seed]], (0, 0, 1)])
    distances = np.abs(blobs.centres - blobs.centres[seed]).max(1)
    near = np.flatnonzero(distances < 2 * REACH * np.abs(steps).sum(1).max())
    seed_share = blobs.areas[seed] / abs(np.linalg.det(steps))
    for reach in (1, 2, 3, REACH, REACH):
        places = project(np.linalg.inv(homography), blobs.centres[near])
        cells = places.round()
        depths = np.abs(cells @ homography[2, :2] + 1) + 1e-6
        shares = blobs.areas[near] * depths**3 / abs(np.linalg.det(homography))
        fits = (np.abs(places - cells).max(1) < _TOLERANCE) & (np.abs(cells).max(1) <= reach)
        fits &= np.abs(np.log(shares / seed_share)) < 0.9
        members, cells = near[fits], cells[fits]
        if len(members) < 3:
            break
        refitted = fit_homography(cells, blobs.centres[members])
        if abs(np.linalg.det(refitted)) < 1:
            break
        homography = refitted
    return members, Lattice(cells, blobs.centres[members], homography)
