"""The before-and-after picture, with its draggable split and grey picker."""

from typing import Protocol

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen, QPolygonF, QResizeEvent
from PySide6.QtWidgets import QGraphicsItem, QGraphicsRectItem, QGraphicsView

from d65.camera.sources.source import Size
from d65.frames import Array
from d65.gui import theme
from d65.gui.preview import fit

_GAP = 6  # between the two pictures, side by side
_GRIP = 14  # the radius of the split's handle
_LEAST_DRAG = 5  # so that a stray click does not set the light
_SPOT = QRectF(-4, -4, 8, 8)  # what a click or the cursor samples


class Showable(Protocol):
    """`before` and `shown` are RGB to draw at the shape of `size`. Picks come from `original`."""

    @property
    def before(self) -> Array | None: ...
    @property
    def shown(self) -> Array: ...
    @property
    def original(self) -> Array: ...
    @property
    def size(self) -> Size: ...


class Picture(pg.GraphicsView):  # type: ignore[misc]
    """Shows previews. `picked` carries the original pixels under a dragged rectangle."""

    picked = Signal(object)
    split_moved = Signal(float)
    resized = Signal()

    def __init__(self) -> None:
        super().__init__(background=theme.BACKDROP)
        self.preview: Showable | None = None
        self.view, self.split = "split", 0.5
        self.picking = False  # then a click is enough, and the split keeps still
        self._cursor_at: QPointF | None = None
        self._drag_from: QPointF | None = None
        self._dragging_split = False
        self._before, self._after = (pg.ImageItem(axisOrder="row-major") for _ in range(2))
        self._curtain = QGraphicsRectItem()
        self._curtain.setPen(Qt.PenStyle.NoPen)
        self._curtain.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        self._before.setParentItem(self._curtain)
        self.addItem(self._after)
        self.addItem(self._curtain)
        # Each frame is painted once, at once, so that its latency can be measured.
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.NoViewportUpdate)
        self.setCacheMode(QGraphicsView.CacheModeFlag.CacheNone)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setAcceptDrops(False)  # they are the window's
        self.setMinimumSize(320, 180)
        self.setAccessibleName("The picture before and after correction")

    @property
    def room(self) -> Size:
        """The device pixels that one picture may take."""
        width = (self.width() - _GAP) / 2 if self.view == "side-by-side" else self.width()
        scale = self.devicePixelRatioF()
        return int(width * scale), int(self.height() * scale)

    def show_preview(self, preview: Showable | None) -> None:
        self.preview = preview
        self._after.setVisible(preview is not None)
        if preview is not None:
            for item, pixels in ((self._before, preview.before), (self._after, preview.shown)):
                if pixels is not None:
                    item.setImage(pixels, autoLevels=False, levels=None)
        self._place_images()
        self.viewport().repaint()

    def set_view(self, view: str, split: float) -> None:
        self.view, self.split = view, split
        self._place_images()
        self.viewport().update()

    def frames(self) -> tuple[QRectF, QRectF]:
        """Where the picture before and the picture after lie; the same, unless side by side."""
        if self.preview is None:
            return QRectF(), QRectF()
        scale = self.devicePixelRatioF()
        width, height = fit(self.preview.size, self.room)
        shift = width + round(_GAP * scale) if self.view == "side-by-side" else 0
        left, top = (self.width() * scale - width - shift) // 2, (self.room[1] - height) // 2
        first = QRectF(left / scale, top / scale, width / scale, height / scale)
        return first, first.translated(shift / scale, 0)

    def under_cursor(self) -> Array | None:
        """The original pixels around the cursor, if it is over the picture."""
        return None if self._cursor_at is None else self._within(_SPOT.translated(self._cursor_at))

    def _within(self, area: QRectF) -> Array | None:
        frame = next((f for f in self.frames() if f.contains(area.center())), None)
        if self.preview is None or frame is None:
            return None
        pixels = self.preview.original
        part = area.intersected(frame).translated(-frame.topLeft())
        down, across = pixels.shape[0] / frame.height(), pixels.shape[1] / frame.width()
        top, bottom = int(part.top() * down), int(part.bottom() * down)
        left, right = int(part.left() * across), int(part.right() * across)
        patch = pixels[top : bottom + 1, left : right + 1]
        step = 1 + max(patch.shape) // 200  # enough for a mean, and quick for any rectangle
        return patch[::step, ::step] if patch.size else None

    def _place_images(self) -> None:
        before, after = self.frames()
        for item, frame in ((self._before, before), (self._after, after)):
            if item.image is not None and not frame.isEmpty():
                item.setRect(frame)
        if self.view == "split":
            before.setWidth(round(before.width() * self.split))
        self._curtain.setRect(before)
        self._curtain.setVisible(self.view != "corrected" and not before.isEmpty())

    def _on_split(self, point: QPointF) -> bool:
        near = abs(point.x() - self._curtain.rect().right()) <= _GRIP
        return near and self.view == "split" and not self.picking

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if hasattr(self, "_curtain"):  # pyqtgraph calls this while it is being built
            self._place_images()
            self.resized.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self.preview:
            self._dragging_split = self._on_split(event.position())
            self._drag_from = None if self._dragging_split else event.position()
            self._cursor_at = event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._cursor_at = point = event.position()
        if self._dragging_split:
            frame = self.frames()[0]
            self.split_moved.emit(min(max((point.x() - frame.left()) / frame.width(), 0), 1))
        elif self._drag_from is not None:
            self.viewport().update()
        else:
            shapes = Qt.CursorShape
            self.setCursor(shapes.SplitHCursor if self._on_split(point) else shapes.CrossCursor)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        start, self._drag_from, self._dragging_split = self._drag_from, None, False
        if start is None:
            return
        area = QRectF(start, event.position()).normalized()
        is_click = min(area.width(), area.height()) < _LEAST_DRAG
        pixels = self._within(_SPOT.translated(area.center()) if is_click else area)
        if pixels is not None and (self.picking or not is_click):
            self.picked.emit(pixels)
        self.viewport().update()

    def leaveEvent(self, event: QEvent) -> None:
        self._cursor_at = None

    def wheelEvent(self, event: QEvent) -> None:
        event.ignore()

    def drawForeground(self, painter: QPainter, _: QRectF) -> None:
        if self.preview is None:
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        before, after = self._curtain.rect(), self.frames()[1]
        if self.view == "split":
            after.setLeft(before.right())
            _draw_split(painter, after)
        if self.view != "corrected":
            _draw_tag(painter, "Before", before, at_right=False)
            _draw_tag(painter, "After", after, at_right=self.view == "split")
        if self._drag_from is not None and self._cursor_at is not None:
            painter.setPen(QPen(QColor("white"), 1.5))
            painter.setBrush(QColor(255, 255, 255, 40))
            painter.drawRect(QRectF(self._drag_from, self._cursor_at))


