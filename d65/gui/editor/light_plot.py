"""The light's temperature over a clip."""

import itertools
import math
from collections.abc import Callable, Mapping

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from d65.gui import theme
from d65.gui.editor.analysis import Analysis
from d65.spectra.light import Light

_LEAST_SPAN_MIRED = 80  # so that a steady light is a flat line
_INSET, _LABEL_HEIGHT = 8, 16
# The most telling first, since there is room for only a few.
_GRID_KELVIN = 6500, 3200, 4500, 10000, 2500, 2000, 5500, 20000, 3800, 2800, 8000, 1500


class LightPlot:
    """Its scale is even in mireds, as the eye's nearly is. Labels go to the left of `area`."""

    def __init__(self, area: QRectF, analysis: Analysis, given: Mapping[int, Light]) -> None:
        self._area, self._analysis, self._given = area, analysis, given
        kelvins = [light.cct for light in given.values()]
        for sample in itertools.chain(*analysis.samples):
            kelvins += [sample.room_kelvin, sample.person_kelvin]
        mireds = [1e6 / kelvin for kelvin in kelvins if not math.isnan(kelvin)]
        self._middle = (min(mireds) + max(mireds)) / 2
        self._span = max(max(mireds) - min(mireds), _LEAST_SPAN_MIRED)

    def draw(self, painter: QPainter, x_of: Callable[[float], float]) -> None:
        self._draw_grid(painter)
        painter.setClipRect(self._area)
        for shot, samples in enumerate(self._analysis.samples):
            given, xs = self._given.get(shot), [x_of(sample.time) for sample in samples]
            painter.setPen(QPen(QColor(theme.FAINT if given else theme.TEXT), 1.5))
            self._draw_curve(painter, xs, [sample.room_kelvin for sample in samples])
            if given:
                painter.setPen(QPen(QColor(theme.ACCENT), 2))
                self._draw_curve(painter, xs, [given.cct] * len(xs))
            else:
                painter.setPen(QPen(QColor(theme.MUTED), 1.5, Qt.PenStyle.DotLine))
                self._draw_curve(painter, xs, [sample.person_kelvin for sample in samples])

    def _y_of(self, kelvin: float) -> float:
        share = (1e6 / kelvin - self._middle) / self._span
        return self._area.center().y() + share * (self._area.height() - 2 * _INSET)

    def _draw_curve(self, painter: QPainter, xs: list[float], kelvins: list[float]) -> None:
        """With gaps where the temperature is NaN."""
        points = zip(xs, kelvins, strict=True)
        for is_gap, run in itertools.groupby(points, lambda point: math.isnan(point[1])):
            if not is_gap:
                painter.drawPolyline(QPolygonF([QPointF(x, self._y_of(k)) for x, k in run]))

    def _draw_grid(self, painter: QPainter) -> None:
        area, half = self._area, _LABEL_HEIGHT / 2
        taken: list[float] = []
        painter.setPen(QColor(theme.MUTED))
        for kelvin in _GRID_KELVIN:
            y = round(self._y_of(kelvin))
            is_free = all(abs(y - other) >= _LABEL_HEIGHT for other in taken)
            if is_free and area.top() <= y <= area.bottom() - half + 2:
                taken.append(y)
                painter.fillRect(QRectF(area.left(), y, area.width(), 1), QColor(theme.RAISED))
                label = QRectF(0, y - half, area.left() - 7, _LABEL_HEIGHT)
                right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                painter.drawText(label, right, f"{kelvin} K")
