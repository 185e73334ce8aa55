"""The controls for the light of the shot on show."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QWidget

from d65.camera.preferences import D65_KELVIN, RANGES
from d65.gui.bars import light_sliders
from d65.gui.editor.open_document import Document
from d65.gui.widgets import action_button, segments
from d65.spectra.light import Light


class ShotBar(QWidget):
    """Edits `document`. Call `refresh` when that may have changed."""

    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.document: Document | None = None
        self.sliders, self._commands = light_sliders(), commands
        self._values = {"kelvin": D65_KELVIN, "tint": 0.0}
        self._light: Light | None = None
        for name in ("auto", "manual"):
            commands[name].triggered.connect(self._set_mode)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(12, 9, 12, 9)
        layout.setSpacing(8)
        layout.addWidget(segments({name: commands[name] for name in ("auto", "manual")}))
        layout.addWidget(action_button(commands["pick"], with_text=True))
        for (name, slider), stretch in zip(self.sliders.items(), (3, 2), strict=True):
            slider.moved.connect(lambda value, n=name: self._move(n, value))
            slider.show_value(self._values[name])
            layout.addSpacing(6)
            layout.addWidget(slider, stretch)

    def refresh(self) -> None:
        document = self.document
        can_edit = bool(document and document.can_edit)
        self.setVisible(bool(document and document.preview))
        self.setEnabled(can_edit)
        for name in ("auto", "manual", "pick"):
            self._commands[name].setEnabled(can_edit)
        is_manual = document and document.shot in document.given
        self._commands["manual" if is_manual else "auto"].setChecked(True)
        if document and document.light and document.light is not self._light:
            self._show_light(document.light)

    def _show_light(self, light: Light) -> None:
        """Bring the sliders as near to it as they reach."""
        kelvin = _within("kelvin", round(light.cct, -1))
        tint = _within("tint", round(light.duv - Light.from_kelvin(kelvin).duv, 4))
        self._light, self._values = light, {"kelvin": kelvin, "tint": tint + 0.0}  # never -0
        for name, slider in self.sliders.items():
            slider.show_value(self._values[name])

    def _set_mode(self) -> None:
        """Manual keeps this frame's light throughout its shot."""
        if self.document:
            is_manual = self._commands["manual"].isChecked()
            self.document.set_light(self.document.light if is_manual else None)

    def _move(self, name: str, value: float) -> None:
        self._values[name] = value
        self.sliders[name].show_value(value)
        if self.document:
            self.document.set_temperature(**self._values)
            self._light = self.document.light  # reading it back could only shift the sliders


def _within(name: str, value: float) -> float:
    low, high = RANGES[name]
    return min(max(value, low), high)
