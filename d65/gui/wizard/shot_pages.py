"""The middle steps: capturing the chart, and the list of shots."""

from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QProgressBar

from d65.calibration.fit.fitting import MAX_SHOTS
from d65.errors import D65Error, explained
from d65.frames import Array
from d65.gui.widgets import row
from d65.gui.wizard.gathered import WizardState
from d65.gui.wizard.page import Page, button, tell
from d65.gui.wizard.views import ChartView


class ChartPage(Page):
    name, action = "Chart", "Capture"

    def __init__(self, state: WizardState, view: ChartView) -> None:
        super().__init__(
            state,
            "Show the chart",
            "Hold it by its edge, facing the camera. It is captured by itself once it is steady. "
            "If the outline is wrong, drag its corners.",
        )
        self._view = view
        view.dragged.connect(self._place)
        self.progress = QProgressBar(textVisible=False)
        self.column.addWidget(self.progress)
        self.advice = self.paragraph()
        self.automatic = button("Find the corners for me", lambda: self._place(None))
        self.column.addWidget(self.automatic)
        self.column.addStretch()

    def enter(self) -> None:
        self.state.watch()

    def leave(self) -> None:
        self.state.stop_watching()
        self._view.unmark()

    def refresh(self) -> bool:
        watcher, capture = self.state.watcher, self.state.capture
        assert watcher
        assert capture
        sighting, trouble = watcher.sighting, capture.status.message
        if error := watcher.worker.error or capture.error:
            trouble = f"The search for the chart has stopped: {explained(error)}"
        self._view.mark(sighting.chart, watcher.corners, sighting.is_good)
        tell(self.advice, trouble or "\n\n".join(sighting.advice), sighting.is_good and not trouble)
        self.progress.setValue(round(100 * sighting.progress))
        self.automatic.setVisible(watcher.corners is not None)
        if sighting.progress >= 1 and watcher.corners is None and not trouble:
            with suppress(D65Error):  # the advice already says what is wrong with it
                self.act()
                self.completed.emit()
        return sighting.chart is not None and not trouble

    def act(self) -> None:
        assert self.state.watcher
        sighting = self.state.watcher.sighting
        if sighting.frame is None or sighting.chart is None:
            raise D65Error("The chart went out of view.")
        self.state.keep(sighting.frame, sighting.chart)

    def _place(self, corners: Array | None) -> None:
        if self.state.watcher:
            self.state.watcher.corners = corners


class ShotsPage(Page):
    name = "More lights"

    def __init__(self, state: WizardState) -> None:
        super().__init__(
            state,
            "Add more lights",
            "One shot gives a useful profile. A second, under a very different light, gives a "
            "better one. Leave the camera's settings as they are.",
        )
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAccessibleName("Shots")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.column.addWidget(self.list)
        self.add = button("Add a light", lambda: None)
        self.remove = button("Remove", self._remove)
        self.column.addWidget(row(self.add, self.remove))

    def enter(self) -> None:
        self.list.clear()
        for shot in self.state.shots:
            self.list.addItem("\n".join([f"{shot.name}: {shot.lamp.name}", *shot.chart.problems]))

    def refresh(self) -> bool:
        self.add.setEnabled(len(self.state.shots) < MAX_SHOTS)
        self.remove.setEnabled(bool(self.list.selectedItems()))
        return bool(self.state.shots)

    def _remove(self) -> None:
        if self.list.selectedItems():
            del self.state.shots[self.list.currentRow()]
            self.enter()
