"""Where one shot ends: at a cut, or where the light changes from one frame to the next."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from d65.frames import Array
from d65.pipeline.follow.scene import Cells, read_cells
from d65.spectra.sensor import Sensor

_SIDE = 3  # frames compared on each side; anything shorter that comes back is a flash
_FEWEST_CELLS = 12
_DARK_LEVEL = -5.0  # log brightness
_CHROMA_DEG, _LEVEL = 2.5, 0.25  # a typical cell must change by this much, in either
_ABOVE_MOTION = 2.5  # and by this many times what it does between the frames around


@dataclass(frozen=True)
class Glimpse:
    time: float
    frame: Array
    cells: Cells


def mark_cuts(
    frames: Iterable[tuple[float, Array]], sensor: Sensor
) -> Iterator[tuple[Glimpse, bool]]:
    """Each frame that shows something, and whether it starts a shot. It reads a little ahead."""
    before: deque[Cells] = deque(maxlen=_SIDE)
    ahead: deque[Glimpse] = deque()

    def step() -> tuple[Glimpse, bool]:
        starts = not before or _is_cut(list(before), [glimpse.cells for glimpse in ahead])
        if starts:
            before.clear()
        before.append(ahead[0].cells)
        return ahead.popleft(), starts

    for time, frame in frames:
        cells = read_cells(frame, sensor)
        if np.count_nonzero(cells.readable) >= _FEWEST_CELLS:
            ahead.append(Glimpse(time, frame, cells))
        if len(ahead) == _SIDE:
            yield step()
    while ahead:
        yield step()


def _is_cut(before: list[Cells], after: list[Cells]) -> bool:
    change = _change(before[-1], after[0])
    if change < 1:
        return False
    motion = [_change(*pair) for side in (before, after) for pair in pairwise(side)]
    lasting = min(_change(*pair) for pair in product(before, after))
    return lasting > 0.7 * change and change > _ABOVE_MOTION * float(np.median(motion or 0))


def _change(old: Cells, new: Cells) -> float:
    """How much the median cell changed, exposure aside; 1 is enough for a cut."""
    seen = old.readable | new.readable
    brighter = (np.maximum(new.level, _DARK_LEVEL) - np.maximum(old.level, _DARK_LEVEL))[seen]
    recoloured = np.hypot(*(new.chroma - old.chroma).T) * (old.readable & new.readable)
    changes = np.hypot((brighter - np.median(brighter)) / _LEVEL, recoloured[seen] / _CHROMA_DEG)
    return float(np.median(changes))
