"""A picture that fits its widget, and the camera's with the chart drawn over it."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from d65.calibration.chart.chart import Chart
from d65.calibration.chart.patches import measured_squares
from d65.calibration.chart.reference import CORNERS
from d65.frames import Array
from d65.gui import theme

_HANDLE, _GRAB = 7, 18  # radii on the screen


class PictureView(QWidget):
    """Shows BGR bytes, or a message while there are none."""

    def __init__(self) -> None:
        super().__init__()
        self.image, self._message = QImage(), ""
        self.setMinimumSize(400, 250)

    def show_picture(self, pixels: Array | None, message: str = "") -> None:
        self.image, self._message = QImage(), message
        if pixels is not None:
            height, width = pixels.shape[:2]
            packed = np.ascontiguousarray(pixels)
            self.image = QImage(
                packed.data, width, height, 3 * width, QImage.Format.Format_BGR888
            ).copy()
        self.update()

    @property
    def area(self) -> QRectF:
        """Where the picture lies."""
        size = self.image.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio)
        area = QRectF(QPointF(), size.toSizeF())
        area.moveCenter(QRectF(self.rect()).center())
        return area

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.BACKDROP))
            if self.image.isNull():
                painter.setPen(QColor(theme.MUTED))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self._message)
                return
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.drawImage(self.area, self.image)
            self.draw_over(painter)

    def draw_over(self, painter: QPainter) -> None:
        """For subclasses."""


class ChartView(PictureView):
    """`dragged` carries the four corners, in the picture's pixels."""

    dragged = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.corners: Array | None = None
        self._chart: Chart | None = None
        self._colour = theme.MUTED
        self._held: int | None = None
        self.setAccessibleName("The camera's picture")

    def mark(self, chart: Chart | None, by_hand: Array | None, is_good: bool) -> None:
        """Outline the chart. With none found, offer corners to drag."""
        self._chart, self.corners = chart, by_hand
        self._colour = theme.TEXT if chart is None else theme.GOOD if is_good else theme.WARNING
        if by_hand is None:
            middle = np.array([self.image.width(), self.image.height()]) / 2
            offered = middle + (CORNERS - CORNERS.mean(0)) * middle.min() / 4
            self.corners = offered if chart is None else chart.corners
        self.update()

    def unmark(self) -> None:
        self._chart = self.corners = self._held = None
        self.update()

    def on_screen(self, point: Array) -> QPointF:
        x, y = (point + 0.5) * self.area.width() / self.image.width()
        return self.area.topLeft() + QPointF(x, y)

    def draw_over(self, painter: QPainter) -> None:
        if self.corners is None:
            return
        style = Qt.PenStyle.SolidLine if self._chart else Qt.PenStyle.DashLine
        painter.setPen(QPen(QColor(self._colour), 2, style))
        painter.drawPolygon(self._polygon(self.corners))
        if self._chart:
            squares, usable = measured_squares(self._chart.corners), self._chart.usable
            for square, channels in zip(squares, usable, strict=True):
                painter.setPen(QPen(QColor("white" if channels.any() else theme.DANGER), 1.2))
                painter.drawPolygon(self._polygon(square))
        painter.setPen(QPen(QColor(theme.BACKDROP), 1.5))
        painter.setBrush(QColor(self._colour))
        for corner in self.corners:
            painter.drawEllipse(self.on_screen(corner), _HANDLE, _HANDLE)

    def _polygon(self, points: Array) -> QPolygonF:
        return QPolygonF([self.on_screen(point) for point in points])

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.corners is None or self.image.isNull():
            return
        offsets = [self.on_screen(corner) - event.position() for corner in self.corners]
        distances = [np.hypot(offset.x(), offset.y()) for offset in offsets]
        if min(distances) <= _GRAB:
            self._held = int(np.argmin(distances))
            self.dragged.emit(self.corners)  # so that nothing is captured under the user's hand

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None or self.corners is None or self.image.isNull():
            return
        offset = (event.position() - self.area.topLeft()) * (self.image.width() / self.area.width())
        size = self.image.width(), self.image.height()
        self.corners = self.corners.copy()
        self.corners[self._held] = np.clip((offset.x(), offset.y()), 0, size) - 0.5
        self.dragged.emit(self.corners)
        self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._held = None
