"""The wizard's window, and the way from step to step."""

import signal
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import QDialog, QGridLayout, QMessageBox, QStackedWidget, QWidget

from d65.calibration.fit.fitting import Calibration
from d65.camera.capture import Capture, Frame
from d65.camera.sources.source import Source
from d65.errors import D65Error
from d65.gui import theme
from d65.gui.widgets import row, text_label
from d65.gui.wizard.gathered import WizardState
from d65.gui.wizard.page import Page, button, tell
from d65.gui.wizard.review_page import ReviewPage
from d65.gui.wizard.setup_pages import CameraPage, LightPage
from d65.gui.wizard.shot_pages import ChartPage, ShotsPage
from d65.gui.wizard.views import ChartView

_REFRESH_MS = 40
_PANEL_WIDTH = 300
_STYLE = f"""
QProgressBar {{ border: 0; border-radius: 3px; max-height: 6px; background: {theme.RAISED}; }}
QProgressBar::chunk {{ border-radius: 3px; background: {theme.ACCENT}; }}
QRadioButton::indicator {{
    width: 12px; height: 12px; border: 1px solid {theme.MUTED}; border-radius: 7px;
}}
QRadioButton::indicator:checked {{ border-color: {theme.ACCENT}; background: {theme.ACCENT}; }}
QLineEdit {{ border: 1px solid {theme.LINE}; border-radius: 6px; padding: 5px; }}
QListWidget, QTabWidget::pane {{ border: 0; }}
QListWidget::item {{ padding: 8px; }}
QTabBar::tab {{ padding: 8px 16px; border: 0; color: {theme.MUTED}; }}
QTabBar::tab:selected {{ background: {theme.BACKDROP}; color: {theme.TEXT}; }}
"""


class Wizard(QDialog):
    """Calibrates the camera of a running `capture`, or with None one that the user picks.

    When it is accepted, the profile is in the store.
    """

    def __init__(
        self,
        capture: Capture | None,
        parent: QWidget | None = None,
        source: Source | None = None,
        edition: str | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibrate a camera")
        self.resize(QSize(1120, 640).boundedTo(self.screen().availableSize() * 0.95))
        self.setStyleSheet(_STYLE)
        self.state, self.view = WizardState(capture, edition), ChartView()
        self.camera, self.light = CameraPage(self.state, source), LightPage(self.state)
        self.chart, self.shots = ChartPage(self.state, self.view), ShotsPage(self.state)
        self.review = ReviewPage(self.state)
        self._pages = [self.camera, self.light, self.chart, self.shots, self.review]
        self.page: Page = self.camera
        self._shown: Frame | None = None
        self.chart.completed.connect(lambda: self._go(self.shots))
        self.shots.add.clicked.connect(lambda: self._go(self.light))
        self.cancel, self.back = button("Cancel", self._ask_to_leave), button("Back", self._back)
        self.next = button("Next", self._next)
        self.next.setDefault(True)
        self.to_shots = button("Done with lights", lambda: self._go(self.shots))
        self.error = text_label()
        self._lay_out()
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._refresh)
        self._timer.start()
        self._go(self.camera)

    def _lay_out(self) -> None:
        self._steps = [text_label(f"{n}  {page.name}") for n, page in enumerate(self._pages, 1)]
        self._stage, self._panel = QStackedWidget(), QStackedWidget()
        for widget in (self.view, self.review.tabs):
            self._stage.addWidget(widget)
        for page in self._pages:
            self._panel.addWidget(page)
        self._panel.setFixedWidth(_PANEL_WIDTH)
        self.error.setWordWrap(True)
        self.next.setMinimumWidth(110)
        grid = QGridLayout(self)
        grid.setContentsMargins(16, 14, 16, 14)
        grid.setSpacing(14)
        grid.addWidget(row(*self._steps, None, spacing=28), 0, 0, 1, 2)
        grid.addWidget(self._stage, 1, 0)
        grid.addWidget(self._panel, 1, 1)
        grid.addWidget(self.error, 2, 0, 1, 2)
        grid.addWidget(row(self.cancel, None, self.to_shots, self.back, self.next), 3, 0, 1, 2)
        grid.setRowStretch(1, 1)

    def _go(self, page: Page) -> None:
        self.page.leave()
        self.page = page
        page.enter()
        self.error.hide()
        self._panel.setCurrentWidget(page)
        page.setFocus()  # or a disabled button would hand it to Cancel
        self._stage.setCurrentIndex(page is self.review)
        for step, each in zip(self._steps, self._pages, strict=True):
            step.setStyleSheet(f"color: {theme.ACCENT if each is page else theme.MUTED};")
        self.back.setEnabled(page is not self.camera)
        self.to_shots.setVisible(page in (self.light, self.chart) and bool(self.state.shots))
        self._refresh()

    def _refresh(self) -> None:
        assert self.state.capture
        page, frame = self.page, self.state.capture.frames.item
        if frame is not self._shown and page is not self.review:
            self._shown = frame
            self.view.show_picture(frame.pixels if frame else None)
        is_possible = page.refresh()
        if page is self.page:  # it may have moved on by itself
            self.next.setEnabled(is_possible)
            self.next.setText(page.action)

    def _next(self) -> None:
        try:
            self.page.act()
        except D65Error as error:
            tell(self.error, str(error))
            self.error.show()
            return
        if self.page is self.review:
            self.accept()
        else:
            self._go(self._pages[self._pages.index(self.page) + 1])

    def _back(self) -> None:
        # The chart's page would only capture again, and come straight back.
        earlier = self._pages[self._pages.index(self.page) - 1]
        self._go(self.light if earlier is self.chart else earlier)

    def _ask_to_leave(self) -> None:
        if not self.state.has_shots:
            self.reject()
            return
        choices = QMessageBox.StandardButton
        text = "Leave without saving? The shots will be discarded."
        box = QMessageBox(QMessageBox.Icon.NoIcon, "Calibrate", text, parent=self)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.addButton(choices.Discard).clicked.connect(self.reject)
        box.setDefaultButton(box.addButton("Keep going", QMessageBox.ButtonRole.RejectRole))
        box.open()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._ask_to_leave()
        else:
            super().keyPressEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        if event.spontaneous():  # the user's doing
            event.ignore()
            self._ask_to_leave()
        else:
            self.reject()

    def done(self, result: int) -> None:
        self._timer.stop()
        self.state.close()
        super().done(result)


def run_alone(source: Source | None, edition: str | None) -> tuple[Calibration, Path]:
    """Run the wizard as the only window; get what was saved, and where."""
    wizard = Wizard(None, source=source, edition=edition)
    # An exception raised in Qt's loop would be printed and lost, with the camera still locked.
    signals = signal.SIGINT, signal.SIGTERM
    handlers = [
        signal.signal(number, lambda *_: QTimer.singleShot(0, wizard.reject)) for number in signals
    ]
    try:
        wizard.exec()
    finally:
        for number, handler in zip(signals, handlers, strict=True):
            signal.signal(number, handler)
    if wizard.review.result is None or wizard.review.saved_to is None:
        raise D65Error("calibration was cancelled; nothing was changed")
    return wizard.review.result, wizard.review.saved_to
