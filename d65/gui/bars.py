"""The sliders and buttons under the picture."""

from collections.abc import Mapping, Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QVBoxLayout, QWidget

from d65.camera.preferences import D65_KELVIN, RANGES
from d65.gui.controller import Controller
from d65.gui.widgets import Slider, action_button, row, segments


class ControlBar(QWidget):
    """`sliders` are named after the preferences that they set."""

    def __init__(
        self, controller: Controller, modes: Mapping[str, QAction], tools: Sequence[QAction]
    ) -> None:
        super().__init__()
        self._controller, self._modes = controller, modes
        self.sliders = sliders = _sliders()
        for name, slider in sliders.items():
            slider.moved.connect(lambda value, n=name: controller.choose(**{n: value}))
        for name in ("strength", "target_kelvin"):
            sliders[name].setMaximumWidth(280)
        self._manual = row(sliders["kelvin"], 14, sliders["tint"])
        main = segments(modes), *(action_button(tool, with_text=True) for tool in tools), None
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 9, 12, 9)
        layout.setSpacing(9)
        layout.addWidget(row(*main, sliders["strength"], 6, sliders["target_kelvin"]))
        layout.addWidget(self._manual)

    def refresh(self) -> None:
        choices = self._controller.choices
        self._modes[choices.mode].setChecked(True)
        self._manual.setVisible(choices.mode == "manual")
        given = choices.given
        values = vars(choices.preferences) | {"strength": choices.settings.strength}
        if "target" in given:
            values["target_kelvin"] = round(given["target"].cct, -2)
        for name, slider in self.sliders.items():
            slider.show_value(values[name])


def _sliders() -> dict[str, Slider]:
    return {
        "strength": Slider(
            "Strength",
            "How much of the cast to remove",
            (*RANGES["strength"], 0.01),
            "{:.0%}".format,
        ),
        "target_kelvin": Slider(
            "White",
            "The light to render under: neutral daylight, or something warmer",
            (D65_KELVIN, RANGES["target_kelvin"][0], 50),
            lambda kelvin: "D65" if kelvin == D65_KELVIN else f"{kelvin:.0f} K",
            ("#d8d8d8", "#e8a868"),
        ),
        **light_sliders(),
    }


def light_sliders() -> dict[str, Slider]:
    return {
        "kelvin": Slider(
            "Temperature",
            "The temperature of the light to correct for",
            (*RANGES["kelvin"], 10),
            "{:.0f} K".format,
            ("#f0903c", "#f0d4b4", "#e0e0e8", "#b4c8f4", "#98b4f8"),
        ),
        "tint": Slider(
            "Tint",
            "How pink or green the light is, as Duv",
            (*RANGES["tint"], 0.0005),
            "{:+.4f}".format,
            ("#dc7cd4", "#d8d8d8", "#7cd484"),
        ),
    }
