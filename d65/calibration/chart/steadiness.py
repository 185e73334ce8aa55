"""Deciding when a chart held up to a live camera is steady enough to capture."""

from collections import deque

import numpy as np

from d65.calibration.chart.chart import Chart, averaged
from d65.calibration.chart.patches import pitch_px

_HOLD_S = 1.0
_FLAWED_HOLD_S = 6.0  # time to act on the advice; some flaws are beyond the user's control
_MIN_FRAMES, _MAX_FRAMES = 4, 30
_MAX_SHIFT = 0.3  # patches, over the whole hold
_MAX_CHANGE = 0.012  # codes; more means that exposure or the lamp has yet to settle
_MAX_LOST_PATCHES = 3


class Hold:
    """The latest run of frames in which the chart neither moved nor changed."""

    def __init__(self) -> None:
        self._charts: deque[Chart] = deque(maxlen=_MAX_FRAMES)
        self._first: Chart | None = None
        self._began = 0.0

    def observe(self, chart: Chart | None, time_s: float) -> float:
        """Take in one frame's chart; get how much of the wait is over, from 0 to 1."""
        if chart is None or not self._continues(chart):
            self._charts.clear()
            self._first, self._began = chart, time_s
        if chart is None:
            return 0.0
        self._charts.append(chart)
        if (~chart.usable.any(1)).sum() > _MAX_LOST_PATCHES:
            return 0.0
        waited = (time_s - self._began) / (_FLAWED_HOLD_S if chart.problems else _HOLD_S)
        return min(waited, len(self._charts) / _MIN_FRAMES, 1.0)

    @property
    def chart(self) -> Chart | None:
        """The run's average."""
        return averaged(self._charts) if self._charts else None

    def _continues(self, chart: Chart) -> bool:
        if self._first is None:
            return False
        shift = np.abs(chart.corners - self._first.corners).max() / pitch_px(chart.corners)
        change = np.abs(chart.patches - self._first.patches).mean(0).max()
        return bool(shift < _MAX_SHIFT and change < _MAX_CHANGE)
