"""The side panel, with the choices that most people never need."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QFileDialog, QFrame, QGridLayout, QScrollArea, QWidget

from d65.camera.preferences import CALIBRATED, NO_PROFILE
from d65.camera.sources.listing import CameraInfo, list_cameras
from d65.camera.sources.simulated import SimulatedCamera
from d65.camera.sources.source import Source
from d65.camera.sources.webcam import Webcam
from d65.gui.controller import Controller
from d65.gui.widgets import Choice, push_button, text_label
from d65.pipeline import registry

_BROWSE, _GIVEN = "browse", "given"


class Panel(QScrollArea):
    def __init__(self, controller: Controller, calibrate: QAction, export_lut: QAction) -> None:
        super().__init__(widgetResizable=True)
        self._controller = controller
        self._first_source = controller.session.capture.source
        self._cameras: dict[str, CameraInfo] = {}
        self.camera = Choice("Each camera keeps its own settings")
        self.camera.chosen.connect(self._switch_camera)
        self.profile = Choice("How this camera sees colour. With none, it is taken to be sRGB")
        self.profile.chosen.connect(self._choose_profile)
        self.methods = self._method_choices()
        self._lock = text_label(role="muted")
        self._lock.setWordWrap(True)

        self.setWidget(QWidget())
        self._grid = QGridLayout(self.widget())
        self._grid.setContentsMargins(14, 0, 14, 10)
        self._grid.setColumnStretch(1, 1)
        self._add_section("Source", {"Camera": self.camera, "Profile": self.profile}, calibrate)
        self._grid.addWidget(self._lock, self._grid.rowCount(), 0, 1, 2)
        self._add_section("Method", {n.title(): c for n, c in self.methods.items()}, export_lut)
        self._grid.setRowStretch(self._grid.rowCount(), 1)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(22 * self.fontMetrics().horizontalAdvance("0") + 110)
        self._offer_cameras([])

    def refresh(self) -> None:
        choices = self._controller.choices
        settings = choices.settings
        for name, choice in self.methods.items():
            choice.show_value(getattr(settings, name))
        current = _GIVEN if "profile" in choices.given else choices.preferences.profile
        current = current if settings.profile else NO_PROFILE
        self.profile.clear()
        self.profile.offer(NO_PROFILE, "None (sRGB)")
        self.profile.offer(CALIBRATED, "Calibrated", "The one that Calibrate made for this camera")
        if current not in (NO_PROFILE, CALIBRATED):
            name = "From --profile" if current == _GIVEN else Path(current).name
            self.profile.offer(current, name, current)
        self.profile.offer(_BROWSE, "From a file…")
        self.profile.show_value(current)

    def show_lock(self, message: str) -> None:
        self._lock.setText(message)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._controller.in_background(list_cameras, self._offer_cameras)

    def _method_choices(self) -> dict[str, Choice]:
        lamps = {None: "Infer it from the light's colour"} | dict.fromkeys(registry.LAMPS, "")
        bases = {None: "The renderer's own"} | dict.fromkeys(registry.BASES, "")
        methods = {}
        for name, hint, options in (
            ("estimator", "How the light is found", registry.ESTIMATORS),
            ("renderer", "How colours are re-lit", registry.RENDERERS),
            ("lamp", "The kind of lamp, if you know it", lamps),
            ("basis", "The spectral renderer's reflectance basis", bases),
        ):
            choice = methods[name] = Choice(hint)
            for value, summary in options.items():
                choice.offer(value, value or ("any" if name == "lamp" else "default"), summary)
            choice.chosen.connect(lambda value, n=name: self._controller.choose(**{n: value}))
        return methods

    def _add_section(self, title: str, choices: dict[str, Choice], action: QAction) -> None:
        grid = self._grid
        heading = text_label(title.upper(), "heading")
        heading.setContentsMargins(0, 8, 0, 0)
        grid.addWidget(heading, grid.rowCount(), 0, 1, 2)
        for name, choice in choices.items():
            choice.setAccessibleName(name)
            grid.addWidget(text_label(name), grid.rowCount(), 0)
            grid.addWidget(choice, grid.rowCount() - 1, 1)
        grid.addWidget(push_button(action), grid.rowCount(), 1)

    def _offer_cameras(self, cameras: list[CameraInfo]) -> None:
        current, first = self._controller.session.capture.source, self._first_source
        self._cameras = {str(camera.index): camera for camera in cameras}
        labels = {key: camera.name for key, camera in self._cameras.items()}
        labels |= {_key_of(first): first.label, _key_of(current): current.label}
        self.camera.clear()
        for key, label in (labels | {SimulatedCamera.key: SimulatedCamera.label}).items():
            self.camera.offer(key, label, label)
        self.camera.show_value(_key_of(current))

    def _switch_camera(self, key: str) -> None:
        if key == _key_of(self._controller.session.capture.source):
            return
        if key in self._cameras:
            self._controller.switch(Webcam(self._cameras[key]))
        else:
            first = self._first_source
            self._controller.switch(first if key == _key_of(first) else SimulatedCamera())

    def _choose_profile(self, choice: str) -> None:
        if choice == _BROWSE:
            choice = QFileDialog.getOpenFileName(self, "Open a profile or sensitivity file")[0]
        if choice and choice != _GIVEN:
            self._controller.choose(profile=choice)
        if choice == CALIBRATED and self._controller.choices.settings.profile is None:
            self._controller.told.emit("This camera has no profile yet. Calibrate makes one.")
        self.refresh()


def _key_of(source: Source) -> str:
    """Unlike `source.key`, this tells two cameras of one model apart."""
    return str(source.info.index) if isinstance(source, Webcam) else source.key
