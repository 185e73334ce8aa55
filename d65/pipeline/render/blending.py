"""Where each of a transform's renderings applies.

Kernels read this as `shares`: rows x planes x the frame's width, interpolated down the frame.
Planes 0 to 3 weigh a pixel's linear R, G, B and 1, which gives its share of the odd-numbered
renderings. So an edge falls where the frame's own does, however small the map was. With four
renderings, plane 4 is the share of the second pair.
"""

from collections.abc import Callable
from dataclasses import dataclass

import cv2
import numpy as np

from d65.frames import Array
from d65.kernels.analysis.guiding import MOMENTS, fill_moments, fit_lines
from d65.kernels.pixel.steps import RUN

# Chosen by the halo figure of benchmarks/moving_people.py.
_WINDOW = 3, 3
_LEAST_CONTRAST, _NOISE = 0.04, 0.01  # against the local level, and against the frame's
_FIRMNESS = 1.8  # a doubtful cover goes to the nearer side; firmer makes its mistakes stand out


@dataclass(frozen=True, eq=False)
class Blend:
    """Small float32 maps of the whole frame, from 0 to 1. Each doubles the number of renderings.

    `people` has edges, which are refined against the frame. `side` is smooth.
    """

    people: Array | None = None
    side: Array | None = None

    def shares(self, width: int, shrunk: Callable[[int, int], Array]) -> Array:
        """`shrunk(rows, columns)` gives the frame in linear light, at that size."""
        if self.people is None:
            assert self.side is not None
            planes = [*3 * [np.zeros_like(self.side)], self.side]
        else:
            planes = list(cv2.split(_lines(self.people, shrunk(*self.people.shape))))
            if self.side is not None:
                planes.append(cv2.resize(self.side, self.people.shape[::-1]))
        small = np.stack(planes, 1)
        rows, count, columns = small.shape
        wide = np.empty((rows * count, width + RUN), np.float32)  # kernels read whole runs
        wide[:, width:] = 0
        cv2.resize(small.reshape(-1, columns), (width, len(wide)), wide[:, :width])
        return wide.reshape(rows, count, -1)


def _lines(cover: Array, guide: Array) -> Array:
    moments = np.empty((*cover.shape, MOMENTS), np.float32)
    fill_moments(guide, _FIRMNESS * cover - (_FIRMNESS - 1) / 2, moments)
    floor = _NOISE * sum(cv2.mean(guide)) / 3 + 1e-6
    lines = np.empty((*cover.shape, 4), np.float32)
    fit_lines(cv2.blur(moments, _WINDOW), _LEAST_CONTRAST, floor, lines)
    return cv2.blur(lines, _WINDOW)
