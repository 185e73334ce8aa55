"""The tray icon, by which d65 goes on feeding the virtual camera with its window closed."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QSystemTrayIcon

from d65 import desktop
from d65.errors import D65Error
from d65.gui import theme
from d65.gui.window import Window


class Tray(QSystemTrayIcon):
    def __init__(self, window: Window) -> None:
        super().__init__(theme.icon("d65"), window)
        self._window, self._menu = window, QMenu(window)
        menu = self._menu
        self.show_window = menu.addAction("Show window")
        self.hold, self.bypass = menu.addAction("Hold the light"), menu.addAction("Bypass")
        menu.addSeparator()
        self.at_login = menu.addAction("Start when I log in")
        self.quit = menu.addAction("Quit")
        for action in (self.hold, self.bypass, self.at_login):
            action.setCheckable(True)
        self.show_window.triggered.connect(self.raise_window)
        self.hold.triggered.connect(self._set_holding)
        self.bypass.triggered.connect(lambda on: window.controller.set_bypass(on))
        self.at_login.triggered.connect(self._set_at_login)
        self.quit.triggered.connect(window.quit)
        self.activated.connect(self._clicked)
        window.controller.changed.connect(self._refresh)
        window.controller.told.connect(self._tell)
        window.stays_in_tray = self.isSystemTrayAvailable  # without one, closing must mean quit
        self.setContextMenu(menu)
        self.setToolTip("d65")
        self._refresh()
        self.show()

    def raise_window(self) -> None:
        window = self._window
        window.setWindowState(window.windowState() & ~Qt.WindowState.WindowMinimized)
        window.show()
        window.raise_()
        window.activateWindow()

    def _clicked(self, reason: QSystemTrayIcon.ActivationReason) -> None:
        if reason == QSystemTrayIcon.ActivationReason.Trigger:
            self.raise_window()

    def _set_holding(self, holding: bool) -> None:
        self._window.controller.set_mode("hold" if holding else "auto")

    def _set_at_login(self, wanted: bool) -> None:
        try:
            desktop.set_entry(True, wanted)
        except D65Error as error:
            self._window.controller.told.emit(str(error))
        self._refresh()

    def _tell(self, news: str) -> None:
        if not self._window.isVisible():  # some desktops read a notification as markup
            self.showMessage(
                "d65", news.replace("<", "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}")
            )

    def _refresh(self) -> None:
        controller = self._window.controller
        self.hold.setChecked(controller.choices.mode == "hold")
        self.bypass.setChecked(controller.session.bypassed)
        self.at_login.setChecked(desktop.entry_path(True).exists())
