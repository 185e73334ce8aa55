"""The first two steps: the camera and the light."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QFileDialog, QLineEdit, QRadioButton

from d65.calibration.shots import DAYLIGHT, Lamp
from d65.camera.sources.listing import list_cameras
from d65.camera.sources.simulated import SimulatedCamera
from d65.camera.sources.source import Source
from d65.camera.sources.webcam import Webcam
from d65.errors import D65Error
from d65.gui.widgets import row
from d65.gui.wizard.gathered import WizardState
from d65.gui.wizard.page import Page, button, tell

_LAMPS = {
    "Daylight, temperature unknown": DAYLIGHT,
    "Tungsten bulb (A)": "A",
    "Halogen lamp (3000 K)": "3000K",
    "Warm white LED (LED-B1)": "LED-B1",
    "Neutral white LED (LED-B3)": "LED-B3",
    "Cool white LED (LED-B5)": "LED-B5",
    "Office fluorescent tube (FL11)": "FL11",
}
_UNLOCKED = (
    "The camera's own white balance is not locked, so the profile will be rougher. Turn automatic "
    "white balance off in the camera's settings if you can."
)


class CameraPage(Page):
    name = "Camera"

    def __init__(self, state: WizardState, source: Source | None) -> None:
        super().__init__(
            state,
            "Pick the camera",
            "You need a 24-patch ColorChecker and about two minutes. The camera's own white "
            "balance is locked first, because a profile describes one setting.",
        )
        self._sources = [state.capture.source] if state.capture else _sources(source)
        self.cameras = QComboBox()
        self.cameras.setAccessibleName("Camera")
        self.cameras.addItems([each.label for each in self._sources])
        self.cameras.setEnabled(not state.is_borrowed)
        self.cameras.currentIndexChanged.connect(lambda index: state.use(self._sources[index]))
        self.column.addWidget(self.cameras)
        self.status = self.paragraph()
        self.column.addStretch()
        if not state.is_borrowed:
            state.use(self._sources[0])

    def refresh(self) -> bool:
        capture = self.state.capture
        assert capture
        if capture.status.message or capture.frames.item is None:
            tell(self.status, capture.status.message)
            return False
        lock = capture.lock
        tell(self.status, lock.message if lock.locked else _UNLOCKED, lock.locked)
        return True


def _sources(chosen: Source | None) -> list[Source]:
    """`chosen` first, or else a real camera."""
    cameras = [Webcam(camera) for camera in list_cameras() if not camera.virtual]
    others = [
        each for each in (*cameras, SimulatedCamera()) if not chosen or each.key != chosen.key
    ]
    return [chosen, *others] if chosen else others


class LightPage(Page):
    name = "Light"

    def __init__(self, state: WizardState) -> None:
        super().__init__(
            state,
            "Name the light",
            "Light the chart with one kind of light, and turn the others off. Daylight and "
            "tungsten are best, as their spectra are well known.",
        )
        self.choices = {value: QRadioButton(text) for text, value in _LAMPS.items()}
        self.other = QRadioButton("Another:")
        for choice in (*self.choices.values(), self.other):
            self.column.addWidget(choice)
        self.choices[DAYLIGHT].setChecked(True)
        self.text = QLineEdit(placeholderText="4000K, D50 or a file")
        self.text.setAccessibleName("Another light")
        self.text.textChanged.connect(lambda: self.other.setChecked(True))
        self.column.addWidget(row(self.text, button("Meter's file…", self._browse)))
        self.column.addStretch()

    def act(self) -> None:
        named = (value for value, choice in self.choices.items() if choice.isChecked())
        if not (text := next(named, self.text.text().strip())):
            raise D65Error("Type a temperature, a CIE light's name, or a meter's file.")
        self.state.lamp = Lamp.of(text)

    def _browse(self) -> None:
        dialog = QFileDialog(self, "Open a light meter's file")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(self.text.setText)
        dialog.open()
