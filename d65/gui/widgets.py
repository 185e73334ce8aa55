"""Small widgets that the windows share."""

import html
from collections.abc import Callable, Mapping

from PySide6.QtCore import QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QMessageBox,
    QPushButton,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
)


def text_label(text: str = "", role: str = "") -> QLabel:
    """A label that never takes its text for markup. `role` is one of the theme's."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setProperty("role", role)
    return label


def tooltip(text: str) -> str:
    """Any text as a tooltip, which Qt always reads as markup if it looks like it."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def action_button(action: QAction, with_text: bool = False) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setIconSize(QSize(20, 20))
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    button.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    if action.icon().isNull():
        button.setProperty("role", "text")
    elif with_text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def row(
    *items: QWidget | int | None, spacing: int = 8, margins: tuple[int, int] = (0, 0)
) -> QFrame:
    """Widgets side by side; a number is a gap, and None takes up the slack."""
    frame = QFrame()
    layout = QHBoxLayout(frame)
    layout.setContentsMargins(*margins, *margins)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, int):
            layout.addSpacing(item)
        else:
            layout.addWidget(item)
    return frame


def segments(actions: Mapping[str, QAction]) -> QFrame:
    """A row of buttons of which exactly one is down."""
    frame = row(*map(action_button, actions.values()), spacing=0, margins=(2, 2))
    frame.setProperty("role", "segments")
    frame.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    group = QActionGroup(frame)
    for action in actions.values():
        action.setCheckable(True)
        group.addAction(action)
    return frame


class Slider(QWidget):
    """A named slider over real numbers, with its value in words. `moved` is the user's doing."""

    moved = Signal(float)

    def __init__(
        self,
        name: str,
        hint: str,
        span: tuple[float, float, float],
        describe: Callable[[float], str],
        gradient: tuple[str, ...] = (),
    ) -> None:
        """`span` is the value at the left, the value at the right, and one step."""
        super().__init__()
        self._left, right, step = span
        self._step = step if right > self._left else -step
        self._describe = describe
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, round((right - self._left) / self._step))
        self.slider.setAccessibleName(name)
        self.slider.setMinimumWidth(56)
        self.slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.slider.valueChanged.connect(self._report)
        if gradient:
            stops = ", ".join(f"stop:{i / (len(gradient) - 1)} {c}" for i, c in enumerate(gradient))
            fill = f"qlineargradient(x1:0, x2:1, {stops})"
            self.slider.setStyleSheet(f"QSlider::groove:horizontal {{ background: {fill}; }}")
        self._reading = text_label()
        widest = max(map(self.fontMetrics().horizontalAdvance, map(describe, span[:2])))
        self._reading.setFixedWidth(widest + 4)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (text_label(name, "muted"), self.slider, self._reading):
            layout.addWidget(widget)
        self.setToolTip(tooltip(hint))

    def show_value(self, value: float) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(round((value - self._left) / self._step))
        self._reading.setText(self._describe(value))

    def _report(self, position: int) -> None:
        self.moved.emit(round(self._left + position * self._step, 6))


class Choice(QComboBox):
    """A drop-down list of values. `chosen` is the user's doing."""

    chosen = Signal(object)

    def __init__(self, hint: str) -> None:
        super().__init__()
        self.setToolTip(tooltip(hint))
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.activated.connect(self._report)

    def offer(self, value: str | None, text: str, hint: str = "") -> None:
        self.addItem(text, value)
        self.setItemData(self.count() - 1, tooltip(hint), Qt.ItemDataRole.ToolTipRole)

    def show_value(self, value: str | None) -> None:
        values = [self.itemData(index) for index in range(self.count())]
        self.setCurrentIndex(values.index(value))

    def _report(self, index: int) -> None:
        self.chosen.emit(self.itemData(index))


def push_button(action: QAction, role: str = "") -> QPushButton:
    """A button that triggers `action`, and is enabled while that is."""
    button = QPushButton(action.text())
    button.setProperty("role", role)
    button.setToolTip(action.toolTip())
    button.clicked.connect(action.trigger)
    action.enabledChanged.connect(button.setEnabled)
    return button


def plain_message(icon: QMessageBox.Icon, text: str, parent: QWidget | None = None) -> QMessageBox:
    box = QMessageBox(icon, "d65", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def confirm(parent: QWidget, question: str, answer: str, then: Callable[[], None]) -> None:
    """Call `then` if the user chooses `answer`. This returns at once."""
    box = plain_message(QMessageBox.Icon.NoIcon, question, parent)
    agree = box.addButton(answer, QMessageBox.ButtonRole.DestructiveRole)
    back = box.addButton("Go back", QMessageBox.ButtonRole.RejectRole)
    box.setDefaultButton(back)
    box.finished.connect(lambda: then() if box.clickedButton() is agree else None)
    box.finished.connect(box.deleteLater)
    box.open()
