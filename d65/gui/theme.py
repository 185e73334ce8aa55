"""The look of every window. The greys are strictly neutral, so as not to bias the eye."""

from pathlib import Path

from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

BACKDROP = "#101010"
PANEL = "#1c1c1c"
RAISED = "#2b2b2b"
HOVER = "#393939"
LINE = "#343434"
TEXT = "#ececec"
MUTED = "#9c9c9c"
FAINT = "#626262"
ACCENT = "#6cb4ff"
GOOD = "#6fd08c"
WARNING = "#ffc061"
DANGER = "#ff6b63"


def _icon_path(name: str) -> str:
    return (Path(__file__).parent / "icons" / f"{name}.svg").as_posix()


def icon(name: str) -> QIcon:
    """The icon NAME.svg, which is NAME-on.svg when checked; or a null one, if there is none."""
    result = QIcon()
    for stem, state in ((name, QIcon.State.Off), (f"{name}-on", QIcon.State.On)):
        if Path(_icon_path(stem)).exists():
            result.addFile(_icon_path(stem), state=state)
    return result


# A widget takes a variant by setProperty("role", ...), before it is shown.
_STYLE = f"""
QToolTip {{ background: {RAISED}; color: {TEXT}; border: 1px solid {HOVER}; padding: 5px; }}
QLabel[role="muted"] {{ color: {MUTED}; }}
QLabel[role="title"] {{ font-size: 18px; font-weight: 600; }}
QLabel[role="heading"] {{ color: {MUTED}; font-size: 11px; font-weight: 600; }}
QLabel[role="notice"] {{
    background: rgba(20, 20, 20, 235); border: 1px solid {HOVER}; border-radius: 8px;
    padding: 9px 14px;
}}
QPushButton, QComboBox {{
    background: {RAISED}; border: 1px solid transparent; border-radius: 6px; padding: 6px 12px;
}}
QToolButton {{ border: 1px solid transparent; border-radius: 6px; padding: 5px; }}
QPushButton:hover, QComboBox:hover, QToolButton:hover {{ background: {HOVER}; }}
QPushButton:checked, QToolButton:checked {{ background: #4a4a4a; }}
QPushButton:focus, QComboBox:focus, QToolButton:focus {{ border-color: {ACCENT}; outline: 0; }}
QPushButton:default, QPushButton[role="primary"] {{ background: {ACCENT}; color: {BACKDROP}; }}
QPushButton:disabled, QComboBox:disabled {{ background: #232323; color: {FAINT}; }}
QFrame[role="segments"] {{ background: {RAISED}; border-radius: 7px; }}
QFrame[role="segments"] QToolButton[role="text"] {{ padding: 4px 9px; }}
QFrame[role="segments"] QToolButton[role="text"]:checked {{
    background: {TEXT}; color: {BACKDROP};
}}
QComboBox {{ padding: 5px 10px; combobox-popup: 0; }}
QComboBox::drop-down {{ border: 0; width: 24px; }}
QComboBox::down-arrow {{ image: url("{_icon_path("chevron")}"); width: 14px; height: 14px; }}
QComboBox QAbstractItemView {{
    background: {RAISED}; border: 1px solid {HOVER}; selection-background-color: #4a4a4a;
}}
QSlider {{ min-height: 22px; }}
QSlider::groove:horizontal {{ height: 4px; border-radius: 2px; background: #474747; }}
QSlider::handle:horizontal {{
    width: 14px; margin: -5px 0; border-radius: 7px; background: {TEXT};
}}
QSlider::handle:horizontal:focus, QSlider::handle:horizontal:hover {{ background: {ACCENT}; }}
QSlider::handle:horizontal:disabled {{ background: {FAINT}; }}
QToolButton:disabled {{ color: {FAINT}; }}
QFrame[role="segments"] QToolButton[role="text"]:checked:disabled {{
    background: {HOVER}; color: {FAINT};
}}
QFileDialog QToolButton {{ background: {FAINT}; padding: 3px; }}
QProgressBar {{ max-height: 4px; border: 0; border-radius: 2px; background: #474747; }}
QProgressBar::chunk {{ border-radius: 2px; background: {ACCENT}; }}
QFrame[role="backdrop"] {{ background: {BACKDROP}; }}
QFrame[role="strip"] {{ border-top: 1px solid {LINE}; }}
QScrollBar:vertical {{ width: 8px; background: {PANEL}; }}
QScrollBar::handle:vertical {{ background: {HOVER}; border-radius: 4px; min-height: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QStatusBar {{ border-top: 1px solid {LINE}; }}
QStatusBar::item {{ border: 0; }}
QStatusBar QLabel {{ color: {MUTED}; font-size: 11px; padding: 2px 7px; }}
"""


def apply(app: QApplication) -> None:
    if app.styleSheet() == _STYLE:
        return
    app.setStyle("Fusion")
    palette = QPalette(QColor(RAISED), QColor(PANEL))
    role = QPalette.ColorRole
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText), TEXT),
        ((role.Base, role.HighlightedText), BACKDROP),
        ((role.Highlight, role.Accent, role.Link), ACCENT),
        ((role.PlaceholderText,), MUTED),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    palette.setColor(QPalette.ColorGroup.Disabled, role.WindowText, QColor(FAINT))
    app.setPalette(palette)
    app.setStyleSheet(_STYLE)
    app.setWindowIcon(icon("d65"))
