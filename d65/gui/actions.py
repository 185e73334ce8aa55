"""Everything the windows can be told to do: its name, its key and its tooltip."""

from collections.abc import Mapping

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from d65.gui import theme
from d65.gui.widgets import tooltip

# Name: text, shortcut, tooltip.
ACTIONS = {
    "auto": ("Auto", "A", "Follow the light"),
    "hold": ("Hold", "H", "Keep the present correction"),
    "manual": ("Manual", "M", "Set the light's temperature and tint yourself"),
    "bypass": ("Bypass", "B", "Pass the camera's picture on uncorrected"),
    "pick": ("Pick grey", "G", "Set the light from something grey or white"),
    "mixed": ("Two lights", "T", "Balance the people and the room, each for its own light"),
    "map": ("Map", "W", "Show where the people's light is applied"),
    "split": ("Split", "1", "Before and after, with a split that you can drag"),
    "side-by-side": ("Side by side", "2", "Before and after, side by side"),
    "corrected": ("Corrected", "3", "The corrected picture only"),
    "snapshot": ("Snapshot", "P", "Save a picture to your Pictures folder"),
    "record": ("Record", "R", "Record to your Videos folder, or stop"),
    "virtual-camera": ("Virtual camera", "V", "Offer the corrected picture to calls as a camera"),
    "scopes": ("Scopes", "S", "Show or hide the scopes"),
    "settings": ("Settings", "O", "Camera, profile and method"),
    "calibrate": ("Calibrate…", "Ctrl+K", "Make a profile of this camera from a colour chart"),
    "export-lut": ("Export LUT…", "Ctrl+E", "Save the present correction as a .cube file"),
    "open": ("Open…", "Ctrl+O", "Open a clip or a picture"),
    "full-screen": ("Full screen", "F", "Fill the screen, or go back"),
    "cancel": ("Cancel", "Esc", "Stop picking, and leave full screen"),
    "quit": ("Quit", "Ctrl+Q", "End d65"),
}
_SHARED = "split", "side-by-side", "corrected", "open", "full-screen", "cancel"
FILE_ACTIONS = {name: ACTIONS[name] for name in _SHARED} | {
    "auto": ("Auto", "A", "Go back to the light that d65 found"),
    "manual": ("Manual", "M", "Set one temperature and tint yourself"),
    "pick": ("Pick grey", "G", "Set the light from something grey or white"),
    "export": ("Export…", "Ctrl+E", "Write the corrected file"),
    "quit": ("Quit", "Ctrl+Q", "Close this window"),
}
_SWITCHES = "bypass", "pick", "mixed", "map", "record", "virtual-camera", "scopes", "settings"


def make_actions(window: QWidget, table: Mapping[str, tuple[str, str, str]]) -> dict[str, QAction]:
    """The actions by name, with their shortcuts live throughout `window`."""
    actions = {}
    for name, (text, shortcut, hint) in table.items():
        action = actions[name] = QAction(theme.icon(name), text, window)
        action.setShortcut(QKeySequence(shortcut))
        action.setAutoRepeat(False)
        action.setCheckable(name in _SWITCHES)
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(tooltip(f"{hint} ({keys})"))
        window.addAction(action)
    return actions