def _draw_split(painter: QPainter, right_part: QRectF) -> None:
    centre = QPointF(right_part.left(), right_part.center().y() + 0.18 * right_part.height())
    painter.fillRect(QRectF(centre.x() - 1, right_part.top(), 2, right_part.height()), "white")
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor("white"))
    painter.drawEllipse(centre, _GRIP, _GRIP)
    painter.setPen(QPen(QColor(theme.RAISED), 1.6))
    for side in (-1, 1):
        arrow = [centre + QPointF(side * x, y) for x, y in ((3.5, -4), (7.5, 0), (3.5, 4))]
        painter.drawPolyline(QPolygonF(arrow))


def _draw_tag(painter: QPainter, text: str, frame: QRectF, at_right: bool) -> None:
    metrics, inset = painter.fontMetrics(), 10
    tag = QRectF(0, frame.top() + inset, metrics.horizontalAdvance(text) + 20, metrics.height() + 8)
    if tag.width() + 2 * inset > frame.width() or 6 * tag.height() > frame.height():
        return
    tag.moveLeft(frame.right() - inset - tag.width() if at_right else frame.left() + inset)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(0, 0, 0, 150))
    painter.drawRoundedRect(tag, tag.height() / 2, tag.height() / 2)
    painter.setPen(QColor("white"))
    painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)
