"""What every step of the wizard has in common."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLabel, QPushButton, QVBoxLayout, QWidget

from d65.gui import theme
from d65.gui.widgets import text_label
from d65.gui.wizard.gathered import WizardState


class Page(QWidget):
    """The side panel of one step. It emits `completed` to move on by itself."""

    completed = Signal()
    name = ""
    action = "Next"

    def __init__(self, state: WizardState, title: str, introduction: str) -> None:
        super().__init__()
        self.state = state
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(12)
        self.paragraph(title, "title")
        self.paragraph(introduction, "muted")

    def paragraph(self, text: str = "", role: str = "") -> QLabel:
        label = text_label(text, role)
        label.setWordWrap(True)
        self.column.addWidget(label)
        return label

    def enter(self) -> None:
        """The page is about to be shown."""

    def leave(self) -> None:
        """Another page is."""

    def refresh(self) -> bool:
        """Called many times a second. Get whether the page's action is possible."""
        return True

    def act(self) -> None:
        """Do what the main button says. A `D65Error` is shown, and the page stays."""


def button(text: str, clicked: Callable[[], object]) -> QPushButton:
    """A button that Enter does not press unless it is made the default."""
    result = QPushButton(text)
    result.setAutoDefault(False)
    result.clicked.connect(lambda: clicked())
    return result


def tell(label: QLabel, text: str, is_good: bool = False) -> None:
    """Show good news, or else a warning."""
    style = f"color: {theme.GOOD if is_good else theme.WARNING};"
    if label.styleSheet() != style:
        label.setStyleSheet(style)
    label.setText(text)
