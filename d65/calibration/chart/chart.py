"""Finding a 24-patch ColorChecker in a frame, and measuring it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import ArrayLike

from d65.calibration.chart.blobs import blob_sets, evened
from d65.calibration.chart.inspection import Inspection, inspect
from d65.calibration.chart.lattice import lattices
from d65.calibration.chart.matching import looks_like_chart, mismatch, place_chart
from d65.calibration.chart.patches import PatchCells, centred, is_convex, patch_centres, unit_floats
from d65.errors import D65Error
from d65.frames import Array, check_frame
from d65.spectra.grid import as_numbers

_SEARCH_PIXELS = tuple(100_000 * 4**step for step in (1, 0, 2, -1, 3, 4))  # the likeliest first
_MAX_ENLARGED_PIXELS = 2_500_000
_MAX_UNEVENNESS = 0.2
_MAX_MISMATCH_BY_HAND = 0.11


@dataclass(frozen=True, eq=False)
class Chart:
    """A chart in a frame.

    `corners` (4 x 2; x, y in pixels) bound the grid of patches, at dark skin, bluish green,
    black and white. `patches` (24 x 3) are R, G, B codes from 0 to 1, in reading order.
    """

    corners: Array
    patches: Array = field(repr=False)
    _cells: PatchCells = field(repr=False)

    @classmethod
    def at(cls, frame: Array, corners: ArrayLike) -> "Chart":
        """Measure the chart within four corners, given in order round it from any one of them."""
        check_frame(frame)
        points = as_numbers(corners, "corners")
        if points.shape != (4, 2) or not is_convex(points):
            raise D65Error("corners: must be four points (x, y) in order round the chart")
        if not _is_within(frame, points):
            raise D65Error("corners: some patches lie outside the frame")
        turns = [np.roll(way, turn, 0) for way in (points, points[::-1]) for turn in range(4)]
        charts = [cls._measured(frame, turn) for turn in turns]
        chart = min(charts, key=lambda chart: float(mismatch(chart.patches)))
        if mismatch(chart.patches) > _MAX_MISMATCH_BY_HAND:
            raise D65Error("corners: the colours within them are not a ColorChecker's")
        return chart

    @property
    def problems(self) -> tuple[str, ...]:
        """Advice on whatever makes this a poor shot to calibrate from."""
        return self._inspection.problems

    @property
    def usable(self) -> Array:
        """Which of `patches` (24 x 3) are neither clipped, hidden nor under glare."""
        return self._inspection.usable

    @cached_property
    def _inspection(self) -> Inspection:
        return inspect(self._cells, self.corners)

    @classmethod
    def _measured(cls, frame: Array, corners: Array) -> "Chart":
        cells = PatchCells.cut(frame, corners)
        return cls(corners, cells.colours, cells)

    def _is_genuine(self) -> bool:
        is_flat = np.quantile(self._cells.unevenness, 0.8) < _MAX_UNEVENNESS
        return bool(is_flat and looks_like_chart(self.patches))


def find_chart(frame: Array) -> Chart | None:
    """The ColorChecker in a BGR frame, at any angle and even mirrored, or None."""
    check_frame(frame)
    return _search(frame, _SEARCH_PIXELS)


def glance_for_chart(frame: Array) -> Chart | None:
    """A search short enough for live frames, which misses only tiny charts."""
    return _search(frame, _SEARCH_PIXELS[:2])


def averaged(charts: Sequence[Chart]) -> Chart:
    """Many frames' views of one chart as one, with less noise, at the last one's place."""
    cells = PatchCells.mean([chart._cells for chart in charts])
    return Chart(charts[-1].corners, cells.colours, cells)


def follow_chart(frame: Array, corners: Array) -> Chart | None:
    """The chart that lies within about a third of a patch of `corners`, or None."""
    if not (is_convex(corners) and _is_within(frame, corners)):
        return None
    chart = Chart._measured(frame, centred(frame, corners))
    return chart if _is_within(frame, chart.corners) and chart._is_genuine() else None


def _search(frame: Array, sizes: Sequence[float]) -> Chart | None:
    for corners in _guesses(frame, sizes):
        if chart := follow_chart(frame, corners):
            return chart
    return None


def _is_within(frame: Array, corners: Array) -> bool:
    centres = patch_centres(corners)
    return bool((centres >= 0).all() and (centres < frame.shape[1::-1]).all())


def _guesses(frame: Array, sizes: Sequence[float]) -> Iterator[Array]:
    size = np.array(frame.shape[1::-1])
    largest = 2 if 4 * size.prod() <= _MAX_ENLARGED_PIXELS else 1
    # Sizes within a factor of 1.3 of the largest would show nothing new.
    scales = ((pixels / size.prod()) ** 0.5 for pixels in sizes)
    for scale in dict.fromkeys(largest if 1.3 * scale > largest else scale for scale in scales):
        shrunk = (size * scale).round().astype(int)
        if shrunk.min() < 12 or shrunk.max() >= 2**15:  # no room for a chart, or too long to remap
            continue
        method = cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR
        picture = unit_floats(cv2.resize(frame, shrunk.tolist(), interpolation=method))
        for blobs in blob_sets(evened(picture)):
            for lattice in lattices(blobs):
                if (corners := place_chart(picture, lattice)) is not None:
                    yield (corners + 0.5) * size / shrunk - 0.5
