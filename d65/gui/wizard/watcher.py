"""The thread that looks for the chart in a camera's frames."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from d65.calibration.chart.chart import Chart, follow_chart, glance_for_chart
from d65.calibration.chart.steadiness import Hold
from d65.camera.capture import Capture, Frame
from d65.errors import D65Error
from d65.frames import Array
from d65.worker import Worker

_SEARCHING = "Hold the chart up to the camera, with all 24 patches in view."
_MISPLACED = "Drag the four handles to the outer corners of the patches."
_STEADY = "Hold still…"
_PLACED = "The corners look right. Capture when you are ready."


@dataclass(frozen=True)
class Sighting:
    """`chart` is the average over the hold so far, and `progress` is 1 when that is enough."""

    frame: Array | None = None
    chart: Chart | None = None
    advice: tuple[str, ...] = (_SEARCHING,)
    is_good: bool = False
    progress: float = 0.0


class Watcher:
    """Keeps `sighting` up to date. Set `corners` to say by hand where the chart is.

    Frames count only once `is_lit` says that the light is on.
    """

    def __init__(self, capture: Capture, is_lit: Callable[[], bool]) -> None:
        self.sighting = Sighting()
        self.corners: Array | None = None
        self._capture, self._is_lit = capture, is_lit
        self._hold = Hold()
        self._stop = threading.Event()
        self.worker = Worker("chart", self._run)

    def close(self) -> None:
        self._stop.set()
        self.worker.join()

    def _run(self) -> None:
        seen = None
        while not (self._stop.wait(0.02) or self._capture.frames.closed):
            if self._is_lit() and (frame := self._capture.frames.after(seen, 0.1)):
                seen, self.sighting = frame, self._look(frame, self.corners)

    def _look(self, frame: Frame, corners: Array | None) -> Sighting:
        progress = self._hold.observe(self._locate(frame.pixels, corners), frame.time)
        if (chart := self._hold.chart) is None:
            return Sighting(advice=(_SEARCHING if corners is None else _MISPLACED,))
        advice = chart.problems or (_STEADY if corners is None else _PLACED,)
        return Sighting(
            frame.pixels, chart, advice, not chart.problems, progress * (corners is None)
        )

    def _locate(self, pixels: Array, corners: Array | None) -> Chart | None:
        if corners is not None:
            try:
                return Chart.at(pixels, corners)
            except D65Error:
                return None
        last = self.sighting.chart
        return (last and follow_chart(pixels, last.corners)) or glance_for_chart(pixels)
