"""What stands in the picture's place while there is none."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QSizePolicy, QVBoxLayout

from d65.errors import printable
from d65.gui import theme
from d65.gui.widgets import push_button, row, text_label


class Welcome(QFrame):
    def __init__(self, open_file: QAction) -> None:
        super().__init__()
        self.setProperty("role", "backdrop")
        title = text_label("Drop a clip or a picture here", "title")
        self.message = text_label("The file itself is never changed.", "muted")
        self.message.setWordWrap(True)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(32, 12, 32, 12)
        layout.setSpacing(14)
        layout.addStretch()
        for label in (title, self.message):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(label)
        layout.addWidget(row(None, push_button(open_file, "primary"), None))
        layout.addStretch()

    def say(self, text: str, failed: bool = False) -> None:
        self.message.setText(printable(text))
        self.message.setStyleSheet(f"color: {theme.DANGER if failed else theme.MUTED};")
