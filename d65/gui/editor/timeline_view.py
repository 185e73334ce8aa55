"""The strip under a clip: a ruler, the shots, the light over time and the playhead."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QLinearGradient,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QPolygonF,
)
from PySide6.QtWidgets import QWidget

from d65.gui import theme
from d65.gui.editor.analysis import Analysis
from d65.gui.editor.light_plot import LightPlot
from d65.gui.editor.open_document import Document
from d65.gui.readouts import colour_of
from d65.gui.widgets import tooltip
from d65.spectra.light import Light

_LEFT, _RIGHT, _RULER, _SHOTS, _GAP = 58, 14, 22, 20, 3
_TICKS_S = 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600
_LEAST_TICK_GAP = 70
_HINT = (
    "The shots, and the light's temperature: the room's solid, the people's dotted, and yours "
    "blue. Left and Right go by a frame, or with Shift by a second; Up and Down go by a shot"
)


def clock(seconds: float, decimals: int) -> str:
    """M:SS, as `--gray` takes it."""
    minutes, rest = divmod(round(seconds, decimals), 60)
    return f"{minutes:.0f}:{rest:0{3 + decimals if decimals else 2}.{decimals}f}"


class TimelineView(QWidget):
    """Moves the playhead of `document`. Call `refresh` when that may have changed."""

    def __init__(self) -> None:
        super().__init__()
        self.document: Document | None = None
        self._shown: object = None
        self._drawn_for: object = None
        self._drawing = QPixmap()
        self.setFixedHeight(112)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Timeline")
        self.setToolTip(tooltip(_HINT))

    def refresh(self) -> None:
        document = self.document
        facts = document and document.viewer.facts
        if not (document and document.preview and facts and facts.is_clip):
            self.hide()
            return
        if self.isHidden():
            self.show()
            self.setFocus()
        if (state := (document.time, document.analysis, document.given)) != self._shown:
            self._shown = state
            self.update()

    def x_of(self, time: float) -> float:
        duration = self.document.duration if self.document else 0
        return _LEFT + (self.width() - _LEFT - _RIGHT) * (time / duration if duration else 0)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.document and event.buttons() & Qt.MouseButton.LeftButton:
            share = (event.position().x() - _LEFT) / (self.width() - _LEFT - _RIGHT)
            self.document.go_to(share * self.document.duration)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        document, key, keys = self.document, event.key(), Qt.Key
        if document is None:
            return
        way = -1 if key in (keys.Key_Left, keys.Key_Up, keys.Key_Home) else 1
        if key in (keys.Key_Left, keys.Key_Right):
            if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                document.go_to(document.time + way)
            else:
                document.step(way)
        elif key in (keys.Key_Up, keys.Key_Down):
            if document.timeline and document.shot + way < len(document.timeline.shots):
                document.go_to_shot(max(document.shot + way, 0))
        elif key in (keys.Key_Home, keys.Key_End):
            document.go_to(way * document.duration)
        else:
            super().keyPressEvent(event)

    def paintEvent(self, _: QPaintEvent) -> None:
        if (document := self.document) is None:
            return
        scale = self.devicePixelRatioF()
        wanted = document.analysis, document.given, document.duration, self.size(), scale
        if wanted != self._drawn_for:  # so that scrubbing does not draw a film's shots again
            self._drawn_for, self._drawing = wanted, QPixmap(self.size() * scale)
            self._drawing.setDevicePixelRatio(scale)
            self._drawing.fill(QColor(theme.PANEL))
            with QPainter(self._drawing) as painter:
                self._draw_clip(painter, document)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._drawing)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if document.analysis:
                shot = self._block(document.analysis, document.shot)
                painter.fillRect(self._under(shot), QColor(255, 255, 255, 18))
            x = self.x_of(document.time)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.TEXT))
            painter.drawRect(QRectF(x - 1, _RULER - 4, 2, self.height()))
            corners = (-6, -9), (6, -9), (0, 0)
            painter.drawPolygon(QPolygonF([QPointF(x + dx, _RULER + dy) for dx, dy in corners]))

    def _block(self, analysis: Analysis, shot: int) -> QRectF:
        left, right = map(self.x_of, analysis.edges[shot : shot + 2])
        return QRectF(left, _RULER, max(right - left - 2, 1), _SHOTS)

    def _under(self, block: QRectF) -> QRectF:
        top = _RULER + _SHOTS + _GAP
        return QRectF(block.left(), top, block.width(), self.height() - top)

    def _draw_clip(self, painter: QPainter, document: Document) -> None:
        font = self.font()
        font.setPixelSize(11)
        painter.setFont(font)
        self._draw_ruler(painter, document.duration)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if (analysis := document.analysis) is None:
            whole = QRectF(_LEFT, _RULER, self.width() - _LEFT - _RIGHT, _SHOTS)
            painter.fillRect(whole, QColor(theme.RAISED))
            painter.fillRect(self._under(whole), QColor(theme.BACKDROP))
            return
        blocks = [self._block(analysis, shot) for shot in range(len(analysis.samples))]
        for shot, block in enumerate(blocks):
            painter.fillRect(self._under(block), QColor(theme.BACKDROP))
            _draw_shot(painter, block, analysis, shot, document.given.get(shot))
        area = self._under(blocks[0].united(blocks[-1]))
        LightPlot(area, analysis, document.given).draw(painter, self.x_of)

    def _draw_ruler(self, painter: QPainter, duration: float) -> None:
        least_s = duration * _LEAST_TICK_GAP / max(self.width() - _LEFT - _RIGHT, 1)
        step = next((tick for tick in _TICKS_S if tick >= least_s), least_s)
        painter.setPen(QColor(theme.MUTED))
        for time in (step * count for count in range(math.ceil(duration / step))):
            x, text = self.x_of(time), clock(time, int(step < 1))
            painter.fillRect(QRectF(round(x), 6, 1, _RULER - 8), QColor(theme.FAINT))
            if x + 5 + painter.fontMetrics().horizontalAdvance(text) < self.width():
                painter.drawText(QPointF(x + 5, 15), text)


def _draw_shot(
    painter: QPainter, block: QRectF, analysis: Analysis, shot: int, given: Light | None
) -> None:
    """In the colours of its light."""
    lights = [given] if given else [sample.room for sample in analysis.samples[shot]]
    fill = QLinearGradient(block.topLeft(), block.topRight())
    for index, light in enumerate(lights):
        fill.setColorAt(index / max(len(lights) - 1, 1), colour_of(light).darker(135))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(fill)
    painter.drawRoundedRect(block, 3, 3)
    kind = "manual" if given else "card" if analysis.timeline.shots[shot].is_card else ""
    painter.setPen(QColor(theme.BACKDROP))
    for text in (f"{shot + 1} · {kind}" if kind else f"{shot + 1}", f"{shot + 1}"):
        if painter.fontMetrics().horizontalAdvance(text) + 10 <= block.width():
            painter.drawText(block.adjusted(6, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)
            return
