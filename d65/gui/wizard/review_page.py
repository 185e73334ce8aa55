"""The last step: what the profile does, and saving it."""

from concurrent.futures import Future
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QFrame, QScrollArea, QTabWidget

from d65.calibration.chart.reference import EDITIONS
from d65.calibration.fit.fitting import Calibration
from d65.calibration.report import PANELS
from d65.errors import D65Error, explained
from d65.gui.widgets import Choice, text_label
from d65.gui.wizard.gathered import WizardState
from d65.gui.wizard.page import Page, button, tell
from d65.gui.wizard.views import PictureView
from d65.profile.store import profile_path, save_profile

_EDITIONS = dict(zip(EDITIONS, ("before November 2014", "November 2014 or later"), strict=True))
_PROFILE, _TABLE, _RAWTOACES = (
    "d65 profile (*.json)",
    "Sensitivities (*.csv)",
    "Sensitivities for rawtoaces (*.json)",
)


class ReviewPage(Page):
    """`tabs` goes where the camera's picture was."""

    name, action = "Review", "Save"

    def __init__(self, state: WizardState) -> None:
        super().__init__(
            state,
            "Review and save",
            "Each patch is scored by a fit that never saw it. An error of 1 is barely visible.",
        )
        self.result: Calibration | None = None
        self.saved_to: Path | None = None
        self._pending: Future[Calibration] | None = None
        self._views = {title: PictureView() for title in PANELS}
        self.tabs = QTabWidget()
        for title, view in self._views.items():
            self.tabs.addTab(view, title)
        self.verdict = self.paragraph()
        self.warnings = text_label()
        self.warnings.setWordWrap(True)
        self.warnings.setAlignment(Qt.AlignmentFlag.AlignTop)
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFrameShape(QFrame.Shape.NoFrame)
        scroller.setWidget(self.warnings)
        self.column.addWidget(scroller, 1)
        self._destination = self.paragraph(role="muted")
        self.edition = Choice("The date is printed on the chart's back.")
        self.edition.offer(None, "Chart's edition: tell from the shots")
        for edition, made in _EDITIONS.items():
            self.edition.offer(edition, f"Chart made {made}")
        self.edition.show_value(state.edition)
        self.edition.chosen.connect(self._choose_edition)
        self.column.addWidget(self.edition)
        self.copy = button("Export…", self._browse)
        self.column.addWidget(self.copy)

    def enter(self) -> None:
        assert self.state.capture
        self.result, self.action, self._pending = None, "Save", self.state.start_fit()
        self.verdict.clear()
        self.warnings.clear()
        for view in self._views.values():
            view.show_picture(None, "Fitting…")
        replaces = profile_path(self.state.capture.source.key).exists()
        self._destination.setText(
            "Once saved, d65 live uses it for this camera"
            + (", in place of the present profile." if replaces else ".")
        )

    def refresh(self) -> bool:
        if self._pending and self._pending.done():
            finished, self._pending = self._pending, None
            try:
                self._show(finished.result())
            except Exception as error:  # Qt would only print it
                tell(self.warnings, explained(error))
                for view in self._views.values():
                    view.show_picture(None, "These shots give no profile.")
        self.copy.setEnabled(self.result is not None)
        return self.result is not None

    def act(self) -> None:
        assert self.state.capture
        assert self.result
        self.saved_to = save_profile(self.state.capture.source.key, self.result.profile)

    def export(self, path: Path, kind: str) -> None:
        assert self.result
        profile = self.result.profile
        try:
            (profile.save if kind == _PROFILE and path.suffix != ".csv" else profile.export)(path)
            self._destination.setText(f"Wrote {path.name}.")
        except D65Error as error:
            self._destination.setText(str(error))

    def _show(self, result: Calibration) -> None:
        self.result, quality = result, result.quality
        self.action = "Save" if quality.helps else "Save anyway"
        tell(self.verdict, quality.summary, quality.helps)
        tell(self.warnings, "\n\n".join(quality.cautions))
        for title, draw in PANELS.items():
            self._views[title].show_picture(draw(result))

    def _choose_edition(self, edition: str | None) -> None:
        self.state.edition = edition
        self.enter()

    def _browse(self) -> None:
        dialog = QFileDialog(self, "Export", str(Path.home() / "camera"))
        dialog.setNameFilters([_PROFILE, _TABLE, _RAWTOACES])
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setDefaultSuffix("json")
        dialog.filterSelected.connect(
            lambda kind: dialog.setDefaultSuffix("csv" if kind == _TABLE else "json")
        )
        dialog.fileSelected.connect(
            lambda name: self.export(Path(name), dialog.selectedNameFilter())
        )
        dialog.open()
